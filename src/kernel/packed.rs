//! The loops around every kernel, after Goto and van de Geijn, "Anatomy of high-performance
//! matrix multiplication" (2008), with operands gathered through offset tables as in Matthews,
//! "High-performance tensor contraction without transposition" (2018).
//!
//! A few rows of the left operand stay in the first-level cache, and a block of the right one in
//! the second. Both are stored as panels: plane by plane, then along the sum, then across.

use std::cell::Cell;
use std::ops::Range;

use bytemuck::Pod;

use super::product::{Matrices, MatrixProduct, Rows};
use super::simd::Simd;

/// The most rows and columns in a tile, and planes in a panel.
const MOST_ROWS: usize = 6;
const MOST_COLUMNS: usize = 64;

/// The bytes of packed left operand, of a packed right block, and of one when the sum is short.
const LEFT_BYTES: usize = 2 << 20;
const RIGHT_BYTES: usize = 256 << 10;
const THIN_BYTES: usize = 16 << 10;

/// How one kind of element is packed and multiplied.
pub(super) trait Scheme: Copy {
    type Element: Copy + Default;
    type Packed: Pod;
    type Simd: Simd;

    /// The largest tile.
    const ROWS: usize;
    const COLUMNS: usize;
    /// The packed numbers that stand for one element of each operand.
    const LEFT_PLANES: usize = 1;
    const RIGHT_PLANES: usize = 1;
    /// The terms of the sum that share a packed number.
    const GROUP: usize = 1;

    fn simd(self) -> Self::Simd;

    /// The most terms that a tile may sum, a multiple of `GROUP`.
    fn depth(self) -> usize;

    fn pack_left(self, element: Self::Element, slot: Slot<'_, Self::Packed>);

    /// Packs `COLUMNS` elements.
    fn pack_right(self, elements: &[Self::Element], slot: Slot<'_, Self::Packed>);

    /// Multiplies a left panel of `R` rows by a right panel.
    fn tile<const R: usize>(
        self,
        left: &[Self::Packed],
        right: &[Self::Packed],
        out: Rows<'_, Self::Element>,
        accumulate: bool,
    );
}

/// Where packed numbers go.
pub(super) struct Slot<'a, P> {
    first: &'a mut [P],
    plane_stride: usize,
    /// Which term of its group this is. The first is always packed first.
    pub(super) member: usize,
}

impl<P> Slot<'_, P> {
    #[inline(always)]
    pub(super) fn plane(&mut self, plane: usize) -> &mut [P] {
        &mut self.first[plane * self.plane_stride..]
    }
}

thread_local! {
    static SCRATCH: Cell<Vec<u64>> = const { Cell::new(Vec::new()) };
}

/// Whether a product is large enough to repay packing. Others go by dot products.
pub(super) fn is_worth_packing<E>(product: &MatrixProduct<'_, E>) -> bool {
    let ([_, rows, inner], [.., columns]) = (product.left.shape(), product.right.shape());
    columns >= 4 && rows * inner * columns >= 32
}

