//! The executor, which runs a program's instructions. It sees elements only through
//! [`Arithmetic`](crate::field::arithmetic::Arithmetic), so it is compiled once for all fields.
//!
//! Read `executor/mod.rs` first, then `workspace.rs`, which runs one step by the strategy that
//! `strategy.rs` picks. Each strategy has a file: in `dense`, in `sparse`, and in `fused` for steps
//! that run together. The folder uses `program`, `cost`, `tensor`, `field` and `kernel`.

mod accumulator;
mod axis_group;
mod context;
mod conversion;
mod dense;
mod executor;
mod fused;
mod memory;
mod operand;
mod range;
mod sparse;
mod strategy;
#[cfg(test)]
mod tests;
mod workspace;

pub(crate) use accumulator::{Accumulator, Total};
pub(crate) use context::{Context, Inputs, on_threads};
pub(crate) use conversion::Reading;
pub(crate) use executor::Executor;
pub(crate) use memory::MemoryBudget;
pub(crate) use operand::Scale;
