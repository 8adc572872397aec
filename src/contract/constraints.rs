//! Plans for networks of tight constraints, such as formulas.
//!
//! Estimates that treat zeros as independent say little there. So a sweep, which takes in one tensor
//! after another, is judged by the partial solutions that it really has. Those are counted by following
//! a seeded sample of them (Knuth, "Estimating the efficiency of backtrack programs", 1975).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Network;
use crate::cost::rates::{JOINED_PAIR, STEP, STREAMED_ENTRY};
use crate::cost::step::dense_time;
use crate::field::arithmetic::Arithmetic;
use crate::plan::Plan;
use crate::search::lists::Lists;
use crate::search::logarithm::{self, Log};
use crate::search::random::Random;
use crate::tensor::shape::{row_major_strides, volume};
use crate::tensor::{AnyTensor, AnyView, TensorList};

/// The most partial solutions that are followed.
const SAMPLE: usize = 512;

/// The most entries of any tensor, and the most indices.
const MOST_ENTRIES: f64 = 4096.0;
const MOST_INDICES: usize = 4096;

/// The nanoseconds to try one value of one partial solution.
const TRIAL: f64 = 4.0;

/// A side branch with up to this many tensors still counts as part of a sweep.
const LARGEST_BRANCH: usize = 16;

pub(super) struct Constraints<'a> {
    network: &'a Network,
    tensors: &'a TensorList<'a>,
    /// For each distinct tensor, whether each entry is not zero.
    tables: Vec<Vec<bool>>,
    /// The tensors on each index.
    holders: Lists,
}

/// What a sweep would take.
struct Estimate {
    /// After each tensor, the logarithm of the share of the front's entries that are not zero.
    densities: Vec<Log>,
    nanoseconds: f64,
    most_nonzeros: f64,
    /// The nanoseconds that the estimate itself took.
    spent: f64,
}

