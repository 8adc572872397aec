//! Kuperberg's invariant of a closed, oriented 3-manifold and an involutory Hopf algebra.
//!
//! On a minimal Heegaard diagram, each β curve sends the parts Λ₁ ⊗ ⋯ ⊗ Λₖ of the integral to its
//! crossings in order, a negative crossing applies the antipode, and an α curve that receives
//! y₁, …, yₘ gives λ(y₁ ⋯ yₘ). Here λ(Λ) = 1. For a group algebra the sum counts homomorphisms from
//! the fundamental group. See Kuperberg, "Involutory Hopf algebras and 3-manifold invariants".
//!
//! This folder compiles that sum to a network for the engine. It uses `hopf`, `manifold`,
//! `heegaard` and the engine. Read `compiler.rs` first, then `search/`.

mod compiler;
mod coupons;
mod curves;
mod literal;
mod search;
mod words;

pub use compiler::Compiler;
pub use literal::Literal;

use crate::Result;
use crate::contract::Engine;
use crate::field::Field;
use crate::hopf::HopfAlgebra;
use crate::manifold::Manifold;

/// The invariant, with the default search and engine. For many manifolds, or for control of
/// threads and memory, use a [`Compiler`].
///
/// # Errors
/// If the algebra is not involutory, unimodular and counimodular, or the contraction cannot fit
/// in memory.
///
/// ```
/// use treefold::{hopf::HopfAlgebra, kuperberg, manifold::Manifold};
///
/// let value = kuperberg::invariant(&Manifold::named("poincare")?, &HopfAlgebra::named("A5")?)?;
/// assert_eq!(value.to_string(), "121");
/// # Ok::<(), treefold::Error>(())
/// ```
pub fn invariant<F: Field>(manifold: &Manifold, algebra: &HopfAlgebra<F>) -> Result<F::Element> {
    let job = Compiler::new(algebra)?.compile(manifold)?;
    Engine::new().run(&job)?.into_scalar()
}
