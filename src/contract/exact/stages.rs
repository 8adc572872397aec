//! The stages of an exact contraction, and the choice between them.

use std::ops::ControlFlow;

use dashu_int::IBig;

use super::answer::{self, Numbers, Numerators};
use super::bound::{self, Magnitude, Magnitudes};
use super::checked::{CheckedIntegers, checked};
use super::codes::{Code, Coder, Table};
use super::denominators::{Denominators, Divisor};
use super::long::{self, Fractions, LongIntegers};
use super::primes::{self, MARGIN_BITS, MOST_PRIME_BITS, Primes, Reducer};
use super::remainders::Remainders;
use super::sizes::Sizes;
use crate::Result;
use crate::contract::run::Run;
use crate::contract::schedule::{PassKind, Schedule, Tag};
use crate::contract::scheduling::Workload;
use crate::contract::stage::{self, Passes};
use crate::field::arithmetic::Buffer;
use crate::field::{CyclotomicField, Description, F64, FieldKind, Kernel, Rational, Semiring};
use crate::plan::Plan;
use crate::program::{Outputs, Program};
use crate::tensor::{AnyTensor, TensorList};

/// A pass modulo a prime, and one with an exponent for each entry, take roughly this many times as long
/// as one in `f64`.
const MODULAR_SLOWNESS: f64 = 1.5;
const WIDE_SLOWNESS: f64 = 20.0;

/// Floats hold every integer below 2 to this power.
const FLOAT_BITS: f64 = 53.0;

/// A run that is estimated to take less time than this first tries checked floats.
const BRIEF_SECONDS: f64 = 5e-3;

/// The simplifier multiplies no more tensors into one than this, which keeps its numbers short.
const MOST_MULTIPLIED: usize = 256;

pub(in crate::contract) fn contract(
    run: &mut Run<'_>,
    coder: Coder,
    codes: TensorList<'_>,
    back: &dyn Numbers,
) -> Result<Vec<AnyTensor>> {
    run.hold(codes.bytes(2 * size_of::<Code>()));
    let (semiring, network) = (&coder, run.network.clone());
    let codes = match run.simplify(semiring.describe(), codes, MOST_MULTIPLIED) {
        ControlFlow::Continue(codes) => codes,
        ControlFlow::Break(made) => {
            let (table, decoded) = (coder.table(), |table: &Table, tensor: &AnyTensor| {
                answer::of_numbers(back, tensor, &mut |place| {
                    table.number(tensor.values.entries().slice()[place])
                })
            });
            return made.iter().map(|tensor| decoded(&table, tensor)).collect();
        }
    };
    let (mut table, mut codes) = (std::mem::take(&mut *coder.table()), codes);
    if !table.numbers.is_empty() && run.network != network {
        (codes, table) = compacted(&codes, &table)?;
    }
    run.hold(table.bytes());
    let is_rational = table.numbers.iter().all(|x| x.coefficients().len() <= 1);
    let field = if is_rational {
        CyclotomicField::new(1)?
    } else {
        coder.field.clone()
    };
    let sizes = Sizes::new(
        &run.network,
        &codes,
        &table,
        field.order(),
        run.outputs != Outputs::Value,
    );
    // A shard's period is one number, and version 1 of the checkpoint has one denominator for each tensor.
    let uses_open_axes =
        run.outputs == Outputs::Value && !run.is_version_1() && run.part.count == 1;
    let denominators = Denominators::find(
        &run.network,
        &codes,
        &table,
        uses_open_axes,
        run.cancel_flag(),
    );
    run.check_not_cancelled()?;
    let growth = denominators
        .as_ref()
        .map_or_else(|| vec![0.0; codes.len()], Denominators::growth);
    let guess = sizes
        .typical_bits()
        .clamp(sizes.bound_bits() / 4.0, sizes.bound_bits())
        + growth.iter().sum::<f64>();
    let passes = (guess / f64::from(MOST_PRIME_BITS)).ceil() * field.degree() as f64;
    let (kernel, plain) = (
        run.kernel(),
        Workload::new(run, semiring.describe(), &codes),
    );
    let repeats =
        plain.repeats * (1.0 + MODULAR_SLOWNESS * passes.min(1000.0 * field.degree() as f64));
    let schedule = run.settle(&Workload {
        repeats,
        prime_passes: passes,
        prime_bits: &|plan| prime_bits(plan, kernel, guess, &field),
        ..plain
    })?;
    let Some(schedule) = schedule else {
        return Ok(Vec::new());
    };
    let divisors = vec![Divisor::ONE; 1 + run.differentiated().len()];
    let mut lifted = Lifted {
        run,
        schedule,
        back,
        field,
        codes,
        table,
        sizes,
        scale: 0,
        divisors,
    };
    if let Some(denominators) = denominators {
        if let Some(estimate) = lifted.fractions_estimate(&growth) {
            return lifted.in_fractions(estimate);
        }
        lifted.clear(&denominators)?;
    }
    lifted.contract()
}

