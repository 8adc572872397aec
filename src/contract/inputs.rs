//! A network's tensors, with each that is used several times held once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::field::Semiring;
use crate::{Result, Tensor};

#[derive(Clone)]
pub(super) struct Inputs<E> {
    distinct: Arc<Vec<Tensor<E>>>,
    /// Which distinct tensor each of the network's is.
    uses: Arc<Vec<u32>>,
}

impl<E: Clone> Inputs<E> {
    pub(super) fn new(tensors: &[Tensor<E>]) -> Self {
        let (mut distinct, mut known) = (Vec::new(), FxHashMap::default());
        let number = |tensor: &Tensor<E>| {
            let next = distinct.len() as u32;
            let number = tensor
                .identity()
                .map_or(next, |identity| *known.entry(identity).or_insert(next));
            if number == next {
                distinct.push(tensor.clone());
            }
            number
        };
        let uses = Arc::new(tensors.iter().map(number).collect());
        Self {
            distinct: Arc::new(distinct),
            uses,
        }
    }

    pub(super) fn get(&self, tensor: usize) -> &Tensor<E> {
        &self.distinct[self.uses[tensor] as usize]
    }

    pub(super) fn distinct(&self) -> &[Tensor<E>] {
        &self.distinct
    }

    /// For each of the network's tensors, the item that belongs to its distinct tensor.
    pub(super) fn spread<'a, T>(&'a self, items: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.uses.iter().map(|&number| &items[number as usize])
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &E> {
        self.distinct.iter().flat_map(Tensor::values)
    }

    pub(super) fn map<T>(&self, function: impl Fn(&E) -> T) -> Inputs<T> {
        let distinct = self
            .distinct
            .iter()
            .map(|tensor| tensor.map(&function))
            .collect();
        Inputs {
            distinct: Arc::new(distinct),
            uses: self.uses.clone(),
        }
    }

    /// Converts each distinct tensor, naming its first use in any error.
    pub(super) fn convert<T>(
        &self,
        mut convert: impl FnMut(&Tensor<E>) -> Result<Tensor<T>>,
    ) -> Result<Inputs<T>> {
        let first_use = |number| {
            self.uses
                .iter()
                .position(|&used| used as usize == number)
                .unwrap_or(0)
        };
        let converted = self.distinct.iter().enumerate().map(|(number, tensor)| {
            convert(tensor).map_err(|error| error.at(format_args!("tensor {}", first_use(number))))
        });
        Ok(Inputs {
            distinct: Arc::new(converted.collect::<Result<_>>()?),
            uses: self.uses.clone(),
        })
    }

    /// The same, with every entry in its usual form.
    pub(super) fn reduced<F: Semiring<Element = E>>(self, field: &F) -> Self {
        if self.values().all(|value| field.reduced(value).is_none()) {
            return self;
        }
        self.map(|value| field.reduced(value).unwrap_or_else(|| value.clone()))
    }

    /// Each of the network's tensors' number of non-zeros, unless none has zeros worth skipping.
    pub(super) fn nonzeros(&self, is_zero: impl Fn(&E) -> bool) -> Option<Vec<u64>> {
        let counts: Vec<_> = self
            .distinct
            .iter()
            .map(|tensor| tensor.nonzeros(&is_zero))
            .collect();
        let is_full = |(tensor, &count): (&Tensor<E>, &u64)| {
            !tensor.is_sparse() && 64 * count >= 63 * tensor.values().len() as u64
        };
        (!self.distinct.iter().zip(&counts).all(is_full))
            .then(|| self.spread(&counts).copied().collect())
    }

    pub(super) fn bytes(&self, element_bytes: usize) -> u64 {
        self.distinct
            .iter()
            .map(|tensor| tensor.bytes(element_bytes) as u64)
            .sum()
    }
}
