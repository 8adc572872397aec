//! The traits that the engine computes with, and the built-in fields.
//!
//! A field is a value and its elements are plain data, so `GF(p)` takes `p` at run time.
//!
//! | name | type | element |
//! |---|---|---|
//! | `Z` | [`Integers`] | [`BigInt`] |
//! | `Q` | [`Rationals`] | [`Rational`] |
//! | `Q(zeta_n)` | [`CyclotomicField`] | [`Polynomial`] |
//! | `GF(p)` | [`PrimeField`] | `u64` |
//! | `GF(p^k)` | [`ExtensionField`] | [`Residues`] |
//! | `f32`, `f64`, `c32`, `c64` | [`F32`], [`F64`], [`C32`], [`C64`] | floats, [`Complex`] |
//! | `max-plus` | [`MaxPlus`] | `f64` |
//! | any of those, chosen at run time | [`AnyField`] | [`Value`] |
//! | any `num-traits` number | [`Numbers`] | that number |
//!
//! The folder uses `kernel`. Read `traits.rs` first.

mod adapter;
mod any;
mod axioms;
mod cyclotomic;
mod embedding;
pub(crate) mod encoding;
mod extension;
mod floats;
mod integers;
mod max_plus;
mod polynomial;
mod prime;
mod rational;
mod traits;
mod univariate;
mod value;

#[doc(no_inline)]
pub use num_bigint::BigInt;
#[doc(no_inline)]
pub use num_complex::Complex;

pub use crate::kernel::{Kernel, Matrices, MatrixProduct};
pub use adapter::Numbers;
pub use any::{AnyField, FieldVisitor};
pub use axioms::{check_field, check_semiring};
pub use cyclotomic::CyclotomicField;
pub(crate) use embedding::Embedding;
pub use extension::{ExtensionField, Residues};
pub use floats::{C32, C64, F32, F64};
pub use integers::{Integers, Rationals};
pub use max_plus::MaxPlus;
pub use polynomial::Polynomial;
pub use prime::PrimeField;
pub use rational::Rational;
pub(crate) use traits::sealed::Sealed;
pub use traits::{Contraction, Field, Notation, Semiring};
pub use value::Value;
