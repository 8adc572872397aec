//! A network without entries, in the form that the search changes.
//!
//! Each curve or relator is a polygon, and a bracketing of its product cuts that into triangles.
//! Each face is one tensor, and each side is one of its indices. Re-bracketing is flipping a
//! diagonal.

use smallvec::SmallVec;

use crate::heegaard::moves::Kind;

/// A wire as one face reads it. An exponent of −1 is an antipode, or the far end of a diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    pub wire: u32,
    pub exponent: i32,
}

impl Side {
    pub fn new(wire: usize, positive: bool) -> Self {
        Self {
            wire: wire as u32,
            exponent: if positive { 1 } else { -1 },
        }
    }

    pub fn inverse(self) -> Self {
        let exponent = -self.exponent;
        Self { exponent, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Wires hold group elements, and the product of the sides is 1.
    Relation,
    /// The same, with the first two sides fixed up to conjugacy. A component has at most one.
    Pinned,
    /// Part of an α or β curve.
    Curve(Kind),
}

#[derive(Clone, Debug)]
pub struct Face {
    /// One to three, in cyclic order. Only a relation with under three has other exponents than ±1.
    pub sides: SmallVec<[Side; 3]>,
    pub role: Role,
    /// The non-zeros that estimates assume, which may be cautious.
    pub nonzeros: f64,
    /// The number of its curve, or for a relation that of its connected component.
    pub component: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    pub faces: Vec<Face>,
    pub wires: usize,
    /// With n faces, nodes `0..n` are the faces and node `n + s` is the result of step `s`.
    pub steps: Vec<[usize; 2]>,
    /// How many α and β curves have no crossings. Each is a scalar factor.
    pub bare_curves: [usize; 2],
}
