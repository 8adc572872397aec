//! Numbering sparse entries by their coordinates on some axes: the index of a join, and the way
//! in which entries that stand in one place find each other.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::keys::{BitField, Keys, blocks, span};
use crate::{Error, Result};

/// The number of an entry that is in no group.
pub(crate) const ABSENT: u32 = u32::MAX;

/// Entries that agree on some axes form a group. Groups are numbered in order of first appearance.
pub(crate) struct Grouping {
    table: Table,
    groups: u32,
}

enum Table {
    /// The group at each position that the axes span.
    Direct(Vec<u32>),
    /// One map for each run of axes that spans less than 2⁶⁴ positions. It takes the number from
    /// the run before and the position on this one, so equal numbers always mean equal keys.
    Hashed(Vec<(Range<usize>, FxHashMap<Link, u32>)>),
}

/// A group's number and a position, in 12 bytes.
type Link = [u32; 3];

fn link(number: u32, code: u64) -> Link {
    [number, code as u32, (code >> 32) as u32]
}

impl Grouping {
    /// The most bytes that a grouping takes for each entry put into it.
    pub(crate) const ENTRY_BYTES: usize = 44;

    /// Groups the entries that stand in one place, and gives each one's group.
    pub(crate) fn of_places(keys: &Keys) -> Result<(Self, Vec<u32>)> {
        // Whole words take one pass each, but span more positions than their fields do.
        let whole = |(word, mask): (usize, u64)| BitField {
            id: 0,
            size: (mask as usize).saturating_add(1),
            word,
            shift: 0,
        };
        let words: Vec<_> = keys.masks().into_iter().enumerate().map(whole).collect();
        let is_direct = |fields| span(fields) <= direct_positions(keys.len(), 0);
        let by_fields = usize::BITS < 64 || (is_direct(&keys.fields) && !is_direct(&words));
        Self::for_lookups(keys, if by_fields { &keys.fields } else { &words }, 0)
    }

    /// Groups the entries by some axes, for a grouping that is then asked about this many others.
    pub(crate) fn for_lookups(
        keys: &Keys,
        fields: &[BitField],
        lookups: usize,
    ) -> Result<(Self, Vec<u32>)> {
        if keys.len() >= ABSENT as usize {
            return Err(Error::memory("a sparse tensor has 2^32 entries or more"));
        }

        let table = if span(fields) <= direct_positions(keys.len(), lookups) {
            Table::Direct(vec![ABSENT; span(fields) as usize])
        } else {
            let map = || FxHashMap::with_capacity_and_hasher(keys.len(), Default::default());
            Table::Hashed(runs(fields).map(|run| (run, map())).collect())
        };
        let mut grouping = Self { table, groups: 0 };
        let (mut numbers, mut codes) = (vec![0; keys.len()], Vec::new());
        for block in blocks(0..keys.len()) {
            grouping.insert(keys, fields, block.clone(), &mut numbers[block], &mut codes);
        }
        Ok((grouping, numbers))
    }

    /// The first entry of each group, given each entry's group.
    pub(crate) fn firsts(groups: &[u32]) -> Vec<u32> {
        let mut firsts = Vec::new();
        for (entry, &group) in groups.iter().enumerate() {
            if group as usize == firsts.len() {
                firsts.push(entry as u32);
            }
        }
        firsts
    }

    pub(crate) fn groups(&self) -> usize {
        self.groups as usize
    }

    fn insert(
        &mut self,
        keys: &Keys,
        fields: &[BitField],
        block: Range<usize>,
        numbers: &mut [u32],
        codes: &mut Vec<u64>,
    ) {
        match &mut self.table {
            Table::Direct(table) => {
                keys.positions(fields, block, codes);
                for (number, &code) in numbers.iter_mut().zip(&*codes) {
                    let slot = &mut table[code as usize];
                    self.groups += u32::from(*slot == ABSENT);
                    *slot = (*slot).min(self.groups - 1);
                    *number = *slot;
                }
            }
            Table::Hashed(maps) => {
                for (run, map) in maps {
                    keys.positions(&fields[run.clone()], block.clone(), codes);
                    for (number, &code) in numbers.iter_mut().zip(&*codes) {
                        let next = map.len() as u32;
                        *number = *map.entry(link(*number, code)).or_insert(next);
                    }
                    self.groups = map.len() as u32;
                }
            }
        }
    }

    /// The group of each entry in a block of other keys, whose fields are for the same axes in
    /// the same order, or [`ABSENT`].
    pub(crate) fn look_up(
        &self,
        keys: &Keys,
        fields: &[BitField],
        block: Range<usize>,
        numbers: &mut [u32],
        codes: &mut Vec<u64>,
    ) {
        match &self.table {
            Table::Direct(table) => {
                keys.positions(fields, block, codes);
                for (number, &code) in numbers.iter_mut().zip(&*codes) {
                    *number = table[code as usize];
                }
            }
            Table::Hashed(maps) => {
                numbers.fill(0);
                for (run, map) in maps {
                    keys.positions(&fields[run.clone()], block.clone(), codes);
                    for (number, &code) in numbers.iter_mut().zip(&*codes) {
                        *number = map.get(&link(*number, code)).copied().unwrap_or(ABSENT);
                    }
                }
            }
        }
    }
}

/// The most positions for which a direct table repays clearing it.
fn direct_positions(entries: usize, lookups: usize) -> f64 {
    // A table that fits the first-level cache is cleared far faster than a larger one.
    let cached = (64 * (entries + lookups)).min(1 << 13);
    ((8 * entries).max((4 * lookups).min(1 << 21)).max(cached) + 256) as f64
}

/// Cuts the fields into runs whose positions fit a word.
fn runs(fields: &[BitField]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let spans = fields[start..].iter().scan(1u64, |span, field| {
            *span = span.checked_mul(field.size as u64)?;
            Some(())
        });
        let run = start..start + spans.count();
        start = run.end;
        (!run.is_empty()).then_some(run)
    })
}

/// The entries of each group, side by side.
pub(crate) struct Members {
    /// Group g is `order[starts[g]..starts[g + 1]]`.
    starts: Vec<u32>,
    pub(crate) order: Vec<u32>,
}

impl Members {
    pub(crate) fn new(numbers: &[u32], groups: usize) -> Self {
        let mut starts = vec![0u32; groups + 2];
        for &group in numbers {
            starts[group as usize + 2] += 1;
        }
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut order = vec![0; numbers.len()];
        for (entry, &group) in numbers.iter().enumerate() {
            let next = &mut starts[group as usize + 1];
            order[*next as usize] = entry as u32;
            *next += 1;
        }
        Self { starts, order }
    }

    /// Where a group lies in `order`. That of [`ABSENT`] is empty.
    #[inline]
    pub(crate) fn range(&self, group: u32) -> Range<usize> {
        let group = (group as usize).min(self.starts.len() - 2);
        self.starts[group] as usize..self.starts[group + 1] as usize
    }
}
