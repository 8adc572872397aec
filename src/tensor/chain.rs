//! A run of thin steps on one large tensor, the stem, done block by block in the cache.
//!
//! One thin step is all reading and writing. But a run of them leaves most of the stem's axes
//! alone, so each position on those is a small contraction of its own. A block is a few such
//! positions side by side, its lanes, which every step then sees as contiguous columns. Only the
//! stem and the last result are ever in main memory. The idea is that of Chen et al.,
//! "Lifetime-based optimization for simulating quantum circuits on a new Sunway supercomputer"
//! (2023).

use ndarray::ArrayViewMut3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::operand::{Axes, Axis, AxisId, Dense, length, offsets, outermost_first, row_major};
use super::side::{Leg, Legs, Side};
use super::workspace::Resources;
use crate::field::{Matrices, MatrixProduct, Semiring};
use crate::kernel::Offsets;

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
        let (mut gathered, mut run) = (offsets(&lanes, |axis| axis.stride), 1);
        gathered.resize(padded, 0);
        if gathered.iter().enumerate().all(|(lane, &at)| at == lane) {
            run = padded;
        }
        let in_order: Vec<_> = (0..padded).collect();
        let passes = self.links.iter().enumerate().map(|(number, link)| {
            let width = if number + 1 == self.links.len() {
                length(&lanes)
            } else {
                padded
            };
            let (table, run) = if number == 0 {
                (&gathered, run)
            } else {
                (&in_order, padded)
            };
            Pass::new(
                link,
                &mut axes,
                Offsets {
                    table: &table[..width],
                    run,
                },
            )
        });
        let passes: Vec<_> = passes.collect();

        let legs = outer
            .iter()
            .map(|axis| Leg::new(axis.size, [axis.stride, 0]));
        let starts = Side::new(&legs.collect::<Legs>(), 1);
        // Vector loads that straddle cache lines run at half speed.
        let scratch = || vec![field.zero(); 2 * block + LANE_BYTES];
        let compute = |scratch: &mut Vec<E>, (number, out): (usize, &mut [E])| {
            if resources.is_cancelled() {
                return;
            }
            let aligned = scratch.as_ptr().align_offset(64).min(LANE_BYTES);
            let (mut from, mut to) = scratch[aligned..].split_at_mut(block);
            for (at, pass) in passes.iter().enumerate() {
                let source = if at == 0 {
                    &stem.data()[starts.block(number).starts[0]..]
                } else {
                    &*from
                };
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

/// One step on one block. The axes that it passes by are its batch, and the lanes its columns.
struct Pass<'a, E> {
    factor: &'a [E],
    /// The offsets in the factor and in the block.
    batch: [Vec<usize>; 2],
    inner: [Vec<usize>; 2],
    rows: Vec<usize>,
    lanes: Offsets<'a>,
}

impl<'a, E> Pass<'a, E> {
    /// Takes the axes of a block besides its lanes, and leaves the result's in their place.
    fn new(link: &'a Link<E>, axes: &mut Axes, lanes: Offsets<'a>) -> Self {
        let in_factor = |axis: &Axis| link.factor.stride(axis.id);
        let in_block = |axis: &Axis| {
            axes.iter()
                .find(|own| own.id == axis.id)
                .map(|own| own.stride)
        };
        let (mut rows, inner): (Axes, Axes) = link
            .factor
            .axes
            .iter()
            .copied()
            .partition(|axis| link.kept.contains(&axis.id));
        rows.retain(|axis| in_block(axis).is_none());
        let mut batch = axes.clone();
        batch.retain(|axis| inner.iter().all(|summed| summed.id != axis.id));
        // The left factor then changes as seldom as it can.
        batch.sort_by_key(|axis| in_factor(axis).is_none());
        let tables = |axes: &[Axis]| {
            [
                offsets(axes, |axis| in_factor(axis).unwrap_or(0)),
                offsets(axes, |axis| in_block(axis).unwrap_or(0)),
            ]
        };
        let pass = Self {
            factor: link.factor.data(),
            batch: tables(&batch),
            inner: tables(&inner),
            rows: offsets(&rows, |axis| axis.stride),
            lanes,
        };
        *axes = row_major(batch.iter().chain(&rows).map(|axis| (axis.id, axis.size)));
        axes.iter_mut()
            .for_each(|axis| axis.stride *= lanes.table.len());
        pass
    }

    fn run<F: Semiring<Element = E>>(
        &self,
        field: &F,
        resources: Resources<'_>,
        block: &[E],
        out: &mut [E],
    ) {
        let shape = [self.batch[0].len(), self.rows.len(), self.lanes.table.len()];
        field.matrix_product(MatrixProduct {
            left: Matrices {
                data: self.factor,
                batch: &self.batch[0],
                rows: Offsets::new(&self.rows),
                columns: Offsets::new(&self.inner[0]),
            },
            right: Matrices {
                data: block,
                batch: &self.batch[1],
                rows: Offsets::new(&self.inner[1]),
                columns: self.lanes,
            },
            out: ArrayViewMut3::from_shape(shape, out).expect("a block holds each result"),
            accumulate: false,
            kernel: resources.kernel,
            skips_zeros: resources.sparse,
        });
    }
}
