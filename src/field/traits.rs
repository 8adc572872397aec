//! What the engine asks of a field.

use std::fmt::Debug;

use super::{MatrixProduct, Polynomial, Value};
use crate::{Error, Result};

/// A commutative semiring, which is all that contraction needs.
///
/// Four methods are required. The provided ones are hooks for speed, memory limits and
/// checkpoints. [`check_semiring`](super::check_semiring) tests an implementation.
///
/// ```
/// use treefold::field::{Semiring, check_semiring};
///
/// #[derive(Clone)]
/// struct Booleans;
///
/// impl Semiring for Booleans {
///     type Element = bool;
///     fn zero(&self) -> bool { false }
///     fn one(&self) -> bool { true }
///     fn add(&self, a: &bool, b: &bool) -> bool { a | b }
///     fn mul(&self, a: &bool, b: &bool) -> bool { a & b }
/// }
///
/// check_semiring(&Booleans, &[false, true])?;
/// # Ok::<(), treefold::Error>(())
/// ```
pub trait Semiring: Clone + Send + Sync {
    /// An element, as plain data.
    type Element: Clone + Debug + PartialEq + Send + Sync + 'static;

    /// The neutral element of addition.
    fn zero(&self) -> Self::Element;

    /// The neutral element of multiplication.
    fn one(&self) -> Self::Element;

    /// `a + b`.
    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;

    /// `a · b`.
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;

    /// Whether an element is zero. Sparse tensors leave such entries out.
    fn is_zero(&self, a: &Self::Element) -> bool {
        *a == self.zero()
    }

    /// `sum += a · b`. Override it to work in place.
    #[inline]
    fn add_product(&self, sum: &mut Self::Element, a: &Self::Element, b: &Self::Element) {
        *sum = self.add(sum, &self.mul(a, b));
    }

    /// The usual form of an element, if this is not it: the residue of a number above p, say.
    /// The engine applies it to the entries that it is given.
    fn reduced(&self, a: &Self::Element) -> Option<Self::Element> {
        let _ = a;
        None
    }

    /// A batched matrix product, where dense contractions spend their time.
    fn matrix_product(&self, product: MatrixProduct<'_, Self::Element>) {
        plain_product(self, product);
    }

    /// Takes over a whole contraction, and says how it is to run.
    fn contract<C: Contraction<Self>>(&self, contraction: C) -> C::Output {
        contraction.directly()
    }

    /// The name in messages. A checkpoint resumes only under the same name, so it should include
    /// any parameters.
    fn name(&self) -> String {
        std::any::type_name::<Self>().to_owned()
    }

    /// The bytes that a typical element takes, heap included, for memory limits.
    fn element_bytes(&self) -> usize {
        size_of::<Self::Element>()
    }

    /// Appends an element's bytes, the same on every machine. Checkpoints, shards and MPI need
    /// this and [`decode`](Self::decode); without them they are refused.
    fn encode(&self, a: &Self::Element, bytes: &mut Vec<u8>) -> Result<()> {
        let _ = (a, bytes);
        Err(Error::invalid(format!(
            "elements of {} cannot be stored: implement `encode` and `decode` for it",
            self.name()
        )))
    }

    /// Takes one element off the front of what [`encode`](Self::encode) wrote, or gives `None` if
    /// the bytes are not one.
    fn decode(&self, bytes: &mut &[u8]) -> Option<Self::Element> {
        let _ = bytes;
        None
    }
}

/// The matrix product from `mul` and `add_product` alone.
pub(super) fn plain_product<F: Semiring>(field: &F, product: MatrixProduct<'_, F::Element>) {
    product.by_dot_products(|old, mut pairs| {
        let first = || pairs.next().map(|(a, b)| field.mul(a, b));
        let mut sum = old.cloned().or_else(first).unwrap_or_else(|| field.zero());
        pairs.for_each(|(a, b)| field.add_product(&mut sum, a, b));
        sum
    });
}

/// A semiring with negation and inverses. Hopf algebras need one.
///
/// [`check_field`](super::check_field) tests an implementation.
pub trait Field: Semiring {
    /// `−a`.
    fn neg(&self, a: &Self::Element) -> Self::Element;

