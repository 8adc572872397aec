//! A plan as a flat list of instructions over numbered slots.
//!
//! A program holds no entries and knows no field. It is made in passes over a graph of values:
//! `graph.rs` lays out the steps, and `backward.rs` those of a gradient; `sharing.rs` decides which
//! values later slices use again; `fusion.rs` groups steps that run together; `liveness.rs` writes the
//! instructions and frees each value at its last use; and `peak.rs` adds up the memory.
//!
//! The folder uses `plan`, `cost`, `network` and `kernel`. Read `instruction.rs` first, then
//! `compiled.rs`.

mod backward;
mod compiled;
mod fusion;
mod graph;
mod instruction;
mod listing;
mod liveness;
mod peak;
mod sharing;
mod slices;

pub(crate) use compiled::{Program, Settings};
pub(crate) use fusion::{MOST_ELEMENT_BYTES, MOST_FACTOR_ENTRIES, SMALL_ARENA};
pub(crate) use graph::{Outputs, axis_of};
pub(crate) use instruction::{
    Argument, Fusion, Group, NO_VALUE, Operation, Output, Slot, Source, Step,
};
pub(crate) use slices::{SlicedIndex, Slices, Window, Windows};
