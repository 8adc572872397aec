//! Benchmarks: planner.

fn main() {}
