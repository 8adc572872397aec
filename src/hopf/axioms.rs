//! The Hopf axioms. A failure names the axiom and the basis elements, and shows both sides.
//!
//! The elements s with (xs)y = x(sy) for all x and y form a subalgebra, as in Light's test for a
//! multiplication table. So do those with Δ(sy) = Δ(s)Δ(y) for all y, and likewise for ε. It is
//! therefore enough to check a set that is proved to generate.

use super::cube::{matrix_of, rows_of};
use super::vector::spell_scalar;
use super::{Cube, Linear, Structure, Vector};
use crate::field::Field;
use crate::{Error, Result};

pub(super) struct Axioms<'a, F: Field> {
    field: &'a F,
    structure: &'a Structure<F::Element>,
    coproduct: Cube<F::Element>,
    d: usize,
}

/// One side of an equation: how it is written, and its value.
type Side<'a, E> = (String, &'a [(usize, E)]);

impl<'a, F: Field> Axioms<'a, F> {
    pub fn new(field: &'a F, structure: &'a Structure<F::Element>) -> Self {
        Self {
            field,
            structure,
            coproduct: structure.sides[1].dual_coproduct(),
            d: structure.dimension(),
        }
    }

    /// Every axiom but the antipode's. Each check relies on those before it.
    pub fn check_bialgebra(&self) -> Result<()> {
        self.check_unit()?;
        self.check_counit()?;
        if let Some([x, s, y, _]) = self.nonassociative_triple(0) {
            self.check_associative_at([x, s, y])?;
        }
        if let Some([.., x]) = self.nonassociative_triple(1) {
            self.check_coassociative_at(x)?;
        }
        self.check_counit_is_multiplicative()?;
        self.check_unit_is_grouplike()?;
        match self.incompatible_pair() {
            Some(pair) => self.check_compatible_at(pair),
            None => Ok(()),
        }
    }

    /// Compares two elements of the tensor power with this many factors.
    fn equal(&self, axiom: &str, factors: u32, sides: [Side<F::Element>; 2]) -> Result<()> {
        if self.field.agree(sides[0].1, sides[1].1) {
            return Ok(());
        }
        let [left, right] = sides.map(|(formula, value)| {
            let value = match factors {
                0 => spell_scalar(&self.field.coordinate(value, 0)),
                _ => (self.field).spell(value, |at| self.structure.tensor_name(at, factors)),
            };
            if formula.is_empty() {
                format!("it must be {value}")
            } else {
                format!("{formula} = {value}")
            }
        });
        Err(Error::invalid(format!("{axiom}: {left}, but {right}")))
    }

    fn name(&self, index: usize) -> String {
        self.structure.name(index)
    }

    fn multiply(&self, x: &[(usize, F::Element)], y: &[(usize, F::Element)]) -> Vector<F::Element> {
        self.structure.sides[0].product.multiply(self.field, x, y)
    }

    fn check_unit(&self) -> Result<()> {
        let unit = &self.structure.sides[0].unit;
        (0..self.d).try_for_each(|i| {
            let (x, name) = (self.field.basis_vector(i), self.name(i));
            let left = (format!("1·{name}"), self.multiply(unit, &x));
            let right = (format!("{name}·1"), self.multiply(&x, unit));
            [left, right].into_iter().try_for_each(|(formula, value)| {
                let sides = [(formula, &value[..]), (String::new(), &x[..])];
                self.equal("the unit axiom fails", 1, sides)
            })
        })
    }

    fn check_counit(&self) -> Result<()> {
        let (field, counit) = (self.field, &self.structure.sides[1].unit);
        for i in 0..self.d {
            for (formula, kept) in [("(ε⊗id)", 2), ("(id⊗ε)", 1)] {
                let value = field.total(self.coproduct.slab(i).iter().map(|c| {
                    let weight = field.coordinate(counit, c.indices()[3 - kept]);
                    (c.indices()[kept], field.mul(&c.value, &weight))
                }));
                let formula = format!("{formula}Δ({})", self.name(i));
                let x = field.basis_vector(i);
                let sides = [(formula, &value[..]), (String::new(), &x[..])];
                self.equal("the counit axiom fails", 1, sides)?;
            }
        }
        Ok(())
    }

    /// The coordinate at which two vectors differ most, unless they agree.
    fn discrepancy(&self, x: &Vector<F::Element>, y: &Vector<F::Element>) -> Option<usize> {
        let field = self.field;
        if field.agree(x, y) {
            return None;
        }
        let minus_y = y.iter().map(|(i, c)| (*i, field.neg(c)));
        let mut difference = field.total(x.iter().cloned().chain(minus_y));
        let size = |c| field.rounded_abs(c).unwrap_or(0.0);
        difference.reverse();
        let worst = (difference.iter()).max_by(|a, b| size(&a.1).total_cmp(&size(&b.1)));
        worst.map(|term| term.0)
    }

