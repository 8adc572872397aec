//! Turaev–Viro invariants of quantum sl₂, and counts of admissible colourings, as networks for
//! the engine.
//!
//! It uses `manifold`, `triangulation` and the engine's public API. Read `compiler.rs` first;
//! `weights.rs` has the formulas.
//!
//! ```
//! use treefold::manifold::Manifold;
//! use treefold::turaev_viro;
//!
//! let poincare = Manifold::from_signature("fvPQcdecedekrsnrs")?;
//! assert_eq!(turaev_viro::invariant(&poincare, 4)?.to_string(), "1/4");
//! # Ok::<(), treefold::Error>(())
//! ```

mod approximation;
mod cells;
mod choice;
mod compiler;
mod palette;
mod weights;

pub use compiler::{Compiler, count_colourings, invariant};
