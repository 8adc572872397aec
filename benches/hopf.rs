//! Benchmarks: hopf.

fn main() {}
