//! A semiring of one's own: polynomials, which count a graph's independent sets by size.
//!
//! Each vertex is one index, on as many tensors as it has edges. It is 1 if the vertex is in the
//! set, and then brings a factor x. Each edge forbids both of its ends together.

use treefold::field::{Semiring, check_semiring};
use treefold::{Engine, Job, Network, Result, Tensor};

#[derive(Clone)]
struct Polynomials;

impl Semiring for Polynomials {
    /// The coefficients, from the constant term to the last that is not zero.
    type Element = Vec<u128>;

    fn zero(&self) -> Vec<u128> {
        vec![]
    }

    fn one(&self) -> Vec<u128> {
        vec![1]
    }

    fn add(&self, a: &Vec<u128>, b: &Vec<u128>) -> Vec<u128> {
        let coefficient = |power| a.get(power).unwrap_or(&0) + b.get(power).unwrap_or(&0);
        (0..a.len().max(b.len())).map(coefficient).collect()
    }

    fn mul(&self, a: &Vec<u128>, b: &Vec<u128>) -> Vec<u128> {
        if a.is_empty() || b.is_empty() {
            return vec![];
        }
        let mut product = vec![0; a.len() + b.len() - 1];
        for (power, x) in a.iter().enumerate() {
            product[power..]
                .iter_mut()
                .zip(b)
                .for_each(|(sum, y)| *sum += x * y);
        }
        product
    }
}

fn main() -> Result<()> {
    const SIDE: usize = 8;
    check_semiring(&Polynomials, &[vec![0, 1], vec![2, 0, 3]])?;
    let vertex = Tensor::from(vec![vec![1], vec![0, 1]]);
    let edge = Tensor::from_vec([2, 2], vec![vec![1], vec![1], vec![1], vec![]])?;

    let (mut network, mut tensors) = (Network::builder(), Vec::new());
    for v in 0..SIDE * SIDE {
        network.tensor([(v, 2)]);
        tensors.push(vertex.clone());
        let neighbours = [
            (v % SIDE + 1 < SIDE).then_some(v + 1),
            (v / SIDE + 1 < SIDE).then_some(v + SIDE),
        ];
        for w in neighbours.into_iter().flatten() {
            network.tensor([(v, 2), (w, 2)]);
            tensors.push(edge.clone());
        }
    }
    let job = Job::new(Polynomials, network.build()?, tensors)?;
    let counts = Engine::new().run(&job)?.into_scalar()?;
    println!(
        "The {SIDE} x {SIDE} grid has {} independent sets:",
        counts.iter().sum::<u128>()
    );
    for (size, count) in counts.iter().enumerate() {
        println!("{count:>12} of size {size}");
    }
    Ok(())
}
