//! A run of thin steps on one large tensor, the stem, done block by block in the cache.
//!
//! One thin step is all reading and writing. But a run of them leaves most of the stem's axes
//! alone, so each position on those is a small contraction of its own. A block is a few such
//! positions side by side, its lanes, which every step then sees as contiguous columns. Only the
//! stem and the last result are ever in main memory. The idea is that of Chen et al.,
//! "Lifetime-based optimization for simulating quantum circuits on a new Sunway supercomputer"
//! (2023).
//!
//! A block runs either as one product for each step (`pass.rs`), or as additions (`counts.rs`).

mod counts;
mod pass;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::operand::{
    Axes, Axis, AxisId, Dense, length, offsets, outermost_first, row_major, side_of,
};
use super::workspace::Resources;
use crate::field::Semiring;
use crate::kernel::{Offsets, circuit};
use pass::Pass;

/// The most entries of a factor: a step with more has enough arithmetic to hide its moves.
pub(super) const FACTOR: usize = 1 << 10;

/// The most steps in a chain, all of whose factors are held until it runs.
const LINKS: usize = 32;

/// The least entries of a stem that repay the tables.
const STEM: usize = 1 << 13;

/// The bytes of a block, at most. Two blocks share the second-level cache.
const BLOCK_BYTES: usize = 256 << 10;

/// A block takes in more axes while it has fewer bytes than this, to spread the cost of a call.
const SMALL_BLOCK_BYTES: usize = 32 << 10;

/// The lanes are padded to a multiple of this many bytes, the widest tile of the kernels.
const LANE_BYTES: usize = 256;

/// A circuit takes about as long to draw up as the steps take on one block.
const BLOCKS_FOR_A_CIRCUIT: usize = 4;

/// Whether the lanes of such entries come in the groups that a circuit takes.
const fn may_add<E>() -> bool {
    size_of::<E>() * circuit::LANES == LANE_BYTES
}

/// Steps that have been put off.
pub(super) struct Chain<E> {
    links: Vec<Link<E>>,
    shape: Shape,
}

/// The small operand of a step, and those of its axes that the result keeps.
struct Link<E> {
    factor: Dense<E>,
    kept: SmallVec<[AxisId; 8]>,
}

#[derive(Clone)]
struct Shape {
    /// The stem's axes that no step has touched, the innermost first.
    spectators: Axes,
    /// The other axes of the last result.
    touched: Axes,
    /// The most positions that the stem or a result has besides the spectators.
    widest: usize,
    /// The entries of the stem, and the most that a step would read and write on its own.
    stem: usize,
    busiest: usize,
}

impl Shape {
    fn entries(&self) -> usize {
        length(&self.spectators) * length(&self.touched)
    }

    /// The spectators that make the lanes, the outermost first, and the padded number of lanes.
    fn lanes<E>(&self) -> Option<(Axes, usize)> {
        let (unit, mut lanes) = (LANE_BYTES / size_of::<E>(), Axes::new());
        for axis in &self.spectators {
            let count = length(&lanes) * axis.size;
            if count <= 4 * unit {
                lanes.insert(0, *axis);
                let padded = count.next_multiple_of(unit);
                if 10 * count >= 7 * padded {
                    return Some((lanes, padded));
                }
            }
        }
        None
    }
}

