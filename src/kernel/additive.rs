//! Thin products whose left factor holds a few small whole numbers, as in most counting problems.
//! Each row of the result is then a short sum of right rows, and nothing is multiplied or packed.

// Loops over a vector must unroll into registers, which plain indices ensure.
#![allow(clippy::needless_range_loop)]

use smallvec::SmallVec;

use super::packed::is_thin;
use super::panels::Scatter;
use super::product::MatrixProduct;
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
    let [_, rows, inner] = left.shape();
    let count = |at: usize, row: usize, term: usize| {
        whole(left.data[at + left.rows.table[row] + left.columns.table[term]])
    };
    for run in runs() {
        let mut spare = (rows * inner).div_ceil(2);
        for (row, term) in (0..rows).flat_map(|row| (0..inner).map(move |term| (row, term))) {
            spare = spare.checked_sub(count(run[0], row, term)?.into())?;
        }
    }
    let mut first = 0;
    for run in runs() {
        let mut picks = Picks::default();
        for row in 0..rows {
            for term in 0..inner {
                picks
                    .terms
                    .extend(std::iter::repeat_n(term, count(run[0], row, term)?.into()));
            }
            picks.ends.push(picks.terms.len());
        }
        let matrices = first..first + run.len();
        first = matrices.end;
        with_simd!(product.kernel, |simd, _WIDE| simd.enabled(
            #[inline(always)]
            || add_up(product, matrices, &picks, add)
        ));
    }
    Some(())
}

/// The terms that each row adds, as often as it adds them.
#[derive(Default)]
struct Picks {
    terms: SmallVec<[usize; 32]>,
    ends: SmallVec<[usize; 32]>,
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
    let places = |place: &dyn Fn(usize) -> usize| -> SmallVec<[usize; 32]> {
        picks.terms.iter().map(|&term| place(term)).collect()
    };
    let (in_data, in_panel) = (
        places(&|term| right.rows.table[term]),
        places(&|term| term * WIDTH),
    );
    let (mut panel, ends) = (Vec::new(), &picks.ends[..]);
    for matrix in matrices {
        let (data, mut out) = (&right.data[right.batch[matrix]..], product.out_rows(matrix));
        for (number, across) in right.columns.table.chunks(WIDTH).enumerate() {
            let (source, places) = if is_plain && across.len() == WIDTH {
                (&data[across[0]..], &in_data[..])
            } else {
                panel.resize(right.rows.table.len(), [E::default(); WIDTH]);
                let scatter = Scatter::new(across, WIDTH);
                for (line, &along) in panel.iter_mut().zip(right.rows.table) {
                    line.copy_from_slice(
                        &scatter.read(&data[along..], WIDTH).as_flattened()[..WIDTH],
                    );
                }
                (panel.as_flattened(), &in_panel[..])
            };
            let mut start = 0;
            for (row, &end) in ends.iter().enumerate() {
                let mut sums = [E::default(); WIDTH];
                if let [first, rest @ ..] = &places[start..end] {
                    sums.copy_from_slice(&source[*first..][..WIDTH]);
                    for &place in rest {
                        let line = &source[place..][..WIDTH];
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
