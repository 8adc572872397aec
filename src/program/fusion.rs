//! Finding the steps that can run together.

use super::graph::{Graph, Origin};
use super::instruction::{Fusion, NO_VALUE};
use super::sharing::Sharing;

/// The most entries of a thin step's factor: a step with more has enough arithmetic to hide its moves.
pub(crate) const MOST_FACTOR_ENTRIES: usize = 1 << 10;
/// The most bytes of an element whose thin steps go by blocks. The arithmetic of a larger one takes
/// longer than moving it does.
pub(crate) const MOST_ELEMENT_BYTES: usize = 16;
/// The least entries of a stem that repay the tables.
pub(super) const LEAST_STEM_ENTRIES: f64 = 8192.0;
/// The most thin steps in a group, all of whose factors are held until it runs.
const MOST_THIN_STEPS: usize = 256;
/// A stem can wait while results of up to this many entries are made.
const SMALL_RESULT: f64 = 32_768.0;

/// The most entries of any tensor in a small step, and its most multiply-adds.
const SMALL_ENTRIES: f64 = 2048.0;
const SMALL_SPAN: f64 = 16_384.0;
/// The most entries in the arena of a group of small steps, and the most such steps.
pub(crate) const SMALL_ARENA: usize = 1 << 15;
const MOST_SMALL_STEPS: usize = 512;

/// An intermediate with fewer entries than this stays in the cache anyway.
const LEAST_STREAMED_ENTRIES: f64 = 262_144.0;

/// Steps in the order in which they run, and how they are fused, if they are.
pub(super) struct Unit {
    pub(super) fusion: Option<Fusion>,
    pub(super) steps: Vec<u32>,
}

struct Finder<'a> {
    graph: &'a Graph,
    sharing: &'a Sharing,
    /// For each step in a thin or streamed group, the step before it there.
    previous: Vec<u32>,
    /// For each such step, its group's kind and whether a later step continues the group.
    marks: Vec<Option<(Fusion, bool)>>,
}

/// All steps of a graph, grouped. A lone thin step is a group of its own if the tensors `have_zeros`,
/// as its factor may then be a few small counts.
pub(super) fn units(graph: &Graph, sharing: &Sharing, have_zeros: bool) -> Vec<Unit> {
    let count = graph.values.len();
    let mut finder = Finder {
        graph,
        sharing,
        previous: vec![NO_VALUE; count],
        marks: vec![None; count],
    };
    finder.mark_thin_steps();
    finder.mark_streamed_steps();
    let (mut units, mut small, mut arena) = (Vec::new(), Vec::new(), 0.0);
    let flush = |small: &mut Vec<u32>, units: &mut Vec<Unit>| {
        if !small.is_empty() {
            units.push(Unit {
                fusion: Some(Fusion::Small),
                steps: std::mem::take(small),
            });
        }
    };
    for step in (0..count).filter(|&value| graph.values[value].is_step()) {
        if let Some(group) = graph.blocked_group(step) {
            flush(&mut small, &mut units);
            units.extend((step == group.start).then(|| Unit {
                fusion: Some(Fusion::Blocked),
                steps: group.clone().map(|step| step as u32).collect(),
            }));
        } else if let Some(entries) = finder.arena_entries(step) {
            let continues = |&last: &u32| sharing.levels[last as usize] == sharing.levels[step];
            if !small.last().is_some_and(continues)
                || small.len() == MOST_SMALL_STEPS
                || arena + entries >= SMALL_ARENA as f64
            {
                flush(&mut small, &mut units);
                arena = 0.0;
            }
            small.push(step as u32);
            arena += entries;
        } else if finder.marks[step].is_none_or(|(_, is_continued)| !is_continued) {
            flush(&mut small, &mut units);
            let before = |&step: &u32| {
                Some(finder.previous[step as usize]).filter(|&before| before != NO_VALUE)
            };
            let mut steps: Vec<_> = std::iter::successors(Some(step as u32), before).collect();
            steps.reverse();
            let fusion = finder.marks[step]
                .map(|mark| mark.0)
                .filter(|_| steps.len() > 1 || have_zeros);
            units.push(Unit { fusion, steps });
        }
    }
    flush(&mut small, &mut units);
    units
}

