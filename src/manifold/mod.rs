//! Named, closed, oriented 3-manifolds, and the files that hold them.
//!
//! It uses `triangulation` and `heegaard`. Read `closed.rs` first.

mod closed;
mod names;

pub use closed::Manifold;
