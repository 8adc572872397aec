//! Triangulations of 3-manifolds: gluings, skeleton, signatures, moves and retriangulation.
//!
//! It uses `decomposition` alone. Read `gluings.rs` first.

mod gluings;
mod handles;
mod lens;
mod moves;
mod permutation;
mod retriangulation;
mod round;
mod signature;
mod skeleton;
mod subdivision;
mod validity;

pub use gluings::{Gluing, Triangulation};
pub use handles::{Handle, HandleDecomposition};
pub use permutation::Permutation;
pub use retriangulation::{Retriangulation, Retriangulator};
pub use signature::CanonicalSignature;
pub use skeleton::Skeleton;

pub(crate) use gluings::check_size;
pub(crate) use lens::reduced_step;
pub(crate) use round::lift;
pub(crate) use signature::digit;
pub(crate) use skeleton::Corner;
pub(crate) use validity::Signs;
