//! Whether a step runs dense or sparse, from the entries that its operands really have.

use std::cmp::Ordering;

use super::diagonal::Diagonal;
use super::operand::{AxisId, Operand};
use super::{chain, gather};
use crate::field::Semiring;
use crate::kernel::THIN;

/// Nanoseconds, as measured for `f64` and `GF(p)`. Only their ratios matter.
const MULTIPLY_ADD: f64 = 0.1;
const DENSE_ENTRY: f64 = 0.3;
const MOVE: f64 = 1.0;
const GATHERED_PAIR: f64 = 0.7;
const GATHERED_ROW: f64 = 40.0;
const JOINED_PAIR: f64 = 7.0;
const MERGED_PAIR: f64 = 35.0;
const SPARSE_ENTRY: f64 = 5.0;

/// A dense step that is quicker than this is not worth a look at its entries.
const QUICK: f64 = 3000.0;

#[derive(Debug, PartialEq)]
pub(super) enum Way {
    /// Both operands dense.
    Dense,
    /// Both dense, and the one with this number block-diagonal.
    Blocks(usize, Diagonal),
    /// The operand with this number sparse, and the other and the result dense.
    Gather(usize),
    /// Both operands sparse.
    Join,
}

/// The numbers of positions that the groups of a step's axes span.
pub(super) struct Spans<'a> {
    kept: &'a [AxisId],
    operands: [f64; 2],
    /// The kept axes that are on one operand alone.
    free: [f64; 2],
    shared: f64,
    /// Whether an operand has an axis that is summed, and not on the other.
    sums_alone: [bool; 2],
    pub(super) result: f64,
}

impl<'a> Spans<'a> {
    pub(super) fn new<E: Clone>(operands: &[Operand<E>; 2], kept: &'a [AxisId]) -> Self {
        let mut spans = Self {
            kept,
            operands: [1.0; 2],
            free: [1.0; 2],
            shared: 1.0,
            sums_alone: [false; 2],
            result: 1.0,
        };
        for (at, operand) in operands.iter().enumerate() {
            for (id, size) in operand.axes() {
                let (size, shared, kept) =
                    (size as f64, operands[1 - at].has(id), kept.contains(&id));
                spans.operands[at] *= size;
                spans.sums_alone[at] |= !kept && !shared;
                spans.free[at] *= if kept && !shared { size } else { 1.0 };
                spans.shared *= if shared && at == 0 { size } else { 1.0 };
                spans.result *= if kept && !(shared && at == 1) {
                    size
                } else {
                    1.0
                };
            }
        }
        spans
    }

