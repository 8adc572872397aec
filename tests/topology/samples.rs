//! Triangulations to test on.

use std::collections::HashMap;

use treefold::heegaard::Diagram;
use treefold::triangulation::{Permutation, Triangulation};

use crate::support::{Random, table};

pub fn decode(signature: &str) -> Triangulation {
    Triangulation::from_signature(signature).unwrap()
}

/// The rows of the census with at most this many tetrahedra.
pub fn census(most: usize) -> Vec<(HashMap<String, String>, Triangulation)> {
    let rows = table("manifolds/census.tsv").into_iter();
    let rows = rows.map(|row| (decode(&row["isosig"]), row));
    let small = rows.filter(|(triangulation, _)| triangulation.tetrahedra() <= most);
    small
        .map(|(triangulation, row)| (row, triangulation))
        .collect()
}

pub fn homology(triangulation: &Triangulation) -> String {
    Diagram::induced(triangulation)
        .unwrap()
        .homology()
        .to_string()
}

pub fn random_permutation(random: &mut Random) -> Permutation {
    Permutation::all().nth(random.below(24)).unwrap()
}

/// Faces paired at random, which gives every kind of fault. A pair is left open one time in `open`.
pub fn random_gluings(size: usize, open: usize, random: &mut Random) -> Triangulation {
    let mut faces: Vec<_> = (0..4 * size).map(|i| (i / 4, i % 4)).collect();
    random.shuffle(&mut faces);
    let mut rows = vec![[None; 4]; size];
    for &[(t, face), (other, back)] in faces.as_chunks().0 {
        let mut maps = std::iter::repeat_with(|| random_permutation(random));
        let map = maps.find(|map| map.image(face) == back).unwrap();
        if random.below(open) > 0 {
            rows[t][face] = Some((other, map));
            rows[other][back] = Some((t, map.inverse()));
        }
    }
    Triangulation::from_gluings(rows).unwrap()
}

/// A closed manifold with folded tetrahedra, loops and edges of any valence. One in five is
/// non-orientable.
pub fn random_closed(random: &mut Random) -> Triangulation {
    let seed = match random.below(5) {
        0 => decode(["dLQbcccajqs", "cPcbbbajs"][random.below(2)]),
        1 => Triangulation::lens_space(4 + random.below(30) as u64, 1).unwrap(),
        _ => loop {
            let candidate = random_gluings(1 + random.below(3), usize::MAX, random);
            if candidate.check_closed().is_ok() {
                break candidate;
            }
        },
    };
    let size = seed.tetrahedra() + random.below(12);
    seed.scrambled(size, random.below(60), random.bits())
        .unwrap()
}

pub fn random_orientable(random: &mut Random) -> Triangulation {
    let mut closed = std::iter::repeat_with(|| random_closed(random));
    closed.find(Triangulation::is_orientable).unwrap()
}

/// The tetrahedra and their vertices renamed at random. An orientation is kept.
pub fn relabelled(triangulation: &Triangulation, random: &mut Random) -> Triangulation {
    let old = triangulation.oriented().unwrap_or(triangulation.clone());
    let mut numbers: Vec<_> = (0..old.tetrahedra()).collect();
    random.shuffle(&mut numbers);
    let mut rename = |number: usize| {
        let mut maps = std::iter::repeat_with(|| random_permutation(random));
        maps.find(|map| number > 0 || map.is_even()).unwrap()
    };
    let renames: Vec<_> = numbers.iter().map(|&number| rename(number)).collect();
    let mut rows = vec![[None; 4]; numbers.len()];
    for (t, face) in (0..4 * numbers.len()).map(|i| (i / 4, i % 4)) {
        rows[numbers[t]][renames[t].image(face)] = old.gluing(t, face).map(|gluing| {
            let other = gluing.tetrahedron();
            let map = renames[other] * gluing.permutation() * renames[t].inverse();
            (numbers[other], map)
        });
    }
    Triangulation::from_gluings(rows).unwrap()
}

/// L(p, q) as p tetrahedra round an axis, with two edges of valence p.
pub fn bipyramid(p: usize, q: usize) -> Triangulation {
    let [round, down] = [[0, 1, 3, 2], [1, 0, 2, 3]].map(|map| Permutation::new(map).unwrap());
    let row = |t| {
        [(q, down), (p - q, down), (1, round), (p - 1, round)]
            .map(|(step, map)| Some(((t + step) % p, map)))
    };
    Triangulation::from_gluings((0..p).map(row)).unwrap()
}
