//! The backward pass, which is made from the forward one.
//!
//! If C is the product of A and B, the derivative by A is the product of the derivative by C and B.
//! That needs no division, so it holds in any semiring.
//!
//! A run of thin steps keeps only the stem that it starts from. Its backward steps form one group
//! with copies of its forward steps, which the executor takes block by block in the cache.

use super::compiled::Settings;
use super::fusion::{LEAST_STEM_ENTRIES, MOST_ELEMENT_BYTES, stem_and_factor};
use super::graph::{Graph, Origin, Value, names};
use super::instruction::NO_VALUE;
use crate::Network;
use crate::kernel::PIECE_BYTES;
use crate::tensor::keys::AxisId;

/// The most bytes that the values of a run take together, for one block.
pub(super) const BLOCK_BYTES: f64 = (4 << 20) as f64;

/// The most steps in a run.
const MOST_LINKS: usize = 32;

/// A stem with a smaller share of non-zeros than this is likely to be held as a list.
const LEAST_DENSITY: f64 = 0.25;

/// One thin step of a run.
#[derive(Clone, Copy)]
struct Link {
    step: usize,
    stem: usize,
    factor: usize,
}

/// Thin steps, each of which takes the result of the one before as its stem.
struct ThinRun {
    links: Vec<Link>,
    /// These axes are on every stem and on no factor.
    spectators: Vec<AxisId>,
    /// The entries of the largest stem or result.
    widest: f64,
}

struct Backward<'a> {
    graph: &'a mut Graph,
    /// For each forward value, whether it depends on a tensor that is differentiated.
    is_wanted: Vec<bool>,
    /// For each forward value, the copy that the backward pass uses, if there is one yet.
    copies: Vec<u32>,
    derivatives: Vec<u32>,
}

/// Adds the derivatives of the root by some tensors to a graph that ends with that root.
pub(super) fn add(graph: &mut Graph, network: &Network, tensors: &[usize], settings: &Settings) {
    let count = graph.values.len();
    let mut is_wanted = vec![false; count];
    for &tensor in tensors {
        is_wanted[tensor] = true;
    }
    for (number, value) in graph.values.iter().enumerate() {
        is_wanted[number] |= value.operands().any(|operand| is_wanted[operand]);
    }
    let mut runs = thin_runs(graph, &is_wanted, settings.element_bytes);
    let mut is_inside = vec![false; count];
    for link in runs.iter().flat_map(|links| &links[1..]) {
        is_inside[link.stem] = true;
    }
    let copies = if settings.recomputes {
        kept_values(graph, &is_inside)
    } else {
        (0..count as u32).collect()
    };
    let mut derivatives = vec![NO_VALUE; count];
    derivatives[count - 1] = match network.output() {
        [] => graph.add(Origin::Ones, [], None),
        open => graph.add(
            Origin::Input(network.tensor_count() as u32),
            names(open),
            None,
        ),
    };
    let mut backward = Backward {
        graph,
        is_wanted,
        copies,
        derivatives,
    };
    for value in (0..count).rev().filter(|&value| !is_inside[value]) {
        match runs.pop_if(|links| links[links.len() - 1].step == value) {
            Some(links) => backward.reverse_run(&links),
            None => backward.reverse_step(value),
        }
    }
    let derivatives = backward.derivatives;
    for &tensor in tensors {
        graph.add_output(derivatives[tensor], names(network.input(tensor)).collect());
    }
}

/// Finds the runs that have a factor whose derivative is wanted, in the order of their last steps.
fn thin_runs(graph: &Graph, is_wanted: &[bool], element_bytes: usize) -> Vec<Vec<Link>> {
    if element_bytes > MOST_ELEMENT_BYTES {
        return Vec::new();
    }
    let least_lanes = (PIECE_BYTES / element_bytes.max(1)) as f64;
    let mut ending_at = std::collections::BTreeMap::<usize, ThinRun>::new();
    for link in (0..graph.values.len()).filter_map(|step| link_of(graph, step)) {
        let extended = |run: &ThinRun| {
            let mut spectators = run.spectators.clone();
            spectators.retain(|axis| !graph.has(link.factor, axis));
            let widest = run.widest.max(graph.values[link.step].entries);
            let (positions, held) = (graph.volume(&spectators), run.links.len() + 3);
            let bytes = widest / positions * (held * PIECE_BYTES) as f64;
            let fits = positions >= least_lanes && bytes <= BLOCK_BYTES;
            (fits && run.links.len() < MOST_LINKS).then(|| ThinRun {
                links: [&run.links[..], &[link]].concat(),
                spectators,
                widest,
            })
        };
        if let Some(run) = ending_at.get(&link.stem).and_then(extended) {
            ending_at.remove(&link.stem);
            ending_at.insert(link.step, run);
        } else if let Some(run) = extended(&ThinRun {
            links: Vec::new(),
            spectators: graph.axes[link.stem].to_vec(),
            widest: graph.values[link.stem].entries,
        }) {
            ending_at.insert(link.step, run);
        }
    }
    let runs = ending_at.into_values().map(|run| run.links);
    runs.filter(|links| links.iter().any(|link| is_wanted[link.factor]))
        .collect()
}

/// Returns a step as a link, if it is thin, its stem and its result are large and dense, and it sums
/// no axis that only one operand has.
fn link_of(graph: &Graph, step: usize) -> Option<Link> {
    let [stem, factor] = stem_and_factor(graph, step)?;
    let is_large = |value: usize| {
        let value = &graph.values[value];
        value.entries >= LEAST_STEM_ENTRIES && value.density >= LEAST_DENSITY
    };
    let sums_alone = |own: usize, other: usize| {
        let mut axes = graph.axes[own].iter();
        axes.any(|axis| !graph.has(step, axis) && !graph.has(other, axis))
    };
    (is_large(stem) && is_large(step) && !sums_alone(stem, factor) && !sums_alone(factor, stem))
        .then_some(Link { step, stem, factor })
}

