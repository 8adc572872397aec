//! The coordinates of sparse entries, packed into as many words as they need.
//!
//! Each word is a column of its own, so a pass over one axis is a plain loop that vectorises, and
//! index spaces beyond 2⁶⁴ take the same code as small ones.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::operand::AxisId;

/// Where one axis's coordinate lies in a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct BitField {
    pub(super) id: AxisId,
    pub(super) size: usize,
    pub(super) word: usize,
    pub(super) shift: u32,
}

impl BitField {
    fn low_bits(&self) -> u64 {
        u64::MAX
            .checked_shr((self.size.saturating_sub(1) as u64).leading_zeros())
            .unwrap_or(0)
    }

    pub(super) fn mask(&self) -> u64 {
        self.low_bits() << self.shift
    }
}

pub(super) type BitFields = SmallVec<[BitField; 8]>;

/// The number of positions that some axes span.
pub(super) fn span(fields: &[BitField]) -> f64 {
    fields.iter().map(|field| field.size as f64).product()
}

/// The keys of a list of entries. Bits outside the fields are zero, and there is at least one word.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Keys {
    pub(super) fields: BitFields,
    pub(super) words: SmallVec<[Arc<Vec<u64>>; 2]>,
}

impl Keys {
    /// No entries yet, with these fields where they are.
    pub(super) fn with_fields(fields: BitFields) -> Self {
        let words = fields.iter().map(|field| field.word).max().unwrap_or(0) + 1;
        Self {
            fields,
            words: (0..words).map(|_| Arc::default()).collect(),
        }
    }

    /// No entries yet, with a field for each axis.
    pub(super) fn for_axes(axes: impl IntoIterator<Item = (AxisId, usize)>) -> Self {
        let mut keys = Self::with_fields(BitFields::new());
        axes.into_iter()
            .for_each(|(id, size)| _ = keys.add_field(id, size));
        keys
    }

    pub(super) fn for_shape(shape: &[usize]) -> Self {
        Self::for_axes((0..).zip(shape.iter().copied()))
    }

    /// Finds room for one more axis, in the first gap that is wide enough. The other fields stay
    /// where they are, so a join never repacks its larger operand.
    pub(super) fn add_field(&mut self, id: AxisId, size: usize) -> BitField {
        let mut field = BitField {
            id,
            size,
            word: 0,
            shift: 0,
        };
        let bits = field.low_bits();
        loop {
            let used = self.used_bits(field.word);
            if let Some(shift) = (0..=bits.leading_zeros()).find(|&shift| used & bits << shift == 0)
            {
                field.shift = shift;
                self.words
                    .resize_with(self.words.len().max(field.word + 1), Arc::default);
                self.fields.push(field);
                return field;
            }
            field.word += 1;
        }
    }

    pub(super) fn used_bits(&self, word: usize) -> u64 {
        let in_word = self.fields.iter().filter(|field| field.word == word);
        in_word.fold(0, |used, field| used | field.mask())
    }

    pub(super) fn field(&self, id: AxisId) -> Option<&BitField> {
        self.fields.iter().find(|field| field.id == id)
    }

    pub(super) fn len(&self) -> usize {
        self.words[0].len()
    }

    pub(super) fn entry_bytes(&self) -> usize {
        8 * self.words.len()
    }

    /// A column to write to. One that is shared is copied first.
    pub(super) fn column(&mut self, word: usize) -> &mut Vec<u64> {
        Arc::make_mut(&mut self.words[word])
    }

    /// Appends an entry, given a coordinate for each field.
    pub(super) fn push(&mut self, coordinates: impl Iterator<Item = usize>) {
        let mut key: SmallVec<[u64; 4]> = smallvec::smallvec![0; self.words.len()];
        for (field, coordinate) in self.fields.iter().zip(coordinates) {
            key[field.word] |= (coordinate as u64) << field.shift;
        }
        key.into_iter()
            .enumerate()
            .for_each(|(word, bits)| self.column(word).push(bits));
    }

    #[inline]
    pub(super) fn get(&self, entry: usize, field: &BitField) -> usize {
        (self.words[field.word][entry] >> field.shift & field.low_bits()) as usize
    }

    pub(super) fn coordinates(&self, entry: usize) -> Vec<usize> {
        self.fields
            .iter()
            .map(|field| self.get(entry, field))
            .collect()
    }

    /// An entry's place in a dense tensor with a stride for each field.
    pub(super) fn offset(&self, entry: usize, strides: &[usize]) -> usize {
        self.fields
            .iter()
            .zip(strides)
            .map(|(field, stride)| self.get(entry, field) * stride)
            .sum()
    }

    /// For each entry of a range, the sum of its coordinates times their weights.
    pub(super) fn codes<'a>(
        &self,
        entries: Range<usize>,
        weights: impl IntoIterator<Item = (&'a BitField, u64)>,
        codes: &mut Vec<u64>,
    ) {
        codes.clear();
        codes.resize(entries.len(), 0);
        for (field, weight) in weights {
            let (shift, bits) = (field.shift, field.low_bits());
            let pairs = codes
                .iter_mut()
                .zip(&self.words[field.word][entries.clone()]);
            match (u32::try_from(bits), u32::try_from(weight)) {
                // Every vector unit multiplies 32 bits by 32, and few multiply 64 by 64.
                (Ok(bits), Ok(weight)) => pairs.for_each(|(code, key)| {
                    *code += u64::from((key >> shift) as u32 & bits) * u64::from(weight);
                }),
                _ => pairs.for_each(|(code, key)| *code += (key >> shift & bits) * weight),
            }
        }
    }

    /// Keeps the entries at these places, which rise, and drops the rest.
    pub(super) fn retain(&mut self, places: &[u32]) {
        for word in 0..self.words.len() {
            let column = self.column(word);
            places
                .iter()
                .enumerate()
                .for_each(|(to, &from)| column[to] = column[from as usize]);
            column.truncate(places.len());
            column.shrink_to_fit();
        }
    }
}

/// Passes over entries go in blocks that stay in the first-level cache.
pub(super) fn blocks(entries: usize) -> impl Iterator<Item = Range<usize>> {
    const BLOCK: usize = 1024;
    (0..entries)
        .step_by(BLOCK)
        .map(move |start| start..entries.min(start + BLOCK))
}
