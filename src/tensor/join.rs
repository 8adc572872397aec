//! A step on two sparse operands, as a database would join them.
//!
//! The smaller operand is indexed by the shared axes and the larger one streams past it. The
//! result keeps the larger one's bit fields, so its key is an `and` and an `or`. Time and memory
//! follow the number of matching pairs, never the shape.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::grouping::{ABSENT, Grouping, Members};
use super::keys::{BitFields, Keys, blocks, span};
use super::operand::{AxisId, Operand};
use super::sparse::Sparse;
use super::storage::filled;
use super::workspace::{Resources, Room};
use crate::Result;
use crate::field::Semiring;
use crate::kernel::prefer_huge_pages;

/// Pairs are multiplied this many at a time.
const BATCH: usize = 4096;

pub(super) fn join<F: Semiring>(
    field: &F,
    resources: Resources<'_>,
    mut room: Room,
    operands: [Sparse<F::Element>; 2],
    kept: &[AxisId],
) -> Result<Operand<F::Element>> {
    let [mut stream, mut indexed] = operands;
    if stream.len() < indexed.len() {
        std::mem::swap(&mut stream, &mut indexed);
    }
    room.take(indexed.len() as f64 * (Grouping::ENTRY_BYTES + 24 + field.element_bytes()) as f64)?;
    let mut index = Index::new(field, &stream, &indexed, kept)?;
    let sums = stream
        .keys
        .fields
        .iter()
        .chain(&indexed.keys.fields)
        .any(|axis| !kept.contains(&axis.id));
    drop(indexed);

    let is_own = Arc::strong_count(&stream.values) == 1;
    let in_place =
        index.is_function() && is_own && index.result.words.len() <= stream.keys.words.len();
    let pairs = if in_place {
        stream.len()
    } else {
        index.count_pairs(&stream.keys)
    };
    let mut sink = Sink::new(field, &index.result, pairs, sums, room)?;
    if in_place {
        sink.adopt(index.rewrite(field, stream));
        return sink.finish();
    }
    sink.reserve(pairs);
    let (mut groups, mut matched) = (Vec::new(), Vec::new());
    for block in blocks(stream.len()).take_while(|_| !resources.is_cancelled()) {
        index.look_up(&stream.keys, block.clone(), &mut groups);
        for (entry, &group) in block.zip(&groups) {
            matched.extend(index.members.range(group).map(|partner| (entry, partner)));
            if matched.len() >= BATCH {
                index.multiply(field, &stream, &mut matched, &mut sink.entries);
                sink.settle()?;
            }
        }
    }
    index.multiply(field, &stream, &mut matched, &mut sink.entries);
    sink.finish()
}

/// The smaller operand, ready to be matched.
struct Index<E> {
    grouping: Grouping,
    members: Members,
    /// The shared axes, as fields of the streamed operand.
    shared: BitFields,
    /// The layout of the result.
    result: Keys,
    /// For each word of the result, the bits that come from the streamed key.
    masks: Vec<u64>,
    /// For each word of the result, the bits that each entry brings, in the order of `members`.
    bits: Vec<Vec<u64>>,
    /// The values in that order, unless all are one.
    values: Option<Vec<E>>,
}

impl<E: Clone + PartialEq> Index<E> {
    fn new<F: Semiring<Element = E>>(
        field: &F,
        stream: &Sparse<E>,
        indexed: &Sparse<E>,
        kept: &[AxisId],
    ) -> Result<Self> {
        let (own_shared, own_only): (BitFields, BitFields) = indexed
            .keys
            .fields
            .iter()
            .copied()
            .partition(|axis| stream.keys.field(axis.id).is_some());
        let shared = own_shared
            .iter()
            .filter_map(|axis| stream.keys.field(axis.id))
            .copied()
            .collect();
        let (grouping, groups) = Grouping::for_lookups(&indexed.keys, &own_shared, stream.len())?;
        let members = Members::new(&groups, grouping.groups());

        let stays = stream
            .keys
            .fields
            .iter()
            .filter(|axis| kept.contains(&axis.id));
        let mut result = Keys::with_fields(stays.copied().collect());
        let mut masks: Vec<_> = (0..result.words.len())
            .map(|word| result.used_bits(word))
            .collect();
        let arrives = own_only.iter().filter(|axis| kept.contains(&axis.id));
        let moves: Vec<_> = arrives
            .map(|from| (from, result.add_field(from.id, from.size)))
            .collect();
        masks.resize(result.words.len(), 0);

        let in_order = members.order.iter().map(|&entry| entry as usize);
        let mut codes = Vec::new();
        let bits = (0..masks.len()).map(|word| {
            let here = moves.iter().filter(|(_, to)| to.word == word);
            indexed.keys.codes(
                0..indexed.len(),
                here.map(|(from, to)| (*from, 1 << to.shift)),
                &mut codes,
            );
            in_order.clone().map(|entry| codes[entry]).collect()
        });
        let bits = bits.collect();
        let one = field.one();
        let weighted = indexed.values.iter().any(|value| *value != one);
        let values = weighted.then(|| {
            in_order
                .map(|entry| indexed.values[entry].clone())
                .collect()
        });
        Ok(Self {
            grouping,
            members,
            shared,
            result,
            masks,
            bits,
            values,
        })
    }

