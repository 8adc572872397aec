//! The running sum of a contraction's slices, with the axes in the user's order.

use std::sync::Arc;

use super::Tensor;
use super::grouping::Grouping;
use super::keys::Keys;
use super::operand::{AxisId, Operand};
use super::sparse::Sparse;
use super::storage::{entry_count, filled, row_major_strides};
use crate::Result;
use crate::field::Semiring;

/// A result with no more entries than this is always dense.
pub(crate) const ALWAYS_DENSE: usize = 1 << 24;

#[derive(Clone)]
pub(crate) struct Total<E> {
    shape: Vec<usize>,
    sum: Sum<E>,
}

#[derive(Clone)]
enum Sum<E> {
    Dense(Arc<Vec<E>>),
    /// With its length after the last merge.
    Sparse(Box<Sparse<E>>, usize),
}

impl<E: Clone> Total<E> {
    /// Zero, which takes no memory yet.
    pub(crate) fn new(shape: Vec<usize>) -> Self {
        let sum = Sum::Sparse(
            Box::new(Sparse::new(Keys::for_shape(&shape), Vec::new())),
            0,
        );
        Self { shape, sum }
    }

    pub(crate) fn add_tensor<F: Semiring<Element = E>>(
        &mut self,
        field: &F,
        term: &Tensor<E>,
    ) -> Result<()> {
        if term.values.is_empty() {
            return Ok(());
        }
        let names: Vec<AxisId> = (0..self.shape.len() as AxisId).collect();
        self.add(
            field,
            &Operand::view(term, names.iter().copied(), |_| None),
            &names,
            |_| 0,
        )
    }

    /// Adds a term whose axes are among `names`. On the other axes it goes where `fixed` says.
    pub(crate) fn add<F: Semiring<Element = E>>(
        &mut self,
        field: &F,
        term: &Operand<E>,
        names: &[AxisId],
        fixed: impl Fn(AxisId) -> usize,
    ) -> Result<()> {
        let (entries, strides) = (entry_count(&self.shape), row_major_strides(&self.shape));
        let stride = |id| {
            names
                .iter()
                .position(|&name| name == id)
                .map_or(0, |axis| strides[axis])
        };
        let is_zero = matches!(&self.sum, Sum::Sparse(sparse, _) if sparse.len() == 0);
        let mut stays_sparse = entries.is_none_or(|entries| entries > ALWAYS_DENSE);
        if let Operand::Dense(dense) = term {
            let in_order = || dense.axes.iter().all(|axis| axis.stride == stride(axis.id));
            if is_zero
                && entries == Some(dense.len())
                && dense.buffer.len() == dense.len()
                && in_order()
            {
                self.sum = Sum::Dense(dense.buffer.clone());
                return Ok(());
            }
            stays_sparse &= entries.is_none_or(|entries| entries / dense.len() > 1 << 16);
        }
        if !stays_sparse {
            self.make_dense(field)?;
        }
        match (&mut self.sum, term) {
            (Sum::Dense(sums), term) => {
                let cuts = names.iter().zip(&strides).filter(|(id, _)| !term.has(**id));
                let sums =
                    &mut Arc::make_mut(sums)[cuts.map(|(&id, stride)| fixed(id) * stride).sum()..];
                let mut add = |value: &E, at: usize| sums[at] = field.add(&sums[at], value);
                match term {
                    Operand::Dense(dense) => dense.for_each(|axis| stride(axis.id), add),
                    Operand::Sparse(sparse) => {
                        let strides: Vec<_> = sparse
                            .keys
                            .fields
                            .iter()
                            .map(|axis| stride(axis.id))
                            .collect();
                        let values = sparse.values.iter().enumerate();
                        values.for_each(|(entry, value)| {
                            add(value, sparse.keys.offset(entry, &strides))
                        });
                    }
                }
            }
            (Sum::Sparse(list, merged), term) => {
                let term = match term {
                    Operand::Dense(dense) => &Sparse::from_dense(field, dense),
                    Operand::Sparse(sparse) => sparse,
                };
                let sources: Vec<_> = names
                    .iter()
                    .map(|&id| term.keys.field(id).ok_or_else(|| fixed(id)))
                    .collect();
                for entry in 0..term.len() {
                    list.keys.push(sources.iter().map(|source| {
                        source.map_or_else(|at| at, |axis| term.keys.get(entry, axis))
                    }));
                }
                Arc::make_mut(&mut list.values).extend_from_slice(&term.values);
                if list.len() > 2 * *merged {
                    list.merge(field)?;
                    *merged = list.len();
                }
            }
        }
        Ok(())
    }

    fn make_dense<F: Semiring<Element = E>>(&mut self, field: &F) -> Result<()> {
        if let Sum::Sparse(list, _) = &self.sum {
            let mut sums = filled(entry_count(&self.shape), field.zero())?;
            list.add_to(field, &mut sums);
            self.sum = Sum::Dense(Arc::new(sums));
        }
        Ok(())
    }

    /// The sum so far, sharing its memory.
    pub(crate) fn so_far<F: Semiring<Element = E>>(&mut self, field: &F) -> Result<Tensor<E>> {
        let (values, keys) = match &mut self.sum {
            Sum::Dense(values) => (values.clone(), None),
            Sum::Sparse(list, merged) => {
                if list.len() > *merged {
                    list.merge(field)?;
                    *merged = list.len();
                }
                (list.values.clone(), Some(Arc::new(list.keys.clone())))
            }
        };
        Ok(Tensor {
            shape: self.shape[..].into(),
            values,
            keys,
        })
    }

    pub(crate) fn finish<F: Semiring<Element = E>>(mut self, field: &F) -> Result<Tensor<E>> {
        if entry_count(&self.shape).is_some_and(|entries| entries <= ALWAYS_DENSE) {
            self.make_dense(field)?;
        }
        self.so_far(field)
    }
}

impl<E: Clone> Tensor<E> {
    /// Makes tensors of one shape store the same places in the same order.
    pub(crate) fn align(tensors: &mut [Self], zero: &E) -> Result<()> {
        if tensors.iter().all(|tensor| tensor.keys == tensors[0].keys) {
            return Ok(());
        }
        let mut all = Keys::for_shape(&tensors[0].shape);
        tensors
            .iter()
            .flat_map(Self::entries)
            .for_each(|(at, _)| all.push(at.into_iter()));
        let (grouping, places) = Grouping::of_places(&all)?;
        let mut firsts = Vec::new();
        for (entry, &place) in places.iter().enumerate() {
            firsts.extend((place as usize == firsts.len()).then_some(entry as u32));
        }
        all.retain(&firsts);
        let (keys, mut places) = (Arc::new(all), places.into_iter());
        for tensor in tensors {
            let mut values = vec![zero.clone(); grouping.groups()];
            tensor
                .values
                .iter()
                .zip(&mut places)
                .for_each(|(value, place)| values[place as usize] = value.clone());
            (tensor.values, tensor.keys) = (Arc::new(values), Some(keys.clone()));
        }
        Ok(())
    }
}
