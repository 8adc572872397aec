//! Kuperberg's invariant: known values, identities, moves, the paper's network and the commands.

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "cli")]
mod command;
mod identities;
mod literal;
mod moves;
mod tables;

use treefold::Engine;
use treefold::field::Value;
use treefold::hopf::HopfAlgebra;
use treefold::kuperberg::Compiler;
use treefold::manifold::Manifold;

/// Small triangulations. The first three differ from their mirror images for `masuoka-27`.
const SIGNATURES: [&str; 7] = [
    "cMcabbjak",
    "dLQbcbchhjs",
    "fLLQcaceeednkuxkn",
    "cMcabbjaj",
    "cPcbbbqxh",
    "gLLPQcdcefffhsrplcf",
    "jLLLzQQcdfeghiihihsmdfvtawd",
];

fn manifold(signature: &str) -> Manifold {
    Manifold::from_signature(signature).unwrap()
}

fn named(name: &str) -> HopfAlgebra {
    HopfAlgebra::named(name).unwrap()
}

fn stored(name: &str) -> HopfAlgebra {
    HopfAlgebra::load(support::data(&format!("hopf/algebras/{name}.json"))).unwrap()
}

fn compiler(algebra: &HopfAlgebra) -> Compiler {
    Compiler::new(algebra).unwrap()
}

fn value(compiler: &Compiler, manifold: &Manifold) -> Value {
    let job = compiler.compile(manifold).unwrap();
    Engine::new().run(&job).unwrap().into_scalar().unwrap()
}
