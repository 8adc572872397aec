//! The weights of the state sum, exactly, in Q(ζ₂ᵣ).
//!
//! A colour is twice a spin: an integer from 0 to r − 2. With z = ζ₂ᵣ, the quantum integers are
//! \[n\] = (zⁿ − z⁻ⁿ)/(z − z⁻¹). The weights are Kauffman and Lins's, regrouped so that no square
//! root appears:
//!
//! - an edge of colour a has (−1)ᵃ\[a + 1\];
//! - a triangle with half-perimeter s has (−1)ˢ\[s − a\]!\[s − b\]!\[s − c\]!/\[s + 1\]!;
//! - a tetrahedron has Racah's sum Σₖ (−1)ᵏ\[k + 1\]!/(Π\[k − sᵢ\]! Π\[qⱼ − k\]!), over the
//!   half-perimeters sᵢ of its four triangles and qⱼ of its three quadrilaterals;
//! - a vertex has one over the sum of the squares of all edge weights, which is −(z − z⁻¹)²/2r.
//!
//! Each triangle's weight goes into one of its two tetrahedra, so that every tetrahedron has two.
//! That halves the number of tensors. It also halves the number of primes, since the large
//! conjugates of Racah's sum and the small ones of the triangles then cancel inside one entry.

use rustc_hash::FxHashMap;

use crate::Result;
use crate::field::{CyclotomicField, Field, Polynomial, Rational, Semiring};

/// The triangles of a tetrahedron whose edges are 01, 02, 03, 12, 13, 23.
pub(super) const TRIANGLES: [[usize; 3]; 4] = [[0, 1, 3], [0, 2, 4], [1, 2, 5], [3, 4, 5]];

/// The symmetries of a tetrahedron that keep its first edge, as permutations of the edges.
pub(super) const SYMMETRIES: [[usize; 6]; 4] = [
    [0, 1, 2, 3, 4, 5],
    [0, 2, 1, 4, 3, 5],
    [0, 3, 4, 1, 2, 5],
    [0, 4, 3, 2, 1, 5],
];

/// Whether three colours may meet round a triangle.
pub(super) fn is_admissible(r: usize, [a, b, c]: [usize; 3]) -> bool {
    let sum = a + b + c;
    sum % 2 == 0 && sum <= 2 * (r - 2) && 2 * a.max(b).max(c) <= sum
}

pub(super) struct Weights {
    r: usize,
    field: CyclotomicField,
    pub(super) vertex: Polynomial,
    /// \[n\] and \[n\]! for n below r.
    integers: Vec<Polynomial>,
    factorials: Vec<Polynomial>,
    /// Products of inverse factorials, by their arguments from the largest down.
    reciprocals: FxHashMap<[u16; 4], Polynomial>,
    /// Racah's sums, by their sorted half-perimeters, which takes in all 144 symmetries.
    sums: FxHashMap<([usize; 4], [usize; 3]), Polynomial>,
    triangles: FxHashMap<[usize; 3], Polynomial>,
    tetrahedra: FxHashMap<[usize; 6], Polynomial>,
}

impl Weights {
    pub(super) fn new(r: usize) -> Result<Self> {
        let field = CyclotomicField::new(2 * r)?;
        let z = field.generator();
        let inverse = field.pow(&z, 2 * r as u64 - 1);
        let (two, gap) = (field.add(&z, &inverse), field.sub(&z, &inverse));
        let over = |x: Polynomial, divisor: i64| {
            Rational::new(1, divisor).map(|share| field.mul(&x, &share.into()))
        };
        let vertex = over(field.mul(&gap, &gap), -2 * r as i64)?;
        let (mut integers, mut factorials) =
            (vec![field.zero(), field.one()], vec![field.one(); 2]);
        for n in 2..r {
            integers.push(field.sub(&field.mul(&two, &integers[n - 1]), &integers[n - 2]));
            factorials.push(field.mul(&factorials[n - 1], &integers[n]));
        }
        // The product of 1 − z⁻²ⁿ over 0 < n < r is r, so 1/[r − 1]! needs no inversion. The
        // others follow from 1/[n − 1]! = [n]/[n]!.
        let phase = field.pow(&inverse, (r * (r - 1) / 2) as u64);
        let mut reciprocal = over(field.mul(&field.pow(&gap, r as u64 - 1), &phase), r as i64)?;
        let mut reciprocals = FxHashMap::default();
        for n in (0..r).rev() {
            let below = field.mul(&reciprocal, &integers[n]);
            reciprocals.insert(
                [n as u16, 0, 0, 0],
                std::mem::replace(&mut reciprocal, below),
            );
        }
        Ok(Self {
            r,
            field,
            vertex,
            integers,
            factorials,
            reciprocals,
            sums: FxHashMap::default(),
            triangles: FxHashMap::default(),
            tetrahedra: FxHashMap::default(),
        })
    }

