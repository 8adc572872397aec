//! The tensors that users hand to the engine and get back.

use std::sync::Arc;

use ndarray::{Array, ArrayBase, ArrayD, ArrayView, Data, Dimension};
use smallvec::SmallVec;

use super::grouping::Grouping;
use super::keys::Keys;
use crate::field::{Semiring, encoding};
use crate::{Error, Result};

/// A tensor's shape and entries: all of them in row-major order, or only those that are not zero.
///
/// Clones share their entries, and the engine converts a tensor once however often a network uses
/// it. It also picks dense or sparse steps by itself, whichever way a tensor is stored.
///
/// ```
/// use treefold::Tensor;
///
/// let matrix = Tensor::from(ndarray::array![[1, 2], [3, 4]].t());
/// assert_eq!(matrix.into_vec()?, [1, 3, 2, 4]);
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Tensor<E> {
    pub(super) shape: SmallVec<[usize; 2]>,
    pub(super) values: Arc<Vec<E>>,
    /// Where each value stands, if the tensor is sparse. No two stand in one place.
    pub(super) keys: Option<Arc<Keys>>,
}

/// The number of entries of a dense tensor, if it can be counted.
pub(super) fn entry_count(shape: &[usize]) -> Option<usize> {
    match shape.contains(&0) {
        true => Some(0),
        false => shape
            .iter()
            .try_fold(1usize, |count, &size| count.checked_mul(size)),
    }
}

pub(super) fn row_major_strides(shape: &[usize]) -> SmallVec<[usize; 8]> {
    let mut strides: SmallVec<[usize; 8]> = smallvec::smallvec![1usize; shape.len()];
    for axis in (1..shape.len()).rev() {
        strides[axis - 1] = strides[axis].saturating_mul(shape[axis]);
    }
    strides
}

/// Frees a buffer. Once glibc has freed a large block, it serves all blocks up to that size from a
/// heap that seldom shrinks, which adds tens of megabytes to the peak. Shrinking it first avoids that.
pub(super) fn release<E>(mut buffer: Vec<E>) {
    if buffer.capacity() * size_of::<E>() >= 4 << 20 {
        buffer.clear();
        buffer.shrink_to(1);
    }
}

/// `count` copies of an element, or an error if there is no room for them.
pub(super) fn filled<E: Clone>(count: Option<usize>, element: E) -> Result<Vec<E>> {
    let fits = |&count: &usize| {
        let mut probe = Vec::<E>::new();
        let fits = count < 1 << 20 || probe.try_reserve_exact(count).is_ok();
        release(probe);
        fits
    };
    let count = count.filter(fits);
    let count = count
        .ok_or_else(|| Error::memory("a dense tensor of this shape does not fit in memory"))?;
    // `vec!` gets zero words from the system untouched, so that the threads that compute them also
    // share the page faults. Larger elements it writes out, which must wait for the advice.
    let is_word = size_of::<E>() <= 8;
    let mut values = if is_word {
        vec![element.clone(); count]
    } else {
        Vec::with_capacity(count)
    };
    crate::kernel::prefer_huge_pages(&values);
    values.resize(count, element);
    Ok(values)
}

impl<E> Tensor<E> {
    /// A dense tensor from its entries in row-major order, whose number must fit the shape.
    pub fn from_vec(shape: impl AsRef<[usize]>, entries: Vec<E>) -> Result<Self> {
        let shape = shape.as_ref();
        match entry_count(shape) {
            Some(count) if count == entries.len() => Ok(Self::dense(shape, entries)),
            count => Err(Error::invalid(format!(
                "there are {} entries, but the shape {shape:?} needs {}",
                entries.len(),
                count.map_or("over 2^64".into(), |count| count.to_string())
            ))),
        }
    }

    /// A sparse tensor from the coordinates and values of its entries; all others are zero. An
    /// entry outside the shape, or given twice, is refused.
    ///
    /// ```
    /// let huge = 1 << 40;
    /// let tensor = treefold::Tensor::from_nonzeros([huge, huge], [([7, huge - 1], 0.5)])?;
    /// assert_eq!(tensor.entries().next(), Some((vec![7, huge - 1], &0.5)));
    /// # Ok::<(), treefold::Error>(())
    /// ```
    pub fn from_nonzeros<C: AsRef<[usize]>>(
        shape: impl AsRef<[usize]>,
        entries: impl IntoIterator<Item = (C, E)>,
    ) -> Result<Self> {
        let shape = shape.as_ref();
        let (mut keys, mut values) = (Keys::for_shape(shape), Vec::new());
        for (at, value) in entries {
            let at = at.as_ref();
            if at.len() != shape.len() || at.iter().zip(shape).any(|(i, size)| i >= size) {
                let entry = values.len();
                return Err(Error::invalid(format!(
                    "entry {entry} is at {at:?}, outside the shape {shape:?}"
                )));
            }
            keys.push(at.iter().copied());
            values.push(value);
        }
        let groups = Grouping::of_places(&keys)?.1;
        if let Some(entry) = (0..groups.len()).find(|&entry| groups[entry] as usize != entry) {
            let (at, first) = (keys.coordinates(entry), groups[entry]);
            return Err(Error::invalid(format!(
                "entries {first} and {entry} are both at {at:?}"
            )));
        }
        Ok(Self::sparse(shape, keys, values))
    }

