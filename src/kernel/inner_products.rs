//! The inner products of a few long lines of floats with a few others.
//!
//! This is a matrix product with a small result and a long sum, as the derivative by a small tensor
//! is. Both operands lie along the sum, so a vector holds terms, and nothing is packed.

// Loops over a tile's lines must unroll into registers, which plain indices ensure.
#![allow(clippy::needless_range_loop)]

use std::array::from_fn;

use num_complex::Complex;

use super::erased::{Entries, EntriesMut};
use super::floats::Real;
use super::isa::Kernel;
use super::simd::{Floats, Simd, with_simd};

/// A line is made of pieces, each of which is this many contiguous bytes.
pub(crate) const PIECE_BYTES: usize = 256;

/// Every tile takes this many pieces before any takes the next, so that they are still in the cache.
const PIECES_AT_ONCE: usize = 16;

/// Some lines in entries that have no gaps. A piece's offset is the sum of its line's and its own.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    pub(crate) entries: Entries<'a>,
    pub(crate) starts: &'a [isize],
    pub(crate) pieces: &'a [isize],
}

/// Adds the product of each left line with each right one to a row-major matrix. The entries must be
/// `f32`, `f64` or complex numbers of those, and nothing is conjugated.
pub(crate) fn add_inner_products(kernel: Kernel, lines: [Lines<'_>; 2], out: EntriesMut<'_>) {
    // A tile's sums and one vector of each right line must all fit in the registers.
    macro_rules! add_as {
        ($element:ty, $float:ty, $parts:literal) => {
            if lines[0].entries.is_of::<$element>() {
                let task = Task::<$float, $parts> {
                    lines,
                    floats: lines.map(|of| bytemuck::cast_slice(of.entries.slice::<$element>())),
                    out: bytemuck::cast_slice_mut(out.typed::<$element>()),
                };
                return with_simd!(kernel, |simd, WIDE| {
                    if task.area(3, 3) < task.area(4, 2 * WIDE / $parts) {
                        task.run::<_, 3, { if WIDE < $parts { 1 } else { 3 } }>(simd)
                    } else {
                        task.run::<_, 4, { 2 * WIDE / $parts }>(simd)
                    }
                });
            }
        };
    }
    add_as!(f64, f64, 1);
    add_as!(f32, f32, 1);
    add_as!(Complex<f64>, f64, 2);
    add_as!(Complex<f32>, f32, 2);
    unreachable!("inner products are only asked of floats");
}

/// An entry has `PARTS` floats.
struct Task<'a, T, const PARTS: usize> {
    lines: [Lines<'a>; 2],
    floats: [&'a [T]; 2],
    out: &'a mut [T],
}

impl<T: Real, const PARTS: usize> Task<'_, T, PARTS> {
    /// Counts the products that tiles of this shape work out, wanted or not.
    fn area(&self, rows: usize, columns: usize) -> usize {
        let [left, right] = self.lines.map(|lines| lines.starts.len());
        left.next_multiple_of(rows) * right.next_multiple_of(columns)
    }

    fn run<S: Simd + Floats<T>, const R: usize, const C: usize>(self, simd: S) {
        let ([left, right], floats, out) = (self.lines, self.floats, self.out);
        let width = right.starts.len();
        simd.enabled(
            #[inline(always)]
            move || {
                let [some_left, some_right] =
                    [left, right].map(|lines| lines.pieces.chunks(PIECES_AT_ONCE));
                for pieces in some_left.zip(some_right) {
                    for (down, rows) in left.starts.chunks(R).enumerate() {
                        for (across, columns) in right.starts.chunks(C).enumerate() {
                            let sums =
                                tile::<S, T, R, C, PARTS>(simd, floats, rows, columns, pieces);
                            for row in 0..rows.len() {
                                let first = ((down * R + row) * width + across * C) * PARTS;
                                let sums = sums[row][..columns.len()].as_flattened();
                                for (out, &sum) in out[first..].iter_mut().zip(sums) {
                                    *out = *out + sum;
                                }
                            }
                        }
                    }
                }
            },
        );
    }
}

/// Returns the products of up to `R` left lines with up to `C` right ones, over some pieces. Where
/// there are fewer lines, the last is repeated.
#[inline(always)]
fn tile<S: Floats<T>, T: Real, const R: usize, const C: usize, const PARTS: usize>(
    simd: S,
    floats: [&[T]; 2],
    rows: &[isize],
    columns: &[isize],
    pieces: (&[isize], &[isize]),
) -> [[[T; PARTS]; C]; R] {
    let rows: [_; R] = from_fn(|row| rows[row.min(rows.len() - 1)]);
    let columns: [_; C] = from_fn(|column| columns[column.min(columns.len() - 1)]);
    let (len, zero) = (PIECE_BYTES / size_of::<T>(), simd.splat(T::zero()));
    // For complex numbers, the first sum has the products of like parts and the second the others.
    let mut sums = [[[zero; PARTS]; C]; R];
    for (&on_left, &on_right) in pieces.0.iter().zip(pieces.1) {
        let (mut left, mut right) = ([floats[0]; R], [floats[1]; C]);
        for row in 0..R {
            left[row] = &floats[0][(rows[row] + on_left) as usize * PARTS..][..len];
        }
        for column in 0..C {
            right[column] = &floats[1][(columns[column] + on_right) as usize * PARTS..][..len];
        }
        for vector in 0..len / S::LANES {
            let mut b = [zero; C];
            for column in 0..C {
                b[column] = simd.load(&right[column][vector * S::LANES..]);
            }
            for row in 0..R {
                let mut a = simd.load(&left[row][vector * S::LANES..]);
                for part in 0..PARTS {
                    for column in 0..C {
                        let sum = &mut sums[row][column][part];
                        *sum = simd.mul_add(a, b[column], *sum);
                    }
                    a = simd.swap_neighbours(a);
                }
            }
        }
    }
    let mut totals = [[[T::zero(); PARTS]; C]; R];
    for row in 0..R {
        for column in 0..C {
            for part in 0..PARTS {
                let [even, odd] = alternate_sums::<S, T>(simd, sums[row][column][part]);
                let is_real_part = PARTS == 2 && part == 0;
                totals[row][column][part] = if is_real_part { even - odd } else { even + odd };
            }
        }
    }
    totals
}

/// Returns the sum of a vector's even lanes, and that of its odd ones.
#[inline(always)]
fn alternate_sums<S: Floats<T>, T: Real>(simd: S, vector: S::Vector) -> [T; 2] {
    let mut lanes = [T::zero(); 16];
    simd.store(vector, &mut lanes);
    for half in [8, 4, 2] {
        if half < S::LANES {
            for lane in 0..half {
                lanes[lane] = lanes[lane] + lanes[half + lane];
            }
        }
    }
    [lanes[0], lanes[1]]
}
