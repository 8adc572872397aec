//! Sparse Gaussian elimination, one row at a time.

use std::collections::BTreeSet;

use super::{Linear, Vector};
use crate::field::Field;

/// Independent rows. Each has a pivot of 1, in a column where all later rows are zero.
pub(super) struct Echelon<'a, F: Field> {
    field: &'a F,
    /// Each row's pivot column and its other entries.
    rows: Vec<(usize, Vector<F::Element>)>,
    /// For each column that may hold a pivot, the row whose pivot it holds.
    pivots: Vec<Option<usize>>,
    /// The row being reduced, in full.
    working: Vec<Option<F::Element>>,
}

impl<'a, F: Field> Echelon<'a, F> {
    pub fn new(field: &'a F, columns: usize) -> Self {
        Self {
            field,
            rows: Vec::new(),
            pivots: vec![None; columns],
            working: vec![None; columns],
        }
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// What is left of a vector once the rows have cleared its pivot columns.
    fn remainder(&mut self, x: &[(usize, F::Element)]) -> Vector<F::Element> {
        let field = self.field;
        let size = |c: &F::Element| field.rounded_abs(c).unwrap_or(0.0);
        let mut largest: f64 = 1.0;
        let mut touched = Vec::new();
        let mut due = BTreeSet::new();
        let mut adding = (field.one(), x);
        loop {
            largest = largest.max(size(&adding.0));
            for (column, c) in adding.1 {
                let entry = self.working[*column].get_or_insert_with(|| {
                    touched.push(*column);
                    due.extend(self.pivots.get(*column).copied().flatten());
                    field.zero()
                });
                field.add_product(entry, &adding.0, c);
            }
            let Some(row) = due.pop_first() else { break };
            let (pivot, rest) = &self.rows[row];
            let factor = self.working[*pivot].take().filter(|c| !field.is_zero(c));
            adding = factor.map_or((field.zero(), &[]), |c| (field.neg(&c), rest));
        }
        let left = touched.into_iter();
        let mut left = field.total(left.filter_map(|at| Some((at, self.working[at].take()?))));
        if let Some(tolerance) = field.tolerance() {
            left.retain(|(_, c)| size(c) > tolerance * largest);
        }
        left
    }

    pub fn spans(&mut self, x: &[(usize, F::Element)]) -> bool {
        self.remainder(x).is_empty()
    }

    /// Adds a row, and tells whether it was independent of the others.
    pub fn insert(&mut self, x: &[(usize, F::Element)]) -> bool {
        let mut row = self.remainder(x);
        let field = self.field;
        let size = |at: &usize| field.rounded_abs(&row[*at].1).unwrap_or(0.0);
        let eligible = (0..row.len()).filter(|&at| row[at].0 < self.pivots.len());
        let Some(at) = eligible.max_by(|a, b| size(a).total_cmp(&size(b))) else {
            return false;
        };
        let (pivot, c) = row.remove(at);
        let Some(inverse) = field.inv(&c) else {
            return false;
        };
        self.pivots[pivot] = Some(self.rows.len());
        self.rows.push((pivot, field.scaled(&inverse, &row)));
        true
    }

    /// A solution of the equations, if they leave only a line. The rest are not read after that.
    pub fn solution_line(
        mut self,
        mut equations: impl Iterator<Item = Vector<F::Element>>,
    ) -> Option<Vector<F::Element>> {
        while self.rank() + 1 < self.pivots.len() {
            self.insert(&equations.next()?);
        }
        let field = self.field;
        let mut solution = vec![field.one(); self.pivots.len()];
        for (pivot, rest) in self.rows.iter().rev() {
            let mut sum = field.zero();
            for (column, c) in rest {
                field.add_product(&mut sum, c, &solution[*column]);
            }
            solution[*pivot] = field.neg(&sum);
        }
        let mut solution = field.total(solution.into_iter().enumerate());
        solution.retain(|(_, c)| !is_noise(field, c));
        Some(solution)
    }
}

/// Whether an entry, among others of size about 1, is no more than rounding error.
fn is_noise<F: Field>(field: &F, c: &F::Element) -> bool {
    let sizes = field.rounded_abs(c).zip(field.tolerance());
    sizes.is_some_and(|(size, tolerance)| size < 1e-3 * tolerance)
}

/// The inverse of a square matrix.
pub(super) fn invert<F: Field>(
    field: &F,
    rows: &[Vector<F::Element>],
) -> Option<Vec<Vector<F::Element>>> {
    let d = rows.len();
    let mut echelon = Echelon::new(field, d);
    // Columns d and up record which combination of the given rows each row is.
    echelon.working.resize(2 * d, None);
    for (i, row) in rows.iter().enumerate() {
        let record = [(d + i, field.neg(&field.one()))];
        echelon.insert(&[row, &record[..]].concat()).then_some(())?;
    }
    let inverse_row = |k| {
        let combination = echelon.remainder(&field.basis_vector(k)).into_iter();
        combination.map(|(at, c)| (at - d, c)).collect()
    };
    Some((0..d).map(inverse_row).collect())
}
