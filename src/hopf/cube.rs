//! The sparse d × d × d array of a product or a coproduct.

use super::{Linear, Vector, limits};
use crate::Result;
use crate::field::Field;

/// One non-zero constant. The limit on the dimension keeps indices within 16 bits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constant<E> {
    indices: [u16; 3],
    pub value: E,
}

impl<E> Constant<E> {
    pub fn new(indices: [usize; 3], value: E) -> Self {
        let indices = indices.map(|index| index as u16);
        Self { indices, value }
    }

    #[inline]
    pub fn indices(&self) -> [usize; 3] {
        self.indices.map(usize::from)
    }

    fn key(&self) -> u64 {
        let [i, j, k] = self.indices.map(u64::from);
        i << 32 | j << 16 | k
    }
}

/// Constants in lexicographic order, found in constant time from their first two indices.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cube<E> {
    dimension: usize,
    starts: Vec<u32>,
    constants: Vec<Constant<E>>,
}

impl<E: Clone> Cube<E> {
    /// The constants may come in any order.
    pub fn new(dimension: usize, mut constants: Vec<Constant<E>>) -> Self {
        constants.sort_unstable_by_key(Constant::key);
        let mut starts = vec![0; dimension * dimension + 1];
        for [i, j, _] in constants.iter().map(Constant::indices) {
            starts[i * dimension + j + 1] += 1;
        }
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        Self {
            dimension,
            starts,
            constants,
        }
    }

    /// The cube whose constants with first index i are `slab(i)`, a vector of pairs.
    pub fn from_slabs(dimension: usize, mut slab: impl FnMut(usize) -> Vector<E>) -> Result<Self> {
        let mut constants = Vec::new();
        for i in 0..dimension {
            let constant = |(at, c)| Constant::new([i, at / dimension, at % dimension], c);
            constants.extend(slab(i).into_iter().map(constant));
            limits::check_constants(constants.len())?;
        }
        Ok(Self::new(dimension, constants))
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn constants(&self) -> &[Constant<E>] {
        &self.constants
    }

    /// The constants whose first index is `i`.
    pub fn slab(&self, i: usize) -> &[Constant<E>] {
        self.between(i * self.dimension, (i + 1) * self.dimension)
    }

    /// The third index and value of the constants that start with `i` and `j`.
    #[inline]
    pub fn row(&self, i: usize, j: usize) -> impl ExactSizeIterator<Item = (usize, &E)> {
        let at = i * self.dimension + j;
        let row = self.between(at, at + 1).iter();
        row.map(|c| (c.indices()[2], &c.value))
    }

    #[inline]
    fn between(&self, first: usize, end: usize) -> &[Constant<E>] {
        &self.constants[self.starts[first] as usize..self.starts[end] as usize]
    }

    /// The multiplication table, row by row, if each product of basis elements is one of them.
    pub fn as_table(&self, one: &E) -> Option<Vec<u16>>
    where
        E: PartialEq,
    {
        let one_a_row = (0..).zip(&self.starts).all(|(row, &start)| start == row);
        let is_table = one_a_row && self.constants.iter().all(|c| c.value == *one);
        is_table.then(|| self.constants.iter().map(|c| c.indices[2]).collect())
    }

    /// The cube whose axes are these of this one.
    pub fn permuted(&self, axes: [usize; 3]) -> Self {
        let permute = |c: &Constant<E>| Constant {
            indices: axes.map(|axis| c.indices[axis]),
            value: c.value.clone(),
        };
        Self::new(self.dimension, self.constants.iter().map(permute).collect())
    }

    /// The product xy, where this cube is a multiplication.
    pub fn multiply<F: Field<Element = E>>(
        &self,
        field: &F,
        x: &[(usize, E)],
        y: &[(usize, E)],
    ) -> Vector<E> {
        let mut terms = Vec::new();
        for (i, a) in x {
            for (j, b) in y.iter().filter(|(j, _)| self.row(*i, *j).len() > 0) {
                let ab = field.mul(a, b);
                terms.extend(self.row(*i, *j).map(|(k, c)| (k, field.mul(&ab, c))));
            }
        }
        field.total(terms)
    }

    /// Contracts the first axis with `x`. For a comultiplication that is Δ(x); for a
    /// multiplication, the matrix of y ↦ xy.
    pub fn combine_slabs<F: Field<Element = E>>(&self, field: &F, x: &[(usize, E)]) -> Vector<E> {
        field.total(x.iter().flat_map(|(i, a)| {
            self.slab(*i).iter().map(move |c| {
                let [_, j, k] = c.indices();
                (j * self.dimension + k, field.mul(a, &c.value))
            })
        }))
    }

    /// Applies a linear map, given by the images of the basis, to what enters one axis.
    pub fn precomposed<F: Field<Element = E>>(
        &self,
        field: &F,
        axis: usize,
        images: &[Vector<E>],
    ) -> Result<Self> {
        self.transformed(field, axis, &super::vector::transpose(images))
    }

    /// Replaces each basis vector eᵢ on one axis by `rows[i]`.
    pub fn transformed<F: Field<Element = E>>(
        &self,
        field: &F,
        axis: usize,
        rows: &[Vector<E>],
    ) -> Result<Self> {
        let d = self.dimension;
        if axis == 0 {
            let columns = super::vector::transpose(rows);
            return Self::from_slabs(d, |i| self.combine_slabs(field, &columns[i]));
        }
        Self::from_slabs(d, |i| {
            field.total(self.slab(i).iter().flat_map(|c| {
                rows[c.indices()[axis]].iter().map(move |(image, entry)| {
                    let mut indices = c.indices();
                    indices[axis] = *image;
                    (indices[1] * d + indices[2], field.mul(&c.value, entry))
                })
            }))
        })
    }
}

/// A vector of pairs (j, k) as the rows j of a d × d matrix. Rows of zeros are left out.
pub(super) fn rows_of<E: Clone>(pairs: &[(usize, E)], d: usize) -> Vec<(usize, Vector<E>)> {
    let row = |terms: &[(usize, E)]| {
        let entries = terms.iter().map(|(at, c)| (at % d, c.clone()));
        (terms[0].0 / d, entries.collect())
    };
    pairs.chunk_by(|a, b| a.0 / d == b.0 / d).map(row).collect()
}

/// The same, with every row.
pub(super) fn matrix_of<E: Clone>(pairs: &[(usize, E)], d: usize) -> Vec<Vector<E>> {
    let mut matrix = vec![Vector::new(); d];
    for (at, c) in pairs {
        matrix[at / d].push((at % d, c.clone()));
    }
    matrix
}
