//! The engine, through the public API alone.

#[path = "../support/mod.rs"]
mod support;

mod api;
mod cases;
mod circuits;
#[cfg(feature = "cli")]
mod commands;
mod dense_rows;
mod exactness;
mod fields;
mod files;
mod gradients;
mod inference;
#[cfg(feature = "cli")]
mod interruptions;
mod long_numbers;
mod long_runs;
#[cfg(feature = "cli")]
mod lost_work;
mod matrix_files;
#[cfg(feature = "cli")]
mod models;
mod naive;
mod patterns;
mod properties;
mod range;
#[cfg(all(unix, feature = "cli", feature = "mpi"))]
mod ranks;
#[cfg(feature = "cli")]
mod released;
mod shared_runs;
mod simplifying;
mod sparse;
mod thin_gradients;