    /// Whether each streamed entry has at most one partner, whose number is then its group's.
    fn is_function(&self) -> bool {
        self.grouping.groups() == self.members.order.len()
    }

    fn look_up(&mut self, stream: &Keys, block: Range<usize>, groups: &mut Vec<u32>) {
        self.grouping.look_up(stream, &self.shared, block, groups);
    }

    fn count_pairs(&mut self, stream: &Keys) -> usize {
        let mut groups = Vec::new();
        let in_block = |block| {
            self.look_up(stream, block, &mut groups);
            groups
                .iter()
                .map(|&group| self.members.range(group).len())
                .sum::<usize>()
        };
        blocks(stream.len()).map(in_block).sum()
    }

    /// Appends the products of pairs of a streamed entry and a partner, and clears their list.
    fn multiply<F: Semiring<Element = E>>(
        &self,
        field: &F,
        stream: &Sparse<E>,
        pairs: &mut Vec<(usize, usize)>,
        out: &mut Sparse<E>,
    ) {
        for (word, (&mask, bits)) in self.masks.iter().zip(&self.bits).enumerate() {
            // A word that the stream lacks has an empty mask, so any other will do.
            let own = &stream.keys.words[word.min(stream.keys.words.len() - 1)][..];
            out.keys.column(word).extend(
                pairs
                    .iter()
                    .map(|&(entry, partner)| own[entry] & mask | bits[partner]),
            );
        }
        let (own, products) = (&stream.values[..], Arc::make_mut(&mut out.values));
        match &self.values {
            Some(values) => products.extend(
                pairs
                    .iter()
                    .map(|&(entry, partner)| field.mul(&own[entry], &values[partner])),
            ),
            None => products.extend(pairs.iter().map(|&(entry, _)| own[entry].clone())),
        }
        pairs.clear();
    }

    /// The join with a function, in the streamed operand's own memory.
    fn rewrite<F: Semiring<Element = E>>(&mut self, field: &F, mut stream: Sparse<E>) -> Sparse<E> {
        let (mut groups, mut matched, mut written) = (Vec::new(), Vec::new(), 0);
        let values = Arc::make_mut(&mut stream.values);
        for block in blocks(values.len()) {
            self.look_up(&stream.keys, block.clone(), &mut groups);
            if written < block.start || groups.contains(&ABSENT) {
                matched.clear();
                matched.extend(
                    block
                        .zip(&groups)
                        .filter(|(_, group)| **group != ABSENT)
                        .map(|(entry, _)| entry),
                );
                groups.retain(|&group| group != ABSENT);
                (written..)
                    .zip(&matched)
                    .for_each(|(to, &from)| values.swap(to, from));
                for word in 0..self.masks.len() {
                    let column = stream.keys.column(word);
                    (written..)
                        .zip(&matched)
                        .for_each(|(to, &from)| column[to] = column[from]);
                }
            }
            for (word, (&mask, bits)) in self.masks.iter().zip(&self.bits).enumerate() {
                let keys = stream.keys.column(word)[written..].iter_mut();
                keys.zip(&groups)
                    .for_each(|(key, &partner)| *key = *key & mask | bits[partner as usize]);
            }
            if let Some(factors) = &self.values {
                for (value, &partner) in values[written..].iter_mut().zip(&groups) {
                    *value = field.mul(value, &factors[partner as usize]);
                }
            }
            written += groups.len();
        }
        values.truncate(written);
        values.shrink_to_fit();
        stream.keys.fields = self.result.fields.clone();
        stream.keys.words.truncate(self.masks.len());
        for word in 0..self.masks.len() {
            stream.keys.column(word).truncate(written);
            stream.keys.column(word).shrink_to_fit();
        }
        stream
    }
}

/// Where products go: into a dense tensor if they would fill one, and else into a list that is
/// merged when a sample shows that many of its entries stand in the same places.
struct Sink<'a, F: Semiring> {
    field: &'a F,
    room: Room,
    entries: Sparse<F::Element>,
    dense: Option<Vec<F::Element>>,
    /// Absent if the step sums nothing, so that no entries come together.
    sample: Option<Sample>,
    /// The length just after the last merge.
    merged: usize,
    /// Bytes of the list that were counted before the step.
    prepaid: usize,
}

