//! The non-zero counts that the planner is given.
//!
//! The planner takes non-zeros to be spread evenly over each index. In counting problems they
//! seldom are: most bonds of a tiling are empty, so two tensors agree far more often than chance
//! would have it, and an even estimate would call a full tensor sparse. Where the tensors on an
//! index favour the same values, their counts are raised to make up for it.

use super::inputs::Inputs;
use crate::Network;

/// Larger tensors and indices are taken to be even.
const LARGEST: usize = 4096;

/// The tensors on one index.
#[derive(Clone, Default)]
struct Agreement {
    /// For each value, the product of its share in each tensor, relative to an even share.
    products: Vec<f64>,
    tensors: u32,
}

impl Agreement {
    /// Each tensor's part of the factor by which they agree more often than even ones would.
    fn factor(&self) -> f64 {
        let mean = self.products.iter().sum::<f64>() / self.products.len() as f64;
        // Square roots are the same on every machine, as plans must be; other roots are not.
        let root = (0..self.tensors.max(1).ilog2()).fold(mean, |root, _| root.sqrt());
        if mean > 1.0 { root } else { 1.0 }
    }
}

/// Each tensor's effective number of non-zeros, unless none has zeros worth skipping.
pub(super) fn effective_nonzeros<E: Clone>(
    network: &Network,
    inputs: &Inputs<E>,
    is_zero: impl Fn(&E) -> bool,
) -> Option<Vec<u64>> {
    let counts = inputs.nonzeros(&is_zero)?;
    let shares = |tensor: &crate::Tensor<E>| {
        let is_small =
            tensor.values().len() <= LARGEST && tensor.shape().iter().all(|&size| size <= LARGEST);
        if is_small {
            tensor.shares(&is_zero)
        } else {
            Vec::new()
        }
    };
    let shares: Vec<_> = inputs.distinct().iter().map(shares).collect();
    let mut agreements = vec![Agreement::default(); network.index_count()];
    for (indices, shares) in network.inputs().zip(inputs.spread(&shares)) {
        let mut shares = &shares[..];
        for &index in indices {
            let agreement = &mut agreements[index.number()];
            agreement.tensors += 1;
            if let Some(shares) = shares.split_off(..network.size(index)) {
                agreement.products.resize(shares.len(), 1.0);
                agreement
                    .products
                    .iter_mut()
                    .zip(shares)
                    .for_each(|(product, share)| *product *= share);
            }
        }
    }
    let factors: Vec<_> = agreements.iter().map(Agreement::factor).collect();
    let raised = network.inputs().zip(counts).map(|(indices, count)| {
        let raised = indices
            .iter()
            .fold(count as f64, |count, index| count * factors[index.number()]);
        raised.round().min(
            indices
                .iter()
                .map(|&index| network.size(index) as f64)
                .product(),
        ) as u64
    });
    Some(raised.collect())
}
