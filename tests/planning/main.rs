//! Tree decompositions and plans, against naive scoring and known optima.

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "cli")]
mod commands;
mod decompositions;
mod files;
mod networks;
mod oracle;
mod search;
mod shapes;
mod slicing;
mod sparse;
