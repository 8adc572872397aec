//! Taking the blocks of a group through their stages, on several threads.

use std::ops::Range;

use smallvec::SmallVec;

use super::layout::{Blocks, Stage};
use crate::Result;
use crate::backend::axis_group::Piece;
use crate::backend::context::{Context, Scratch};
use crate::backend::memory::Values;
use crate::backend::operand::{Dense, Layout, Operand, length};
use crate::backend::workspace::{Workspace, writable};
use crate::cost::rates::DENSE_ENTRY;
use crate::field::arithmetic::{Factor, Lanes, Tile};
use crate::kernel::{Block, EntriesMut, Offsets};

/// A block is copied this many rows at a time, so that main memory is read nearly in order.
const ROWS_AT_ONCE: usize = 16;
/// The most blocks whose sums are added up one after another. More go by halves, so the rounding
/// error grows with the logarithm of their number.
const GROUP: usize = 32;

impl Blocks {
    pub(super) fn run(
        &self,
        context: &Context<'_>,
        workspace: &mut Workspace,
        arguments: &[Dense],
    ) -> Result<Vec<Operand>> {
        let ranges = [0..self.outer.blocks(), 0..self.lanes.blocks()];
        let count = ranges[0].len() * ranges[1].len();
        let entries = count * self.part_len * self.stages.len();
        let threads = context.threads_for(DENSE_ENTRY * entries as f64).min(count);
        let len = |shape: [usize; 3]| shape.iter().product::<usize>() as f64;
        let out = self
            .shape
            .map(|shape| workspace.buffer(context, len(shape), &mut []));
        let mut out = out.transpose()?;
        let mut sums = context.zeros(self.places.len() as f64)?;
        // The kernels are faster from the start of a cache line, which is within 64 entries.
        let scratch_len = threads * self.parts * self.part_len + 64;
        let mut scratch = workspace.buffer(context, scratch_len as f64, &mut [])?;
        let share = Share {
            ranges,
            out: (out.as_mut().zip(self.shape))
                .map(|(out, shape)| Block::new(writable(out), shape)),
            scratch: writable(&mut scratch).aligned(),
            threads,
        };
        let sums_so_far = sums.buffer.entries_mut();
        self.share_out(&context.on_one_thread(), arguments, share, sums_so_far);
        workspace.recycle(Dense::new([].into(), Values::Owned(scratch)).into());
        let result = |(layout, start): &(Layout, Option<usize>)| {
            let held = match *start {
                None => out.take().expect("there is one large result"),
                Some(start) => {
                    let mut own = context.arithmetic.empty();
                    own.append(sums.buffer.entries().part(start..start + length(layout)));
                    context.hold(own, 0)?.into()
                }
            };
            Ok(Dense::new(layout.clone(), Values::Owned(held)).into())
        };
        self.results.iter().map(result).collect()
    }

