//! Finite-dimensional Hopf algebras: load, check, construct, and find their integrals.
//!
//! With basis e₀, e₁, …, the structure constants are
//!
//! | [`StructureMap`] | meaning |
//! |---|---|
//! | unit | 1 = Σ u\[k\] eₖ |
//! | counit | ε(eᵢ) = ε\[i\] |
//! | multiplication | eᵢ eⱼ = Σ M\[i, j, k\] eₖ |
//! | comultiplication | Δ(eᵢ) = Σ D\[i, j, k\] eⱼ ⊗ eₖ |
//! | antipode | S(eᵢ) = Σ S\[i, j\] eⱼ |
//!
//! The folder uses `field` and `tensor`. Read `algebra.rs` first, then `structure.rs`.

mod algebra;
mod axioms;
mod bicrossed;
mod builder;
mod catalogue;
mod constructions;
mod cube;
mod echelon;
mod file;
mod group;
mod limits;
mod properties;
mod solve;
mod sparser;
mod structure;
mod vector;

pub use algebra::HopfAlgebra;
pub use bicrossed::BicrossedProduct;
pub use builder::HopfAlgebraBuilder;
pub use group::Group;
pub use properties::Properties;
pub use structure::StructureMap;

pub(crate) use cube::Cube;
pub(crate) use structure::Structure;
pub(crate) use vector::{Linear, Vector};
