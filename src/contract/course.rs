//! What running a plan needs to know of it, worked out once for all tasks.

use smallvec::SmallVec;

use crate::Network;
use crate::network::Index;
use crate::plan::Plan;
use crate::tensor::AxisId;

/// The overhead of a step, in multiply-adds.
const STEP: f64 = 5000.0;

/// A step whose result has no more entries than this is small.
const SMALL_ENTRIES: f64 = 32_768.0;

pub(super) type Names = SmallVec<[AxisId; 4]>;

pub(super) fn name(index: Index) -> AxisId {
    index.number() as AxisId
}

/// A pairwise step. With n tensors, node `n + s` is the result of step `s`.
pub(super) struct Step {
    /// The operand to work out first comes first.
    pub(super) operands: [usize; 2],
    pub(super) kept: Names,
    /// The result is the same for each aligned run of this many slices.
    pub(super) period: u64,
    /// Whether the result lasts longer than the step that uses it, so that keeping it saves work.
    pub(super) worth_keeping: bool,
    /// Whether only small steps come between this one and the one that uses its result.
    pub(super) is_followed_closely: bool,
    /// The most dense entries of any result in its subtree.
    largest: f64,
    /// The dense entries of the result.
    entries: f64,
    /// A rough cost of this step and all before it, in multiply-adds.
    cost_so_far: f64,
}

/// A sliced index. In slice number s it has the value s / period mod size.
struct Cut {
    name: AxisId,
    size: u64,
    period: u64,
}

pub(super) struct Course {
    pub(super) network: Network,
    pub(super) steps: Vec<Step>,
    pub(super) output: Names,
    cuts: Vec<Cut>,
}

impl Course {
    pub(super) fn new(plan: &Plan) -> Self {
        let network = plan.network().clone();
        let entries = |indices: &[Index]| {
            indices
                .iter()
                .map(|&index| network.size(index) as f64)
                .product::<f64>()
        };
        // Dense sizes say little about a sparse step's time, beyond the largest that is expected.
        let most = plan.log2_sparse_size().map_or(1e100, f64::exp2);
        let (leaves, mut steps, mut cost_so_far) =
            (network.tensor_count(), Vec::<Step>::new(), 0.0);
        for step in plan.steps() {
            let size = |node: usize| {
                node.checked_sub(leaves)
                    .map_or_else(|| entries(network.input(node)), |s| steps[s].entries)
            };
            let [a, b, result] = [
                size(step.operands[0]),
                size(step.operands[1]),
                entries(step.result),
            ]
            .map(|size| size.min(most));
            cost_so_far += STEP + (a * b * result).sqrt() + 10.0 * (a + b + result);
            let mut operands = step.operands;
            operands.sort_unstable_by_key(|&node| (node < leaves, node));
            let kept = step.result.iter().copied().map(name).collect();
            let children = operands.map(|node| node.checked_sub(leaves));
            let [first, second] = children.map(|child| child.map_or(0.0, |s| steps[s].largest));
            for (child, later) in children.into_iter().zip([second, 0.0]) {
                if let Some(child) = child {
                    steps[child].is_followed_closely = later <= SMALL_ENTRIES;
                }
            }
            steps.push(Step {
                operands,
                kept,
                is_followed_closely: false,
                largest: entries(step.result).max(first).max(second),
                period: 1,
                worth_keeping: false,
                entries: entries(step.result),
                cost_so_far,
            });
        }
        let output: Names = network.output().iter().copied().map(name).collect();
        if let Some(root) = steps.last_mut() {
            // A step that is free to choose lays its result out in this order, which spares a copy.
            root.kept
                .sort_by_cached_key(|name| output.iter().position(|other| other == name));
        }
        let mut course = Self {
            network,
            steps,
            output,
            cuts: Vec::new(),
        };
        let sliced: Vec<_> = plan
            .sliced()
            .iter()
            .copied()
            .filter(|&index| course.network.size(index) > 1)
            .collect();
        if !sliced.is_empty() {
            course.order_cuts(&sliced);
        }
        course
    }

