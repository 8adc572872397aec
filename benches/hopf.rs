//! Loading, checking and constructing Hopf algebras.

mod support;

use std::time::Duration;

use criterion::Criterion;
use treefold::hopf::{Group, HopfAlgebra};

fn hopf(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("hopf");
    group.measurement_time(Duration::from_secs(1));
    // D500 is a group algebra of dimension 1,000.
    for name in [
        "kac-paljutkin",
        "masuoka-27",
        "double:S4",
        "dual:A5",
        "D500",
    ] {
        let file = HopfAlgebra::named(name).unwrap().to_json().unwrap();
        group.bench_function(format!("read and check/{name}"), |bencher| {
            bencher.iter(|| HopfAlgebra::read(file.as_bytes()).unwrap());
        });
    }
    for name in ["A5", "PSL2_7", "A7"] {
        group.bench_function(format!("group/{name}"), |bencher| {
            bencher.iter(|| Group::named(name).unwrap());
        });
    }
    let algebra = HopfAlgebra::named("kac-paljutkin").unwrap();
    group.bench_function("write out a double/kac-paljutkin", |bencher| {
        bencher.iter(|| algebra.double().unwrap().properties().unwrap());
    });
    group.finish();
}

fn main() {
    support::run(&[hopf]);
}
