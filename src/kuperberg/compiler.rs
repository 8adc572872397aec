//! From a manifold and an algebra to a job for the engine.

use std::sync::Arc;

use super::coupons::{Coupon, Coupons};
use super::search::{Diagrams, Search, Sketch};
use crate::contract::Job;
use crate::field::{AnyField, Field};
use crate::heegaard::SpanningTrees;
use crate::hopf::HopfAlgebra;
use crate::manifold::Manifold;
use crate::plan::Plan;
use crate::{Network, Result, Tensor};

/// Turns manifolds into networks whose value is Kuperberg's invariant for one algebra.
///
/// It searches over diagrams, bracketings and orders of contraction, for a time that follows the
/// cost at stake. The result depends only on the inputs and options, never on the machine. One
/// compiler can serve many threads, and makes the algebra's tensors once.
///
/// ```
/// use treefold::{contract::Engine, hopf::HopfAlgebra, kuperberg::Compiler, manifold::Manifold};
///
/// let compiler = Compiler::new(&HopfAlgebra::named("kac-paljutkin")?)?;
/// let engine = Engine::new().threads(1).memory(1 << 30);
/// for (name, value) in [("S2xS1", 8), ("L(2,1)", 6)] {
///     let job = compiler.compile(&Manifold::named(name)?)?;
///     assert_eq!(engine.run(&job)?.into_scalar()?, value.into());
/// }
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone)]
pub struct Compiler<F: Field = AnyField> {
    field: F,
    /// Whether the characteristic divides the dimension.
    is_modular: bool,
    factors: Arc<[Factor<F>]>,
    seed: u64,
    effort: f64,
    memory: u64,
}

/// The invariant of a double or a tensor product is the product of its factors' invariants.
struct Factor<F: Field> {
    algebra: HopfAlgebra<F>,
    coupons: Coupons<F>,
    /// For each time that it occurs, whether it is taken opposite, which mirrors the manifold.
    mirrored: Vec<bool>,
}

impl<F: Field> Compiler<F> {
    /// Finds the algebra's integrals and the structure in its constants.
    ///
    /// # Errors
    /// If it is not involutory, unimodular and counimodular.
    pub fn new(algebra: &HopfAlgebra<F>) -> Result<Self> {
        let mut factors: Vec<Factor<F>> = Vec::new();
        for (algebra, opposite) in algebra.factors() {
            match factors.iter_mut().find(|f| f.algebra.is_same(&algebra)) {
                Some(factor) => factor.mirrored.push(opposite),
                None => factors.push(Factor {
                    coupons: Coupons::new(&algebra)?,
                    mirrored: vec![opposite],
                    algebra,
                }),
            }
        }
        let field = algebra.field().clone();
        Ok(Self {
            is_modular: field.is_zero(&field.integer(algebra.dimension() as i64)),
            field,
            factors: factors.into(),
            seed: 0,
            effort: 1.0,
            memory: u64::MAX,
        })
    }

    /// Sets the seed of the search. It changes the network, but not its value.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Searches this many times as long as usual, from 0 to 1,000. With 0 the first network found
    /// is taken.
    #[must_use]
    pub fn effort(self, multiple: f64) -> Self {
        let effort = if multiple > 0.0 {
            multiple.min(1000.0)
        } else {
            0.0
        };
        Self { effort, ..self }
    }

    /// Refuses to make a large group's tensors if they alone would pass this many bytes. It does
    /// not change the network. The contraction's own limit is the engine's.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }

    /// A closed network with its entries and a plan, whose value is the invariant.
    ///
    /// # Errors
    /// If the characteristic divides the dimension, and the manifold came as a diagram that does
    /// not determine which of its curves are spare.
    pub fn compile(&self, manifold: &Manifold) -> Result<Job<F>> {
        let diagram = manifold.diagram();
        if self.is_modular && !manifold.is_triangulated() {
            let why = "the characteristic divides the dimension, so a minimal diagram is needed";
            (diagram.minimal(SpanningTrees::default())).map_err(|error| error.at(why))?;
        }
        let mut assembly = Assembly::default();
        let mut scalar = self.field.one();
        for Factor {
            coupons, mirrored, ..
        } in self.factors.iter()
        {
            let search = Search::new(coupons.model(), self.seed, self.effort);
            let sketch = coupons.sketch(Diagrams::new(manifold, &diagram), search);
            for &mirrored in mirrored {
                let faces = coupons.of_faces(&sketch, mirrored, self.memory)?;
                assembly.add(&sketch, coupons.dimension(), faces);
                scalar = self.field.mul(&scalar, &coupons.of_bare_curves(&sketch));
            }
        }
        if scalar != self.field.one() || assembly.tensors.is_empty() {
            let coupon = (Tensor::scalar(scalar), Default::default());
            assembly.add(&Sketch::default(), 1, vec![coupon]);
        }
        assembly.into_job(self.field.clone())
    }
}

/// The disjoint union of some sketches' networks.
struct Assembly<E> {
    network: crate::network::NetworkBuilder,
    tensors: Vec<Tensor<E>>,
    wires: usize,
    /// Each part's number of tensors, and its own steps.
    parts: Vec<(usize, Vec<[usize; 2]>)>,
}

impl<E> Default for Assembly<E> {
    fn default() -> Self {
        Self {
            network: Network::builder(),
            tensors: Vec::new(),
            wires: 0,
            parts: Vec::new(),
        }
    }
}

impl<E> Assembly<E> {
    fn add(&mut self, sketch: &Sketch, dimension: usize, coupons: Vec<Coupon<E>>) {
        if !coupons.is_empty() {
            self.parts.push((coupons.len(), sketch.steps.clone()));
        }
        for (tensor, wires) in coupons {
            let axes = wires
                .iter()
                .map(|&wire| (self.wires + wire as usize, dimension));
            self.network.tensor(axes);
            self.tensors.push(tensor);
        }
        self.wires += sketch.wires;
    }

    fn steps(&self) -> Vec<[usize; 2]> {
        let (mut steps, mut first_leaf, mut so_far) = (Vec::new(), 0, None);
        for (leaves, own) in &self.parts {
            let first_step = self.tensors.len() + steps.len();
            let renumber = |node: usize| match node.checked_sub(*leaves) {
                Some(step) => first_step + step,
                None => first_leaf + node,
            };
            steps.extend(own.iter().map(|step| step.map(renumber)));
            let root = renumber(2 * leaves - 2);
            so_far = Some(so_far.map_or(root, |before| {
                steps.push([before, root]);
                self.tensors.len() + steps.len() - 1
            }));
            first_leaf += leaves;
        }
        steps
    }

    fn into_job<F: Field<Element = E>>(mut self, field: F) -> Result<Job<F>> {
        let network = self.network.build()?;
        let plan = Plan::from_steps(&network, &self.steps(), &[])?;
        Job::new(field, network, self.tensors)?.with_plan(plan)
    }
}