    /// x, s and y for which (xs)y and x(sy) differ in one side's product, and a coordinate where.
    fn nonassociative_triple(&self, side: usize) -> Option<[usize; 4]> {
        let (field, d) = (self.field, self.d);
        let algebra = &self.structure.sides[side];
        let product = &algebra.product;
        let table = product.as_table(&field.one());
        // Where the basis is closed under the product, comparing indices settles nearly every pair.
        let is_doubtful = |x: usize, s: usize| {
            table.as_ref().is_none_or(|table| {
                let row = |i: usize| &table[i * d..][..d];
                let x_times_sy = row(s).iter().map(|&sy| &row(x)[usize::from(sy)]);
                !x_times_sy.eq(row(row(x)[s].into()))
            })
        };
        algebra.generators(field).iter().find_map(|&s| {
            (0..d).filter(|&x| is_doubtful(x, s)).find_map(|x| {
                let xs: Vector<_> = product.row(x, s).map(|(k, c)| (k, c.clone())).collect();
                let left = product.combine_slabs(field, &xs);
                let right = field.total(product.slab(s).iter().flat_map(|sy| {
                    let [_, y, m] = sy.indices();
                    let terms = product.row(x, m);
                    terms.map(move |(k, c)| (y * d + k, field.mul(&sy.value, c)))
                }));
                let at = self.discrepancy(&left, &right)?;
                Some([x, s, at / d, at % d])
            })
        })
    }

    fn check_associative_at(&self, triple: [usize; 3]) -> Result<()> {
        let [x, s, y] = triple.map(|i| self.field.basis_vector(i));
        let left = self.multiply(&self.multiply(&x, &s), &y);
        let right = self.multiply(&x, &self.multiply(&s, &y));
        let [x, s, y] = triple.map(|i| self.name(i));
        let sides = [
            (format!("({x}·{s})·{y}"), &left[..]),
            (format!("{x}·({s}·{y})"), &right[..]),
        ];
        self.equal("the multiplication is not associative", 1, sides)
    }

    fn check_coassociative_at(&self, x: usize) -> Result<()> {
        let (field, d) = (self.field, self.d);
        let [left, right] = [1, 2].map(|split| {
            field.total(self.coproduct.slab(x).iter().flat_map(|outer| {
                let [_, j, k] = outer.indices();
                let parts = self.coproduct.slab(outer.indices()[split]).iter();
                parts.map(move |inner| {
                    let [_, a, b] = inner.indices();
                    let [p, q, r] = if split == 1 { [a, b, k] } else { [j, a, b] };
                    ((p * d + q) * d + r, field.mul(&outer.value, &inner.value))
                })
            }))
        });
        let x = self.name(x);
        let sides = [
            (format!("(Δ⊗id)Δ({x})"), &left[..]),
            (format!("(id⊗Δ)Δ({x})"), &right[..]),
        ];
        self.equal("the comultiplication is not coassociative", 3, sides)
    }

    fn check_counit_is_multiplicative(&self) -> Result<()> {
        const AXIOM: &str = "the counit is not an algebra map";
        let (field, d) = (self.field, self.d);
        let [algebra, dual] = &self.structure.sides;
        let on_unit = [(0, field.pairing(&dual.unit, &algebra.unit))];
        let one = field.basis_vector(0);
        self.equal(AXIOM, 0, [("ε(1)".into(), &on_unit), (String::new(), &one)])?;
        let form = super::solve::bilinear_form(field, &algebra.product, &dual.unit);
        for (x, left) in form.iter().enumerate().take(d) {
            let right = field.scaled(&field.coordinate(&dual.unit, x), &dual.unit);
            if let Some(y) = self.discrepancy(left, &right) {
                let [left, right] = [left, &right].map(|side| [(0, field.coordinate(side, y))]);
                let (x, y) = (self.name(x), self.name(y));
                let sides = [
                    (format!("ε({x}·{y})"), &left[..]),
                    (format!("ε({x})·ε({y})"), &right[..]),
                ];
                self.equal(AXIOM, 0, sides)?;
            }
        }
        Ok(())
    }

    fn check_unit_is_grouplike(&self) -> Result<()> {
        let unit = &self.structure.sides[0].unit;
        let left = self.coproduct.combine_slabs(self.field, unit);
        let right = self.field.outer(unit, unit, self.d);
        let sides = [("Δ(1)".into(), &left[..]), ("1⊗1".into(), &right[..])];
        self.equal("the comultiplication is not an algebra map", 2, sides)
    }

