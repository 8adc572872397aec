//! The search for a cheap tree.

mod buckets;
mod greedy;

pub(super) use buckets::eliminate;

use super::slicing::{Candidate, Problem};
use crate::decomposition::budget::{Budget, Stop};
use crate::random::Random;

pub(super) enum Effort {
    UntilDeadline,
    Moves(u64),
    Stake(f64),
}

pub(super) struct Search<'a> {
    pub(super) problem: Problem<'a>,
    random: Random,
    stop: Stop<'a>,
}

impl<'a> Search<'a> {
    pub(super) fn new(problem: Problem<'a>, _: Effort, seed: u64, stop: Stop<'a>) -> Self {
        Self {
            problem,
            random: Random::new(seed),
            stop,
        }
    }

    pub(super) fn plan(&mut self) -> Candidate {
        let forest = greedy::simplify(self.problem.hypergraph);
        let mut budget = Budget::new(u64::MAX, self.stop);
        let tree = greedy::grow(
            &forest.remainder(),
            greedy::Taste::PLAIN,
            &mut self.random,
            &mut budget,
        );
        self.problem
            .candidate(forest.finish_with(&tree.pairs), Vec::new())
    }

    pub(super) fn refine(&mut self, start: Candidate) -> Candidate {
        start
    }
}