    /// Halves some blocks until they are few and for one thread, and adds their sums to these.
    fn share_out(
        &self,
        context: &Context<'_>,
        arguments: &[Dense],
        mut share: Share<'_, '_>,
        mut sums: EntriesMut<'_>,
    ) {
        let count = share.ranges[0].len() * share.ranges[1].len();
        if count == 1 || (count <= GROUP && share.threads == 1) {
            return self.run_in_turn(context, arguments, share, sums);
        }
        let side = usize::from(share.ranges[0].len() == 1);
        let (range, threads) = (share.ranges[side].clone(), share.threads);
        let front_threads = (threads / 2).max(1);
        let middle = range.start + (range.len() * front_threads / threads.max(2)).max(1);
        let (mut front, mut back) = (share.ranges.clone(), share.ranges.clone());
        (front[side].end, back[side].start) = (middle, middle);
        let group = [&self.outer, &self.lanes][side];
        let skipped = group.position(middle) - group.position(range.start);
        let (front_out, back_out) = share.out.map(|out| out.split_at(2 * side, skipped)).unzip();
        let mut others = (context.arithmetic.zeros(self.places.len())).expect("the sums are small");
        let run = |share: Share<'_, '_>, sums: EntriesMut<'_>| {
            self.share_out(context, arguments, share, sums)
        };
        if threads == 1 {
            let scratch = share.scratch.reborrow();
            run(
                Share {
                    ranges: front,
                    out: front_out,
                    scratch,
                    threads,
                },
                sums.reborrow(),
            );
            run(
                Share {
                    ranges: back,
                    out: back_out,
                    ..share
                },
                others.entries_mut(),
            );
        } else {
            let (own, rest) = share
                .scratch
                .split_at(front_threads * self.parts * self.part_len);
            let front = Share {
                ranges: front,
                out: front_out,
                scratch: own,
                threads: front_threads,
            };
            let back = Share {
                ranges: back,
                out: back_out,
                scratch: rest,
                threads: threads - front_threads,
            };
            rayon::join(
                || run(front, sums.reborrow()),
                || run(back, others.entries_mut()),
            );
        }
        context.compute(|field| field.scatter_add(others.entries(), &self.places, sums));
    }

    /// Takes one block after another through all the stages.
    fn run_in_turn(
        &self,
        context: &Context<'_>,
        arguments: &[Dense],
        share: Share<'_, '_>,
        mut sums: EntriesMut<'_>,
    ) {
        let Share {
            ranges: [outer, lanes],
            mut out,
            scratch,
            ..
        } = share;
        let (mut parts, mut rest) = (SmallVec::<[_; 8]>::new(), scratch);
        for _ in 0..self.parts {
            let part;
            (part, rest) = rest.split_at(self.part_len);
            parts.push(part);
        }
        let mut spare = Scratch::default();
        for (matrix, outer) in outer.enumerate().take_while(|_| !context.is_cancelled()) {
            for piece in lanes.clone() {
                let at = [self.outer.block(outer), self.lanes.block(piece)];
                let first = self.lanes.position(piece) - self.lanes.position(lanes.start);
                let out = out.as_mut().map(|out| {
                    let own = out.reborrow().part(0, matrix..matrix + 1);
                    own.part(2, first..first + at[1].len)
                });
                let work = Work {
                    at,
                    parts: &mut parts,
                    out,
                    sums: sums.reborrow(),
                    spare: &mut spare,
                };
                self.run_block(context, arguments, work);
            }
        }
    }

    fn run_block(&self, context: &Context<'_>, arguments: &[Dense], work: Work<'_, '_>) {
        let Work {
            at: [outer, lanes],
            parts,
            mut out,
            mut sums,
            spare,
        } = work;
        let (field, width) = (context.arithmetic, self.in_order.len());
        for stage in &self.stages {
            match *stage {
                Stage::Load {
                    argument,
                    tensor,
                    ref rows,
                    ref lines,
                    to,
                } => {
                    if lanes.len < width {
                        field.fill_with_zeros(parts[to].part(0..rows[1].len() * width));
                    }
                    let start = outer.starts[tensor] + lanes.starts[tensor];
                    let entries = arguments[argument].entries(context).at(start);
                    for &row in &lines[0] {
                        lines[1]
                            .iter()
                            .for_each(|&lane| entries.prefetch(row + lane));
                    }
                    let [from, places] = rows.each_ref().map(|rows| rows.chunks(ROWS_AT_ONCE));
                    for (rows, out_rows) in from.zip(places) {
                        field.run_tile(Tile {
                            first: Factor {
                                entries,
                                rows,
                                terms: &[0],
                                lanes: self.lanes.offsets(tensor, &lanes).table,
                                pattern: self.lanes.pattern(tensor).min(Lanes::Gathered),
                            },
                            second: None,
                            row_starts: &[],
                            sums_lanes: false,
                            out: parts[to].reborrow(),
                            out_rows,
                            accumulate: false,
                            kernel: context.kernel,
                        });
                    }
                }
                Stage::Product {
                    ref step,
                    factor,
                    from,
                    to,
                } => {
                    let [from, to] = (parts.get_disjoint_mut([from, to]))
                        .expect("a step's result has a part of its own");
                    let operands = [arguments[factor].entries(context), from.shared()];
                    let lanes = Offsets {
                        table: &self.in_order,
                        run: width,
                    };
                    context.compute(|_| step.run(context, operands, lanes, to.reborrow()));
                }
                Stage::Sum {
                    ref sum,
                    from,
                    start,
                } => {
                    let operands = from.map(|part| parts[part].shared());
                    sum.add(context, operands, sums.reborrow().split_at(start).1, spare);
                }
                Stage::Store { from } => {
                    let out = out.as_mut().expect("a large result has room");
                    for row in 0..out.shape()[1] {
                        field.copy(
                            parts[from].shared().at((row * width) as isize),
                            out.row(0, row),
                        );
                    }
                }
            }
        }
    }
}

/// Some blocks, with their part of the large result and the scratch space of their threads.
struct Share<'a, 's> {
    /// The positions on the outer axes, and the pieces of the lanes' axes.
    ranges: [Range<usize>; 2],
    out: Option<Block<'a>>,
    scratch: EntriesMut<'s>,
    threads: usize,
}

/// One block, and all that its stages write to.
struct Work<'a, 'p> {
    /// Its place on the outer axes, and on the lanes' axes.
    at: [Piece; 2],
    parts: &'a mut [EntriesMut<'p>],
    out: Option<Block<'a>>,
    sums: EntriesMut<'a>,
    spare: &'a mut Scratch,
}