/// The same entries with a table that has only their own numbers.
fn compacted(codes: &TensorList<'_>, old: &Table) -> Result<(TensorList<'static>, Table)> {
    let (mut table, mut known) = (Table::default(), vec![None; old.numbers.len()]);
    let mut recoded = |code: Code| {
        super::codes::place_of(code).map_or(code, |place| {
            *known[place].get_or_insert_with(|| table.code(old.number(code)))
        })
    };
    Ok((mapped(codes, &mut recoded)?, table))
}

fn mapped<T: Clone + Send + Sync + 'static>(
    codes: &TensorList<'_>,
    mut function: impl FnMut(Code) -> T,
) -> Result<TensorList<'static>> {
    codes.convert(&mut |view| {
        let values = Buffer::new(
            view.entries
                .slice()
                .iter()
                .map(|&code| function(code))
                .collect(),
        );
        Ok(AnyTensor {
            shape: view.shape().into(),
            values,
            keys: view.keys().cloned(),
        })
    })
}

/// Returns the float that is nearest to an integer.
fn to_float(table: &Table, code: Code) -> f64 {
    if super::codes::place_of(code).is_some() {
        table.number(code).into_constant_term().to_f64()
    } else {
        code as f64
    }
}

/// The size of prime that gives the most bits a second. Without IFMA, a large product modulo a prime
/// that doubles hold in one piece is so much faster that more such primes take less time.
fn prime_bits(plan: &Plan, kernel: Kernel, bits: f64, field: &CyclotomicField) -> u32 {
    const SMALL: u32 = 22;
    let is_all_products = plan
        .log2_sparse_cost()
        .is_none_or(|sparse| sparse + 1.0 > plan.log2_cost())
        && plan.log2_cost().exp2() * 1e-10 > 0.93 * plan.estimated_seconds();
    let are_enough = bits * (field.degree() as f64) < 1e5;
    if kernel != Kernel::Avx512Ifma && is_all_products && are_enough {
        SMALL
    } else {
        MOST_PRIME_BITS
    }
}

/// A network on its way to an exact result.
struct Lifted<'a, 'r> {
    run: &'a mut Run<'r>,
    schedule: Schedule,
    back: &'a dyn Numbers,
    /// `Q` itself, if no entry uses `z`.
    field: CyclotomicField,
    codes: TensorList<'a>,
    table: Table,
    sizes: Sizes,
    /// A hash of the denominators that have been cleared.
    scale: u64,
    /// What each output is divided by at the end.
    divisors: Vec<Divisor>,
}

impl Lifted<'_, '_> {
    fn clear(&mut self, denominators: &Denominators) -> Result<()> {
        let run = &mut *self.run;
        let check = |bytes| {
            run.check_not_cancelled().and_then(|()| {
                run.room_beside(bytes, "their numerators over common denominators")
                    .map(drop)
            })
        };
        let (codes, table) = denominators.clear(&self.codes, &self.table, &check)?;
        run.held = run.held.saturating_sub(self.table.bytes()) + table.bytes();
        self.sizes = Sizes::new(
            &run.network,
            &codes,
            &table,
            self.field.order(),
            run.outputs != Outputs::Value,
        );
        (self.codes, self.table, self.scale) = (codes, table, denominators.hash());
        self.divisors = denominators.divisors(run.network.tensor_count(), run.differentiated());
        Ok(())
    }