impl<'a> Constraints<'a> {
    /// Gives `None` unless the network is of many small tensors.
    pub(super) fn new(
        network: &'a Network,
        tensors: &'a TensorList<'a>,
        arithmetic: &dyn Arithmetic,
    ) -> Option<Self> {
        Self::apply_to(network, tensors).then_some(())?;
        let table = |view: AnyView<'_>| {
            Some(
                AnyTensor::copy_of(&view, arithmetic)
                    .to_dense(arithmetic)
                    .ok()?
                    .view()
                    .find_nonzeros(arithmetic),
            )
        };
        let mut indices = Lists::default();
        for input in network.inputs() {
            indices.push_set(input.iter().map(|index| index.number() as u32));
        }
        Some(Self {
            network,
            tensors,
            tables: tensors.distinct().map(table).collect::<Option<_>>()?,
            holders: indices.transposed(network.index_count()),
        })
    }

    /// Tells whether a network has enough tensors, and small enough ones, to be taken as constraints.
    pub(super) fn apply_to(network: &Network, tensors: &TensorList<'_>) -> bool {
        let is_small = |view: AnyView<'_>| volume(view.shape().iter().copied()) <= MOST_ENTRIES;
        network.tensor_count() > 2 * LARGEST_BRANCH
            && network.index_count() <= MOST_INDICES
            && tensors.distinct().all(is_small)
    }

    /// The quickest sweep that is found, if it takes fewer nanoseconds than `to_beat`.
    pub(super) fn search(&self, to_beat: f64, seed: u64) -> Option<Plan> {
        const SHARE: f64 = 0.1;
        const MOST_SPENT: f64 = 5e8;
        const TRIALS_WITHOUT_HOPE: usize = 4;
        let (mut random, mut best, mut spent) = (Random::new(seed), (to_beat, None), 0.0);
        for trial in 0.. {
            let order = self.tensor_order(&if trial == 0 {
                self.as_labelled()
            } else {
                self.by_neighbours(&mut random)
            });
            let estimate = self.estimate(&order, best.0, &mut random);
            spent += estimate.spent + 100.0 * self.holders.items().len() as f64;
            if estimate.nanoseconds < best.0 {
                best = (estimate.nanoseconds, Some(order));
            }
            if spent > (SHARE * best.0).min(MOST_SPENT)
                || (best.1.is_none() && trial == TRIALS_WITHOUT_HOPE)
            {
                break;
            }
        }
        let (order, count) = (best.1?, self.network.tensor_count());
        let steps: Vec<_> = (1..count)
            .map(|next| {
                [
                    if next == 1 {
                        order[0]
                    } else {
                        count + next - 2
                    },
                    order[next],
                ]
            })
            .collect();
        Plan::from_steps(self.network, &steps, &[]).ok()
    }

    /// The indices in the order of their labels, where those are numbers. Any other follows the index that
    /// came before it in the network.
    fn as_labelled(&self) -> Vec<u32> {
        let mut last = 0;
        let place = |index| {
            last = if let crate::network::Label::Number(number) = self.network.label(index) {
                *number
            } else {
                last
            };
            (last, index.number() as u32)
        };
        let mut places: Vec<_> = self.network.indices().map(place).collect();
        places.sort_unstable();
        places.into_iter().map(|place| place.1).collect()
    }

    /// Always takes next the index whose tensors are most nearly complete, with some noise.
    fn by_neighbours(&self, random: &mut Random) -> Vec<u32> {
        let (count, mut order) = (self.network.index_count(), Vec::new());
        let mut missing: Vec<_> = self.network.inputs().map(<[_]>::len).collect();
        let (mut scores, mut is_taken): (Vec<_>, _) = (
            (0..count).map(|_| random.below(1 << 8)).collect(),
            vec![false; count],
        );
        let mut queue: BinaryHeap<_> = (0..count)
            .map(|index| (scores[index], Reverse(index)))
            .collect();
        // Later neighbours count for more, by a random amount, so that what has been begun is finished.
        let (recency, mut weight) = (random.unit() * random.unit() / 4.0, 4096.0f64);
        while let Some((_, Reverse(index))) = queue.pop() {
            if std::mem::replace(&mut is_taken[index], true) {
                continue;
            }
            order.push(index as u32);
            weight = (weight * (1.0 + recency)).min(1e13);
            for &tensor in &self.holders[index] {
                missing[tensor as usize] -= 1;
                for other in self
                    .network
                    .input(tensor as usize)
                    .iter()
                    .map(|other| other.number())
                    .filter(|&other| !is_taken[other])
                {
                    // An index that few tensors have is soon summed, and often follows from the others.
                    let urgency = if self.holders[other].len() <= 2 && missing[tensor as usize] == 1
                    {
                        64.0
                    } else {
                        1.0
                    };
                    scores[other] +=
                        (weight * urgency / missing[tensor as usize].max(1) as f64) as usize;
                    queue.push((scores[other], Reverse(other)));
                }
            }
        }
        order
    }

    /// Each tensor comes as soon as all its indices have.
    fn tensor_order(&self, indices: &[u32]) -> Vec<usize> {
        let places = crate::decomposition::elimination::positions(indices);
        let last = |tensor: usize| {
            self.network
                .input(tensor)
                .iter()
                .map(|index| places[index.number()])
                .max()
                .unwrap_or(0)
        };
        let mut order: Vec<_> = (0..self.network.tensor_count())
            .map(|tensor| (i64::from(last(tensor)), tensor as u32))
            .collect();
        order.sort_unstable();
        order.into_iter().map(|pair| pair.1 as usize).collect()
    }

    /// Follows a sample through some tensors, until the estimate passes `most` nanoseconds.
    fn estimate(&self, order: &[usize], most: f64, random: &mut Random) -> Estimate {
        let (network, width) = (self.network, self.network.index_count());
        let mut found = Estimate {
            densities: Vec::new(),
            nanoseconds: 0.0,
            most_nonzeros: 1.0,
            spent: 0.0,
        };
        let mut left: Vec<_> = self.holders.iter().map(<[_]>::len).collect();
        for index in network.output() {
            left[index.number()] += 1;
        }
        // Each index has a column of values, with one for each partial solution, while it is in the front.
        let (mut columns, mut front, mut len) =
            (vec![Vec::<u16>::new(); width], Vec::<usize>::new(), 1);
        let (mut solutions, mut front_size) = (1.0f64, 1.0f64);
        for &tensor in order {
            let (indices, shape, table) = (
                network.input(tensor),
                network.input_shape(tensor),
                &self.tables[self.tensors.place(tensor)],
            );
            let (mut starts, mut new) = (vec![0; len], Vec::<(usize, usize, usize)>::new());
            for ((index, stride), size) in indices
                .iter()
                .map(|index| index.number())
                .zip(row_major_strides(&shape))
                .zip(shape)
            {
                match new.iter_mut().find(|axis| axis.0 == index) {
                    Some(axis) => axis.2 += stride as usize,
                    None if columns[index].is_empty() => new.push((index, size, stride as usize)),
                    None => starts
                        .iter_mut()
                        .zip(&columns[index])
                        .for_each(|(start, &value)| *start += usize::from(value) * stride as usize),
                }
            }
            let offsets: Vec<_> = crate::tensor::shape::Odometer::new(
                new.iter().map(|axis| (axis.1, axis.2 as isize)),
            )
            .collect();
            let pairs =
                (0..len).flat_map(|parent| (0..offsets.len()).map(move |choice| (parent, choice)));
            let mut children: Vec<_> = pairs
                .filter(|&(parent, choice)| table[starts[parent] + offsets[choice] as usize])
                .collect();
            let before = solutions.min(front_size);
            solutions =
                (solutions * (children.len() as f64).max(0.5) / len as f64).clamp(1.0, 1e100);
            found.spent += TRIAL * (len * (offsets.len() + indices.len())) as f64;
            // Where the whole sample dies, it goes on as if this tensor allowed it.
            if children.is_empty() {
                children = (0..len)
                    .map(|parent| (parent, random.below(offsets.len())))
                    .collect();
            } else if children.len() > SAMPLE {
                random.shuffle(&mut children);
                children.truncate(SAMPLE);
            }
            if !children.iter().map(|child| child.0).eq(0..len) {
                for &index in &front {
                    columns[index] = children
                        .iter()
                        .map(|child| columns[index][child.0])
                        .collect();
                }
                found.spent += (front.len() * children.len()) as f64;
            }
            let (span, mut period) = (front_size * offsets.len() as f64, 1);
            for &(index, size, _) in new.iter().rev() {
                (columns[index], period) = (
                    children
                        .iter()
                        .map(|child| (child.1 / period % size) as u16)
                        .collect(),
                    period * size,
                );
                front.push(index);
            }
            for (place, index) in indices.iter().enumerate() {
                left[index.number()] -= usize::from(!indices[..place].contains(index));
            }
            front.retain(|&index| left[index] > 0);
            let size = volume(
                front
                    .iter()
                    .map(|&index| network.size(crate::network::Index::new(index))),
            )
            .min(1e200);
            let after = solutions.min(size);
            found.nanoseconds += STEP
                + (JOINED_PAIR * after + STREAMED_ENTRY * (before + after))
                    .min(dense_time(span, front_size + size));
            found.most_nonzeros = found.most_nonzeros.max(after);
            found.densities.push(logarithm::of(after / size));
            (front_size, len) = (size, children.len());
            if found.nanoseconds > most {
                break;
            }
        }
        found
    }

    /// The same plan with the estimates that a sample gives, if it is a sweep.
    pub(super) fn sampled(&self, plan: &Plan, held: f64, element_bytes: usize) -> Option<Plan> {
        let count = self.network.tensor_count();
        // The tensors below each node, and for each step on the stem how many it has taken in.
        let (mut below, mut stem): (Vec<_>, _) =
            ((0..count).map(|tensor| vec![tensor]).collect(), Vec::new());
        for pair in plan.operands() {
            let [mut long, mut short] = pair.map(|node| std::mem::take(&mut below[node]));
            if long.len() < short.len() {
                std::mem::swap(&mut long, &mut short);
            }
            (short.len() <= LARGEST_BRANCH).then_some(())?;
            long.extend(short);
            stem.extend((long.len() > LARGEST_BRANCH).then_some((below.len(), long.len())));
            below.push(long);
        }
        let estimate = self.estimate(&below.pop()?, f64::INFINITY, &mut Random::new(0));
        let mut densities = vec![0; 2 * count - 1];
        for (node, taken) in stem {
            densities[node] = estimate.densities[taken - 1];
        }
        let bytes = held + 3.0 * estimate.most_nonzeros * (element_bytes + 16) as f64;
        Some(
            plan.clone()
                .with_densities(densities)
                .with_estimates(estimate.nanoseconds * 1e-9, bytes),
        )
    }
}
