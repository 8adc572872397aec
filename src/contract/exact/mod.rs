//! Exact contraction over `Z`, `Q` and `Q(zeta_n)`, through word-sized primes.
//!
//! Each tensor's denominators are cleared (`lift.rs`). Contracting absolute values bounds the
//! result (`bound.rs`). The network is then contracted modulo enough primes, once for each
//! embedding that changes its entries (`primes.rs`), and the residues are put together again
//! (`answer.rs`). No step ever multiplies big numbers.

mod answer;
mod bound;
mod lift;
mod primes;

use super::execution::{Execution, Workload};
use super::skew::effective_nonzeros;
use super::stage::{self, Passes};
use crate::field::F64;
use crate::plan::Plan;
use crate::{Network, Result};
use answer::Answer;
use bound::{Magnitude, Magnitudes};
pub(super) use lift::Lifted;
use primes::Primes;

/// A pass modulo a prime takes roughly this many times as long as one in `f64`.
const MODULAR_SLOWNESS: f64 = 1.5;

/// Floats hold every integer below this.
const EXACT_IN_FLOATS: f64 = (1u64 << 53) as f64;

impl Lifted {
    pub(super) fn workload(&self, network: &Network, held: u64) -> Workload {
        // The true number of primes comes from the bound, which needs a plan. This is a guess.
        let primes = (self.crude_bits() / 200.0).clamp(1.0, 1000.0);
        Workload {
            element_bytes: 8,
            input_bytes: held.saturating_add(self.entries.bytes(size_of::<lift::Entry>() + 8)),
            nonzeros: effective_nonzeros(network, &self.entries, |&entry| {
                entry == lift::Entry::Small(0)
            }),
            repeats: 1.0 + MODULAR_SLOWNESS * primes * self.field.degree() as f64,
        }
    }

    pub(super) fn contract(self, execution: &mut Execution<'_>, plan: &Plan) -> Result<Answer> {
        let bits = match self.crude_bits() + primes::spare_bits(&self.field) {
            bits if bits < primes::LEAST_BITS && !self.is_counting() => self.crude_bits(),
            _ => {
                let bounds =
                    self.in_floats(execution, plan, "bounding", |entry| self.bound(entry))?;
                // Rounding is monotone, and a partial sum that passes 2⁵³ either shows in some
                // bound or is only ever multiplied by an exact zero. So floats are exact here.
                if self.field.degree() == 1
                    && bounds.values().iter().all(|&bound| bound < EXACT_IN_FLOATS)
                {
                    let values = match self.is_counting() {
                        true => bounds,
                        false => self.in_floats(execution, plan, "contracting", |entry| {
                            self.to_f64(entry)
                        })?,
                    };
                    return Ok(Answer::from_floats(values, self.denominator));
                }
                self.bits(execution, plan, bounds.values())?
            }
        };
        let primes = Primes::enough_for(bits, &self);
        let inputs = |pass| primes.inputs(pass, &self);
        let passes = Passes {
            activity: "contracting modulo primes",
            fields: primes.fields(),
            inputs: &inputs,
            sparse: true,
            slowness: MODULAR_SLOWNESS,
        };
        let residues = stage::run(execution, plan, &passes)?;
        Answer::from_residues(residues, primes, self.denominator)
    }

    fn in_floats(
        &self,
        execution: &mut Execution<'_>,
        plan: &Plan,
        activity: &'static str,
        convert: impl Fn(&lift::Entry) -> f64 + Sync,
    ) -> Result<crate::Tensor<f64>> {
        let activity = if self.is_counting() {
            "counting"
        } else {
            activity
        };
        let passes = Passes {
            activity,
            fields: &[F64],
            inputs: &|_| self.entries.map(&convert),
            sparse: true,
            slowness: 1.0,
        };
        Ok(stage::run(execution, plan, &passes)?.remove(0))
    }

    /// The logarithm of a bound on every conjugate of every entry of the result. If the bounds in
    /// floats have overflowed, they are found again with a separate exponent.
    fn bits(&self, execution: &mut Execution<'_>, plan: &Plan, bounds: &[f64]) -> Result<f64> {
        if bounds.iter().all(|bound| bound.is_finite()) {
            return Ok(bound::bits(
                bounds.iter().map(|&bound| Magnitude::new(bound, 0)),
            ));
        }
        let inputs = |_| self.entries.map(|entry| self.magnitude(entry));
        let passes = Passes {
            activity: "bounding",
            fields: &[Magnitudes],
            inputs: &inputs,
            sparse: true,
            slowness: 20.0,
        };
        Ok(bound::bits(
            stage::run(execution, plan, &passes)?[0]
                .values()
                .iter()
                .copied(),
        ))
    }
}
