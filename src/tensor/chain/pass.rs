//! One step of a chain, as a batched product on one block.

use ndarray::ArrayViewMut3;

use super::Link;
use crate::field::{Matrices, MatrixProduct, Semiring};
use crate::kernel::Offsets;
use crate::tensor::operand::{Axes, Axis, offsets, row_major};
use crate::tensor::workspace::Resources;

/// The axes that the step passes by are its batch, and the lanes its columns.
pub(super) struct Pass<'a, E> {
    pub(super) factor: &'a [E],
    /// The offsets in the factor and in the block.
    pub(super) batch: [Vec<usize>; 2],
    pub(super) inner: [Vec<usize>; 2],
    pub(super) rows: Vec<usize>,
    lanes: Offsets<'a>,
}

impl<'a, E> Pass<'a, E> {
    /// Takes the axes of a block besides its lanes, and leaves the result's in their place.
    pub(super) fn new(link: &'a Link<E>, axes: &mut Axes, lanes: Offsets<'a>) -> Self {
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

    pub(super) fn run<F: Semiring<Element = E>>(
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