/// A thin step's large operand and its small one.
pub(super) fn stem_and_factor(graph: &Graph, step: usize) -> Option<[usize; 2]> {
    let pair = match graph.values[step].origin {
        Origin::Step(pair) if pair[1] != NO_VALUE => pair,
        _ => return None,
    };
    let (mut pair, entries) = (pair.map(|value| value as usize), |value: usize| {
        graph.values[value].entries
    });
    if entries(pair[0]) < entries(pair[1]) {
        pair.reverse();
    }
    (entries(pair[0]) >= LEAST_STEM_ENTRIES && entries(pair[1]) <= MOST_FACTOR_ENTRIES as f64)
        .then_some(pair)
}

impl Finder<'_> {
    /// The entries that a step adds to an arena at most, if it is small.
    fn arena_entries(&self, step: usize) -> Option<f64> {
        let value = &self.graph.values[step];
        let sizes = value
            .operands()
            .chain([step])
            .map(|value| self.graph.values[value].entries);
        let (largest, sum) = sizes.fold((0.0, 0.0), |(largest, sum), size| {
            (size.max(largest), sum + size)
        });
        (largest <= SMALL_ENTRIES && value.span <= SMALL_SPAN).then_some(sum)
    }

    /// Whether a step's result is used by this one alone, within the same slice loop.
    fn feeds_only(&self, before: usize, step: usize) -> bool {
        self.graph.values[before].uses == 1
            && [before, step]
                .iter()
                .all(|&value| self.graph.blocked_group(value).is_none())
            && self.sharing.levels[before] == self.sharing.levels[step]
            && !self.sharing.is_kept[before]
    }

    fn link(&mut self, fusion: Fusion, before: usize, step: usize) {
        self.previous[step] = before as u32;
        (self.marks[before], self.marks[step]) = (Some((fusion, true)), Some((fusion, false)));
    }

    fn mark_thin_steps(&mut self) {
        let (mut last_large, mut lengths) = (0, vec![0; self.graph.values.len()]);
        for (step, value) in self.graph.values.iter().enumerate() {
            if let Some([stem, _]) = stem_and_factor(self.graph, step) {
                self.marks[step] = Some((Fusion::Thin, false));
                if self.marks[stem].is_some()
                    && self.feeds_only(stem, step)
                    && last_large <= stem
                    && lengths[stem] + 1 < MOST_THIN_STEPS
                {
                    self.link(Fusion::Thin, stem, step);
                    lengths[step] = lengths[stem] + 1;
                }
            }
            if value.is_step() && value.entries > SMALL_RESULT {
                last_large = step;
            }
        }
    }

    /// Whether a dense step does little more than read and write each of its entries once.
    fn only_moves(&self, step: usize) -> bool {
        let value = &self.graph.values[step];
        let all = || {
            value
                .operands()
                .chain([step])
                .map(|value| &self.graph.values[value])
        };
        let is_alone =
            self.previous[step] == NO_VALUE || self.marks[step] == Some((Fusion::Streamed, false));
        value.is_step()
            && is_alone
            && self.marks[step].is_none_or(|(_, is_continued)| !is_continued)
            && all().all(|value| value.density == 1.0)
            && all().any(|other| other.entries == value.span)
    }

    fn mark_streamed_steps(&mut self) {
        for (step, value) in self.graph.values.iter().enumerate() {
            // Only the step just before is taken, so that no other value lives longer for it.
            let is_streamed = |&before: &usize| {
                before + 1 == step
                    && self.graph.values[before].entries >= LEAST_STREAMED_ENTRIES
                    && self.feeds_only(before, step)
                    && self.only_moves(before)
                    && self.only_moves(step)
            };
            if let Some(before) = value.operands().find(is_streamed) {
                self.link(Fusion::Streamed, before, step);
            }
        }
    }
}
