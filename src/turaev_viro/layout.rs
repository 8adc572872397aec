//! The network of a state sum, before its weights are known.
//!
//! Each edge is one index, shared by the tensors of that edge and of every tetrahedron round it.
//! For odd r the invariant is the product of the sum over even colours and the invariant at
//! r = 3, so the network has those two parts. Each summand of a connected sum has its own.

use rustc_hash::FxHashMap;

use super::cells::{self, CellType};
use super::colours::ColourDomain;
use super::tables::Tables;
use super::weights::WeightNumbering;
use crate::field::{F64, Semiring};
use crate::network::NetworkBuilder;
use crate::plan::{Objective, Planner};
use crate::triangulation::Triangulation;
use crate::{Engine, Job, Plan, Result, Tensor};

/// What stands at one or more places of the network.
pub(super) enum Factor {
    /// The weights of a type of cell.
    Weights(CellType),
    /// Signs or counts, which are the same at every root.
    Integers(Tensor<i64>),
}

/// A planned network, with the factor at each of its tensors.
pub(super) struct Layout {
    pub(super) plan: Plan,
    pub(super) factors: Vec<Factor>,
    pub(super) factor_at: Vec<usize>,
}

impl Layout {
    /// Returns the job with the given tensor for each factor. Repeats of a factor share their
    /// storage.
    pub(super) fn job<F: Semiring>(
        &self,
        field: F,
        distinct: &[Tensor<F::Element>],
    ) -> Result<Job<F>> {
        let tensors = self
            .factor_at
            .iter()
            .map(|&factor| distinct[factor].clone());
        let job = Job::new(field, self.plan.network().clone(), tensors.collect())?;
        job.with_plan(self.plan.clone())
    }
}

#[derive(Default)]
pub(super) struct LayoutBuilder {
    network: NetworkBuilder,
    labels: usize,
    factors: Vec<Factor>,
    factor_at: Vec<usize>,
    factor_of: FxHashMap<CellType, usize>,
}

impl LayoutBuilder {
    /// Adds the state sum of a triangulation, without the weights of its vertices.
    pub(super) fn add_state_sum(
        &mut self,
        triangulation: &Triangulation,
        tables: &Tables,
    ) -> Result<()> {
        let (skeleton, r) = (triangulation.skeleton(), tables.root.r);
        let triangles = cells::triangles(triangulation, &skeleton);
        let tetrahedra = cells::tetrahedra(triangulation, &skeleton);
        let edges: Vec<_> = (0..skeleton.edges()).map(|edge| [edge]).collect();
        let cells = tetrahedra.iter().map(|sides| &sides[..]);
        let cells = cells.chain(edges.iter().map(|sides| &sides[..]));
        let weights = |cell: &CellType| Ok(Factor::Weights(cell.clone()));
        if r % 2 == 0 {
            let domain = ColourDomain::all_colours(r, edges.len(), &triangles);
            return self.add_cells(&domain, cells, weights);
        }
        if r > 3 {
            let domain = ColourDomain::even_colours(r, edges.len());
            self.add_cells(&domain, cells.clone(), weights)?;
        }
        let domain = ColourDomain::all_colours(3, edges.len(), &triangles);
        let signs = |cell: &CellType| {
            let mut numbering = WeightNumbering::default();
            let numbers = cell.tensor(|colours| numbering.number(colours))?;
            let signs = tables.signs(&numbering.finish());
            Ok(Factor::Integers(numbers.map(|&n| signs[n as usize])))
        };
        if domain.size() > 1 {
            return self.add_cells(&domain, cells, signs);
        }
        let mut part = Self::default();
        part.add_cells(&domain, cells, signs)?;
        self.add_simplified(part, domain.sectors)
    }

    /// Adds the count of a triangulation's admissible colourings.
    pub(super) fn add_colourings(&mut self, triangulation: &Triangulation, r: usize) -> Result<()> {
        let skeleton = triangulation.skeleton();
        let triangles = cells::triangles(triangulation, &skeleton);
        let domain = ColourDomain::all_colours(r, skeleton.edges(), &triangles);
        let cells = triangles.iter().map(|sides| &sides[..]);
        self.add_cells(&domain, cells, |cell| {
            cell.tensor(|_| 1).map(Factor::Integers)
        })
    }

    /// Adds a part of signs whose edges have one colour in each sector, as one vector over the sectors.
    fn add_simplified(&mut self, mut part: Self, sectors: usize) -> Result<()> {
        part.network.output((sectors > 1).then_some(0usize));
        let signs = |&factor: &usize| match &part.factors[factor] {
            Factor::Integers(signs) => Some(signs.map(|&sign| sign as f64)),
            Factor::Weights(_) => None,
        };
        let tensors = part.factor_at.iter().filter_map(signs).collect();
        let (job, engine) = (
            Job::new(F64, part.network.build()?, tensors)?,
            Engine::new().threads(1),
        );
        let signs = engine.run(&engine.simplify(&job)?)?.to_dense(&F64)?;
        self.network.tensor([(self.labels, sectors)]);
        self.labels += 1;
        self.push_integers(Vec::from_iter(signs.values().iter().map(|&sign| sign as i64)).into());
        Ok(())
    }

    /// Adds the scalar 1, in whose place a job can have any constant factor.
    pub(super) fn add_one(&mut self) {
        self.network.tensor::<usize>([]);
        self.push_integers(Tensor::scalar(1));
    }

    fn push_integers(&mut self, integers: Tensor<i64>) {
        self.factor_at.push(self.factors.len());
        self.factors.push(Factor::Integers(integers));
    }

    /// Adds one part of the network, with labels of its own.
    fn add_cells<'a>(
        &mut self,
        domain: &ColourDomain,
        cells: impl Iterator<Item = &'a [usize]>,
        factor: impl Fn(&CellType) -> Result<Factor>,
    ) -> Result<()> {
        let sector = (domain.sectors > 1).then_some((self.labels, domain.sectors));
        let first_edge = self.labels + 1;
        self.labels = first_edge + domain.parities.len();
        for sides in cells {
            let (cell, edges) = CellType::new(domain, sides);
            let known = self.factor_of.get(&cell).copied();
            self.factor_at.push(known.unwrap_or(self.factors.len()));
            if known.is_none() {
                cell.check_size()?;
                self.factors.push(factor(&cell)?);
                self.factor_of.insert(cell, self.factors.len() - 1);
            }
            let edges = edges.iter().map(|edge| (first_edge + edge, domain.size()));
            self.network.tensor(sector.into_iter().chain(edges));
        }
        Ok(())
    }

    /// Plans the network as dense, for this many passes. The two tetrahedra on a triangle vanish on
    /// the same colourings, so an estimate that took their zeros as independent would be far too
    /// low.
    pub(super) fn plan(mut self, seed: u64, passes: f64) -> Result<Layout> {
        let planner = Planner::new().seed(seed).objective(Objective::Time);
        Ok(Layout {
            plan: planner.repeats(passes).plan(&self.network.build()?)?,
            factors: self.factors,
            factor_at: self.factor_at,
        })
    }
}