    /// The tensor with no axes and one entry.
    pub fn scalar(value: E) -> Self {
        Self::dense(&[], vec![value])
    }

    pub(super) fn dense(shape: &[usize], values: Vec<E>) -> Self {
        Self {
            shape: shape.into(),
            values: Arc::new(values),
            keys: None,
        }
    }

    pub(super) fn sparse(shape: &[usize], keys: Keys, values: Vec<E>) -> Self {
        Self {
            keys: Some(Arc::new(keys)),
            ..Self::dense(shape, values)
        }
    }

    /// The size of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Whether only some entries are stored. A contraction's result is sparse only if it has more
    /// than 2²⁴ entries and was computed sparsely.
    pub fn is_sparse(&self) -> bool {
        self.keys.is_some()
    }

    /// The stored entries: all of them in row-major order, unless the tensor is sparse.
    pub fn values(&self) -> &[E] {
        &self.values
    }

    /// The stored entries with their coordinates.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (Vec<usize>, &E)> {
        let strides = row_major_strides(&self.shape);
        self.values.iter().enumerate().map(move |(entry, value)| {
            let axes = strides.iter().zip(&self.shape);
            let dense = || axes.map(|(stride, size)| entry / stride % size).collect();
            (
                self.keys
                    .as_ref()
                    .map_or_else(dense, |keys| keys.coordinates(entry)),
                value,
            )
        })
    }

    /// Applies a function to each stored entry, as when moving to another field.
    pub fn map<T>(&self, function: impl FnMut(&E) -> T) -> Tensor<T> {
        self.with_values(self.values.iter().map(function).collect())
    }

    pub(crate) fn try_map<T>(
        &self,
        mut function: impl FnMut(&E) -> Result<T>,
    ) -> Result<Tensor<T>> {
        let mut values = Vec::with_capacity(self.values.len());
        for (entry, value) in self.values.iter().enumerate() {
            values.push(function(value).map_err(|error| error.at(format_args!("entry {entry}")))?);
        }
        Ok(self.with_values(values))
    }

    /// A tensor with other values in the same places.
    pub(crate) fn with_values<T>(&self, values: Vec<T>) -> Tensor<T> {
        debug_assert_eq!(values.len(), self.values.len());
        Tensor {
            keys: self.keys.clone(),
            ..Tensor::dense(&self.shape, values)
        }
    }

    /// What tells this tensor's clones from other tensors, if it has any clones.
    pub(crate) fn identity(&self) -> Option<usize> {
        (Arc::strong_count(&self.values) > 1).then(|| Arc::as_ptr(&self.values).addr())
    }

    pub(crate) fn nonzeros(&self, is_zero: impl Fn(&E) -> bool) -> u64 {
        self.values.iter().filter(|value| !is_zero(value)).count() as u64
    }

    /// Axis after axis, each coordinate's share of the non-zeros, relative to an even share.
    pub(crate) fn shares(&self, is_zero: impl Fn(&E) -> bool) -> Vec<f64> {
        let (strides, nonzeros) = (
            row_major_strides(&self.shape),
            self.nonzeros(&is_zero) as f64,
        );
        let mut counts = vec![0.0; self.shape.iter().sum()];
        let mut rest = &mut counts[..];
        for (axis, &size) in self.shape.iter().enumerate() {
            let own = rest.split_off_mut(..size).unwrap_or_default();
            for entry in (0..self.values.len()).filter(|&entry| !is_zero(&self.values[entry])) {
                let dense = || entry / strides[axis] % size;
                own[self
                    .keys
                    .as_ref()
                    .map_or_else(dense, |keys| keys.get(entry, &keys.fields[axis]))] += 1.0;
            }
            own.iter_mut()
                .for_each(|count| *count *= size as f64 / nonzeros.max(1.0));
        }
        counts
    }

    /// The memory that the entries take.
    pub(crate) fn bytes(&self, element_bytes: usize) -> usize {
        self.values.len()
            * (element_bytes + self.keys.as_ref().map_or(0, |keys| keys.entry_bytes()))
    }
}

