//! What the product and coproduct determine: generators, the unit, integrals and the antipode.

use std::collections::VecDeque;

use super::cube::{matrix_of, rows_of};
use super::echelon::Echelon;
use super::structure::Algebra;
use super::{Cube, Linear, Vector};
use crate::field::Field;

/// Basis elements that generate. This is proved, by spanning the algebra with their products.
pub(super) fn generators<F: Field>(field: &F, algebra: &Algebra<F::Element>) -> Vec<usize> {
    let (product, d) = (&algebra.product, algebra.product.dimension());
    // Checking a very sparse product in full costs less than this search. With rounding, a small
    // algebra is spared a proof that rests on a numerical rank.
    if product.constants().len().pow(2) <= d.pow(3) || (field.tolerance().is_some() && d <= 16) {
        return (0..d).collect();
    }
    let mut echelon = Echelon::new(field, d);
    echelon.insert(&algebra.unit);
    let mut spanning = vec![algebra.unit.clone()];
    let mut generators = Vec::new();
    for candidate in 0..d {
        if echelon.rank() == d || echelon.spans(&field.basis_vector(candidate)) {
            continue;
        }
        generators.push(candidate);
        let mut due: VecDeque<_> = (0..spanning.len()).map(|x| (x, candidate)).collect();
        while let Some((x, s)) = due.pop_front().filter(|_| echelon.rank() < d) {
            let new = product.multiply(field, &spanning[x], &field.basis_vector(s));
            if echelon.insert(&new) {
                due.extend(generators.iter().map(|&s| (spanning.len(), s)));
                spanning.push(new);
            }
        }
    }
    generators
}

/// The only element that could be the unit.
pub(super) fn unit<F: Field>(field: &F, product: &Cube<F::Element>) -> Option<Vector<F::Element>> {
    let d = product.dimension();
    // The unknowns are u and a scale t, with eᵢ u = t eᵢ.
    let equations = (0..d).flat_map(|i| {
        let scale = (i * (d + 1) + d, field.neg(&field.one()));
        let terms = product.slab(i).iter().map(|c| {
            let [_, j, k] = c.indices();
            (k * (d + 1) + j, c.value.clone())
        });
        rows_of(&field.total(terms.chain([scale])), d + 1)
    });
    let mut line = Echelon::new(field, d + 1).solution_line(equations.map(|row| row.1))?;
    let (_, scale) = line.pop().filter(|(index, _)| *index == d)?;
    Some(field.scaled(&field.inv(&scale)?, &line))
}

/// A left integral of one side: hΛ = ε(h)Λ.
fn left_integral<F: Field>(
    field: &F,
    algebra: &Algebra<F::Element>,
    counit: &Vector<F::Element>,
) -> Option<Vector<F::Element>> {
    let d = algebra.product.dimension();
    let equations = algebra.generators(field).iter().flat_map(|&s| {
        let eigenvalue = field.neg(&field.coordinate(counit, s));
        let diagonal = if field.is_zero(&eigenvalue) { 0 } else { d };
        let diagonal = (0..diagonal).map(|k| (k * d + k, eigenvalue.clone()));
        let terms = algebra.product.slab(s).iter().map(|c| {
            let [_, j, k] = c.indices();
            (k * d + j, c.value.clone())
        });
        rows_of(&field.total(terms.chain(diagonal)), d)
    });
    Echelon::new(field, d).solution_line(equations.map(|row| row.1))
}

/// The left integrals Λ in H and λ in H*, with λ(Λ) = 1. Every Hopf algebra has them.
pub(super) fn integrals<F: Field>(
    field: &F,
    [algebra, dual]: [&Algebra<F::Element>; 2],
) -> Option<[Vector<F::Element>; 2]> {
    let integral = left_integral(field, algebra, &dual.unit)?;
    let cointegral = left_integral(field, dual, &algebra.unit)?;
    let scale = field.inv(&field.pairing(&cointegral, &integral))?;
    Some([integral, field.scaled(&scale, &cointegral)])
}

/// The only map that could be the antipode: S(h) = Λ₁ λ(hΛ₂).
pub(super) fn antipode<F: Field>(
    field: &F,
    sides: [&Algebra<F::Element>; 2],
) -> Option<Vec<Vector<F::Element>>> {
    let [integral, cointegral] = integrals(field, sides)?;
    let form = bilinear_form(field, &sides[0].product, &cointegral);
    let copairing = bilinear_form(field, &sides[1].product, &integral);
    let copairing = super::vector::transpose(&copairing);
    Some(form.iter().map(|h| field.image(&copairing, h)).collect())
}

/// The matrix f(eᵢ eⱼ).
pub(crate) fn bilinear_form<F: Field>(
    field: &F,
    product: &Cube<F::Element>,
    functional: &Vector<F::Element>,
) -> Vec<Vector<F::Element>> {
    let d = product.dimension();
    let mut values = vec![None; d];
    functional.iter().for_each(|(k, c)| values[*k] = Some(c));
    let terms = product.constants().iter().filter_map(|c| {
        let [i, j, k] = c.indices();
        Some((i * d + j, field.mul(&c.value, values[k]?)))
    });
    matrix_of(&field.total(terms), d)
}
