//! A step on two dense operands, as a batched matrix product cut into tiles.
//!
//! The result is laid out as [batch, rows, columns]. The columns are the free axes of the operand
//! that has more of them, in that operand's own order, so the kernels read and write along the
//! long direction, and nothing is transposed.

use std::ops::Range;

use ndarray::ArrayViewMut3;

use super::operand::{Axes, Axis, AxisId, Dense, length, outermost_first, row_major};
use super::side::{Leg, Legs, Side};
use super::workspace::Resources;
use crate::field::{Matrices, MatrixProduct, Semiring};

/// The longest side of a tile.
const TILE: usize = 2048;

/// This many columns keep the kernels busy, however many rows there are.
const WIDE: usize = 512;

/// The least work, in multiply-adds, that is worth handing to another thread.
const GRAIN: f64 = (1 << 18) as f64;

/// Moving an entry costs about as much as this many multiply-adds.
const MOVE: f64 = 10.0;

/// A dense step. In its sides, tensor 0 is the right operand and tensor 1 the left.
pub(super) struct DenseStep<'a, F: Semiring> {
    field: &'a F,
    resources: Resources<'a>,
    left: &'a [F::Element],
    right: &'a [F::Element],
    /// The batch, the rows and the columns.
    sides: [Side; 3],
    inner: Side,
    shape: [usize; 3],
    inner_len: usize,
    axes: Axes,
}

