//! The instructions of a program.

use crate::tensor::keys::AxisId;

/// The number of a place in which the executor holds one value.
pub(crate) type Slot = u32;

/// What stands for the second operand of a step that has only one.
pub(crate) const NO_VALUE: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub(crate) operation: Operation,
    /// The slice loop that it belongs to. It runs again only when a sliced index from this place in
    /// [`Slices`](super::Slices) on has changed, so level 0 runs for every slice.
    pub(crate) level: u8,
    /// The estimated nanoseconds of one run.
    pub(crate) time: f32,
}

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Load {
        to: Slot,
        source: Source,
    },
    /// Its operands are places among the arguments.
    Step {
        to: Slot,
        arguments: [Option<Argument>; 2],
        step: Step,
    },
    Fused(Box<Group>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    /// A tensor, cut to the slice. The cotangent of a gradient comes after the network's tensors.
    Input(u32),
    /// All ones, on the axes of this value.
    Ones(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Argument {
    /// A small tensor, which is read where it lies.
    Input(u32),
    /// A value that is used again later.
    Read(Slot),
    /// The last use of a value, which frees it.
    Take(Slot),
}

/// The product of one or two operands, summed over every axis that its value lacks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// With n arguments, `n + s` is the result of the group's step `s`.
    pub(crate) operands: [u32; 2],
    /// The value's number, which gives its [axes](super::Program::axes).
    pub(crate) value: u32,
}

/// Steps that run together. Running them one by one always gives the same.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub(crate) fusion: Fusion,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) steps: Vec<Step>,
    /// The steps whose values are needed outside, and the slot of each.
    pub(crate) results: Vec<(u32, Slot)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fusion {
    /// Small steps, whose offsets in one arena are fixed in advance.
    Small,
    /// Thin steps on one large tensor, the stem, which is the first argument. Step `s` multiplies the
    /// result so far by argument `s + 1`.
    Thin,
    /// The backward steps of a run of thin steps, with copies of its forward steps. The first operand
    /// of each is large. Either the second is a small factor, or it is large and the result is small.
    Blocked,
    /// Steps that are all reading and writing, which run on one range of an index at a time so that
    /// no intermediate leaves the cache.
    Streamed,
    /// A whole network of a few sparse tensors, which is joined as its entries make cheapest.
    Pattern,
}

/// One tensor that a program gives: the sum, over all slices, of the value in a slot.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) slot: Slot,
    /// The name of each axis. If a name is repeated, the value goes on that diagonal.
    pub(crate) axes: Vec<AxisId>,
    /// Whether a later output or a later slice needs the same value.
    pub(crate) is_needed_again: bool,
}

impl Operation {
    pub(crate) fn arguments(&self) -> impl Iterator<Item = Argument> {
        let (pair, list): (&[_], &[_]) = match self {
            Self::Load { .. } => (&[], &[]),
            Self::Step { arguments, .. } => (arguments, &[]),
            Self::Fused(group) => (&[], &group.arguments),
        };
        pair.iter().flatten().chain(list).copied()
    }

    pub(crate) fn steps(&self) -> &[Step] {
        match self {
            Self::Load { .. } => &[],
            Self::Step { step, .. } => std::slice::from_ref(step),
            Self::Fused(group) => &group.steps,
        }
    }

    /// The slots that it writes.
    pub(crate) fn results(&self) -> impl Iterator<Item = Slot> {
        let (one, list): (_, &[_]) = match self {
            Self::Load { to, .. } | Self::Step { to, .. } => (Some(*to), &[]),
            Self::Fused(group) => (None, &group.results),
        };
        one.into_iter().chain(list.iter().map(|result| result.1))
    }
}
