//! A group's steps, run one after another.

use smallvec::SmallVec;

use crate::Result;
use crate::backend::context::Context;
use crate::backend::operand::{Kept, Operand};
use crate::backend::workspace::Workspace;
use crate::program::{NO_VALUE, Program, Step};

/// Some steps of a program. With n arguments, operand `n + s` is the result of step `s`.
#[derive(Clone, Copy)]
pub(in crate::backend) struct Steps<'a> {
    pub(in crate::backend) program: &'a Program,
    pub(in crate::backend) steps: &'a [Step],
}

impl<'a> Steps<'a> {
    pub(in crate::backend) fn kept(&self, step: &Step) -> Kept<'a> {
        Kept {
            axes: self.program.axes(step.value),
            order: self.program.wanted_order(step.value),
        }
    }

    pub(super) fn last_kept(&self) -> Kept<'a> {
        self.kept(&self.steps[self.steps.len() - 1])
    }

    /// Tells whether a step after the one with this number uses an operand.
    pub(super) fn is_used_after(&self, operand: u32, number: usize) -> bool {
        let mut later = self.steps[number + 1..].iter();
        later.any(|step| step.operands.contains(&operand))
    }

    /// Lists the arguments whose product a step's value is, if there are this many in all.
    pub(in crate::backend) fn factors_of(&self, step: u32, arguments: usize) -> Vec<usize> {
        let (mut factors, mut pending) = (Vec::new(), vec![arguments + step as usize]);
        while let Some(operand) = pending.pop() {
            match operand.checked_sub(arguments) {
                Some(step) => pending.extend(self.steps[step].operands.map(|at| at as usize)),
                None => factors.push(operand),
            }
        }
        factors
    }

    /// Gives the values of the steps with these numbers, which no later step uses. Any other value may
    /// be used several times.
    pub(super) fn run_for_results(
        &self,
        context: &Context<'_>,
        workspace: &mut Workspace,
        arguments: impl Iterator<Item = Operand>,
        results: &[u32],
    ) -> Result<Vec<Operand>> {
        let is_used_after = |operand, number| self.is_used_after(operand, number);
        let mut values = self.run(context, workspace, arguments, is_used_after)?;
        let first_result = values.len() - self.steps.len();
        let result = |&step: &u32| values[first_result + step as usize].take();
        Ok(results.iter().filter_map(result).collect())
    }

    /// Gives the last result, where each value is used once.
    pub(in crate::backend) fn run_one_by_one(
        &self,
        context: &Context<'_>,
        workspace: &mut Workspace,
        arguments: impl Iterator<Item = Operand>,
    ) -> Result<Operand> {
        let mut values = self.run(context, workspace, arguments, |_, _| false)?;
        Ok(values.pop().flatten().expect("a group has a step"))
    }

    /// Runs every step, and gives the arguments and then the results. Those that a step has used for
    /// the last time are gone.
    fn run(
        &self,
        context: &Context<'_>,
        workspace: &mut Workspace,
        arguments: impl Iterator<Item = Operand>,
        is_used_after: impl Fn(u32, usize) -> bool,
    ) -> Result<SmallVec<[Option<Operand>; 8]>> {
        let mut values: SmallVec<[_; 8]> = arguments.map(Some).collect();
        for (number, step) in self.steps.iter().enumerate() {
            let [first, second] = step.operands.map(|operand| match operand {
                NO_VALUE => None,
                _ if is_used_after(operand, number) => values[operand as usize].clone(),
                _ => values[operand as usize].take(),
            });
            let first = first.expect("a value lasts until its last use");
            values.push(Some(workspace.step(
                context,
                first,
                second,
                self.kept(step),
                step.value,
            )?));
            context.check_not_cancelled()?;
        }
        Ok(values)
    }
}
