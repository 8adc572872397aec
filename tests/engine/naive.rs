//! The oracle, which sums over every assignment, and the random networks that it is given.

use treefold::field::Semiring;
use treefold::{Job, Network, Tensor};

use crate::support::Random;

pub fn evaluate<F: Semiring>(job: &Job<F>) -> Vec<F::Element> {
    let (field, network) = (job.field(), job.network());
    let tensors: Vec<_> = job
        .tensors()
        .iter()
        .map(|tensor| tensor.to_dense(field).unwrap())
        .collect();
    let sizes: Vec<_> = network.indices().map(|index| network.size(index)).collect();
    let mut result = vec![field.zero(); network.output_shape().iter().product()];
    for mut code in 0..sizes.iter().product() {
        let digit = |size: &usize| {
            let digit = code % size;
            code /= size;
            digit
        };
        let values: Vec<usize> = sizes.iter().map(digit).collect();
        let place = |indices: &[treefold::network::Index]| {
            indices
                .iter()
                .fold(0, |at, i| at * sizes[i.number()] + values[i.number()])
        };
        let factors = tensors
            .iter()
            .zip(network.inputs())
            .map(|(tensor, indices)| &tensor.values()[place(indices)]);
        let (term, at) = (
            factors.fold(field.one(), |product, x| field.mul(&product, x)),
            place(network.output()),
        );
        result[at] = field.add(&result[at], &term);
    }
    result
}

/// A network with hyperedges, diagonals, scalars and open indices in any order, whose indices
/// span at most `positions`.
pub fn random_network(random: &mut Random, positions: usize) -> Network {
    let (mut sizes, mut spanned) = (Vec::new(), 1);
    while sizes.len() < 14 {
        let size = [1, 2, 2, 2, 3, 3, 4, 5, 9, 17][random.below(10)];
        if spanned * size > positions {
            break;
        }
        spanned *= size;
        sizes.push(if random.below(150) == 0 { 0 } else { size });
    }
    let (mut builder, mut used) = (Network::builder(), Vec::new());
    for _ in 0..random.below(8) {
        let (mut labels, mut entries) = (Vec::new(), 1);
        for _ in 0..random.below(sizes.len() + 2).min(9 * sizes.len()) {
            let label = random.below(sizes.len());
            if entries * sizes[label].max(1) <= positions {
                entries *= sizes[label].max(1);
                labels.push(label);
            }
        }
        builder.tensor(labels.iter().map(|&label| (label, sizes[label])));
        used.extend(labels);
    }
    used.sort_unstable();
    used.dedup();
    random.shuffle(&mut used);
    used.truncate(random.below(used.len() + 1));
    builder.output(used).build().unwrap()
}

/// Entries for a network: each tensor full or mostly zero, and stored densely or sparsely.
pub fn random_job<F: Semiring>(
    field: &F,
    network: &Network,
    random: &mut Random,
    entry: &dyn Fn(&mut Random) -> F::Element,
) -> Job<F> {
    let tensor = |number| {
        let shape = network.input_shape(number);
        let count: usize = shape.iter().product();
        let one_in = [1, 1, 2, 1 + count / 30, 1 + count / 8][random.below(5)];
        let values = (0..count).map(|_| {
            if random.below(one_in) == 0 {
                entry(random)
            } else {
                field.zero()
            }
        });
        let dense = Tensor::from_vec(&shape, values.collect()).unwrap();
        let nonzeros = dense
            .entries()
            .filter(|(_, x)| !field.is_zero(x))
            .map(|(at, x)| (at, x.clone()));
        if random.below(2) == 0 {
            Tensor::from_nonzeros(&shape, nonzeros).unwrap()
        } else {
            dense.clone()
        }
    };
    Job::new(
        field.clone(),
        network.clone(),
        (0..network.tensor_count()).map(tensor).collect(),
    )
    .unwrap()
}

/// A square lattice with bonds of one size.
pub fn lattice(side: usize, bond: usize) -> Network {
    let mut builder = Network::builder();
    for site in 0..side * side {
        let (row, column) = (site / side, site % side);
        let bonds = [
            (column + 1 < side, 2 * site),
            (row + 1 < side, 2 * site + 1),
            (column > 0, (2 * site).wrapping_sub(2)),
            (row > 0, (2 * site + 1).wrapping_sub(2 * side)),
        ];
        builder.tensor(
            bonds
                .into_iter()
                .filter(|bond| bond.0)
                .map(|(_, label)| (label, bond)),
        );
    }
    builder.build().unwrap()
}

/// A job with no zero among its entries.
pub fn full_job<F: Semiring>(
    field: &F,
    network: &Network,
    entry: &dyn Fn(&mut Random) -> F::Element,
) -> Job<F> {
    let mut random = Random::new(11);
    let tensor = |number| {
        let shape = network.input_shape(number);
        Tensor::from_vec(
            &shape,
            (0..shape.iter().product())
                .map(|_| entry(&mut random))
                .collect(),
        )
        .unwrap()
    };
    Job::new(
        field.clone(),
        network.clone(),
        (0..network.tensor_count()).map(tensor).collect(),
    )
    .unwrap()
}