    /// `1 / a`, or `None` if there is no such element.
    fn inv(&self, a: &Self::Element) -> Option<Self::Element>;

    /// `a − b`.
    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        self.add(a, &self.neg(b))
    }

    /// The image of an integer.
    fn integer(&self, n: i64) -> Self::Element {
        let size = repeat(self.zero(), &self.one(), n.unsigned_abs(), |a, b| {
            self.add(a, b)
        });
        if n < 0 { self.neg(&size) } else { size }
    }

    /// `a` to a power.
    fn pow(&self, a: &Self::Element, exponent: u64) -> Self::Element {
        repeat(self.one(), a, exponent, |a, b| self.mul(a, b))
    }

    /// The absolute value, in a field that rounds; `None` in an exact one. Comparisons then allow
    /// for rounding, and elimination picks large pivots.
    fn rounded_abs(&self, a: &Self::Element) -> Option<f64> {
        let _ = a;
        None
    }
}

/// Combines `times` copies of `a` by doubling.
pub(super) fn repeat<E>(neutral: E, a: &E, times: u64, combine: impl Fn(&E, &E) -> E) -> E {
    let bits = (0..u64::BITS - times.leading_zeros()).rev();
    bits.fold(neutral, |so_far, bit| {
        let twice = combine(&so_far, &so_far);
        if times >> bit & 1 == 1 {
            combine(&twice, a)
        } else {
            twice
        }
    })
}

/// A semiring whose elements can be read from files and printed.
///
/// ```
/// use treefold::field::{Notation, PrimeField};
///
/// let field = PrimeField::new(7)?;
/// let half = field.read(&"1/2".parse()?)?;
/// assert_eq!(field.write(&half).to_string(), "4");
/// # Ok::<(), treefold::Error>(())
/// ```
pub trait Notation: Semiring {
    /// The element that a value stands for, or the reason why it stands for none.
    fn read(&self, value: &Value) -> Result<Self::Element>;

    /// An element as a value, in its reduced form.
    fn write(&self, a: &Self::Element) -> Value;
}

/// A whole contraction, offered to [`Semiring::contract`], which picks one way to run it.
///
/// ```
/// use treefold::field::{Contraction, PrimeField, Semiring};
///
/// #[derive(Clone)]
/// struct Parity;
///
/// impl Semiring for Parity {
///     type Element = bool;
///     fn zero(&self) -> bool { false }
///     fn one(&self) -> bool { true }
///     fn add(&self, a: &bool, b: &bool) -> bool { a ^ b }
///     fn mul(&self, a: &bool, b: &bool) -> bool { a & b }
///
///     // Borrows the kernels of GF(2).
///     fn contract<C: Contraction<Self>>(&self, contraction: C) -> C::Output {
///         let field = PrimeField::new(2).expect("2 is prime");
///         contraction.within(&field, &|&bit| Ok(bit.into()), &|&residue| residue == 1)
///     }
/// }
///
/// let bits = vec![true, true, true];
/// assert!(treefold::einsum(&Parity, "i,i->", &[bits.clone(), bits])?.into_scalar()?);
/// # Ok::<(), treefold::Error>(())
/// ```
pub trait Contraction<F: Semiring>: sealed::Sealed {
    /// What the engine gets back.
    type Output;

    /// Contracts with the semiring's own arithmetic.
    fn directly(self) -> Self::Output;

    /// Maps the entries into another semiring, contracts there and maps the result back.
    fn within<G: Semiring>(
        self,
        other: &G,
        there: &(dyn Fn(&F::Element) -> Result<G::Element> + Sync),
        back: &(dyn Fn(&G::Element) -> F::Element + Sync),
    ) -> Self::Output;

    /// Treats the entries as polynomials in a primitive root of unity of the given order (1 for
    /// the rationals), and contracts them exactly, modulo as many primes as a rigorous bound asks.
    fn through_primes(
        self,
        order: usize,
        there: &(dyn Fn(&F::Element) -> Result<Polynomial> + Sync),
        back: &(dyn Fn(Polynomial) -> Result<F::Element> + Sync),
    ) -> Self::Output;
}

pub(crate) mod sealed {
    pub trait Sealed {}
}
