//! A semiring as the executor sees it: a few loops over entries whose type it does not know.
//!
//! [`Arithmetic`] is object-safe, so the executor is compiled once. `interface.rs` declares it and
//! is the file to read first. `typed.rs` implements it for every semiring, with the dense loops in
//! `tiles`.

mod buffer;
pub(super) mod interface;
mod tiles;
mod typed;

pub(crate) use buffer::{Buffer, dense_vector};
pub(crate) use interface::{
    Arithmetic, Factor, Factors, Lanes, NO_COUNT, Product, RowTerm, SumRun, Tile,
};
