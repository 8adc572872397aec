//! From a triangulation to the network of its state sum.
//!
//! Each edge is one index, shared by the tensors of that edge and of every tetrahedron round it.
//! For odd r the invariant is the product of the sum over even colours and the invariant at
//! r = 3, so the network has those two parts.

use std::collections::hash_map::Entry;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::cells::{self, Pattern};
use super::palette::Palette;
use super::weights::Weights;
use super::{approximation, choice};
use crate::field::{AnyField, CyclotomicField, Field, Polynomial, Rational, Value};
use crate::manifold::Manifold;
use crate::network::NetworkBuilder;
use crate::plan::{Objective, Planner};
use crate::triangulation::Triangulation;
use crate::{Engine, Error, Job, Result, Tensor};

/// Exact weights take time that grows as a high power of r.
const HIGHEST_R: usize = 128;

/// The most entries kept from one manifold to the next.
const MOST_CACHED_ENTRIES: usize = 1 << 19;

/// The Turaev–Viro invariant at q₀ = ζ₂ᵣ, as a polynomial in `z` = ζ₂ᵣ, with Regina's
/// normalisation: S² × S¹ has the value 1. Use a [`Compiler`] for many manifolds or long runs.
///
/// ```
/// use treefold::{manifold::Manifold, turaev_viro};
///
/// assert_eq!(turaev_viro::invariant(&Manifold::named("S2xS1")?, 7)?.to_string(), "1");
/// # Ok::<(), treefold::Error>(())
/// ```
// Inlining leaves the engine's code for every field to the programs that call this. Debug builds
// share generic code between crates, and so are quicker with one copy here.
#[cfg_attr(not(debug_assertions), inline)]
pub fn invariant(manifold: &Manifold, r: usize) -> Result<Polynomial> {
    let job = Compiler::new(r)?.compile(manifold)?;
    Engine::new().run(&job)?.into_scalar()?.exact()
}

/// The number of ways to colour the edges with 0 to r − 2 so that on each triangle the colours
/// have an even sum of at most 2(r − 2) and meet the triangle inequalities. It depends on the
/// triangulation, not only on the manifold.
///
/// ```
/// use treefold::{triangulation::Triangulation, turaev_viro};
///
/// let lens = Triangulation::from_signature("iLAMzMcbcbdefghhhhjhhhhhk")?;
/// assert_eq!(turaev_viro::count_colourings(&lens, 11)?, 42_111.into());
/// # Ok::<(), treefold::Error>(())
/// ```
#[cfg_attr(not(debug_assertions), inline)]
pub fn count_colourings(triangulation: &Triangulation, r: usize) -> Result<BigInt> {
    let job = Compiler::new(r)?.colourings(triangulation)?;
    let count = Engine::new().run(&job)?.into_scalar()?;
    Ok(count.rational(|| "Z".into())?.numerator())
}

/// Compiles manifolds to jobs whose value is their Turaev–Viro invariant for one r. It keeps the
/// weights that it has worked out, and can be shared between threads.
///
/// ```
/// use treefold::{Engine, manifold::Manifold, turaev_viro::Compiler};
///
/// let compiler = Compiler::new(5)?;
/// let job = compiler.compile(&Manifold::from_signature("bkaagj")?)?;
/// let value = Engine::new().run(&job)?.into_scalar()?;
/// assert_eq!(value.to_string(), "1/5 - 1/10*z^2 + 1/10*z^3");
/// assert!((compiler.approximate(&value)? - 0.138_196_601_125).abs() < 1e-12);
/// # Ok::<(), treefold::Error>(())
/// ```
pub struct Compiler {
    r: usize,
    seed: u64,
    field: CyclotomicField,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    weights: FxHashMap<usize, Weights>,
    /// Tensors by their pattern, and by whether they are weighted or only count.
    tensors: FxHashMap<(Pattern, bool), Tensor<Value>>,
}

/// A network while it is being put together.
#[derive(Default)]
struct Assembly {
    builder: NetworkBuilder,
    tensors: Vec<Tensor<Value>>,
    labels: usize,
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler")
            .field("r", &self.r)
            .finish_non_exhaustive()
    }
}

impl Compiler {
    /// A compiler for an r from 3 to 128.
    pub fn new(r: usize) -> Result<Self> {
        if r < 3 {
            return Err(Error::invalid(format!(
                "r must be at least 3, but it is {r}: edges are coloured from 0 to r - 2, and \
                 the weights divide by z - 1/z"
            )));
        } else if r > HIGHEST_R {
            return Err(Error::limit(format!(
                "r = {r} passes the limit of {HIGHEST_R}"
            )));
        }
        Ok(Self {
            r,
            seed: 0,
            field: CyclotomicField::new(2 * r)?,
            cache: Mutex::default(),
        })
    }

    /// Sets the seed of the search for a cheap triangulation and plan. Values do not depend on it.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The field of the invariant, `Q(zeta_2r)`.
    pub fn field(&self) -> AnyField {
        AnyField::Cyclotomic(self.field.clone())
    }

