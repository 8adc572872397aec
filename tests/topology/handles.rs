//! Barycentric subdivision, the canonical handle decomposition and the splitting surface.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use treefold::triangulation::HandleDecomposition;

use crate::samples::{census, decode};

#[test]
fn subdivision_is_reginas() {
    let rows = census(usize::MAX);
    let signature =
        |name: &str| &rows.iter().find(|(row, _)| row["name"] == name).unwrap().0["isosig"];
    for name in ["S3", "RP3", "L(5,2)", "Poincare", "Weeks"] {
        let subdivided = decode(signature(name)).subdivided().unwrap();
        assert_eq!(
            subdivided.canonical_signature().text(),
            signature(&format!("{name}~bary"))
        );
    }
}

#[test]
fn each_simplex_has_one_connected_handle() {
    for (_, triangulation) in census(4) {
        let (n, skeleton) = (triangulation.tetrahedra(), triangulation.skeleton());
        let handles = HandleDecomposition::new(&triangulation).unwrap();
        let parts = handles.subdivision();
        assert_eq!(parts.tetrahedra(), 576 * n);
        let (mut sizes, mut pieces) = (BTreeMap::new(), UnionFind::new(576 * n));
        let mut piece_count = 576 * n;
        for (part, face) in (0..4 * 576 * n).map(|i| (i / 4, i % 4)) {
            let other = parts.gluing(part, face).unwrap().tetrahedron();
            let [own, theirs] = [part, other].map(|t| handles.handle(t));
            // Handles of one index are disjoint.
            assert!(own == theirs || own.index() != theirs.index());
            piece_count -= usize::from(own == theirs && pieces.union(part, other));
            *sizes.entry((own.index(), own.simplex())).or_insert(0) += usize::from(face == 0);
        }
        let counts = [n, 2 * n, skeleton.edges(), skeleton.vertices()];
        let simplices = (0..4).flat_map(|index| (0..counts[index]).map(move |s| (index, s)));
        assert!(sizes.keys().copied().eq(simplices));
        assert_eq!(piece_count, sizes.len());
        for (edge, valence) in skeleton.valences().enumerate() {
            assert_eq!(sizes[&(2, edge)], 24 * valence);
        }
    }
}

#[test]
fn the_splitting_surface_is_closed_and_of_genus_n_plus_1() {
    for (_, triangulation) in census(6) {
        let triangles = HandleDecomposition::new(&triangulation)
            .unwrap()
            .splitting_surface();
        // Each side, as its triangle runs along it, and the vertex opposite.
        let sides = triangles
            .iter()
            .flat_map(|&[a, b, c]| [((a, b), c), ((b, c), a), ((c, a), b)]);
        let sides: BTreeMap<_, _> = sides.collect();
        assert_eq!(
            sides.len(),
            3 * triangles.len(),
            "it is coherently oriented"
        );
        assert!(
            sides.keys().all(|&(a, b)| sides.contains_key(&(b, a))),
            "it is closed"
        );

        let vertices: BTreeSet<usize> = triangles.iter().flatten().copied().collect();
        for &vertex in &vertices {
            let spokes: Vec<_> = sides.range((vertex, 0)..(vertex + 1, 0)).collect();
            let (&(_, first), _) = spokes[0];
            let next = |&end: &usize| Some(sides[&(vertex, end)]).filter(|&end| end != first);
            assert_eq!(
                std::iter::successors(Some(first), next).count(),
                spokes.len(),
                "a link is a circle"
            );
        }
        let mut parts = UnionFind::new(vertices.last().unwrap() + 1);
        assert_eq!(
            sides.keys().filter(|&&(a, b)| parts.union(a, b)).count(),
            vertices.len() - 1
        );
        let genus = (2 + sides.len() / 2 - vertices.len() - triangles.len()) / 2;
        assert_eq!(genus, triangulation.tetrahedra() + 1);
    }
}
