//! What can be said of an algebra: symmetries, integrals and indicators.

use super::axioms::Axioms;
use super::{HopfAlgebra, Linear, Vector};
use crate::field::Field;
use crate::{Error, Result};

/// The yes-or-no properties of a [`HopfAlgebra`]. Over floats they hold within its tolerance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    // Each pair is for H, then for its dual.
    commutative: [bool; 2],
    semisimple: [bool; 2],
    unimodular: [bool; 2],
    involutory: bool,
}

impl Properties {
    /// Whether xy = yx.
    pub fn is_commutative(&self) -> bool {
        self.commutative[0]
    }

    /// Whether the dual is commutative.
    pub fn is_cocommutative(&self) -> bool {
        self.commutative[1]
    }

    /// Whether ε(Λ) ≠ 0, which is Maschke's criterion.
    pub fn is_semisimple(&self) -> bool {
        self.semisimple[0]
    }

    /// Whether the dual is semisimple.
    pub fn is_cosemisimple(&self) -> bool {
        self.semisimple[1]
    }

    /// Whether the left integral is a right integral too.
    pub fn is_unimodular(&self) -> bool {
        self.unimodular[0]
    }

    /// Whether the dual is unimodular.
    pub fn is_counimodular(&self) -> bool {
        self.unimodular[1]
    }

    /// Whether S² is the identity.
    pub fn is_involutory(&self) -> bool {
        self.involutory
    }
}

impl<F: Field> HopfAlgebra<F> {
    /// The relative tolerance of its checks: 10⁻⁹ in `f64` and `c64`, 10⁻⁴ in `f32` and `c32`, and
    /// none in an exact field.
    pub fn tolerance(&self) -> Option<f64> {
        self.field().tolerance()
    }

    /// Writes out the structure constants and checks every axiom on them. Constants that a user
    /// gave were checked then; this also covers those that a construction made.
    pub fn check(&self) -> Result<()> {
        match self.recipe() {
            super::algebra::Recipe::Given(_) => Ok(()),
            _ => self.check_constants(),
        }
    }

    pub(super) fn check_constants(&self) -> Result<()> {
        let structure = self.structure()?;
        let axioms = Axioms::new(self.field(), structure);
        axioms.check_bialgebra()?;
        axioms.check_antipode(&structure.antipode)
    }

    /// Its symmetries, and what its integrals show.
    pub fn properties(&self) -> Result<Properties> {
        let (field, structure) = (self.field(), self.structure()?);
        let integrals = self.integrals()?;
        let antipodes = [
            &structure.antipode,
            &super::vector::transpose(&structure.antipode),
        ];
        let is_semisimple = |side: usize| {
            let size = field.pairing(&structure.sides[1 - side].unit, &integrals[side]);
            !field.scalars_agree(&size, &field.zero())
        };
        // The antipode takes a left integral to a right one, and λ(Λ) = 1 gives the ratio.
        let is_unimodular = |side: usize| {
            let right = field.image(antipodes[side], &integrals[side]);
            let ratio = field.pairing(&integrals[1 - side], &right);
            field.agree(&right, &field.scaled(&ratio, &integrals[side]))
        };
        Ok(Properties {
            commutative: [0, 1].map(|side| self.side_commutes(side)),
            semisimple: [0, 1].map(is_semisimple),
            unimodular: [0, 1].map(is_unimodular),
            involutory: self.square_of_antipode_moves()?.is_none(),
        })
    }

    fn side_commutes(&self, side: usize) -> bool {
        self.structure().is_ok_and(|structure| {
            let (field, algebra) = (self.field(), &structure.sides[side]);
            let product = |i, j| -> Vector<_> {
                let row = algebra.product.row(i, j);
                row.map(|(k, c)| (k, c.clone())).collect()
            };
            let generators = algebra.generators(field);
            let is_central =
                |&s| (generators.iter()).all(|&t| field.agree(&product(s, t), &product(t, s)));
            generators.iter().all(is_central)
        })
    }

