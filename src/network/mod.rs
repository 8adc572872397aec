//! Who shares which index: networks, einsum strings and the network file.
//!
//! It uses `field` and `tensor`. Read `structure.rs` first.

mod einsum;
mod entries;
mod file;
mod structure;
mod writing;

pub use file::NetworkFile;
pub use structure::{Index, Label, Network, NetworkBuilder};
pub(crate) use writing::write_file;