    /// The job whose value is the invariant. It may use another triangulation of the manifold
    /// than the given one, if that is cheaper.
    pub fn compile(&self, manifold: &Manifold) -> Result<Job<AnyField>> {
        // A bound in floats, then about two primes for each pair of conjugate embeddings, at
        // half the speed.
        let passes = 1.0 + 2.0 * self.field.degree() as f64;
        let given = manifold.triangulation()?;
        let triangulation = choice::cheap_triangulation(&given, self.r / 2, passes, self.seed)?;
        let skeleton = triangulation.skeleton();
        let triangles = cells::triangles(&triangulation, &skeleton);
        let tetrahedra = cells::tetrahedra(&triangulation, &skeleton);
        let edges: Vec<_> = (0..skeleton.edges()).map(|edge| [edge]).collect();
        let palettes = match self.r {
            r if r == 3 || r % 2 == 0 => vec![Palette::all_colours(r, edges.len(), &triangles)],
            r => vec![
                Palette::even_colours(r, edges.len()),
                Palette::all_colours(3, edges.len(), &triangles),
            ],
        };
        let mut assembly = Assembly::default();
        self.with_cache(|cache| {
            for palette in &palettes {
                let cells = tetrahedra.iter().map(|sides| &sides[..]);
                let cells = cells.chain(edges.iter().map(|sides| &sides[..]));
                match palette.size() {
                    1 => assembly.add_signs(cache.weights(palette.r)?, palette, cells),
                    _ => assembly.add_cells(cache, palette, cells, true)?,
                }
            }
            // For odd r, this is also the product of the two parts' weights.
            let vertices = self
                .field
                .pow(&cache.weights(self.r)?.vertex, skeleton.vertices() as u64);
            assembly.builder.tensor::<usize>([]);
            assembly.tensors.push(Tensor::scalar(vertices.into()));
            Ok(())
        })?;
        self.finish(assembly, self.field(), passes)
    }

    /// The job, over `Z`, whose value is that of [`count_colourings`].
    pub fn colourings(&self, triangulation: &Triangulation) -> Result<Job<AnyField>> {
        let skeleton = triangulation.skeleton();
        let triangles = cells::triangles(triangulation, &skeleton);
        let palette = Palette::all_colours(self.r, skeleton.edges(), &triangles);
        let cells = triangles.iter().map(|sides| &sides[..]);
        let mut assembly = Assembly::default();
        self.with_cache(|cache| assembly.add_cells(cache, &palette, cells, false))?;
        self.finish(assembly, AnyField::Integers, 1.0)
    }

    /// An invariant as a real number, at `z` = exp(πi/r), to the full precision of a float.
    pub fn approximate(&self, value: &Value) -> Result<f64> {
        Ok(approximation::real_part(&value.exact()?, self.r))
    }

    fn with_cache(&self, work: impl FnOnce(&mut Cache) -> Result<()>) -> Result<()> {
        // Entries are only ever inserted whole, so the cache is sound even after a panic.
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let entries = cache.tensors.values().map(|tensor| tensor.values().len());
        if entries.sum::<usize>() > MOST_CACHED_ENTRIES {
            cache.tensors.clear();
        }
        work(&mut cache)
    }

    /// The plan is costed as dense. The two tetrahedra on a triangle vanish on the same
    /// colourings, so an estimate that took their zeros as independent would be far too hopeful.
    fn finish(
        &self,
        mut assembly: Assembly,
        field: AnyField,
        passes: f64,
    ) -> Result<Job<AnyField>> {
        let network = assembly.builder.build()?;
        let planner = Planner::new().seed(self.seed).objective(Objective::Time);
        let plan = planner.repeats(passes).plan(&network)?;
        Job::new(field, network, assembly.tensors)?.with_plan(plan)
    }
}

impl Cache {
    fn weights(&mut self, r: usize) -> Result<&mut Weights> {
        Ok(match self.weights.entry(r) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Weights::new(r)?),
        })
    }

    fn tensor(&mut self, pattern: Pattern, weighted: bool) -> Result<Tensor<Value>> {
        let key = (pattern, weighted);
        if let Some(known) = self.tensors.get(&key) {
            return Ok(known.clone());
        }
        let tensor = if weighted {
            let weights = self.weights(key.0.r)?;
            key.0.tensor(|colours| weights.cell(colours).into())?
        } else {
            key.0.tensor(|_| 1.into())?
        };
        self.tensors.insert(key, tensor.clone());
        Ok(tensor)
    }
}

impl Assembly {
    /// Adds the part for r = 3, where each sector is one colouring, as a vector of its weights.
    /// Those are all ±1.
    fn add_signs<'a>(
        &mut self,
        weights: &mut Weights,
        palette: &Palette,
        cells: impl Iterator<Item = &'a [usize]> + Clone,
    ) {
        let one = Polynomial::from(Rational::from(1));
        let signs = (0..palette.sectors).map(|sector| {
            let colour = |&edge: &usize| (palette.parities[edge] >> sector & 1) as usize;
            let colours = cells
                .clone()
                .map(|sides| Vec::from_iter(sides.iter().map(colour)));
            let negative = colours.filter(|colours| weights.cell(colours) != one);
            Value::from(if negative.count() % 2 == 0 { 1 } else { -1 })
        });
        self.tensors.push(signs.collect::<Vec<_>>().into());
        self.builder.tensor([(self.labels, palette.sectors)]);
        self.labels += 1;
    }

    /// Adds one part of the network, with labels of its own.
    fn add_cells<'a>(
        &mut self,
        cache: &mut Cache,
        palette: &Palette,
        cells: impl Iterator<Item = &'a [usize]>,
        weighted: bool,
    ) -> Result<()> {
        let sector = (palette.sectors > 1).then_some((self.labels, palette.sectors));
        let first_edge = self.labels + 1;
        self.labels = first_edge + palette.parities.len();
        // Tensors can be slow to make, so any refusal comes before the first.
        let cells: Vec<_> = cells.map(|sides| Pattern::new(palette, sides)).collect();
        cells
            .iter()
            .try_for_each(|(pattern, _)| pattern.check_size())?;
        for (pattern, edges) in cells {
            self.tensors.push(cache.tensor(pattern, weighted)?);
            let edges = edges.iter().map(|edge| (first_edge + edge, palette.size()));
            self.builder.tensor(sector.into_iter().chain(edges));
        }
        Ok(())
    }
}