    fn signed(&self, power: usize, x: Polynomial) -> Polynomial {
        if power % 2 == 1 {
            self.field.neg(&x)
        } else {
            x
        }
    }

    /// 1/(\[a\]!\[b\]!\[c\]!\[d\]!).
    fn reciprocal(&mut self, arguments: [usize; 4]) -> Polynomial {
        let mut key = arguments.map(|n| if n > 1 { n as u16 } else { 0 });
        key.sort_unstable_by(|a, b| b.cmp(a));
        if let Some(known) = self.reciprocals.get(&key) {
            return known.clone();
        }
        let [a, b, c, d] = key.map(usize::from);
        let rest = self.reciprocal([b, c, d, 0]);
        let product = self
            .field
            .mul(&self.reciprocals[&[a as u16, 0, 0, 0]], &rest);
        self.reciprocals.insert(key, product.clone());
        product
    }

    /// The weight of an edge or a tetrahedron, from the admissible colours of its sides.
    pub(super) fn cell(&mut self, colours: &[usize]) -> Polynomial {
        match colours.try_into() {
            Ok(colours) => self.tetrahedron(colours),
            Err(_) => self.edge(colours[0]),
        }
    }

    fn edge(&self, colour: usize) -> Polynomial {
        self.signed(colour, self.integers[colour + 1].clone())
    }

    fn triangle(&mut self, mut colours: [usize; 3]) -> Polynomial {
        colours.sort_unstable();
        if let Some(known) = self.triangles.get(&colours) {
            return known.clone();
        }
        let s = colours.iter().sum::<usize>() / 2;
        let mut weight = self.reciprocal([s + 1, 0, 0, 0]);
        for colour in colours.into_iter().filter(|colour| s - colour > 1) {
            weight = self.field.mul(&weight, &self.factorials[s - colour]);
        }
        let weight = self.signed(s, weight);
        self.triangles.entry(colours).or_insert(weight).clone()
    }

    /// With the two triangles on its first edge.
    fn tetrahedron(&mut self, colours: [usize; 6]) -> Polynomial {
        let images = SYMMETRIES.map(|symmetry| symmetry.map(|side| colours[side]));
        let colours = images.into_iter().fold(colours, Ord::min);
        if let Some(known) = self.tetrahedra.get(&colours) {
            return known.clone();
        }
        let mut weight = self.racah(colours);
        for sides in &TRIANGLES[..2] {
            let triangle = self.triangle(sides.map(|side| colours[side]));
            weight = self.field.mul(&weight, &triangle);
        }
        self.tetrahedra.entry(colours).or_insert(weight).clone()
    }

    fn racah(&mut self, colours: [usize; 6]) -> Polynomial {
        let total: usize = colours.iter().sum();
        let mut triangles =
            TRIANGLES.map(|sides| sides.iter().map(|&e| colours[e]).sum::<usize>() / 2);
        let mut quadrilaterals = [0, 1, 2].map(|e| (total - colours[e] - colours[5 - e]) / 2);
        triangles.sort_unstable();
        quadrilaterals.sort_unstable();
        if let Some(known) = self.sums.get(&(triangles, quadrilaterals)) {
            return known.clone();
        }
        let mut sum = self.field.zero();
        // Later terms have the factor [r], which is zero.
        for k in triangles[3]..=quadrilaterals[0].min(self.r - 2) {
            let [a, b, c] = quadrilaterals.map(|q| q - k);
            let (above, below) = (
                self.reciprocal([a, b, c, 0]),
                self.reciprocal(triangles.map(|s| k - s)),
            );
            let numerator = self.signed(k, self.field.mul(&self.factorials[k + 1], &above));
            self.field.add_product(&mut sum, &numerator, &below);
        }
        self.sums.insert((triangles, quadrilaterals), sum.clone());
        sum
    }
}
