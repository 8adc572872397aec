//! Sparse operands, and the way between them and dense ones.

use std::sync::Arc;

use super::grouping::{Grouping, positions};
use super::keys::{BitField, BitFields, Keys, blocks};
use super::operand::{AxisId, Dense, row_major};
use crate::Result;
use crate::field::Semiring;

/// A list of entries. Several may stand in one place, and then their sum is meant: merging them
/// is only done where it pays.
#[derive(Clone, Debug)]
pub(crate) struct Sparse<E> {
    pub(super) keys: Keys,
    pub(super) values: Arc<Vec<E>>,
}

impl<E: Clone> Sparse<E> {
    pub(super) fn new(keys: Keys, values: Vec<E>) -> Self {
        Self {
            keys,
            values: Arc::new(values),
        }
    }

    /// See [`Operand::view`](super::Operand::view).
    pub(super) fn view(
        stored: &Keys,
        values: &Arc<Vec<E>>,
        names: impl Iterator<Item = AxisId>,
        fixed: impl Fn(AxisId) -> Option<usize>,
    ) -> Self {
        let mut named = stored.clone();
        named
            .fields
            .iter_mut()
            .zip(names)
            .for_each(|(field, id)| field.id = id);
        named.fields.retain(|field| field.size > 1);
        let is_free =
            |field: &&BitField| named.field(field.id) == Some(field) && fixed(field.id).is_none();
        let free: BitFields = named.fields.iter().filter(is_free).copied().collect();
        if free.len() == named.fields.len() {
            return Self {
                keys: named,
                values: values.clone(),
            };
        }
        let mut chosen: Vec<usize> = (0..values.len()).collect();
        for field in named.fields.iter().filter(|field| !free.contains(field)) {
            let (cut, twin) = (fixed(field.id), named.field(field.id).unwrap_or(field));
            chosen.retain(|&entry| {
                named.get(entry, field) == cut.unwrap_or_else(|| named.get(entry, twin))
            });
        }
        let mut keys = Keys::with_fields(free);
        for word in 0..keys.words.len() {
            let used = keys.used_bits(word);
            keys.column(word)
                .extend(chosen.iter().map(|&entry| named.words[word][entry] & used));
        }
        Self::new(
            keys,
            chosen.iter().map(|&entry| values[entry].clone()).collect(),
        )
    }

    pub(super) fn from_dense<F: Semiring<Element = E>>(field: &F, dense: &Dense<E>) -> Self {
        let mut keys = Keys::for_axes(dense.axes.iter().map(|axis| (axis.id, axis.size)));
        let (mut column, mut values) = (Vec::new(), Vec::new());
        // Axes of size 3 take the most bits for their entries, and 3³² entries fit no memory.
        assert_eq!(
            keys.words.len(),
            1,
            "the key of a dense tensor fits one word"
        );
        // With the fields' place values as strides, an entry's offset is its key.
        dense.for_each(
            |axis| keys.field(axis.id).map_or(0, |field| 1 << field.shift),
            |value, key| {
                if !field.is_zero(value) {
                    column.push(key as u64);
                    values.push(value.clone());
                }
            },
        );
        *keys.column(0) = column;
        Self::new(keys, values)
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// Adds the entries to a row-major tensor with the axes in the order of the fields.
    pub(super) fn add_to<F: Semiring<Element = E>>(&self, field: &F, sums: &mut [E]) {
        let mut places = Vec::new();
        for block in blocks(self.len()) {
            positions(&self.keys, &self.keys.fields, block.clone(), &mut places);
            for (&at, value) in places.iter().zip(&self.values[block]) {
                sums[at as usize] = field.add(&sums[at as usize], value);
            }
        }
    }

    pub(super) fn dense_with(&self, values: Vec<E>) -> Dense<E> {
        Dense::new(
            row_major(self.keys.fields.iter().map(|field| (field.id, field.size))),
            values,
        )
    }

    /// Adds up the entries that stand in one place, and drops those that come to zero.
    pub(super) fn merge<F: Semiring<Element = E>>(&mut self, field: &F) -> Result<()> {
        let groups = Grouping::of_places(&self.keys)?.1;
        let values = Arc::make_mut(&mut self.values);
        let mut firsts: Vec<u32> = Vec::new();
        for (entry, &group) in groups.iter().enumerate() {
            match firsts.get(group as usize) {
                Some(&first) => {
                    values[first as usize] = field.add(&values[first as usize], &values[entry])
                }
                None => firsts.push(entry as u32),
            }
        }
        firsts.retain(|&entry| !field.is_zero(&values[entry as usize]));
        if firsts.len() < values.len() {
            firsts
                .iter()
                .enumerate()
                .for_each(|(to, &from)| values.swap(to, from as usize));
            values.truncate(firsts.len());
            values.shrink_to_fit();
            self.keys.retain(&firsts);
        }
        Ok(())
    }
}
