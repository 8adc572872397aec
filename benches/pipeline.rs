//! The whole pipeline on one thread, from an isomorphism signature to the exact invariant.

mod support;

use std::time::Duration;

use criterion::Criterion;
use treefold::Engine;
use treefold::hopf::HopfAlgebra;
use treefold::kuperberg::Compiler;
use treefold::manifold::Manifold;

const CENSUS: &str = include_str!("../tests/data/manifolds/census.tsv");
const LADDER: &str = include_str!("../tests/data/manifolds/ladder.tsv");

fn signature(name: &str) -> &'static str {
    let in_column = |table: &'static str, column| {
        let row = table
            .lines()
            .find(|row| row.split('\t').next() == Some(name));
        row?.split('\t').nth(column)
    };
    in_column(CENSUS, 2).or(in_column(LADDER, 1)).unwrap()
}

fn pipeline(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("pipeline");
    group.measurement_time(Duration::from_secs(1));
    let engine = Engine::new().threads(1);
    for (algebra, name) in [
        ("A5", "Poincare"),
        ("A5", "Weeks"),
        ("A5", "Weeks~bary"),
        ("A5", "Sigma12xS1"),
        ("A5", "Fibonacci(30)"),
        ("PSL2_7", "Seifert-Weber"),
        ("kac-paljutkin", "Seifert-Weber"),
        ("kac-paljutkin", "K14a6282(0,1)"),
        ("masuoka-27", "Weeks"),
    ] {
        let compiler = Compiler::new(&HopfAlgebra::named(algebra).unwrap()).unwrap();
        let signature = signature(name);
        let compile = || compiler.compile(&Manifold::from_signature(signature)?);
        group.bench_function(format!("compile/{algebra}/{name}"), |bencher| {
            bencher.iter(|| compile().unwrap());
        });
        group.bench_function(format!("whole/{algebra}/{name}"), |bencher| {
            bencher.iter(|| engine.run(&compile().unwrap()).unwrap());
        });
    }
    group.finish();
}

fn main() {
    support::run(&[pipeline]);
}
