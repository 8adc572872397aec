//! Numbering sparse entries by their coordinates on some axes: the index of a join, and the way
//! in which entries that stand in one place find each other.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::keys::{BitField, Keys, blocks, span};
use crate::{Error, Result};

/// The number of an entry that is in no group.
pub(super) const ABSENT: u32 = u32::MAX;

/// Entries that agree on some axes form a group. Groups are numbered in order of first appearance.
pub(super) struct Grouping {
    table: Table,
    groups: u32,
    codes: Vec<u64>,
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
    pub(super) const ENTRY_BYTES: usize = 44;

    /// Groups the entries that stand in one place, and gives each one's group.
    pub(super) fn of_places(keys: &Keys) -> Result<(Self, Vec<u32>)> {
        // Whole words take one pass each, but span more positions than their fields do.
        let whole = |word| BitField {
            id: 0,
            size: (keys.used_bits(word) as usize).saturating_add(1),
            word,
            shift: 0,
        };
        let words: Vec<_> = (0..keys.words.len()).map(whole).collect();
        let is_direct = |fields| span(fields) <= direct_positions(keys.len(), 0);
        let by_fields = usize::BITS < 64 || (is_direct(&keys.fields) && !is_direct(&words));
        Self::for_lookups(keys, if by_fields { &keys.fields } else { &words }, 0)
    }

    /// Groups the entries by some axes, for a grouping that is then asked about this many others.
    pub(super) fn for_lookups(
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
        let mut grouping = Self {
            table,
            groups: 0,
            codes: Vec::new(),
        };
        let mut numbers = vec![0; keys.len()];
        for block in blocks(keys.len()) {
            grouping.insert(keys, fields, block.clone(), &mut numbers[block]);
        }
        Ok((grouping, numbers))
    }

    pub(super) fn groups(&self) -> usize {
        self.groups as usize
    }

    fn insert(
        &mut self,
        keys: &Keys,
        fields: &[BitField],
        block: Range<usize>,
        numbers: &mut [u32],
    ) {
        match &mut self.table {
            Table::Direct(table) => {
                positions(keys, fields, block, &mut self.codes);
                for (number, &code) in numbers.iter_mut().zip(&self.codes) {
                    let slot = &mut table[code as usize];
                    self.groups += u32::from(*slot == ABSENT);
                    *slot = (*slot).min(self.groups - 1);
                    *number = *slot;
                }
            }
            Table::Hashed(maps) => {
                for (run, map) in maps {
                    positions(keys, &fields[run.clone()], block.clone(), &mut self.codes);
                    for (number, &code) in numbers.iter_mut().zip(&self.codes) {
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
    pub(super) fn look_up(
        &mut self,
        keys: &Keys,
        fields: &[BitField],
        block: Range<usize>,
        numbers: &mut Vec<u32>,
    ) {
        numbers.clear();
        match &self.table {
            Table::Direct(table) => {
                positions(keys, fields, block, &mut self.codes);
                numbers.extend(self.codes.iter().map(|&code| table[code as usize]));
            }
            Table::Hashed(maps) => {
                numbers.resize(block.len(), 0);
                for (run, map) in maps {
                    positions(keys, &fields[run.clone()], block.clone(), &mut self.codes);
                    for (number, &code) in numbers.iter_mut().zip(&self.codes) {
                        *number = map.get(&link(*number, code)).copied().unwrap_or(ABSENT);
                    }
                }
            }
        }
    }
}

/// The most positions for which a direct table repays clearing it.
fn direct_positions(entries: usize, lookups: usize) -> f64 {
    ((8 * entries).max((4 * lookups).min(1 << 21)) + 256) as f64
}

/// Each entry's position among those that the fields span, the last field running fastest.
pub(super) fn positions(
    keys: &Keys,
    fields: &[BitField],
    block: Range<usize>,
    codes: &mut Vec<u64>,
) {
    let weights = fields.iter().rev().scan(1u64, |weight, field| {
        Some((
            field,
            std::mem::replace(weight, weight.wrapping_mul(field.size as u64)),
        ))
    });
    keys.codes(block, weights, codes);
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
pub(super) struct Members {
    /// Group g is `order[starts[g]..starts[g + 1]]`.
    starts: Vec<u32>,
    pub(super) order: Vec<u32>,
}

impl Members {
    pub(super) fn new(numbers: &[u32], groups: usize) -> Self {
        let mut starts = vec![0u32; groups + 2];
        numbers
            .iter()
            .for_each(|&group| starts[group as usize + 2] += 1);
        (2..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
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
    pub(super) fn range(&self, group: u32) -> Range<usize> {
        let group = (group as usize).min(self.starts.len() - 2);
        self.starts[group] as usize..self.starts[group + 1] as usize
    }
}