    /// A basis element h with S²(h) ≠ h, written as an equation.
    fn square_of_antipode_moves(&self) -> Result<Option<String>> {
        let (field, structure) = (self.field(), self.structure()?);
        Ok(structure
            .antipode
            .iter()
            .enumerate()
            .find_map(|(i, image)| {
                let twice = field.image(&structure.antipode, image);
                (!field.agree(&twice, &field.basis_vector(i))).then(|| {
                    let twice = field.spell(&twice, |j| structure.name(j));
                    format!("S²({}) = {twice}", structure.name(i))
                })
            }))
    }

    /// Refuses an algebra for which Kuperberg's construction is not defined.
    pub(crate) fn check_admissible(&self) -> Result<Properties> {
        const BASE_POINT: &str = "so a curve's tensor would depend on its base point";
        let properties = self.properties()?;
        let reason = if let Some(equation) = self.square_of_antipode_moves()? {
            format!(
                "not involutory: {equation}, so the value would depend on the curves' directions \
                 and base points, as it does for a framed manifold"
            )
        } else if !properties.is_unimodular() {
            format!("not unimodular: its left integral is not a right integral, {BASE_POINT}")
        } else if !properties.is_counimodular() {
            format!(
                "not counimodular: its dual's left integral is not a right integral, {BASE_POINT}"
            )
        } else {
            return Ok(properties);
        };
        Err(Error::invalid(format!("the algebra is {reason}")))
    }

    fn dense(&self, x: &Vector<F::Element>) -> Vec<F::Element> {
        let coordinates = 0..self.dimension();
        coordinates.map(|i| self.field().coordinate(x, i)).collect()
    }

    /// The coordinates of a left integral: hΛ = ε(h)Λ.
    pub fn integral(&self) -> Result<Vec<F::Element>> {
        Ok(self.dense(&self.integrals()?[0]))
    }

    /// The values on the basis of the dual's left integral: h₁ λ(h₂) = λ(h) 1, with λ(Λ) = 1.
    pub fn cointegral(&self) -> Result<Vec<F::Element>> {
        Ok(self.dense(&self.integrals()?[1]))
    }

    /// The Frobenius–Schur indicators ν₁ to ν_count of the regular representation: νₙ is the trace
    /// of h ↦ S(h₁ ⋯ hₙ₋₁). For a group it counts the solutions of xⁿ = 1.
    ///
    /// ```
    /// let indicators = treefold::hopf::HopfAlgebra::named("S3")?.indicators(3)?;
    /// assert_eq!(indicators, [1.into(), 4.into(), 3.into()]);
    /// # Ok::<(), treefold::Error>(())
    /// ```
    pub fn indicators(&self, count: usize) -> Result<Vec<F::Element>> {
        let (field, structure) = (self.field(), self.structure()?);
        let [algebra, dual] = &structure.sides;
        let (coproduct, basis) = (dual.dual_coproduct(), 0..self.dimension());
        let trivial = |i| field.scaled(&field.coordinate(&dual.unit, i), &algebra.unit);
        let mut powers: Vec<_> = basis.clone().map(trivial).collect();
        let mut indicators = Vec::new();
        for _ in 0..count {
            let diagonal =
                |i: usize| field.coordinate(&field.image(&structure.antipode, &powers[i]), i);
            let diagonal = basis.clone().map(diagonal);
            indicators.push(diagonal.fold(field.zero(), |sum, c| field.add(&sum, &c)));
            let next = |i| {
                field.total(coproduct.slab(i).iter().flat_map(|c| {
                    let [_, j, k] = c.indices();
                    (algebra.product).multiply(field, &powers[j], &[(k, c.value.clone())])
                }))
            };
            powers = basis.clone().map(next).collect();
        }
        Ok(indicators)
    }
}
