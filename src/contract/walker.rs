//! Running one task: a walk over the contraction tree, for one slice.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::course::{Course, name};
use super::inputs::Inputs;
use crate::field::Semiring;
use crate::tensor::{AxisId, Operand, Resources, Total, Workspace};
use crate::{Error, ErrorKind, Result, Tensor};

/// A task that is sliced further as it runs is refused beyond this many parts.
const MOST_PARTS: f64 = 1e9;

/// The value of each index that is held fixed.
type Fixed = Vec<(AxisId, usize)>;

/// What one task adds to the result.
pub(super) enum Term<E> {
    /// The root of the tree, and the sliced indices' values.
    Root(Operand<E>, Fixed),
    /// A tensor of the result's whole shape.
    Whole(Tensor<E>),
}

impl<E: Clone> Term<E> {
    pub(super) fn add_to<F: Semiring<Element = E>>(
        &self,
        total: &mut Total<E>,
        field: &F,
        course: &Course,
    ) -> Result<()> {
        match self {
            Self::Root(root, fixed) => total.add(field, root, &course.output, |name| {
                value_of(fixed, name).unwrap_or(0)
            }),
            Self::Whole(tensor) => total.add_tensor(field, tensor),
        }
    }
}

fn value_of(fixed: &Fixed, name: AxisId) -> Option<usize> {
    fixed.iter().find(|cut| cut.0 == name).map(|cut| cut.1)
}

/// The bytes that a walker may use.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) total: usize,
    /// The part that the plan does not need, and that may hold results shared between slices.
    pub(super) spare: usize,
}

/// One thread's means of running tasks.
pub(super) struct Walker<'a, F: Semiring> {
    course: &'a Course,
    resources: Resources<'a>,
    allowance: Allowance,
    field: F,
    inputs: Inputs<F::Element>,
    workspace: Workspace<F>,
    /// Results that later slices use again, by step.
    kept: FxHashMap<usize, Kept<F::Element>>,
    kept_bytes: usize,
    /// Indices, with their sizes, that had to be sliced beyond the plan's, as a sparse result was
    /// larger than its estimate.
    further: Vec<(AxisId, usize)>,
}

struct Kept<E> {
    /// The slice's number, divided by the step's period.
    version: u64,
    result: Operand<E>,
    bytes: usize,
}

impl<'a, F: Semiring> Walker<'a, F> {
    pub(super) fn new(
        course: &'a Course,
        resources: Resources<'a>,
        allowance: Allowance,
        field: &F,
        inputs: Inputs<F::Element>,
    ) -> Self {
        let (field, workspace) = (
            field.clone(),
            Workspace::new(field.clone(), allowance.total),
        );
        Self {
            course,
            resources,
            allowance,
            field,
            inputs,
            workspace,
            kept: FxHashMap::default(),
            kept_bytes: 0,
            further: Vec::new(),
        }
    }

    /// Turns to another pass, keeping the buffers.
    pub(super) fn switch(&mut self, field: &F, inputs: Inputs<F::Element>) {
        (self.field, self.inputs) = (field.clone(), inputs);
        self.forget();
    }

    fn forget(&mut self) {
        self.workspace.restart(self.field.clone());
        self.kept
            .drain()
            .for_each(|(_, kept)| self.workspace.recycle(kept.result));
        self.kept_bytes = 0;
        self.workspace.set_limit(self.allowance.total);
    }

    /// Runs a task, and calls `after_step` with each step's number.
    pub(super) fn run(
        &mut self,
        slice: u64,
        after_step: &dyn Fn(usize),
    ) -> Result<Term<F::Element>> {
        loop {
            let outcome = if self.further.is_empty() {
                self.whole(slice, after_step)
            } else {
                self.in_parts(slice)
            };
            match outcome {
                Ok(term) => return Ok(term),
                Err((step, error)) => self.make_room(step, error)?,
            }
        }
    }

    /// Takes back a term's memory.
    pub(super) fn recycle(&mut self, term: Term<F::Element>) {
        if let Term::Root(root, _) = term {
            self.workspace.recycle(root);
        }
    }

    /// Answers a lack of memory, first by keeping nothing between slices, then by slicing further.
    fn make_room(&mut self, step: usize, error: Error) -> Result<()> {
        if error.kind() != ErrorKind::Memory {
            return Err(error);
        }
        if self.kept_bytes == 0 {
            let parts: f64 = self.further.iter().map(|cut| cut.1 as f64).product();
            let cut = self.course.index_to_cut(step, &self.further);
            self.further.push(
                cut.filter(|cut| parts * cut.1 as f64 <= MOST_PARTS)
                    .ok_or(error)?,
            );
        }
        self.allowance.spare = 0;
        self.forget();
        Ok(())
    }

    fn whole(
        &mut self,
        slice: u64,
        after_step: &dyn Fn(usize),
    ) -> Result<Term<F::Element>, (usize, Error)> {
        let fixed = self.course.fixed(slice);
        if self.resources.threads > 1 && fixed.is_empty() {
            self.grow_branches();
        }
        self.walk_all(Some(slice), &fixed, after_step)?;
        if fixed.is_empty() {
            self.workspace.prepare_to_hand_over();
        }
        Ok(Term::Root(
            self.workspace.pop().expect("a walk leaves its root"),
            fixed,
        ))
    }

