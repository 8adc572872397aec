//! Costs worked out from the definitions, with none of the planner's machinery.

use std::collections::BTreeSet;

use treefold::Network;
use treefold::network::Index;
use treefold::plan::Plan;

type Indices = BTreeSet<Index>;

#[derive(Debug, Default)]
pub struct Score {
    pub cost: f64,
    pub size: f64,
    /// The most indices in a step, leaving out those that are on one tensor only.
    pub most_shared: usize,
    /// The most entries of intermediates that are live at once, and those of the last.
    pub live: f64,
    pub last: f64,
}

fn entries<'a>(network: &Network, indices: impl IntoIterator<Item = &'a Index>) -> f64 {
    indices
        .into_iter()
        .map(|&i| network.size(i) as f64)
        .product()
}

/// Takes two tensors off the list and adds their product. Returns the step's indices.
fn contract(network: &Network, list: &mut Vec<Indices>, [low, high]: [usize; 2]) -> Indices {
    let span = &list.remove(high) | &list.remove(low);
    let needed = |i: &&Index| network.output().contains(i) || list.iter().any(|t| t.contains(i));
    list.push(span.iter().filter(needed).copied().collect());
    span
}

fn tensors(network: &Network, sliced: &[Index]) -> Vec<Indices> {
    let unsliced = |input: &[Index]| {
        input
            .iter()
            .filter(|i| !sliced.contains(i))
            .copied()
            .collect()
    };
    network.inputs().map(unsliced).collect()
}

/// Replays a plan's path.
pub fn score(plan: &Plan) -> Score {
    let network = plan.network();
    let mut list = tensors(network, plan.sliced());
    let shared = |i: &&Index| network.inputs().filter(|input| input.contains(i)).count() > 1;
    let (mut score, mut held) = (Score::default(), vec![0.0; list.len()]);
    for [low, high] in plan.path() {
        let span = contract(network, &mut list, [low, high]);
        score.last = entries(network, list.last().unwrap());
        score.cost += entries(network, &span) * entries(network, plan.sliced());
        score.size = score.size.max(score.last);
        score.most_shared = score.most_shared.max(span.iter().filter(shared).count());
        held.push(score.last);
        score.live = score.live.max(held.iter().sum());
        held.remove(high);
        held.remove(low);
    }
    assert!(list.len() <= 1, "the path leaves {} tensors", list.len());
    score
}

/// Checks all that a plan for dense 8-byte entries reports.
#[track_caller]
pub fn check(plan: &Plan) -> Score {
    let (network, score) = (plan.network(), score(plan));
    assert!(
        (plan.log2_cost() - score.cost.max(1.0).log2()).abs() < 1e-9,
        "{plan:?} {score:?}"
    );
    assert!(
        (plan.log2_size() - score.size.max(1.0).log2()).abs() < 1e-9,
        "{plan:?} {score:?}"
    );
    let inputs: f64 = network.inputs().map(|input| entries(network, input)).sum();
    let output = entries(network, network.output());
    let working = match plan.sliced() {
        [] => score.live.max(score.last + output),
        _ => score.live + output,
    };
    assert_eq!(plan.peak_bytes(), (8.0 * (inputs + working)) as u64);
    score
}

/// The least cost of any path, by trying them all.
pub fn optimum(network: &Network) -> f64 {
    fn least(network: &Network, list: &[Indices]) -> f64 {
        let pairs = (0..list.len()).flat_map(|high| (0..high).map(move |low| [low, high]));
        let costs = pairs.map(|pair| {
            let mut list = list.to_vec();
            entries(network, &contract(network, &mut list, pair)) + least(network, &list)
        });
        costs.reduce(f64::min).unwrap_or(0.0)
    }
    least(network, &tensors(network, &[]))
}
