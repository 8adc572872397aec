//! `treefold info`.

use serde::Serialize;
use treefold::Result;
use treefold::decomposition::{Decomposer, TreeDecomposition};
use treefold::manifold::Manifold;
use treefold::triangulation::Triangulation;

use super::batch::{Batch, Manifolds, Row};
use super::options::Options;
use super::terminal::Outcome;

/// Describe manifolds: sizes, edge valences, treewidth and first homology.
///
/// The width is that of a tree decomposition of the dual graph, found quickly. A Dehn filling or
/// a diagram is triangulated first; a diagram whose regions are not discs has only its homology.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  treefold info weeks 'L(7,2)'
  treefold info notebook.rga --csv")]
pub struct Arguments {
    #[command(flatten)]
    manifolds: Manifolds,
    /// Print a CSV table.
    #[arg(long)]
    csv: bool,
}

const COLUMNS: [&str; 7] = [
    "tetrahedra",
    "vertices",
    "edges",
    "min_valence",
    "max_valence",
    "width",
    "h1",
];

#[derive(Default, Serialize)]
struct Description<'a> {
    name: &'a str,
    tetrahedra: Option<usize>,
    vertices: Option<usize>,
    edges: Option<usize>,
    min_valence: Option<usize>,
    max_valence: Option<usize>,
    width: Option<usize>,
    h1: String,
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    let batch = Batch::new(&arguments.manifolds, options).csv(arguments.csv, COLUMNS);
    batch.run(|manifold, _| Ok(vec![describe(manifold, options)?.row()]))
}

/// A decomposition of the dual graph, in about the time that the rest of a command takes.
pub fn decompose(triangulation: &Triangulation, options: &Options) -> TreeDecomposition {
    // On a few tetrahedra, a search seldom improves on the greedy order.
    let moves = match triangulation.tetrahedra() as u64 {
        ..16 => 0,
        size => (400 * size).min(2_000_000),
    };
    let decomposer = Decomposer::new().seed(options.seed).effort(moves);
    decomposer.decompose(&triangulation.dual_graph())
}

fn describe<'a>(manifold: &'a Manifold, options: &Options) -> Result<Description<'a>> {
    let diagram = manifold.diagram();
    let (name, h1) = (manifold.name(), diagram.homology().to_string());
    if !manifold.is_triangulated() && !diagram.regions_are_discs() {
        return Ok(Description {
            name,
            h1,
            ..Description::default()
        });
    }
    let triangulation = manifold.triangulation()?;
    let skeleton = triangulation.skeleton();
    Ok(Description {
        name,
        tetrahedra: Some(triangulation.tetrahedra()),
        vertices: Some(skeleton.vertices()),
        edges: Some(skeleton.edges()),
        min_valence: skeleton.valences().min(),
        max_valence: skeleton.valences().max(),
        width: Some(decompose(&triangulation, options).width()),
        h1,
    })
}

impl Description<'_> {
    fn row(&self) -> Result<Row> {
        let numbers = [
            self.tetrahedra,
            self.vertices,
            self.edges,
            self.min_valence,
            self.max_valence,
            self.width,
        ];
        let numbers = numbers.map(|number| number.map_or(String::new(), |n| n.to_string()));
        let (name, h1) = (self.name, &self.h1);
        let [tetrahedra, vertices, edges, least, most, width] = &numbers;
        let text = match self.tetrahedra {
            Some(_) => format!(
                "{name}: tetrahedra {tetrahedra}, vertices {vertices}, edges {edges} \
                 of valence {least} to {most}, width {width}, H1 = {h1}"
            ),
            None => format!("{name}: no tetrahedra, as its regions are not all discs; H1 = {h1}"),
        };
        Ok(Row::new(self, text)?.cells(numbers.iter().chain([h1])))
    }
}