pub(super) fn multiply<S: Scheme>(scheme: S, mut product: MatrixProduct<'_, S::Element>) {
    let ([matrices, rows, inner], [.., columns]) = (product.left.shape(), product.right.shape());
    let depth = inner
        .div_ceil(inner.div_ceil(scheme.depth()))
        .next_multiple_of(S::GROUP);
    let line_bytes = |planes: usize| planes * depth / S::GROUP * size_of::<S::Packed>();
    let height = rows
        .div_ceil(rows.div_ceil(LEFT_BYTES / line_bytes(S::LEFT_PLANES)))
        .next_multiple_of(S::ROWS);
    let block_bytes = if rows <= 4 * S::ROWS && depth <= 32 {
        THIN_BYTES
    } else {
        RIGHT_BYTES
    };
    let width = (block_bytes / line_bytes(S::RIGHT_PLANES) / S::COLUMNS)
        .clamp(1, columns.div_ceil(S::COLUMNS))
        * S::COLUMNS;

    let words = [
        height * line_bytes(S::LEFT_PLANES),
        width * line_bytes(S::RIGHT_PLANES),
    ]
    .map(|bytes| bytes.div_ceil(64) * 8);
    let mut scratch = SCRATCH.take();
    scratch.resize(scratch.len().max(words[0] + words[1] + 8), 0);
    let aligned = scratch.as_ptr().align_offset(64).min(8);
    let (left, right) = scratch[aligned..].split_at_mut(words[0]);
    let (left, right) = (
        bytemuck::cast_slice_mut(left),
        bytemuck::cast_slice_mut(right),
    );
    scheme.simd().enabled(
        #[inline(always)]
        || {
            for matrix in 0..matrices {
                for rows in pieces(0..rows, height) {
                    for terms in pieces(0..inner, depth) {
                        pack_left(scheme, &product.left, matrix, &rows, &terms, left);
                        let accumulate = product.accumulate || terms.start > 0;
                        for columns in pieces(0..columns, width) {
                            pack_right(scheme, &product.right, matrix, &terms, &columns, right);
                            let out = product.out_rows(matrix).part(rows.clone(), columns);
                            multiply_block(
                                scheme,
                                left,
                                right,
                                terms.len().div_ceil(S::GROUP),
                                out,
                                accumulate,
                            );
                        }
                    }
                }
            }
        },
    );
    SCRATCH.set(scratch);
}

#[inline(always)]
fn pieces(whole: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    whole
        .clone()
        .step_by(most)
        .map(move |start| start..whole.end.min(start + most))
}

/// The rows of the next tile. Two tiles of four keep the multipliers busier than six and two.
#[inline(always)]
fn tile_rows<S: Scheme>(remaining: usize) -> usize {
    match remaining {
        8 if S::ROWS == 6 => 4,
        _ if remaining >= S::ROWS => S::ROWS,
        4.. => 4,
        2.. => 2,
        _ => 1,
    }
}

#[inline(always)]
fn pack_left<S: Scheme>(
    scheme: S,
    left: &Matrices<'_, S::Element>,
    matrix: usize,
    rows: &Range<usize>,
    terms: &Range<usize>,
    mut packed: &mut [S::Packed],
) {
    let (data, mut rows) = (
        &left.data[left.batch[matrix]..],
        &left.rows.table[rows.clone()],
    );
    while !rows.is_empty() {
        let panel = rows
            .split_off(..tile_rows::<S>(rows.len()))
            .unwrap_or_default();
        let plane_stride = panel.len() * terms.len().div_ceil(S::GROUP);
        for (term, &along) in left.columns.table[terms.clone()].iter().enumerate() {
            for (row, &across) in panel.iter().enumerate() {
                let first = &mut packed[term / S::GROUP * panel.len() + row..];
                scheme.pack_left(
                    data[along + across],
                    Slot {
                        first,
                        plane_stride,
                        member: term % S::GROUP,
                    },
                );
            }
        }
        packed = &mut packed[S::LEFT_PLANES * plane_stride..];
    }
}

#[inline(always)]
fn pack_right<S: Scheme>(
    scheme: S,
    right: &Matrices<'_, S::Element>,
    matrix: usize,
    terms: &Range<usize>,
    columns: &Range<usize>,
    packed: &mut [S::Packed],
) {
    let (data, alongs) = (
        &right.data[right.batch[matrix]..],
        &right.rows.table[terms.clone()],
    );
    let plane_stride = S::COLUMNS * terms.len().div_ceil(S::GROUP);
    let (panel_stride, run) = (S::RIGHT_PLANES * plane_stride, right.columns.run);
    let mut acrosses = &right.columns.table[columns.clone()];
    let mut packed = &mut packed[..];
    macro_rules! slot {
        ($panel:expr, $term:expr) => {
            Slot {
                first: &mut packed[$panel * panel_stride + $term / S::GROUP * S::COLUMNS..],
                plane_stride,
                member: $term % S::GROUP,
            }
        };
    }
    if run.is_multiple_of(S::COLUMNS) || run >= columns.end {
        // Whole panels lie in one piece, so reading along the rows reads memory in order.
        let whole = acrosses
            .split_off(..acrosses.len() / S::COLUMNS * S::COLUMNS)
            .unwrap_or_default();
        for (term, &along) in alongs.iter().enumerate() {
            for (panel, across) in whole.chunks_exact(S::COLUMNS).enumerate() {
                scheme.pack_right(&data[along + across[0]..][..S::COLUMNS], slot!(panel, term));
            }
        }
        packed = &mut packed[whole.len() / S::COLUMNS * panel_stride..];
    }
    for (panel, across) in acrosses.chunks(S::COLUMNS).enumerate() {
        // Columns past the end repeat the first, and their results are thrown away.
        let mut offsets = [across[0]; MOST_COLUMNS];
        let mut farthest = 0;
        for (column, offset) in offsets[..S::COLUMNS].iter_mut().enumerate() {
            *offset = *across.get(column).unwrap_or(&across[0]);
            farthest = farthest.max(*offset);
        }
        for (term, &along) in alongs.iter().enumerate() {
            let (row, mut elements) = (
                &data[along..][..=farthest],
                [S::Element::default(); MOST_COLUMNS],
            );
            for column in 0..S::COLUMNS {
                // SAFETY: no offset is beyond `farthest`, which is the last index of `row`.
                elements[column] = unsafe { *row.get_unchecked(offsets[column]) };
            }
            scheme.pack_right(&elements[..S::COLUMNS], slot!(panel, term));
        }
    }
}

