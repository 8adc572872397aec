//! Benchmarks: engine.

fn main() {}