    fn in_parts(&mut self, slice: u64) -> Result<Term<F::Element>, (usize, Error)> {
        let mut total = Total::new(self.course.network.output_shape());
        let at_root = |error| (usize::MAX, error);
        for mut part in 0..self.further.iter().map(|cut| cut.1).product() {
            let mut fixed = self.course.fixed(slice);
            for &(name, size) in &self.further {
                fixed.push((name, part % size));
                part /= size;
            }
            self.walk_all(None, &fixed, &|_| ())?;
            let term = Term::Root(self.workspace.pop().expect("a walk leaves its root"), fixed);
            term.add_to(&mut total, &self.field, self.course)
                .map_err(at_root)?;
            self.recycle(term);
        }
        total.so_far(&self.field).map(Term::Whole).map_err(at_root)
    }

    /// Works out small independent subtrees side by side. One that fails is left to the main walk.
    fn grow_branches(&mut self) {
        let (branches, leaves) = (
            self.course.branches(self.resources.threads),
            self.course.network.tensor_count(),
        );
        let grow = |step: usize| {
            let resources = Resources {
                threads: 1,
                ..self.resources
            };
            let mut walker = Self::new(
                self.course,
                resources,
                self.allowance,
                &self.field,
                self.inputs.clone(),
            );
            walker
                .walk(leaves + step, None, &Vec::new(), &|_| ())
                .ok()?;
            Some((
                step,
                Kept {
                    version: 0,
                    result: walker.workspace.pop()?,
                    bytes: 0,
                },
            ))
        };
        if !branches.is_empty() {
            let grown: Vec<_> = branches.into_par_iter().filter_map(grow).collect();
            self.kept.extend(grown);
        }
    }

    fn walk_all(
        &mut self,
        slice: Option<u64>,
        fixed: &Fixed,
        after_step: &dyn Fn(usize),
    ) -> Result<(), (usize, Error)> {
        let leaves = self.course.network.tensor_count();
        if leaves > 1 {
            return self.walk(2 * leaves - 2, slice, fixed, after_step);
        }
        self.workspace.push(Operand::scalar(self.field.one()));
        if leaves == 1 {
            self.push_input(0, fixed);
            self.workspace
                .contract(self.resources, &self.course.output, false)
                .map_err(|error| (0, error))?;
        }
        Ok(())
    }

    /// Leaves a node's result on the stack. With a slice's number, it uses and renews what is kept.
    fn walk(
        &mut self,
        root: usize,
        slice: Option<u64>,
        fixed: &Fixed,
        after_step: &dyn Fn(usize),
    ) -> Result<(), (usize, Error)> {
        let leaves = self.course.network.tensor_count();
        // Each node is met twice: on the way down, and with its operands ready.
        let mut todo = vec![(root, false)];
        while let Some((node, is_ready)) = todo.pop() {
            let Some(number) = node.checked_sub(leaves) else {
                self.push_input(node, fixed);
                continue;
            };
            let step = &self.course.steps[number];
            if is_ready {
                let may_wait = step.is_followed_closely && !step.worth_keeping && node != root;
                self.workspace
                    .contract(self.resources, &step.kept, may_wait)
                    .map_err(|error| (number, error))?;
                if let Some(slice) = slice.filter(|_| step.worth_keeping) {
                    self.keep(number, slice / step.period);
                }
                after_step(number);
            } else if !slice.is_some_and(|slice| self.recall(number, slice)) {
                todo.extend([
                    (node, true),
                    (step.operands[1], false),
                    (step.operands[0], false),
                ]);
            }
        }
        Ok(())
    }

    fn push_input(&mut self, tensor: usize, fixed: &Fixed) {
        let names = self.course.network.input(tensor).iter().copied().map(name);
        self.workspace
            .push(Operand::view(self.inputs.get(tensor), names, |name| {
                value_of(fixed, name)
            }));
    }

    fn keep(&mut self, step: usize, version: u64) {
        if let Some((result, bytes)) = self
            .workspace
            .share_top(self.allowance.spare - self.kept_bytes)
        {
            self.kept.insert(
                step,
                Kept {
                    version,
                    result,
                    bytes,
                },
            );
            self.kept_bytes += bytes;
            self.workspace
                .set_limit(self.allowance.total - self.kept_bytes);
        }
    }

    /// Pushes a step's kept result if it holds for this slice, and drops it if not.
    fn recall(&mut self, step: usize, slice: u64) -> bool {
        let Some(kept) = self.kept.get(&step) else {
            return false;
        };
        if kept.version == slice / self.course.steps[step].period {
            self.workspace.push(kept.result.clone());
            return true;
        }
        self.kept_bytes -= kept.bytes;
        self.workspace
            .set_limit(self.allowance.total - self.kept_bytes);
        self.kept
            .remove(&step)
            .into_iter()
            .for_each(|kept| self.workspace.recycle(kept.result));
        false
    }
}
