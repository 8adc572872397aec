//! A step on a sparse operand and a dense one, with a dense result.
//!
//! The non-zeros that feed one row of the result form a one-row matrix, and the rows of the dense
//! operand that they pick form the other factor. So this too runs on the field's matrix product.

use ndarray::ArrayViewMut3;
use rayon::prelude::*;

use super::grouping::{Members, positions};
use super::keys::{BitFields, span};
use super::operand::{AxisId, Dense, length, outermost_first, row_major, side_of};
use super::sparse::Sparse;
use super::workspace::Resources;
use crate::field::{Matrices, MatrixProduct, Semiring};
use crate::kernel::Offsets;

/// The bytes of scratch space for each non-zero, besides a copy of its value.
pub(super) const ENTRY_BYTES: usize = 32;

/// The most non-zeros in one product.
const MOST_TERMS: usize = 1024;

/// Every axis of `dense` is kept or on `sparse`, and the result has fewer than 2³² rows.
pub(super) fn gather<F: Semiring>(
    field: &F,
    resources: Resources<'_>,
    sparse: &Sparse<F::Element>,
    dense: &Dense<F::Element>,
    kept: &[AxisId],
    mut buffer: Vec<F::Element>,
) -> Dense<F::Element> {
    let keys = &sparse.keys;
    let rows: BitFields = keys
        .fields
        .iter()
        .filter(|axis| kept.contains(&axis.id))
        .copied()
        .collect();
    let columns = outermost_first(
        dense
            .axes
            .iter()
            .filter(|axis| keys.field(axis.id).is_none()),
    );
    let (side, width) = (side_of(&columns, 2048), length(&columns));

    let mut codes = Vec::new();
    positions(keys, &rows, 0..sparse.len(), &mut codes);
    let members = Members::new(
        &codes.iter().map(|&row| row as u32).collect::<Vec<_>>(),
        span(&rows) as usize,
    );
    let shared = keys
        .fields
        .iter()
        .filter_map(|axis| Some((axis, dense.stride(axis.id)? as u64)));
    keys.codes(0..sparse.len(), shared, &mut codes);
    let entries: Vec<_> = members.order.iter().map(|&entry| entry as usize).collect();
    let picks: Vec<_> = entries.iter().map(|&entry| codes[entry] as usize).collect();

    let compute_row = |(row, out): (usize, &mut [F::Element])| {
        let terms = members.range(row as u32);
        if terms.is_empty() || resources.is_cancelled() {
            return out.fill(field.zero());
        }
        for number in 0..side.blocks() {
            let (block, out) = (side.block(number), &mut out[side.position(number)..]);
            for start in terms.clone().step_by(MOST_TERMS) {
                let part = start..terms.end.min(start + MOST_TERMS);
                let (batch, values) = (&[0][..], Offsets::new(&entries[part.clone()]));
                let (data, picked) = (&dense.data()[block.starts[0]..], Offsets::new(&picks[part]));
                field.matrix_product(MatrixProduct {
                    left: Matrices {
                        data: &sparse.values,
                        batch,
                        rows: Offsets::new(batch),
                        columns: values,
                    },
                    right: Matrices {
                        data,
                        batch,
                        rows: picked,
                        columns: side.offsets(0, &block),
                    },
                    out: ArrayViewMut3::from_shape([1, 1, block.len], out)
                        .expect("the row holds the block"),
                    accumulate: start > terms.start,
                    kernel: resources.kernel,
                    skips_zeros: resources.sparse,
                });
            }
        }
    };
    let out = &mut buffer[..span(&rows) as usize * width];
    if resources.threads > 1 && sparse.len() * width > 1 << 18 {
        out.par_chunks_mut(width).enumerate().for_each(compute_row);
    } else {
        out.chunks_mut(width).enumerate().for_each(compute_row);
    }
    let axes = rows.iter().map(|axis| (axis.id, axis.size));
    Dense::new(
        row_major(axes.chain(columns.iter().map(|axis| (axis.id, axis.size)))),
        buffer,
    )
}
