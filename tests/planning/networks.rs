//! Networks to plan.

use treefold::Network;

use crate::support::Random;

/// A network from each tensor's labels, the open labels, and each label's size.
pub fn network(inputs: &[Vec<usize>], output: &[usize], size: impl Fn(usize) -> usize) -> Network {
    let mut builder = Network::builder();
    for input in inputs {
        builder.tensor(input.iter().map(|&label| (label, size(label))));
    }
    builder.output(output.iter().copied()).build().unwrap()
}

/// With hyperedges, repeated and private labels, scalars, open labels and sizes from 1 up.
pub fn random(tensors: usize, random: &mut Random) -> Network {
    let labels = 1 + tensors / 2 + random.below(tensors + 2);
    let sizes: Vec<usize> = (0..labels).map(|_| 1 + random.below(6)).collect();
    let inputs: Vec<Vec<usize>> = (0..tensors)
        .map(|_| (0..random.below(5)).map(|_| random.below(labels)).collect())
        .collect();
    let used = |label: &usize| inputs.iter().any(|input| input.contains(label));
    let output: Vec<usize> = (0..labels)
        .filter(used)
        .filter(|_| random.below(8) == 0)
        .collect();
    network(&inputs, &output, |label| sizes[label])
}

/// A lattice with open boundaries and bonds of one size. Tensors come in rows, or shuffled.
pub fn lattice(sides: &[usize], bond: usize, shuffle: Option<u64>) -> Network {
    let mut inputs = vec![Vec::new(); sides.iter().product()];
    let (mut stride, mut label) = (1, 0);
    for &side in sides {
        for site in (0..inputs.len()).filter(|site| site / stride % side + 1 < side) {
            inputs[site].push(label);
            inputs[site + stride].push(label);
            label += 1;
        }
        stride *= side;
    }
    if let Some(seed) = shuffle {
        Random::new(seed).shuffle(&mut inputs);
    }
    network(&inputs, &[], |_| bond)
}

pub fn cubic_graph(vertices: usize, seed: u64) -> Network {
    let mut ends: Vec<usize> = (0..3 * vertices).map(|end| end / 2).collect();
    Random::new(seed).shuffle(&mut ends);
    let inputs: Vec<_> = ends.chunks(3).map(<[usize]>::to_vec).collect();
    network(&inputs, &[], |_| 2)
}

pub fn ring(length: usize, bond: usize) -> Network {
    let inputs: Vec<_> = (0..length).map(|at| vec![at, (at + 1) % length]).collect();
    network(&inputs, &[], |_| bond)
}

/// The path that takes the tensors one by one, as they are listed.
pub fn in_order(network: &Network) -> Vec<[usize; 2]> {
    let left = (2..=network.tensor_count()).rev();
    let second = |left| {
        if left == network.tensor_count() {
            1
        } else {
            left - 1
        }
    };
    left.map(|left| [0, second(left)]).collect()
}
