//! Packed matrix products, and all of the crate's `unsafe`.
//!
//! `product.rs` has the task, and `packed.rs` the loops that every kernel shares. They gather
//! operands into panels, so a permutation costs nothing extra. A kernel is a `Scheme`, written
//! once over the vector operations of `simd`, which has one file an instruction set.
//!
//! The folder uses nothing but the error type.

#![allow(unsafe_code)]

mod additive;
pub(crate) mod circuit;
mod floats;
mod isa;
mod modular;
mod modulus;
mod packed;
mod pages;
mod panels;
mod product;
mod scheme;
mod simd;
#[cfg(test)]
mod tests;

pub(crate) use floats::{complex_product, max_plus_product, real_product};
pub use isa::Kernel;
pub(crate) use modular::modular_product;
pub(crate) use modulus::Modulus;
pub(crate) use packed::THIN;
pub(crate) use pages::prefer_huge_pages;
pub(crate) use product::Offsets;
pub use product::{Matrices, MatrixProduct};
