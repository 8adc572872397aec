//! Whether a step runs dense or sparse, from the entries that its operands really have.

use std::cmp::Ordering;

use super::gather;
use super::operand::{AxisId, Operand};
use crate::field::Semiring;

/// Nanoseconds, as measured for `f64` and `GF(p)`. Only their ratios matter.
const MULTIPLY_ADD: f64 = 0.1;
const DENSE_ENTRY: f64 = 0.3;
const MOVE: f64 = 1.0;
const GATHERED_PAIR: f64 = 0.7;
const GATHERED_ROW: f64 = 40.0;
const JOINED_PAIR: f64 = 7.0;
const SPARSE_ENTRY: f64 = 5.0;

/// A dense step that is quicker than this is not worth a look at its entries.
const QUICK: f64 = 3000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    /// Both operands dense.
    Dense,
    /// The operand with this number sparse, and the other and the result dense.
    Gather(usize),
    /// Both operands sparse.
    Join,
}

/// The numbers of positions that the groups of a step's axes span.
pub(super) struct Spans {
    operands: [f64; 2],
    /// The kept axes that are on one operand alone.
    free: [f64; 2],
    shared: f64,
    /// Whether an operand has an axis that is summed, and not on the other.
    sums_alone: [bool; 2],
    pub(super) result: f64,
}

impl Spans {
    pub(super) fn new<E: Clone>(operands: &[Operand<E>; 2], kept: &[AxisId]) -> Self {
        let mut spans = Self {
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
                + MOVE * (self.result + 2.0 * expansion(1 - at));
            let scratch = listed(at) * (element + 8.0)
                + nonzeros[at] * gather::ENTRY_BYTES as f64
                + 4.0 * rows;
            let bytes = scratch + element * (self.result + expansion(1 - at));
            (rows < 4e9 && !self.sums_alone[1 - at]).then_some((Way::Gather(at), time, bytes))
        };
        let pairs = nonzeros[0] * nonzeros[1] / self.shared;
        let join_time = listing(0) + listing(1) + JOINED_PAIR * pairs;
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
        ways.into_iter()
            .flatten()
            .min_by(order)
            .map_or(Way::Join, |way| way.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tensor;
    use crate::field::F64;

    #[test]
    fn a_thin_step_leaves_a_tensor_dense_unless_it_is_nearly_empty() {
        let way = |spacing: usize| {
            let entries = (0..3 << 16).map(|at| f64::from(u8::from(at % spacing == 0)));
            let stem = Tensor::from_vec([3, 1 << 16], entries.collect()).unwrap();
            let shift = Tensor::from_vec([3, 3], vec![0., 1., 0., 0., 0., 1., 1., 0., 0.]).unwrap();
            let view =
                |tensor, names: [AxisId; 2]| Operand::view(tensor, names.into_iter(), |_| None);
            let pair = [view(&stem, [0, 1]), view(&shift, [0, 2])];
            Spans::new(&pair, &[1, 2]).choose(&F64, &pair, f64::INFINITY)
        };
        assert_eq!(way(3), Way::Dense);
        assert_eq!(way(1001), Way::Join);
    }
}
