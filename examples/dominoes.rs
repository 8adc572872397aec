//! Counts the domino tilings of square boards, exactly.
//!
//! Each cell is a tensor with an index for each neighbour, which is 1 if a domino joins the two.
//! The tensor allows exactly one such neighbour.

use treefold::field::{BigInt, Integers};
use treefold::{Engine, Job, Network, Result, Tensor};

fn tilings(side: usize) -> Result<BigInt> {
    let (mut network, mut tensors) = (Network::builder(), Vec::new());
    for cell in 0..side * side {
        let (row, column) = (cell / side, cell % side);
        let neighbours = [
            (row > 0).then(|| cell - side),
            (column > 0).then(|| cell - 1),
            (column + 1 < side).then_some(cell + 1),
            (row + 1 < side).then_some(cell + side),
        ];
        let border = |other: usize| (format!("{}-{}", cell.min(other), cell.max(other)), 2);
        let borders: Vec<_> = neighbours.into_iter().flatten().map(border).collect();
        let entries =
            (0..1u32 << borders.len()).map(|joined| BigInt::from(joined.count_ones() == 1));
        tensors.push(Tensor::from_vec(vec![2; borders.len()], entries.collect())?);
        network.tensor(borders);
    }
    Engine::new()
        .run(&Job::new(Integers, network.build()?, tensors)?)?
        .into_scalar()
}

fn main() -> Result<()> {
    for side in (2..=18).step_by(2) {
        println!("{side:>2} x {side:<2} {}", tilings(side)?);
    }
    Ok(())
}
