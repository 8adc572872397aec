//! Packed matrix products, access to entries of any type and strides, and all of the crate's
//! `unsafe`.
//!
//! Read `product.rs` first, which has the task, and then `packed.rs`, which has the loops that the
//! kernels share. They gather operands into panels, so a permutation costs nothing extra. A kernel
//! is a `Scheme`, written once over the vector operations of `simd`, which has one file for each
//! instruction set.

#![allow(unsafe_code)]

pub(crate) mod additions;
mod bits;
mod erased;
pub(crate) mod flags;
mod floats;
mod inner_products;
mod isa;
pub(crate) mod limbs;
mod modular;
mod modulus;
mod packed;
mod pages;
mod panels;
mod product;
mod scheme;
mod simd;
mod source;
#[cfg(test)]
mod tests;
mod transposition;

pub(crate) use bits::bit_product;
pub(crate) use erased::{Block, Entries, EntriesMut};
pub(crate) use floats::{complex_product, max_plus_product, real_product};
pub(crate) use inner_products::{Lines, PIECE_BYTES, add_inner_products};
pub use isa::Kernel;
pub(crate) use modular::modular_product;
pub(crate) use modulus::Modulus;
pub(crate) use packed::THIN;
pub use pages::ReportingAllocator;
pub(crate) use pages::{fill_with_anything, prefer_huge_pages};
pub(crate) use product::Offsets;
pub use product::{Matrices, MatrixProduct};
pub(crate) use simd::{prefetch, vectorised};
pub(crate) use source::Source;
pub(crate) use transposition::transpose;
