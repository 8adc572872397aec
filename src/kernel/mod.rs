//! Packed matrix products, and all of the crate's `unsafe`.
//!
//! It uses nothing but the error type. Read `product.rs` first.

mod isa;
mod modulus;
mod product;

pub use isa::Kernel;
pub(crate) use modulus::Modulus;
pub(crate) use product::Offsets;
pub use product::{Matrices, MatrixProduct};