    /// The quickest way that fits in `room` more bytes, or failing that the smallest.
    pub(super) fn choose<F: Semiring>(
        &self,
        field: &F,
        operands: &[Operand<F::Element>; 2],
        room: f64,
    ) -> Way {
        let element = field.element_bytes() as f64;
        let is_dense = operands
            .each_ref()
            .map(|operand| matches!(operand, Operand::Dense(_)));
        let expansion = |at: usize| if is_dense[at] { 0.0 } else { self.operands[at] };
        let entries = self.operands[0] + self.operands[1] + self.result;
        let dense_time = MULTIPLY_ADD * self.operands[0] * self.free[1]
            + DENSE_ENTRY * entries
            + MOVE * (expansion(0) + expansion(1));
        let dense_bytes = element * (self.result + expansion(0) + expansion(1));
        if dense_time < QUICK {
            return Way::Dense;
        }

        let nonzeros = operands
            .each_ref()
            .map(|operand| operand.estimated_nonzeros(field));
        let listed = |at: usize| if is_dense[at] { nonzeros[at] } else { 0.0 };
        let scanned = |at: usize| if is_dense[at] { self.operands[at] } else { 0.0 };
        // A scan is priced as no more than a thin step, though it is slower: it is done once, and a
        // nearly empty tensor that never repays it would stay dense through all later steps.
        let listing = |at: usize| 2.0 * DENSE_ENTRY * scanned(at) + SPARSE_ENTRY * nonzeros[at];
        let gather = |at: usize| {
            let rows = self.result / self.free[1 - at];
            let products = GATHERED_PAIR * nonzeros[at] * self.free[1 - at]
                + GATHERED_ROW * rows.min(nonzeros[at]);
            let time = listing(at)
                + 2.0 * SPARSE_ENTRY * nonzeros[at]
                + products
                + MOVE * self.operands[1 - at].min(nonzeros[at] * self.free[1 - at])
                + MOVE * (self.result + 2.0 * expansion(1 - at));
            let scratch = listed(at) * (element + 8.0)
                + nonzeros[at] * gather::ENTRY_BYTES as f64
                + 4.0 * rows;
            let bytes = scratch + element * (self.result + expansion(1 - at));
            (rows < 4e9 && !self.sums_alone[1 - at]).then_some((Way::Gather(at), time, bytes))
        };
        let pairs = nonzeros[0] * nonzeros[1] / self.shared;
        // Products that crowd the result, but are too few to make it dense, are merged by hashing.
        // A run of thin steps would pay that at every step, where dense ones would form a chain.
        let merges = self.operands[0].min(self.operands[1]) <= chain::FACTOR as f64
            && self.result < self.operands[0] * self.free[1]
            && (2.0 * pairs..32.0 * pairs).contains(&self.result);
        let pair_time = JOINED_PAIR + if merges { MERGED_PAIR } else { 0.0 };
        let join_time = listing(0) + listing(1) + pair_time * pairs;
        let join_bytes = (element + 8.0) * (listed(0) + listed(1) + pairs.min(self.result));

        let dense = (Way::Dense, dense_time, dense_bytes);
        let ways = [
            Some((Way::Join, join_time, join_bytes)),
            Some(dense),
            gather(0),
            gather(1),
        ];
        let rank = |&(_, time, bytes): &(Way, f64, f64)| match bytes <= room {
            true => (false, time),
            // `min` turns the NaN of ∞/∞ into ∞.
            false => (true, bytes.min(f64::INFINITY)),
        };
        let order = |a: &_, b: &_| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal);
        let Some((way, time, _)) = ways.into_iter().flatten().min_by(order) else {
            return Way::Join;
        };
        let blocks = (dense_bytes <= room).then(|| self.by_blocks(field, operands, nonzeros, time));
        blocks.flatten().unwrap_or(way)
    }

    /// The way by blocks, if it beats some time. They are only sought if full ones would.
    fn by_blocks<F: Semiring>(
        &self,
        field: &F,
        operands: &[Operand<F::Element>; 2],
        nonzeros: [f64; 2],
        to_beat: f64,
    ) -> Option<Way> {
        let at = usize::from(self.operands[1] < self.operands[0]);
        let [Operand::Dense(left), Operand::Dense(right)] = [&operands[at], &operands[1 - at]]
        else {
            return None;
        };
        // The other operand's blocks, if it has any, are taken to be half full.
        let columns = self.free[1 - at] * (2.0 * nonzeros[1 - at] / self.operands[1 - at]).min(1.0);
        let entries = self.operands[0] + self.operands[1] + self.result;
        let pays = |area: f64| MOVE * entries + MULTIPLY_ADD * area * columns < to_beat;
        let is_thin = self.free[at].max(self.shared) <= THIN as f64;
        if is_thin || 4.0 * nonzeros[at] > 3.0 * self.operands[at] || !pays(nonzeros[at]) {
            return None;
        }
        let diagonal = Diagonal::find(field, [left, right], self.kept)?;
        pays(diagonal.area() as f64).then_some(Way::Blocks(at, diagonal))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tensor;
    use crate::field::F64;

    /// For the sum over both tensors' first axis.
    fn way_of_product(a: &Tensor<f64>, b: &Tensor<f64>) -> Way {
        let view = |tensor, names: [AxisId; 2]| Operand::view(tensor, names.into_iter(), |_| None);
        let pair = [view(a, [0, 1]), view(b, [0, 2])];
        Spans::new(&pair, &[1, 2]).choose(&F64, &pair, f64::INFINITY)
    }

    #[test]
    fn a_thin_step_leaves_a_tensor_dense_unless_it_is_nearly_empty() {
        let way = |spacing: usize| {
            let entries = (0..3 << 16).map(|at| f64::from(u8::from(at % spacing == 0)));
            let stem = Tensor::from_vec([3, 1 << 16], entries.collect()).unwrap();
            let shift = Tensor::from_vec([3, 3], vec![0., 1., 0., 0., 0., 1., 1., 0., 0.]).unwrap();
            way_of_product(&stem, &shift)
        };
        assert_eq!(way(3), Way::Dense);
        assert_eq!(way(1001), Way::Join);
    }

    #[test]
    fn a_thin_step_makes_a_crowded_sparse_tensor_dense() {
        let way = |spacing: usize| {
            let entries = (0..8 << 14).step_by(spacing);
            let entries = entries.map(|at| ([at % 8, at / 8], 1.0));
            let stem = Tensor::from_nonzeros([8, 1 << 14], entries).unwrap();
            let factor = (0..64).map(|at| f64::from(u8::from(at % 7 == 1)));
            let factor = Tensor::from_vec([8, 8], factor.collect()).unwrap();
            way_of_product(&stem, &factor)
        };
        assert_eq!(way(9), Way::Dense);
        assert_eq!(way(1001), Way::Join);
    }

    #[test]
    fn a_square_step_goes_by_blocks_only_if_a_charge_is_conserved() {
        let way = |is_there: &dyn Fn(usize, usize) -> bool| {
            let entries = (0..1 << 16).map(|at| f64::from(u8::from(is_there(at >> 8, at & 255))));
            let matrix = Tensor::from_vec([256, 256], entries.collect()).unwrap();
            way_of_product(&matrix, &matrix)
        };
        let conserving = way(&|i, j| i.count_ones() == j.count_ones());
        assert!(matches!(conserving, Way::Blocks(..)), "{conserving:?}");
        assert_eq!(way(&|i, j| (i * i + j * i + j * j * j) % 7 < 3), Way::Dense);
    }
}
