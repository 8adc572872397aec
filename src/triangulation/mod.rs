//! Triangulations of 3-manifolds: gluings, skeleton, signatures, moves and retriangulation.
//!
//! It uses `decomposition` alone. Read `gluings.rs` first.

mod gluings;
mod lens;
mod moves;
mod permutation;
mod signature;
mod skeleton;
mod subdivision;
mod validity;

pub use gluings::{Gluing, Triangulation};
pub use permutation::Permutation;
pub use signature::CanonicalSignature;
pub use skeleton::Skeleton;

pub(crate) use gluings::check_size;
pub(crate) use lens::reduced_step;
pub(crate) use signature::digit;
pub(crate) use skeleton::Corner;
pub(crate) use validity::Signs;
