//! Offering a contraction to its field, which says how it is to run.

use super::execution::{Execution, Workload};
use super::inputs::Inputs;
use super::skew::effective_nonzeros;
use super::stage::{self, Passes};
use super::{Job, exact};
use crate::field::{Contraction, Polynomial, Sealed, Semiring};
use crate::plan::Plan;
use crate::{Result, Tensor};

/// How far to go. Planning needs the route too, as that decides the size of an element.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Plan,
    Value,
}

type Outcome<E> = Result<(Plan, Tensor<E>)>;

/// The plan and the result, which is an empty tensor if only the plan is wanted.
pub(super) fn contract<F: Semiring>(
    job: &Job<F>,
    execution: &mut Execution<'_>,
    goal: Goal,
) -> Outcome<F::Element> {
    offer(job.field(), Inputs::new(job.tensors()), 0, execution, goal)
}

fn offer<F: Semiring>(
    field: &F,
    inputs: Inputs<F::Element>,
    held: u64,
    execution: &mut Execution<'_>,
    goal: Goal,
) -> Outcome<F::Element> {
    let inputs = inputs.reduced(field);
    let held = held.saturating_add(inputs.bytes(field.element_bytes()));
    field.contract(Offer {
        field,
        inputs,
        held,
        execution,
        goal,
    })
}

struct Offer<'a, 's, F: Semiring> {
    field: &'a F,
    inputs: Inputs<F::Element>,
    /// The bytes of the inputs, in all the forms that they have taken so far.
    held: u64,
    execution: &'a mut Execution<'s>,
    goal: Goal,
}

impl<F: Semiring> Offer<'_, '_, F> {
    /// The bytes to set aside when the result is found in another form, and converted at the end.
    fn held_with_result(&self) -> u64 {
        self.held
            .saturating_add(self.execution.output_bytes(self.field.element_bytes()))
    }
}

impl<F: Semiring> Sealed for Offer<'_, '_, F> {}

impl<F: Semiring> Contraction<F> for Offer<'_, '_, F> {
    type Output = Outcome<F::Element>;

    fn directly(self) -> Self::Output {
        let (field, zero) = (self.field, self.field.zero());
        let nonzeros = effective_nonzeros(self.execution.network, &self.inputs, |value| {
            field.is_zero(value)
        });
        let absorbed = |value| field.is_zero(&field.mul(&zero, value));
        let sparse = nonzeros.is_some() && self.inputs.values().all(absorbed);
        let plan = self.execution.plan(Workload {
            element_bytes: field.element_bytes(),
            input_bytes: self.held,
            nonzeros: nonzeros.filter(|_| sparse),
            repeats: 1.0,
        })?;
        if self.goal == Goal::Plan {
            return Ok((plan, Vec::new().into()));
        }
        let passes = Passes {
            activity: "contracting",
            fields: std::slice::from_ref(field),
            inputs: &|_| self.inputs.clone(),
            sparse,
            slowness: 1.0,
        };
        let value = stage::run(self.execution, &plan, &passes)?.remove(0);
        Ok((plan, value))
    }

    fn within<G: Semiring>(
        self,
        other: &G,
        there: &(dyn Fn(&F::Element) -> Result<G::Element> + Sync),
        back: &(dyn Fn(&G::Element) -> F::Element + Sync),
    ) -> Self::Output {
        let inputs = self.inputs.convert(|tensor| tensor.try_map(there))?;
        let held = self.held_with_result();
        let (plan, value) = offer(other, inputs, held, self.execution, self.goal)?;
        Ok((plan, value.map(back)))
    }

    fn through_primes(
        self,
        order: usize,
        there: &(dyn Fn(&F::Element) -> Result<Polynomial> + Sync),
        back: &(dyn Fn(Polynomial) -> Result<F::Element> + Sync),
    ) -> Self::Output {
        let lifted = exact::Lifted::new(order, &self.inputs, there)?;
        let held = self.held_with_result();
        let plan = self
            .execution
            .plan(lifted.workload(self.execution.network, held))?;
        if self.goal == Goal::Plan {
            return Ok((plan, Vec::new().into()));
        }
        let answer = lifted.contract(self.execution, &plan)?;
        Ok((plan, answer.into_tensor(back)?))
    }
}
