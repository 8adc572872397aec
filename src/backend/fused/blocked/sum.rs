//! The product of two blocks, summed over their lanes and most of their axes.

use crate::backend::context::{Context, Scratch};
use crate::backend::dense::DenseStep;
use crate::backend::fused::block_step::Table;
use crate::backend::operand::{Axes, Axis, Kept, Layout, length, offsets, packed, stride};
use crate::field::FieldKind;
use crate::kernel::{Entries, EntriesMut, Lines, PIECE_BYTES, add_inner_products};
use crate::tensor::keys::AxisId;

/// The name of the lanes as an axis, which no index has.
const LANES: AxisId = AxisId::MAX;

pub(super) struct BlockSum {
    method: Method,
    pub(super) axes: Layout,
}

enum Method {
    /// Floats have a kernel for this. Each pair has the offsets in the two blocks.
    InnerProducts {
        batch: [Table; 2],
        lines: [Table; 2],
        pieces: [Table; 2],
    },
    /// It comes with the numbers from 0, one for each entry of the result.
    Step(DenseStep, Table),
}

impl BlockSum {
    /// Takes the axes of two blocks besides their lanes, each of which is kept or on both. The lanes
    /// make whole pieces.
    pub(super) fn new(
        context: &Context<'_>,
        blocks: [&[Axis]; 2],
        lanes: usize,
        kept: Kept<'_>,
    ) -> Self {
        let with_lanes = |size: usize, stride: usize| {
            let (id, stride) = (LANES, stride as isize);
            blocks.map(|axes| {
                Axes::from_iter(axes.iter().copied().chain([Axis { id, size, stride }]))
            })
        };
        let (FieldKind::F32 | FieldKind::F64 | FieldKind::C32 | FieldKind::C64) = context.kind
        else {
            let [first, second] = with_lanes(lanes, 1);
            let step = DenseStep::new(&context.on_one_thread(), &first, Some(&second), kept);
            let places = (0..length(&step.axes) as isize).collect();
            return Self {
                axes: step.axes.clone(),
                method: Method::Step(step, places),
            };
        };
        let unit = PIECE_BYTES / context.arithmetic.entry_bytes();
        let blocks = with_lanes(lanes / unit, unit);
        let is_shared = |axis: &Axis| blocks.iter().all(|axes| stride(axes, axis.id).is_some());
        let own = [0, 1]
            .map(|at| Axes::from_iter(blocks[at].iter().copied().filter(|axis| !is_shared(axis))));
        let shared = blocks[0].iter().copied().filter(is_shared);
        let (batch, summed): (Axes, Axes) = shared.partition(|axis| kept.has(axis.id));
        Self {
            axes: packed(batch.iter().chain(own.iter().flatten()))[..].into(),
            method: Method::InnerProducts {
                batch: [0, 1].map(|at| offsets(&batch, &blocks[at])),
                lines: [0, 1].map(|at| offsets(&own[at], &blocks[at])),
                pieces: [0, 1].map(|at| offsets(&summed, &blocks[at])),
            },
        }
    }

    /// Adds the product to the front of some sums.
    pub(super) fn add(
        &self,
        context: &Context<'_>,
        blocks: [Entries<'_>; 2],
        mut sums: EntriesMut<'_>,
        scratch: &mut Scratch,
    ) {
        match &self.method {
            Method::InnerProducts {
                batch,
                lines,
                pieces,
            } => {
                let len = lines[0].len() * lines[1].len();
                for (matrix, (&first, &second)) in batch[0].iter().zip(&batch[1]).enumerate() {
                    let lines = [0, 1].map(|at| Lines {
                        entries: blocks[at].at([first, second][at]),
                        starts: &lines[at],
                        pieces: &pieces[at],
                    });
                    let out = sums.part(matrix * len..(matrix + 1) * len);
                    context.compute(|_| add_inner_products(context.kernel, lines, out));
                }
            }
            Method::Step(step, places) => {
                let mut term = scratch
                    .entries(context, places.len())
                    .split_at(places.len())
                    .0;
                step.run(context, blocks, term.reborrow(), &mut Scratch::default());
                context.compute(|field| field.scatter_add(term.shared(), places, sums));
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match &self.method {
            Method::InnerProducts { pieces, .. } => 16 * (pieces[0].len() + length(&self.axes)),
            Method::Step(step, places) => step.bytes() + 8 * places.len(),
        }
    }
}