impl<E: Clone> Tensor<E> {
    /// The same tensor with every entry stored. It is refused if that does not fit in memory.
    pub fn to_dense<F: Semiring<Element = E>>(&self, field: &F) -> Result<Self> {
        let Some(keys) = &self.keys else {
            return Ok(self.clone());
        };
        let mut values = filled(entry_count(&self.shape), field.zero())?;
        let strides = row_major_strides(&self.shape);
        for (entry, value) in self.values.iter().enumerate() {
            values[keys.offset(entry, &strides)] = value.clone();
        }
        Ok(Self::dense(&self.shape, values))
    }

    /// All entries in row-major order. A sparse tensor is refused: see [`to_dense`](Self::to_dense).
    pub fn into_vec(self) -> Result<Vec<E>> {
        match self.keys {
            None => Ok(Arc::unwrap_or_clone(self.values)),
            Some(_) => Err(Error::invalid(
                "the tensor is sparse; call `to_dense` or `entries`",
            )),
        }
    }

    /// The entries as an `ndarray` array, without a copy. A sparse tensor is refused.
    pub fn into_array(self) -> Result<ArrayD<E>> {
        let shape = self.shape.clone();
        ArrayD::from_shape_vec(&shape[..], self.into_vec()?)
            .map_err(|error| Error::limit(error.to_string()))
    }

    /// The entry of a tensor that has just one, such as the value of a closed network.
    pub fn into_scalar(self) -> Result<E> {
        match (entry_count(&self.shape), self.values.first()) {
            (Some(1), Some(value)) => Ok(value.clone()),
            _ => Err(Error::invalid(format!(
                "a tensor of shape {:?} is not a scalar",
                self.shape()
            ))),
        }
    }

    /// Writes the entries, but not the shape: a count of sparse entries or `u64::MAX`, then each
    /// stored entry after its coordinates, if any.
    pub(crate) fn encode<F: Semiring<Element = E>>(
        &self,
        field: &F,
        out: &mut dyn std::io::Write,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        let count = if self.is_sparse() {
            self.values.len() as u64
        } else {
            u64::MAX
        };
        encoding::put_word(count, &mut bytes);
        for (entry, value) in self.values.iter().enumerate() {
            if let Some(keys) = &self.keys {
                keys.fields
                    .iter()
                    .for_each(|axis| encoding::put_word(keys.get(entry, axis) as u64, &mut bytes));
            }
            field.encode(value, &mut bytes)?;
            if bytes.len() >= 1 << 16 {
                out.write_all(&bytes)?;
                bytes.clear();
            }
        }
        Ok(out.write_all(&bytes)?)
    }

    pub(crate) fn decode<F: Semiring<Element = E>>(
        field: &F,
        shape: &[usize],
        bytes: &mut &[u8],
    ) -> Option<Self> {
        let count = encoding::take_word(bytes)?;
        if count == u64::MAX {
            let values: Option<_> = (0..entry_count(shape)?)
                .map(|_| field.decode(bytes))
                .collect();
            return Some(Self::dense(shape, values?));
        }
        let entry = |_| {
            let at = shape
                .iter()
                .map(|_| encoding::take_word(bytes)?.try_into().ok());
            Some((
                at.collect::<Option<SmallVec<[usize; 4]>>>()?,
                field.decode(bytes)?,
            ))
        };
        Self::from_nonzeros(shape, (0..count).map(entry).collect::<Option<Vec<_>>>()?).ok()
    }
}

impl<E: Clone, D: Dimension> From<Array<E, D>> for Tensor<E> {
    /// Takes the array's memory if it is in row-major order, and copies it if not.
    fn from(array: Array<E, D>) -> Self {
        if !array.is_standard_layout() {
            return Self::from(&array);
        }
        let (shape, count) = (array.shape().to_vec(), array.len());
        let (mut values, start) = array.into_raw_vec_and_offset();
        values.drain(..start.unwrap_or(0));
        values.truncate(count);
        Self::dense(&shape, values)
    }
}

impl<E: Clone, S: Data<Elem = E>, D: Dimension> From<&ArrayBase<S, D>> for Tensor<E> {
    fn from(array: &ArrayBase<S, D>) -> Self {
        Self::dense(array.shape(), array.iter().cloned().collect())
    }
}

impl<E: Clone, D: Dimension> From<ArrayView<'_, E, D>> for Tensor<E> {
    fn from(array: ArrayView<'_, E, D>) -> Self {
        Self::from(&array)
    }
}

impl<E> From<Vec<E>> for Tensor<E> {
    /// A tensor with one axis.
    fn from(entries: Vec<E>) -> Self {
        Self::dense(&[entries.len()], entries)
    }
}
