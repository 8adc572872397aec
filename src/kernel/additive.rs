//! Thin products whose left factor holds a few small whole numbers, as in most counting problems.
//! Each row of the result is then a short sum of right rows, and nothing is multiplied or packed.

// Loops over a vector must unroll into registers, which plain indices ensure.
#![allow(clippy::needless_range_loop)]

use smallvec::SmallVec;

use super::packed::{THIN, is_thin};
use super::panels::Scatter;
use super::product::{Matrices, MatrixProduct};
use super::simd::with_simd;

/// The columns that are summed in one go.
const WIDTH: usize = 32;

/// Fewer columns than this in a batch do not repay a look at the left factor.
const LEAST_COLUMNS: usize = 256;

/// Does the product if it is of that kind. `whole` gives an entry as a count if it is one, `add`
/// adds two entries, and the default entry is zero.
#[inline(always)]
pub(super) fn by_additions<E: Copy + Default>(
    product: &mut MatrixProduct<'_, E>,
    whole: impl Fn(E) -> Option<u8> + Copy,
    add: impl Fn(E, E) -> E + Copy,
) -> Option<()> {
    let (left, [matrices, _, columns]) = (product.left, product.right.shape());
    let runs = || left.batch.chunk_by(|a, b| a == b);
    if !product.skips_zeros
        || !is_thin(product)
        || columns < WIDTH / 2
        || matrices * columns < LEAST_COLUMNS
    {
        return None;
    }
    let picks = runs().map(|run| Picks::new(&left, run[0], whole));
    let picks: SmallVec<[_; 1]> = picks.collect::<Option<_>>()?;
    let mut first = 0;
    for (run, picks) in runs().zip(&picks) {
        let matrices = first..first + run.len();
        first = matrices.end;
        with_simd!(product.kernel, |simd, _WIDE| simd.enabled(
            #[inline(always)]
            || add_up(product, matrices, picks, add)
        ));
    }
    Some(())
}

/// The terms that each row adds, as often as it adds them.
struct Picks {
    terms: [u8; THIN * THIN / 2],
    ends: [u16; THIN],
    /// A bit for each term that some row adds.
    in_use: u32,
}

impl Picks {
    /// For the left factor at an offset, if its counts add up to at most half its entries.
    #[inline(always)]
    fn new<E: Copy>(
        left: &Matrices<'_, E>,
        at: usize,
        whole: impl Fn(E) -> Option<u8>,
    ) -> Option<Self> {
        let [_, rows, inner] = left.shape();
        let mut picks = Self {
            terms: [0; _],
            ends: [0; _],
            in_use: 0,
        };
        let (terms, mut len) = (&mut picks.terms[..(rows * inner).div_ceil(2)], 0);
        for (end, row) in picks.ends.iter_mut().zip(left.rows.table) {
            for (term, column) in left.columns.table.iter().enumerate() {
                for _ in 0..whole(left.data[at + row + column])? {
                    *terms.get_mut(len)? = term as u8;
                    picks.in_use |= 1 << term;
                    len += 1;
                }
            }
            *end = len as u16;
        }
        Some(picks)
    }
}

#[inline(always)]
fn add_up<E: Copy + Default>(
    product: &mut MatrixProduct<'_, E>,
    matrices: std::ops::Range<usize>,
    picks: &Picks,
    add: impl Fn(E, E) -> E,
) {
    let (right, accumulate) = (product.right, product.accumulate);
    let is_plain = right.columns.has_runs_of(WIDTH);
    let ends = &picks.ends[..product.left.rows.table.len()];
    let in_panel: [_; THIN] = std::array::from_fn(|term| term * WIDTH);
    let mut panel = Vec::new();
    for matrix in matrices {
        let (data, mut out) = (&right.data[right.batch[matrix]..], product.out_rows(matrix));
        for (number, across) in right.columns.table.chunks(WIDTH).enumerate() {
            let (source, places) = if is_plain && across.len() == WIDTH {
                (&data[across[0]..], right.rows.table)
            } else {
                panel.resize(right.rows.table.len(), [E::default(); WIDTH]);
                let scatter = Scatter::new(across, WIDTH);
                for (term, (line, &along)) in panel.iter_mut().zip(right.rows.table).enumerate() {
                    if picks.in_use >> term & 1 == 1 {
                        let entries = scatter.read(&data[along..], WIDTH);
                        line.copy_from_slice(&entries.as_flattened()[..WIDTH]);
                    }
                }
                (panel.as_flattened(), &in_panel[..])
            };
            let (mut start, line) = (0, |term: u8| &source[places[usize::from(term)]..][..WIDTH]);
            for (row, end) in ends.iter().map(|&end| end.into()).enumerate() {
                let mut sums = [E::default(); WIDTH];
                if let [first, rest @ ..] = &picks.terms[start..end] {
                    sums.copy_from_slice(line(*first));
                    for &term in rest {
                        let line = line(term);
                        for column in 0..WIDTH {
                            sums[column] = add(sums[column], line[column]);
                        }
                    }
                }
                start = end;
                let out = &mut out.row(row)[number * WIDTH..][..across.len()];
                match out.first_chunk_mut() {
                    Some(whole) if !accumulate => *whole = sums,
                    _ => {
                        for (out, sum) in out.iter_mut().zip(sums) {
                            *out = if accumulate { add(*out, sum) } else { sum };
                        }
                    }
                }
            }
        }
    }
}
