//! Heegaard diagrams: induced by a triangulation, minimal, simplified, and back to a triangulation.
//!
//! It uses `triangulation` and `decomposition`. Read `diagram.rs` first.

mod coning;
mod diagram;
pub(crate) mod file;
pub(crate) mod filling;
mod homology;
mod induced;
mod minimal;
pub(crate) mod moves;
mod picture;
mod smith;
mod surface;

pub use diagram::{Crossing, Diagram, Origin, Side};
pub use homology::Homology;
pub use minimal::SpanningTrees;

pub(crate) use diagram::Curves;