    /// x and y with Δ(xy) ≠ Δ(x)Δ(y). The axiom is self-dual, so the cheaper side is searched.
    fn incompatible_pair(&self) -> Option<[usize; 2]> {
        let (field, d) = (self.field, self.d);
        let sides = &self.structure.sides;
        let size = |side: usize| sides[side].product.constants().len() as f64;
        let cost =
            |side: usize| sides[side].generators(field).len() as f64 * size(1 - side).powi(2);
        let side = usize::from(cost(1) < cost(0));
        let dual_coproduct = (side == 1).then(|| sides[0].dual_coproduct());
        let coproduct = dual_coproduct.as_ref().unwrap_or(&self.coproduct);
        sides[side].generators(field).iter().find_map(|&s| {
            let product = Compatibility::new(field, &sides[side].product, coproduct, s);
            (0..d).find_map(|y| {
                let [left, right] = product.sides(y);
                let at = self.discrepancy(&left, &right)?;
                Some([[s, y], [at / d, at % d]][side])
            })
        })
    }

    fn check_compatible_at(&self, [x, y]: [usize; 2]) -> Result<()> {
        let product = &self.structure.sides[0].product;
        let [left, right] = Compatibility::new(self.field, product, &self.coproduct, x).sides(y);
        let (x, y) = (self.name(x), self.name(y));
        let sides = [
            (format!("Δ({x}·{y})"), &left[..]),
            (format!("Δ({x})·Δ({y})"), &right[..]),
        ];
        self.equal("the comultiplication is not an algebra map", 2, sides)
    }

    pub fn check_antipode(&self, antipode: &[Vector<F::Element>]) -> Result<()> {
        let field = self.field;
        let [algebra, dual] = &self.structure.sides;
        for i in 0..self.d {
            let expected = field.scaled(&field.coordinate(&dual.unit, i), &algebra.unit);
            for (formula, inverted) in [("S(h₁)·h₂", 1), ("h₁·S(h₂)", 2)] {
                let value = field.total(self.coproduct.slab(i).iter().flat_map(|c| {
                    let plain = [(c.indices()[3 - inverted], c.value.clone())];
                    let image = &antipode[c.indices()[inverted]];
                    match inverted {
                        1 => self.multiply(image, &plain),
                        _ => self.multiply(&plain, image),
                    }
                }));
                let axiom = format!("the antipode axiom fails at h = {}", self.name(i));
                let sides = [
                    (formula.into(), &value[..]),
                    ("ε(h)·1".into(), &expected[..]),
                ];
                self.equal(&axiom, 1, sides)?;
            }
        }
        Ok(())
    }
}

/// Δ(xy) and Δ(x)Δ(y) for one x, in d⁴ operations for each y at worst.
struct Compatibility<'a, F: Field> {
    field: &'a F,
    product: &'a Cube<F::Element>,
    coproduct: &'a Cube<F::Element>,
    x: usize,
    /// With Δ(x) = Σ eₐ ⊗ wₐ: each a, and the matrix of multiplication by wₐ.
    terms: Vec<(usize, Vec<Vector<F::Element>>)>,
}

impl<'a, F: Field> Compatibility<'a, F> {
    fn new(
        field: &'a F,
        product: &'a Cube<F::Element>,
        coproduct: &'a Cube<F::Element>,
        x: usize,
    ) -> Self {
        let d = product.dimension();
        let terms = rows_of(&coproduct.combine_slabs(field, &field.basis_vector(x)), d);
        let multiplier =
            |(a, w): (_, Vector<_>)| (a, matrix_of(&product.combine_slabs(field, &w), d));
        Self {
            field,
            product,
            coproduct,
            x,
            terms: terms.into_iter().map(multiplier).collect(),
        }
    }

    fn sides(&self, y: usize) -> [Vector<F::Element>; 2] {
        let (field, d) = (self.field, self.product.dimension());
        let xy: Vector<_> = (self.product.row(self.x, y).map(|(k, c)| (k, c.clone()))).collect();
        let of_y = self.coproduct.combine_slabs(field, &field.basis_vector(y));
        let of_y = rows_of(&of_y, d);
        let mut terms = Vec::new();
        for (a, times_w) in &self.terms {
            let meeting = of_y
                .iter()
                .filter(|(c, _)| self.product.row(*a, *c).len() > 0);
            let row = meeting.flat_map(|(c, v)| {
                let first: Vector<_> =
                    (self.product.row(*a, *c).map(|(k, c)| (k, c.clone()))).collect();
                field.outer(&first, &field.image(times_w, v), d)
            });
            terms.extend(field.total(row));
        }
        [self.coproduct.combine_slabs(field, &xy), field.total(terms)]
    }
}
