//! Named, closed, oriented 3-manifolds, and the files that hold them.
//!
//! It uses `triangulation` and `heegaard`. Read `closed.rs` first, then `reader.rs`, which tells
//! the formats apart. Each has a file in `formats/`.

mod closed;
mod entry;
mod formats;
mod lines;
mod names;
mod reader;

pub use closed::Manifold;
pub use entry::Entry;
pub use reader::Reader;