#[inline(always)]
fn multiply_block<S: Scheme>(
    scheme: S,
    mut left: &[S::Packed],
    right: &[S::Packed],
    steps: usize,
    mut out: Rows<'_, S::Element>,
    accumulate: bool,
) {
    let ([height, width], mut row) = (out.shape(), 0);
    while row < height {
        let rows = tile_rows::<S>(height - row);
        let panel = left
            .split_off(..S::LEFT_PLANES * steps * rows)
            .unwrap_or_default();
        let out = out.reborrow().part(row..row + rows, 0..width);
        match rows {
            6 if S::ROWS >= 6 => multiply_panel::<S, 6>(scheme, panel, right, out, accumulate),
            4 if S::ROWS >= 4 => multiply_panel::<S, 4>(scheme, panel, right, out, accumulate),
            3 if S::ROWS == 3 => multiply_panel::<S, 3>(scheme, panel, right, out, accumulate),
            2 => multiply_panel::<S, 2>(scheme, panel, right, out, accumulate),
            _ => multiply_panel::<S, 1>(scheme, panel, right, out, accumulate),
        }
        row += rows;
    }
}

/// One left panel times a whole right block. It is a function of its own, so that the tile's sums
/// have the registers to themselves.
#[inline(always)]
fn multiply_panel<S: Scheme, const R: usize>(
    scheme: S,
    left: &[S::Packed],
    right: &[S::Packed],
    mut out: Rows<'_, S::Element>,
    accumulate: bool,
) {
    scheme.simd().enabled(
        #[inline(always)]
        move || {
            let (steps, width) = (left.len() / (R * S::LEFT_PLANES), out.shape()[1]);
            let panels = right.chunks_exact(S::RIGHT_PLANES * steps * S::COLUMNS);
            let mut edge = None;
            for (columns, right) in pieces(0..width, S::COLUMNS).zip(panels) {
                let mut part = out.reborrow().part(0..R, columns.clone());
                if steps >= 32 {
                    for row in 0..R {
                        scheme.simd().prefetch(part.row(row).as_ptr());
                        scheme
                            .simd()
                            .prefetch(part.row(row).as_ptr().wrapping_add(S::COLUMNS - 1));
                    }
                }
                if columns.len() < S::COLUMNS {
                    let edge = edge.insert([S::Element::default(); MOST_ROWS * MOST_COLUMNS]);
                    for row in 0..R {
                        edge[row * S::COLUMNS..][..columns.len()].copy_from_slice(part.row(row));
                    }
                    part = Rows::new(edge, [R, S::COLUMNS]);
                }
                scheme.tile::<R>(left, right, part.part(0..R, 0..S::COLUMNS), accumulate);
            }
            if let Some(edge) = &edge {
                let start = width / S::COLUMNS * S::COLUMNS;
                for row in 0..R {
                    out.row(row)[start..]
                        .copy_from_slice(&edge[row * S::COLUMNS..][..width - start]);
                }
            }
        },
    );
}