impl<'a, F: Semiring> DenseStep<'a, F> {
    pub(super) fn new(
        field: &'a F,
        resources: Resources<'a>,
        operands: [&'a Dense<F::Element>; 2],
        kept: &[AxisId],
    ) -> Self {
        let free = |of: &Dense<_>, other: &Dense<_>| -> Axes {
            let is_free = |axis: &&Axis| other.stride(axis.id).is_none() && kept.contains(&axis.id);
            outermost_first(of.axes.iter().filter(is_free))
        };
        let [mut left, mut right] = operands;
        let (mut rows, mut columns) = (free(left, right), free(right, left));
        // Where either will do, the operand with the last kept axis gives the columns.
        let has_last = |axes: &Axes| axes.iter().any(|axis| kept.last() == Some(&axis.id));
        let rank = |axes: &Axes| (length(axes).min(WIDE), has_last(axes), length(axes));
        if rank(&rows) > rank(&columns) {
            (left, right, rows, columns) = (right, left, columns, rows);
        }
        let is_batch = |axis: &&Axis| left.stride(axis.id).is_some() && kept.contains(&axis.id);
        let batch = outermost_first(right.axes.iter().filter(is_batch));
        let leg = |axis: &Axis| {
            Leg::new(
                axis.size,
                [right, left].map(|of| of.stride(axis.id).unwrap_or(0)),
            )
        };
        let only_left = left
            .axes
            .iter()
            .filter(|axis| right.stride(axis.id).is_none());
        let summed = right
            .axes
            .iter()
            .chain(only_left)
            .filter(|axis| !kept.contains(&axis.id));
        let inner: Legs = summed.map(leg).collect();

        let groups = [&batch, &rows, &columns];
        let shape = groups.map(|axes| length(axes));
        let inner_len = inner.iter().map(|leg| leg.size).product();
        let batch_is_innermost = batch.last().is_some_and(|axis| axis.stride < 8);
        let limits = tile_limits(shape, inner_len, batch_is_innermost, resources.threads);
        let side = |at: usize| Side::new(&groups[at].iter().map(leg).collect::<Legs>(), limits[at]);
        Self {
            field,
            resources,
            left: left.data(),
            right: right.data(),
            sides: [side(0), side(1), side(2)],
            inner: Side::interleaved(inner, TILE),
            shape,
            inner_len,
            axes: row_major(
                groups
                    .into_iter()
                    .flatten()
                    .map(|axis| (axis.id, axis.size)),
            ),
        }
    }

    /// Computes the result in the front of a buffer.
    pub(super) fn run(self, mut buffer: Vec<F::Element>) -> Dense<F::Element> {
        let out = ArrayViewMut3::from_shape(self.shape, &mut buffer)
            .expect("the buffer holds the result");
        let tiles = self.sides.each_ref().map(|side| 0..side.blocks());
        self.share_out(
            tiles,
            0..self.inner.blocks(),
            out,
            4 * (self.resources.threads - 1),
        );
        Dense::new(self.axes, buffer)
    }

    /// Halves a range of tiles between threads, into up to `spare + 1` parts.
    fn share_out(
        &self,
        tiles: [Range<usize>; 3],
        inner: Range<usize>,
        mut out: ArrayViewMut3<'_, F::Element>,
        spare: usize,
    ) {
        let halves = |range: &Range<usize>| {
            let middle = range.start + range.len() / 2;
            (range.start..middle, middle..range.end)
        };
        let (matrices, rows, columns) = out.dim();
        let inner_len = self.inner_len * inner.len() / self.inner.blocks();
        if spare == 0 || work([matrices, rows, columns], inner_len) < 2.0 * GRAIN {
            return self.compute(tiles, inner, out);
        }
        if let Some(side) = [2, 0, 1].into_iter().find(|&side| tiles[side].len() > 1) {
            let (mut first, mut second) = (tiles.clone(), tiles.clone());
            (first[side], second[side]) = halves(&tiles[side]);
            let cut = self.sides[side].position(second[side].start)
                - self.sides[side].position(first[side].start);
            let (front, back) = out.split_at(ndarray::Axis(side), cut);
            rayon::join(
                || self.share_out(first, inner.clone(), front, spare / 2),
                || self.share_out(second, inner.clone(), back, spare / 2),
            );
        } else if inner.len() > 1 && out.len() <= 1 << 16 {
            let (first, second) = halves(&inner);
            let mut other = out.to_owned();
            rayon::join(
                || self.share_out(tiles.clone(), first, out.view_mut(), spare / 2),
                || self.share_out(tiles.clone(), second, other.view_mut(), spare / 2),
            );
            out.zip_mut_with(&other, |sum, term| *sum = self.field.add(sum, term));
        } else {
            self.compute(tiles, inner, out);
        }
    }

    fn compute(
        &self,
        tiles: [Range<usize>; 3],
        inner: Range<usize>,
        mut out: ArrayViewMut3<'_, F::Element>,
    ) {
        // Columns outermost: whatever the other sides need of the large operand is then read
        // while it is in the cache.
        for columns in tiles[2].clone() {
            for batch in tiles[0].clone() {
                for rows in tiles[1].clone() {
                    let at = [batch, rows, columns];
                    let mut tile = out.view_mut();
                    for side in (0..3).filter(|&side| tiles[side].len() > 1) {
                        let position = |block| {
                            self.sides[side].position(block)
                                - self.sides[side].position(tiles[side].start)
                        };
                        tile.slice_axis_inplace(
                            ndarray::Axis(side),
                            (position(at[side])..position(at[side] + 1)).into(),
                        );
                    }
                    for block in inner.clone().take_while(|_| !self.resources.is_cancelled()) {
                        self.compute_tile(at, block, block > inner.start, tile.view_mut());
                    }
                }
            }
        }
    }

    fn compute_tile(
        &self,
        at: [usize; 3],
        inner: usize,
        accumulate: bool,
        out: ArrayViewMut3<'_, F::Element>,
    ) {
        let [batch, rows, columns] = [0, 1, 2].map(|side| self.sides[side].block(at[side]));
        let inner = self.inner.block(inner);
        let left = Matrices {
            data: &self.left[batch.starts[1] + rows.starts[1] + inner.starts[1]..],
            batch: self.sides[0].offsets(1, &batch).table,
            rows: self.sides[1].offsets(1, &rows),
            columns: self.inner.offsets(1, &inner),
        };
        let right = Matrices {
            data: &self.right[batch.starts[0] + inner.starts[0] + columns.starts[0]..],
            batch: self.sides[0].offsets(0, &batch).table,
            rows: self.inner.offsets(0, &inner),
            columns: self.sides[2].offsets(0, &columns),
        };
        let (out, kernel) = (out.reborrow(), self.resources.kernel);
        self.field.matrix_product(MatrixProduct {
            left,
            right,
            out,
            accumulate,
            kernel,
            skips_zeros: self.resources.sparse,
        });
    }
}

fn work(shape: [usize; 3], inner: usize) -> f64 {
    let ([matrices, rows, columns], inner) = (shape.map(|len| len as f64), inner as f64);
    matrices * (rows * inner * columns + MOVE * (rows + inner) * columns)
}

/// The most matrices, rows and columns in a tile.
fn tile_limits(
    shape: [usize; 3],
    inner: usize,
    batch_is_innermost: bool,
    threads: usize,
) -> [usize; 3] {
    let mut columns = TILE;
    if batch_is_innermost {
        // The matrices of a batch share cache lines, which must stay until the last has used them.
        columns = (TILE / inner).max(64);
    }
    let parts = (work(shape, inner) / GRAIN).min(threads as f64) as usize;
    if parts > shape[0] {
        columns = columns.min(shape[2].div_ceil(parts).next_multiple_of(64));
    }
    let matrices = (8 * TILE / (shape[2].min(columns) * shape[1].max(inner))).clamp(8, TILE);
    [matrices.min(shape[0].div_ceil(parts.max(1))), TILE, columns]
}
