//! Benchmarks: topology.

fn main() {}