    /// Lets the index on which the least work depends change fastest.
    fn order_cuts(&mut self, sliced: &[Index]) {
        let bit = |index: &Index| {
            sliced
                .iter()
                .position(|cut| cut == index)
                .map_or(0, |at| 1u64 << at)
        };
        let mut depends: Vec<u64> = self
            .network
            .inputs()
            .map(|tensor| tensor.iter().map(bit).fold(0, |a, b| a | b))
            .collect();
        let mut costs = vec![0.0; sliced.len()];
        for (number, step) in self.steps.iter().enumerate() {
            let on = depends[step.operands[0]] | depends[step.operands[1]];
            (0..sliced.len())
                .filter(|at| on >> at & 1 == 1)
                .for_each(|at| costs[at] += self.cost(number..number + 1));
            depends.push(on);
        }
        let mut order: Vec<_> = (0..sliced.len()).collect();
        order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let mut period = 1;
        for &at in &order {
            let size = self.network.size(sliced[at]) as u64;
            self.cuts.push(Cut {
                name: name(sliced[at]),
                size,
                period,
            });
            period *= size;
        }
        let leaves = self.network.tensor_count();
        for number in 0..self.steps.len() {
            let fastest = order
                .iter()
                .position(|at| depends[leaves + number] >> at & 1 == 1);
            let period = fastest.map_or(u64::MAX, |cut| self.cuts[cut].period);
            self.steps[number].period = period;
            for operand in self.steps[number]
                .operands
                .into_iter()
                .filter_map(|node| node.checked_sub(leaves))
            {
                self.steps[operand].worth_keeping = self.steps[operand].period > period;
            }
        }
    }

    /// The value of each sliced index in a slice.
    pub(super) fn fixed(&self, slice: u64) -> Vec<(AxisId, usize)> {
        self.cuts
            .iter()
            .map(|cut| (cut.name, (slice / cut.period % cut.size) as usize))
            .collect()
    }

    fn cost(&self, steps: std::ops::Range<usize>) -> f64 {
        let before = |step: usize| {
            step.checked_sub(1)
                .map_or(0.0, |last| self.steps[last].cost_so_far)
        };
        before(steps.end) - before(steps.start)
    }

    /// The part of a task that is done after a step.
    pub(super) fn fraction_after(&self, step: usize) -> f64 {
        self.cost(0..step + 1) / self.cost(0..self.steps.len())
    }

    /// Disjoint subtrees of steps that are each too small to share between threads, but together
    /// worth a thread.
    pub(super) fn branches(&self, threads: usize) -> Vec<usize> {
        const LEAST_COST: f64 = 1e6;
        const MOST_BRANCHES: usize = 64;
        let (leaves, total) = (self.network.tensor_count(), self.cost(0..self.steps.len()));
        // Each small subtree's first step. Steps are in post-order, so a subtree is a range of them.
        let mut firsts: Vec<Option<usize>> = Vec::with_capacity(self.steps.len());
        let mut branches = Vec::new();
        for (number, step) in self.steps.iter().enumerate() {
            let children = step
                .operands
                .into_iter()
                .filter_map(|node| node.checked_sub(leaves));
            let first = children
                .clone()
                .try_fold(number, |first, child| Some(first.min(firsts[child]?)));
            let is_small = |&first: &usize| {
                step.entries <= SMALL_ENTRIES
                    && self.cost(first..number + 1) <= total / (threads as f64).max(1.5)
            };
            firsts.push(first.filter(is_small));
            if firsts[number].is_none() {
                branches.extend(children.filter(|&child| {
                    firsts[child].is_some_and(|first| self.cost(first..child + 1) >= LEAST_COST)
                }));
            }
        }
        branches.truncate(if branches.len() < 2 { 0 } else { MOST_BRANCHES });
        branches
    }

    /// The index to fix when a step runs out of memory: of those on it and its operands, the one
    /// that is on the most steps. Each of its values costs a walk, so vast ones come last.
    pub(super) fn index_to_cut(
        &self,
        step: usize,
        already: &[(AxisId, usize)],
    ) -> Option<(AxisId, usize)> {
        let (leaves, step) = (self.network.tensor_count(), self.steps.get(step)?);
        let names = |node: usize| match node.checked_sub(leaves) {
            Some(number) => self.steps[number].kept.clone(),
            None => self.network.input(node).iter().copied().map(name).collect(),
        };
        let size = |name: AxisId| self.network.size(Index::new(name as usize));
        let is_free = |&name: &AxisId| {
            size(name) > 1
                && already.iter().all(|cut| cut.0 != name)
                && self.cuts.iter().all(|cut| cut.name != name)
        };
        let reach = |name: &AxisId| {
            let steps = self.steps.iter().filter(|step| step.kept.contains(name));
            (size(*name) <= 4096, step.kept.contains(name), steps.count())
        };
        let best = step
            .operands
            .into_iter()
            .flat_map(names)
            .filter(is_free)
            .max_by_key(reach)?;
        Some((best, size(best)))
    }
}
