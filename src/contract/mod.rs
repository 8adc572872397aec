//! Running a plan: threads, memory, exact results through primes, checkpoints, shards and MPI.
//!
//! A [`Job`] is a network with its entries, and an [`Engine`] runs it. A run is one or more
//! *stages*, a stage is one or more *passes* over the plan (one for each prime, say), and a pass
//! is a sum over the plan's slices. One slice of one pass is a *task*: the unit that threads,
//! checkpoints and ranks divide.
//!
//! The folder uses `field`, `tensor`, `network` and `plan`. Read `engine.rs`, then `route.rs`,
//! `stage.rs` and `walker.rs`.

mod checkpoint;
#[cfg(feature = "mpi")]
mod cluster;
mod compiled;
mod container;
mod course;
mod engine;
mod exact;
mod execution;
mod inputs;
mod job;
mod ledger;
mod memory;
mod progress;
mod route;
mod shard;
mod skew;
mod stage;
mod walker;

#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use engine::{Engine, einsum};
pub use job::Job;
pub use memory::available_memory;
pub use progress::Progress;
pub use shard::Shard;