    /// Whether some other way than primes may be taken, or has been by the run that this one resumes.
    fn may_take(&self, kind: PassKind, is_faster: impl FnOnce() -> bool) -> bool {
        let conventions = &self.schedule.conventions;
        let stored = self
            .run
            .checkpoint
            .as_ref()
            .filter(|_| self.run.engine.ranks.is_none());
        let has = |is_wanted: &dyn Fn(PassKind) -> bool| {
            stored.is_some_and(|checkpoint| checkpoint.has(is_wanted))
        };
        let is_open =
            self.field.degree() == 1 && !conventions.is_version_1 && !conventions.divides_primes;
        is_open
            && (has(&|other| other == kind)
                || (!has(&|other| matches!(other, PassKind::Residues { .. })) && is_faster()))
    }

    /// The nanoseconds for enough primes, with entries of these numbers of bits in each tensor.
    fn primes_time(&self, bits: f64, tensor_bits: &[f64]) -> f64 {
        const A_PRIME: f64 = 15_000.0;
        const A_LIMB: f64 = 0.2;
        let primes = (bits / f64::from(MOST_PRIME_BITS)).ceil();
        let mut entries = vec![0.0; self.codes.distinct().len()];
        for (tensor, bits) in tensor_bits.iter().enumerate() {
            entries[self.codes.place(tensor)] =
                self.codes.get(tensor).view().len() as f64 * (3.0 + A_LIMB * bits / 52.0);
        }
        let results = self.run.output_entries().min(1e9) * (5.0 + A_LIMB * primes.min(2000.0));
        // The fixed time of small steps is in the plan's estimate, although fused ones take far less.
        let steps = 0.9 * crate::cost::rates::STEP * self.run.network.tensor_count() as f64;
        let pass = (1e9 * self.schedule.plan.estimated_seconds() - steps).max(steps / 9.0);
        primes * (A_PRIME + MODULAR_SLOWNESS * pass + entries.iter().sum::<f64>() + results)
    }

    fn fits(&self, estimate: &long::Estimate) -> bool {
        // Whoever shares the run must come to the same choice, so there the limit is a fixed one.
        4.0 * estimate.bytes
            < if self.run.identity.is_some() {
                1e8
            } else {
                self.run.memory as f64 - self.run.held as f64
            }
    }

