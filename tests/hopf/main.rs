//! Hopf algebras: groups, files, axioms, constructions and the `hopf` command.

#[path = "../support/mod.rs"]
mod support;

mod axioms;
#[cfg(feature = "cli")]
mod command;
mod constructions;
mod files;
mod groups;

use serde_json::Value as Json;
use treefold::Result;
use treefold::hopf::HopfAlgebra;

fn named(name: &str) -> HopfAlgebra {
    HopfAlgebra::named(name).unwrap()
}

/// An algebra's file, ready to be edited.
fn file_of(name: &str) -> Json {
    serde_json::from_str(&named(name).to_json().unwrap()).unwrap()
}

fn read(file: &Json) -> Result<HopfAlgebra> {
    HopfAlgebra::read(file.to_string().as_bytes())
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(words), "{message}");
}
