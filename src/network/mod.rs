//! Who shares which index: networks, einsum strings and the network file.
//!
//! It uses `field` and `tensor`. Read `structure.rs` first.

mod structure;

pub use structure::{Index, Label, Network, NetworkBuilder};