/// Returns each forward value's own number if it is kept for the backward pass, and else `NO_VALUE`.
/// The kept ones take about as much memory as those that are made again between two of them (Griewank,
/// "Achieving logarithmic growth of temporal and spatial complexity in reverse automatic
/// differentiation", 1992, with one level). Values inside a run take none.
fn kept_values(graph: &Graph, is_inside: &[bool]) -> Vec<u32> {
    let size = |(value, &is_inside): (&Value, &bool)| {
        if value.is_step() && !is_inside {
            value.nonzeros()
        } else {
            0.0
        }
    };
    let sizes: Vec<_> = graph.values.iter().zip(is_inside).map(size).collect();
    let most = sizes.iter().map(|size| size * size).sum::<f64>().sqrt();
    let negligible = most / sizes.len() as f64;
    let (mut unkept, mut kept) = (vec![0.0; sizes.len()], Vec::new());
    for (number, value) in graph.values.iter().enumerate() {
        let below = value
            .operands()
            .fold(sizes[number], |sum, operand| sum + unkept[operand]);
        let is_kept = !is_inside[number] && (sizes[number] <= negligible || below > most);
        unkept[number] = if is_kept { 0.0 } else { below };
        kept.push(if is_kept { number as u32 } else { NO_VALUE });
    }
    kept
}

impl Backward<'_> {
    /// Adds the derivatives by a step's operands.
    fn reverse_step(&mut self, step: usize) {
        let value = self.graph.values[step];
        let Origin::Step(pair) = value.origin else {
            return;
        };
        // The smaller operand goes first, so that the larger one is freed before its own turn.
        let entries = |side: &(usize, u32)| self.graph.values[side.0].entries;
        let mut sides: Vec<_> = value.operands().zip([pair[1], pair[0]]).collect();
        sides.retain(|side| self.is_wanted[side.0]);
        sides.sort_by(|a, b| entries(a).total_cmp(&entries(b)));
        for (operand, other) in sides {
            let other = match other {
                NO_VALUE => other,
                _ => self.recompute(other as usize),
            };
            self.add_derivative(operand, [self.derivatives[step], other]);
        }
    }

    /// Adds the derivatives by a run's factors and by its first stem, as one group. The first operand
    /// of each step in it is large.
    fn reverse_run(&mut self, links: &[Link]) {
        let mut stems = vec![self.recompute(links[0].stem)];
        let factors: Vec<_> = links
            .iter()
            .map(|link| self.recompute(link.factor))
            .collect();
        let first = self.graph.values.len();
        let last_wanted = links.iter().rposition(|link| self.is_wanted[link.factor]);
        for at in 0..last_wanted.unwrap_or(0) {
            stems.push(self.add_copy(links[at].step, [stems[at], factors[at]]));
        }
        for (at, link) in links.iter().enumerate().rev() {
            let derivative = self.derivatives[link.step];
            if self.is_wanted[link.factor] {
                self.add_derivative(link.factor, [stems[at], derivative]);
            }
            if self.is_wanted[link.stem] {
                self.add_derivative(link.stem, [derivative, factors[at]]);
            }
        }
        self.graph.blocked.push(first..self.graph.values.len());
    }

    fn add_copy(&mut self, value: usize, operands: [u32; 2]) -> u32 {
        let (original, axes) = (self.graph.values[value], self.graph.axes[value].to_vec());
        let nonzeros = original.entries * original.density;
        self.graph.add(Origin::Step(operands), axes, Some(nonzeros))
    }

    /// Returns the copy of a forward value that the backward pass uses, after adding the steps that
    /// make it.
    fn recompute(&mut self, value: usize) -> u32 {
        let mut pending = vec![value];
        while let Some(&next) = pending.last() {
            let original = self.graph.values[next];
            if let (NO_VALUE, Origin::Step(pair)) = (self.copies[next], original.origin) {
                let is_missing = |&operand: &usize| self.copies[operand] == NO_VALUE;
                if let Some(missing) = original.operands().find(is_missing) {
                    pending.push(missing);
                    continue;
                }
                let copy = |operand: u32| *self.copies.get(operand as usize).unwrap_or(&NO_VALUE);
                self.copies[next] = self.add_copy(next, pair.map(copy));
            }
            pending.pop();
        }
        self.copies[value]
    }

    /// Adds the derivative by a value, as the product of the derivative by its step's result and the
    /// step's other operand.
    fn add_derivative(&mut self, value: usize, factors: [u32; 2]) {
        let graph = &mut *self.graph;
        let known = factors
            .into_iter()
            .filter(|&factor| factor != NO_VALUE)
            .map(|factor| factor as usize);
        let is_known = |axis: &AxisId| known.clone().any(|factor| graph.has(factor, axis));
        let (present, absent): (Vec<_>, Vec<_>) =
            graph.axes[value].iter().copied().partition(is_known);
        let density: f64 = known.map(|factor| graph.values[factor].density).product();
        let mut product = graph.add(Origin::Step(factors), present, None);
        let added = &mut graph.values[product as usize];
        added.density = (density * added.span / added.entries).min(1.0);
        // The derivative does not depend on an index that is summed on this tensor alone.
        if !absent.is_empty() {
            let ones = graph.add(Origin::Ones, absent, None);
            let axes = graph.axes[value].to_vec();
            product = graph.add(Origin::Step([product, ones]), axes, None);
        }
        self.derivatives[value] = product;
    }
}