    /// The estimate for contracting the fractions as they are, if that beats clearing their denominators.
    fn fractions_estimate(&self, growth: &[f64]) -> Option<long::Estimate> {
        let own = |view: crate::tensor::AnyView<'_>| {
            let listed = view
                .entries
                .slice()
                .iter()
                .filter_map(|&code| super::codes::place_of(code));
            listed
                .map(|place| self.table.numbers[place].coefficients()[0].bits())
                .fold(8, usize::max) as f64
        };
        let own: Vec<_> = self
            .codes
            .distinct()
            .filter(|_| self.field.degree() == 1)
            .map(own)
            .collect();
        let own: Vec<_> = (!own.is_empty()).then(|| self.codes.spread(&own).copied().collect())?;
        let cleared: Vec<_> = self
            .sizes
            .tensors
            .iter()
            .zip(growth)
            .map(|(size, growth)| size.largest + growth)
            .collect();
        let (plan, bits) = (
            &self.schedule.plan,
            self.sizes.bound_bits() + growth.iter().sum::<f64>(),
        );
        let estimate = long::estimate(plan, &own, 2.0 * bits, true);
        let is_faster = || {
            let clearing = growth
                .iter()
                .enumerate()
                .map(|(tensor, bits)| self.codes.get(tensor).view().len() as f64 * bits / 8.0)
                .fold(0.0, f64::max);
            let reducing = self.run.output_entries().min(1e9)
                * (200.0 + 100.0 * (bits / 64.0) + (bits / 64.0) * (bits / 64.0));
            let others = self
                .primes_time(bits, &cleared)
                .min(self.best_long_plan(&cleared, bits).1.nanoseconds);
            self.fits(&estimate) && estimate.nanoseconds < clearing + others + reducing
        };
        self.may_take(PassKind::Fractions, is_faster)
            .then_some(estimate)
    }

    /// The plan or its balanced form, whichever is faster in long integers.
    fn best_long_plan(&self, tensor_bits: &[f64], bits: f64) -> (Plan, long::Estimate) {
        let estimated = |plan: Plan| {
            let estimate = long::estimate(&plan, tensor_bits, bits, false);
            (plan, estimate)
        };
        let own = estimated(self.schedule.plan.clone());
        let balanced = (bits > 4096.0)
            .then(|| long::balanced(&own.0, tensor_bits))
            .flatten()
            .map(estimated);
        balanced
            .filter(|balanced| balanced.1.nanoseconds < own.1.nanoseconds)
            .unwrap_or(own)
    }

    /// One pass with each entry converted, and its sum for each output.
    fn pass<T: Clone + Send + Sync + 'static>(
        &mut self,
        kind: PassKind,
        field: Description<'_>,
        slowness: f64,
        convert: &(dyn Fn(&Table, &Sizes, Code) -> T + Sync),
    ) -> Result<Vec<AnyTensor>> {
        let activity = match kind {
            PassKind::Bound if self.sizes.is_counting => "counting",
            PassKind::Bound | PassKind::WideBound => "bounding",
            PassKind::SmallIntegers => "contracting",
            _ => "contracting in long numbers",
        };
        let (codes, table, sizes) = (&self.codes, &self.table, &self.sizes);
        // An infinite bound is no fault, so floats are not taken for a field with a range.
        let fields = [(
            Tag {
                kind,
                scale: self.scale,
            },
            Description {
                kind: FieldKind::Other,
                ..field
            },
        )];
        let passes = Passes {
            activity,
            fields: &fields,
            inputs: &|_| mapped(codes, |code| convert(table, sizes, code)),
            slowness,
            input_seconds: 0.0,
        };
        Ok(stage::run(self.run, &self.schedule, &passes)?
            .remove(0)
            .into_iter()
            .map(|total| total.tensor)
            .collect())
    }

    fn slowness(&self, estimate: long::Estimate) -> f64 {
        let program = Program::new(
            &self.schedule.plan,
            self.schedule.conventions.slices.clone(),
            &self.schedule.settings,
        );
        (estimate.nanoseconds / program.time().max(1.0)).max(1.0)
    }

    /// The bytes that the executor is to count for each long number: those of an average one.
    fn element_bytes(&self, estimate: long::Estimate) -> usize {
        let plan = &self.schedule.plan;
        32 + (estimate.bits / 8.0)
            .min(estimate.bytes / plan.log2_sparse_size().unwrap_or(plan.log2_size()).exp2())
            .min(256.0) as usize
    }

    fn in_fractions(mut self, estimate: long::Estimate) -> Result<Vec<AnyTensor>> {
        let field = Fractions(self.element_bytes(estimate));
        let results = self.pass(
            PassKind::Fractions,
            field.describe(),
            self.slowness(estimate),
            &|table, _, code| table.number(code).into_constant_term(),
        )?;
        let converted = |result: &AnyTensor| {
            answer::of_numbers(self.back, result, &mut |place| {
                result.values.entries().slice::<Rational>()[place]
                    .clone()
                    .into()
            })
        };
        results.iter().map(converted).collect()
    }

    /// The results of one pass over their divisors.
    fn divided<T: Sync + 'static>(
        &self,
        results: &[AnyTensor],
        bits: f64,
        integer: impl Fn(&T) -> IBig + Sync,
    ) -> Result<Vec<AnyTensor>> {
        let divided = |(result, divisor): (&AnyTensor, &Divisor)| {
            let values = result.values.entries().slice::<T>();
            let numerators = Numerators {
                places: result.view(),
                degree: 1,
                bits,
                coefficients: &|entries| values[entries].iter().map(&integer).collect(),
            };
            answer::divided(self.run, self.back, &numerators, divisor)
        };
        results.iter().zip(&self.divisors).map(divided).collect()
    }

    fn in_floats(&mut self, bounds: Option<Vec<AnyTensor>>) -> Result<Vec<AnyTensor>> {
        let results = match bounds.filter(|_| self.sizes.is_counting) {
            Some(counts) => counts,
            None => self.pass(
                PassKind::SmallIntegers,
                F64.describe(),
                1.0,
                &|table, _, code| to_float(table, code),
            )?,
        };
        self.divided(&results, FLOAT_BITS, |&n: &f64| (n as i64).into())
    }

    /// Returns the results of one pass in checked floats, unless some number outgrew them. That pass
    /// takes the place of a bound and a pass in plain floats. Its products are slower, so it is only
    /// tried for a brief run, whose time goes into joins and into setting up steps.
    fn in_checked_floats(&mut self) -> Result<Option<Vec<AnyTensor>>> {
        let is_brief = self.schedule.plan.estimated_seconds() < BRIEF_SECONDS;
        // Checkpoints, shards and ranks know a pass by its kind, and this one has none of its own.
        if !is_brief || self.sizes.is_counting || self.run.identity.is_some() {
            return Ok(None);
        }
        let convert = |table: &Table, _: &Sizes, code| checked(to_float(table, code));
        let results = self.pass(
            PassKind::SmallIntegers,
            CheckedIntegers.describe(),
            1.0,
            &convert,
        )?;
        let mut all = results
            .iter()
            .flat_map(|result| result.values.entries().slice::<f64>());
        all.all(|n| !n.is_nan())
            .then(|| self.divided(&results, FLOAT_BITS, |&n: &f64| (n as i64).into()))
            .transpose()
    }

    fn contract(mut self) -> Result<Vec<AnyTensor>> {
        let conventions = self.schedule.conventions.clone();
        let (prime_bits, spare) = (
            f64::from(conventions.prime_bits) - MARGIN_BITS,
            primes::spare_bits(&self.field),
        );
        let primes_for = |bits: f64| ((bits + spare) / prime_bits).floor() + 1.0;
        let mut bits = if conventions.is_version_1 {
            self.sizes.norm_bits()
        } else {
            self.sizes.bound_bits()
        };
        let floats_may_do = self.field.degree() == 1 && !conventions.divides_primes;
        let saved = |bits: f64| {
            (primes_for(bits) - primes_for(self.sizes.typical_bits().max(0.0)))
                * self.field.degree() as f64
        };
        let (saved, is_long) = (
            saved(bits),
            self.sizes.tensors.iter().any(|size| size.largest > 1000.0),
        );
        let floats_are_likely = floats_may_do && self.sizes.typical_bits() < FLOAT_BITS + 8.0;
        let is_bounded = if conventions.is_version_1 {
            primes_for(bits) > 1.0 || self.sizes.is_counting
        } else if floats_may_do && bits < FLOAT_BITS && !self.sizes.is_counting {
            return self.in_floats(None);
        } else {
            !is_long && (saved > 1.0 || floats_are_likely)
        };
        if floats_are_likely && let Some(results) = self.in_checked_floats()? {
            return Ok(results);
        }
        let mut has_overflowed = is_long;
        if is_bounded {
            let bounds = self.pass(PassKind::Bound, F64.describe(), 1.0, &|_, sizes, code| {
                sizes.bound(code)
            })?;
            let all = || {
                bounds
                    .iter()
                    .flat_map(|bounds| bounds.values.entries().slice::<f64>())
            };
            // Rounding is monotone, and a partial sum that passes 2⁵³ either shows in some bound or is only
            // ever multiplied by an exact zero. So floats are exact here.
            if floats_may_do && all().all(|&bound| bound < FLOAT_BITS.exp2()) {
                return self.in_floats(Some(bounds));
            }
            has_overflowed = !all().all(|bound| bound.is_finite());
            if !has_overflowed {
                bits = self.tightened(bits, all().map(|&bound| Magnitude::new(bound, 0)));
            }
        }
        let tensor_bits: Vec<_> = self.sizes.tensors.iter().map(|size| size.largest).collect();
        let (plan, estimate) = self.best_long_plan(&tensor_bits, bits);
        if self.may_take(PassKind::LongIntegers, || {
            self.fits(&estimate) && estimate.nanoseconds < self.primes_time(bits, &tensor_bits)
        }) {
            self.schedule.plan = plan;
            let field = LongIntegers(self.element_bytes(estimate));
            let results = self.pass(
                PassKind::LongIntegers,
                field.describe(),
                self.slowness(estimate),
                &|table, _, code| table.number(code).into_constant_term().into_parts().0,
            )?;
            return self.divided(&results, bits, IBig::clone);
        }
        if has_overflowed && (conventions.is_version_1 || saved * MODULAR_SLOWNESS > WIDE_SLOWNESS)
        {
            let bounds = self.pass(
                PassKind::WideBound,
                Magnitudes.describe(),
                WIDE_SLOWNESS,
                &|_, sizes, code| sizes.magnitude(code),
            )?;
            bits = self.tightened(
                bits,
                bounds
                    .iter()
                    .flat_map(|bounds| bounds.values.entries().slice())
                    .copied(),
            );
        }
        self.modulo_primes(bits)
    }

    /// The logarithm of a bound, from one that was known and those that a pass has given.
    fn tightened(&self, known: f64, bounds: impl Iterator<Item = Magnitude>) -> f64 {
        let (bits, conventions) = (bound::bits(bounds), &self.schedule.conventions);
        if conventions.is_version_1 {
            bits
        } else {
            bits.min(known)
        }
    }

    fn modulo_primes(self, bits: f64) -> Result<Vec<AnyTensor>> {
        let Self {
            run,
            schedule,
            back,
            field,
            codes,
            table,
            scale,
            divisors,
            ..
        } = self;
        let chosen = primes::enough_primes(bits, schedule.conventions.prime_bits, &field, &|| {
            run.check_not_cancelled()
        })?;
        let reducer = Reducer::new(&chosen, &table, run.kernel());
        let primes = Primes::new(&chosen, &field, &|prime, root| {
            run.check_not_cancelled()
                .map(|()| reducer.reduce_table(prime, root))
        })?;
        run.hold(2 * table.bytes());
        let count = primes.primes.len() as u64;
        let share = if schedule.conventions.divides_primes {
            run.part.share_of(count)
        } else {
            0..count
        };
        let own = primes
            .passes
            .partition_point(|pass| (pass.0 as u64) < share.start)
            ..primes
                .passes
                .partition_point(|pass| (pass.0 as u64) < share.end);
        let tagged = |&(prime, root): &(usize, u64)| {
            let field = &primes.primes[prime].field;
            (
                Tag {
                    kind: PassKind::Residues {
                        prime: field.characteristic(),
                        root,
                    },
                    scale,
                },
                field.describe(),
            )
        };
        let fields: Vec<_> = primes.passes[own.clone()].iter().map(tagged).collect();
        let inputs = |pass: usize| reducer.inputs(primes.passes[own.start + pass], &codes);
        let mut residues = stage::run(
            run,
            &schedule,
            &Passes {
                activity: "contracting modulo primes",
                fields: &fields,
                inputs: &inputs,
                slowness: MODULAR_SLOWNESS,
                input_seconds: 3e-10 * (codes.bytes(8) + table.bytes()) as f64,
            },
        )?;
        run.hold(
            residues
                .iter()
                .flatten()
                .map(|total| total.tensor.view().bytes(8))
                .sum(),
        );
        let remainders = Remainders::new(&primes.primes, &field, run.kernel());
        if schedule.conventions.divides_primes {
            run.period = Some(Rational::from_parts(
                remainders.modulus().clone().into(),
                divisors[0].whole.clone(),
            ));
        }
        let arithmetic = primes.primes[0].field.describe().arithmetic;
        let output = |(output, divisor): (usize, &Divisor)| {
            let mut tensors: Vec<_> = residues
                .iter_mut()
                .map(|totals| &mut totals[output].tensor)
                .collect();
            AnyTensor::align(&mut tensors, arithmetic)?;
            let shape = run.network.output_shape();
            let zeros = tensors
                .is_empty()
                .then(|| {
                    arithmetic
                        .zeros(shape.iter().product())
                        .map(|zeros| AnyTensor::dense(&shape, zeros))
                })
                .transpose()?;
            let coefficients = |entries: std::ops::Range<usize>| {
                let mut results: Vec<&[u64]> = vec![&[]; primes.passes.len()];
                for (result, tensor) in results[own.clone()].iter_mut().zip(&tensors) {
                    *result = &tensor.values.entries().slice()[entries.clone()];
                }
                remainders.integers(&results, entries.len(), field.degree())
            };
            let places = zeros.as_ref().unwrap_or_else(|| tensors[0]).view();
            answer::divided(
                run,
                back,
                &Numerators {
                    places,
                    degree: field.degree(),
                    bits,
                    coefficients: &coefficients,
                },
                divisor,
            )
        };
        divisors.iter().enumerate().map(output).collect()
    }
}