impl<E: Clone + Send + Sync> Chain<E> {
    /// An empty chain, if the stem is large and its entries are cheap to copy.
    pub(super) fn new(stem: &Dense<E>) -> Option<Self> {
        let is_plain = !std::mem::needs_drop::<E>() && (1..=16).contains(&size_of::<E>());
        (is_plain && stem.len() >= STEM).then(|| Self {
            links: Vec::new(),
            shape: Shape {
                spectators: outermost_first(stem.axes.iter())
                    .into_iter()
                    .rev()
                    .collect(),
                touched: Axes::new(),
                widest: 1,
                stem: stem.len(),
                busiest: 0,
            },
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// The entries of the last result.
    pub(super) fn entries(&self) -> usize {
        self.shape.entries()
    }

    /// Adds a step, unless a block would outgrow the cache, or the stem and the new result would
    /// together have more entries than both `room` and the busiest step on its own. The result
    /// may have `growth` times the stem's entries.
    pub(super) fn extend(
        &mut self,
        factor: Dense<E>,
        kept: &[AxisId],
        room: usize,
        growth: usize,
    ) -> bool {
        let mut shape = self.shape.clone();
        let is_on_factor = |axis: &Axis| factor.stride(axis.id).is_some();
        let mut axes = shape.spectators.iter().chain(&shape.touched);
        if self.links.len() == LINKS
            || !axes.all(|axis| is_on_factor(axis) || kept.contains(&axis.id))
        {
            return false;
        }
        let before = length(&shape.spectators);
        shape.spectators.retain(|axis| !is_on_factor(axis));
        shape.touched.retain(|axis| !is_on_factor(axis));
        let stays = factor.axes.iter().filter(|axis| kept.contains(&axis.id));
        shape.touched.extend(stays.clone().copied());
        shape.widest =
            (shape.widest * (before / length(&shape.spectators))).max(length(&shape.touched));
        shape.busiest = shape.busiest.max(self.entries() + shape.entries());
        let fits =
            |(_, padded): (Axes, usize)| shape.widest * padded * size_of::<E>() <= BLOCK_BYTES;
        let is_added = shape.lanes::<E>().is_some_and(fits)
            && shape.stem + shape.entries() <= shape.busiest.max(room)
            && shape.entries() <= shape.stem.saturating_mul(growth);
        if is_added {
            self.shape = shape;
            let kept = stays.map(|axis| axis.id).collect();
            self.links.push(Link { factor, kept });
        }
        is_added
    }

    /// The factor and the result's axes, if there is just one step.
    pub(super) fn lone_step(&self) -> Option<(Dense<E>, Vec<AxisId>)> {
        let [link] = &self.links[..] else { return None };
        let axes = self.shape.spectators.iter().chain(&self.shape.touched);
        Some((link.factor.clone(), axes.map(|axis| axis.id).collect()))
    }

    /// The steps on one block, given the lanes' offsets in the stem and in a block, and how many of
    /// them the result has.
    fn passes<'a>(
        &'a self,
        axes: &mut Axes,
        [gathered, in_order]: [&'a [usize]; 2],
        lanes: usize,
    ) -> Vec<Pass<'a, E>> {
        let pass = |(number, link)| {
            let table = if number == 0 { gathered } else { in_order };
            let run = if table == in_order { table.len() } else { 1 };
            let is_last = number + 1 == self.links.len();
            let table = if is_last { &table[..lanes] } else { table };
            Pass::new(link, axes, Offsets { table, run })
        };
        self.links.iter().enumerate().map(pass).collect()
    }

    /// Computes the last result in the front of a buffer.
    pub(super) fn run<F: Semiring<Element = E>>(
        &self,
        field: &F,
        resources: Resources<'_>,
        stem: &Dense<E>,
        mut buffer: Vec<E>,
    ) -> Dense<E> {
        let (lanes, padded) = self.shape.lanes::<E>().expect("each step has left lanes");
        let is_in = |axes: &[Axis], axis: &Axis| axes.iter().any(|other| other.id == axis.id);
        let mut outer = self.shape.spectators.clone();
        outer.retain(|axis| !is_in(&lanes, axis));
        let mut block = self.shape.widest * padded;
        while outer
            .first()
            .is_some_and(|axis| block * axis.size * size_of::<E>() <= SMALL_BLOCK_BYTES)
        {
            block *= outer.remove(0).size;
        }
        outer.reverse();
        let inside = |axis: &&Axis| !is_in(&outer, axis) && !is_in(&lanes, axis);
        let mut axes = outermost_first(stem.axes.iter().filter(inside));

        // Spare lanes repeat the first, and the last step leaves them out.
        let mut gathered = offsets(&lanes, |axis| axis.stride);
        gathered.resize(padded, 0);
        let repays = resources.sparse && length(&outer) >= BLOCKS_FOR_A_CIRCUIT;
        let circuit = if const { may_add::<E>() } && repays {
            counts::circuit(field, &self.links, &mut axes)
        } else {
            None
        };
        let in_order: Vec<_> = (0..padded).collect();
        let passes = match circuit {
            Some(_) => Vec::new(),
            None => self.passes(&mut axes, [&gathered, &in_order], length(&lanes)),
        };

        let starts = side_of(&outer, 1);
        let room = circuit
            .as_ref()
            .map_or(2 * block, circuit::Circuit::scratch);
        let scratch = || vec![field.zero(); room + LANE_BYTES];
        let compute = |scratch: &mut Vec<E>, (number, out): (usize, &mut [E])| {
            if resources.is_cancelled() {
                return;
            }
            // Vector loads that straddle cache lines run at half speed.
            let aligned = scratch.as_ptr().align_offset(64).min(LANE_BYTES);
            let first = &stem.data()[starts.block(number).starts[0]..];
            let scratch = &mut scratch[aligned..];
            if const { may_add::<E>() }
                && let Some(circuit) = &circuit
            {
                let add = |a: &E, b: &E| field.add(a, b);
                return circuit.run(resources.kernel, add, (first, &gathered), scratch, out);
            }
            let (mut from, mut to) = scratch.split_at_mut(block);
            for (at, pass) in passes.iter().enumerate() {
                let source = if at == 0 { first } else { &*from };
                let target = if at + 1 == passes.len() {
                    &mut *out
                } else {
                    &mut *to
                };
                pass.run(field, resources, source, target);
                (from, to) = (to, from);
            }
        };
        let (out, len) = (
            &mut buffer[..self.entries()],
            length(&axes) * length(&lanes),
        );
        if resources.threads > 1 && self.shape.busiest * self.links.len() >= 1 << 17 {
            let least = (out.len() / len).div_ceil(8 * resources.threads);
            let blocks = out.par_chunks_mut(len).enumerate().with_min_len(least);
            blocks.for_each_init(scratch, compute);
        } else {
            let mut scratch = scratch();
            out.chunks_mut(len)
                .enumerate()
                .for_each(|block| compute(&mut scratch, block));
        }
        let axes = outer.iter().chain(&axes).chain(&lanes);
        Dense::new(row_major(axes.map(|axis| (axis.id, axis.size))), buffer)
    }
}
