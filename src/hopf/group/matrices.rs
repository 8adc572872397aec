//! The general and special linear groups over small finite fields, and their projective quotients.

use num_integer::Integer;

use super::{Group, check_order};
use crate::{Error, Result};

/// Which of GL, SL, PGL and PSL.
pub(super) struct Linear {
    pub special: bool,
    pub projective: bool,
}

/// A square matrix, row by row, of elements of a [`SmallField`].
type Matrix = Vec<usize>;

impl Linear {
    pub fn group(&self, name: &str, n: usize, q: usize) -> Result<Group> {
        if n < 2 || q < 2 {
            return Err(Error::invalid(
                "the matrix size and the field's order must be at least 2",
            ));
        }
        check_order(self.order(n, q))?;
        let field = SmallField::new(q)?;
        let multiply = |x: &Matrix, y: &Matrix| {
            let entry = |at: usize| {
                let terms = (0..n).map(|k| field.multiply(x[at / n * n + k], y[k * n + at % n]));
                terms.fold(0, |sum, term| field.add(sum, term))
            };
            let product: Matrix = (0..n * n).map(entry).collect();
            if self.projective {
                field.least_multiple(&product)
            } else {
                product
            }
        };
        let describe = |x: &Matrix| {
            let row = |row: &[usize]| row.iter().map(usize::to_string).collect::<Vec<_>>();
            let rows: Vec<_> = x.chunks(n).map(|r| row(r).join(" ")).collect();
            format!("[{}]", rows.join("; "))
        };
        let identity: Matrix = (0..n * n)
            .map(|at| usize::from(at % (n + 1) == 0))
            .collect();
        // Transvections generate SL. With the top left entry free too, they generate GL.
        let free = (0..n * n).filter(|&at| identity[at] == 0 || (at == 0 && !self.special));
        let mut generators = Vec::new();
        for (at, entry) in free.flat_map(|at| (1..q).map(move |entry| (at, entry))) {
            let mut matrix = identity.clone();
            matrix[at] = entry;
            generators.push(matrix);
        }
        Group::generated(name, identity, &generators, multiply, describe)
    }

    fn order(&self, n: usize, q: usize) -> f64 {
        let power = |k: usize| (q as f64).powi(k as i32);
        let size = n.min(8);
        let general: f64 = (0..size).map(|k| power(size) - power(k)).product();
        let index = match (self.special, self.projective) {
            (false, false) => 1.0,
            (true, true) => (q - 1) as f64 * n.gcd(&(q - 1)) as f64,
            _ => (q - 1) as f64,
        };
        general / index
    }
}

/// GF(q). An element is a number whose digits in base p are a polynomial's coefficients.
struct SmallField {
    p: usize,
    q: usize,
    /// The powers of a generator of the multiplicative group.
    powers: Vec<usize>,
    logarithms: Vec<usize>,
}

impl SmallField {
    fn new(q: usize) -> Result<Self> {
        let p = (2..q).find(|&p| q.is_multiple_of(p)).unwrap_or(q);
        let mut field = Self {
            p,
            q,
            powers: Vec::new(),
            logarithms: vec![0; q],
        };
        field.powers = (1..q)
            .filter(|_| p.pow(q.ilog(p)) == q)
            .find_map(|top| field.powers_of_x(top))
            .ok_or_else(|| Error::invalid(format!("{q} is not a power of a prime")))?;
        for (exponent, &power) in field.powers.iter().enumerate() {
            field.logarithms[power] = exponent;
        }
        Ok(field)
    }

    /// The powers of x where its power of full degree is `top`, if they are all the units.
    fn powers_of_x(&self, top: usize) -> Option<Vec<usize>> {
        let times_x = |&y: &usize| {
            let (carry, shifted) = (y * self.p).div_rem(&self.q);
            Some((0..carry).fold(shifted, |sum, _| self.add(sum, top)))
        };
        let mut powers: Vec<_> = std::iter::successors(Some(1), times_x)
            .take(self.q)
            .collect();
        (powers.pop() == Some(1) && !powers[1..].contains(&1)).then_some(powers)
    }

    fn add(&self, x: usize, y: usize) -> usize {
        match x.max(y) {
            0 => 0,
            _ => (x + y) % self.p + self.p * self.add(x / self.p, y / self.p),
        }
    }

    fn multiply(&self, x: usize, y: usize) -> usize {
        match x.min(y) {
            0 => 0,
            _ => self.powers[(self.logarithms[x] + self.logarithms[y]) % (self.q - 1)],
        }
    }

    /// The representative of a matrix's class modulo scalars.
    fn least_multiple(&self, matrix: &[usize]) -> Matrix {
        let scaled = |c| matrix.iter().map(|&x| self.multiply(c, x)).collect();
        (1..self.q).map(scaled).min().unwrap_or_default()
    }
}