/// The distinct keys among those whose hash starts with some zero bits.
struct Sample {
    zero_bits: u32,
    hashes: FxHashSet<u64>,
    seen: usize,
}

impl<'a, F: Semiring> Sink<'a, F> {
    fn new(field: &'a F, layout: &Keys, pairs: usize, sums: bool, mut room: Room) -> Result<Self> {
        let positions = span(&layout.fields);
        let fills = positions <= 2.0 * pairs as f64
            && room.take(positions * field.element_bytes() as f64).is_ok();
        let dense = fills
            .then(|| filled(Some(positions as usize), field.zero()))
            .transpose()?;
        let zero_bits = (pairs / 512).max(1).ilog2().min(10);
        let sample = sums.then(|| Sample {
            zero_bits,
            hashes: FxHashSet::default(),
            seen: 0,
        });
        let entries = Sparse::new(Keys::with_fields(layout.fields.clone()), Vec::new());
        let sink = Self {
            field,
            room,
            entries,
            dense,
            sample,
            merged: 0,
            prepaid: 0,
        };
        Ok(sink)
    }

    fn entry_bytes(&self) -> usize {
        self.field.element_bytes() + self.entries.keys.entry_bytes()
    }

    /// Takes over a finished list, which lives in an operand's memory.
    fn adopt(&mut self, entries: Sparse<F::Element>) {
        self.entries = entries;
        self.prepaid = self.entries.len() * self.entry_bytes();
    }

    /// Pages that are reserved but never written cost nothing, and growing would copy.
    fn reserve(&mut self, pairs: usize) {
        if self.dense.is_none() {
            let entries = pairs.min(1 << 25);
            for word in 0..self.entries.keys.words.len() {
                self.entries.keys.column(word).reserve_exact(entries);
                prefer_huge_pages(self.entries.keys.column(word));
            }
            Arc::make_mut(&mut self.entries.values).reserve_exact(entries);
            prefer_huge_pages(&self.entries.values);
        }
    }

    /// Checks that the list fits, with some more bytes for each entry.
    fn check_room(&self, extra: usize) -> Result<()> {
        let bytes = self.entries.len() * (self.entry_bytes() + extra);
        self.room
            .clone()
            .take(bytes.saturating_sub(self.prepaid) as f64)
    }

    /// Deals with the entries appended since the last call.
    fn settle(&mut self) -> Result<()> {
        if let Some(sums) = &mut self.dense {
            self.entries.add_to(self.field, sums);
            (0..self.entries.keys.words.len())
                .for_each(|word| self.entries.keys.column(word).clear());
            Arc::make_mut(&mut self.entries.values).clear();
            return Ok(());
        }
        if self.entries.len() > 2 * self.merged + 16 * BATCH {
            self.merge_if_crowded(2.0)?;
        }
        self.check_room(0)
    }

    /// Merges if the list is estimated to be this many times as long as it need be.
    fn merge_if_crowded(&mut self, ratio: f64) -> Result<()> {
        let Some(sample) = &mut self.sample else {
            return Ok(());
        };
        if self.entries.len() as f64 > ratio * sample.distinct(&self.entries.keys) {
            self.check_room(Grouping::ENTRY_BYTES)?;
            self.entries.merge(self.field)?;
            self.merged = self.entries.len();
            self.sample
                .iter_mut()
                .for_each(|sample| sample.seen = self.merged);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Operand<F::Element>> {
        self.settle()?;
        if let Some(sums) = self.dense {
            return Ok(Operand::Dense(self.entries.dense_with(sums)));
        }
        self.merge_if_crowded(1.2)?;
        Ok(self.entries.into())
    }
}

impl Sample {
    /// Looks at the new keys, and estimates how many distinct ones there are in all.
    fn distinct(&mut self, keys: &Keys) -> f64 {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |hash: u64, word: u64| {
            let product = u128::from(hash ^ word ^ ODD.rotate_left(32)) * u128::from(ODD);
            (product as u64 ^ (product >> 64) as u64).wrapping_mul(ODD)
        };
        let threshold = u64::MAX >> self.zero_bits;
        for (entry, &first) in keys.words[0].iter().enumerate().skip(self.seen) {
            let hash = keys.words[1..]
                .iter()
                .fold(mix(0, first), |hash, column| mix(hash, column[entry]));
            if hash <= threshold {
                self.hashes.insert(hash);
            }
        }
        self.seen = keys.len();
        (self.hashes.len() << self.zero_bits) as f64
    }
}
