//! Triangulations, diagrams and the paper's constructions.

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "cli")]
mod commands;
mod diagrams;
mod handles;
mod homology;
mod moves;
mod orientation;
mod retriangulation;
mod samples;
mod signatures;
