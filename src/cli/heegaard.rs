//! `treefold heegaard`.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use petgraph::graph::UnGraph;
use treefold::decomposition::{TreeDecomposition, pace};
use treefold::heegaard::{Diagram, SpanningTrees};
use treefold::manifold::Manifold;
use treefold::triangulation::{Retriangulator, Triangulation};
use treefold::{Error, Result};

use super::batch::OneManifold;
use super::info::decompose;
use super::options::Options;
use super::terminal::{self, Outcome};

/// Print a Heegaard diagram of a manifold, as a diagram file.
///
/// By default it is the diagram that the triangulation induces, with the edge or triangle that
/// each curve came from.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  treefold heegaard poincare --simplify --svg poincare.svg
  treefold heegaard 'L(52,1)' --sparse --lift lens > lens.json")]
pub struct Arguments {
    #[command(flatten)]
    manifold: OneManifold,
    /// Drop the spare curves, leaving as many of each kind as the genus.
    #[arg(long, group = "kind")]
    minimal: bool,
    /// Lower the genus and the number of crossings by moves.
    #[arg(long, group = "kind")]
    simplify: bool,
    /// Retriangulate first, so that an alpha curve has at most 9 crossings and a beta curve 3.
    #[arg(long, group = "kind")]
    sparse: bool,
    /// Draw the diagram.
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Write the diagram's graph to STEM.gr, with crossing c as vertex c + 1, and to STEM.td the
    /// decomposition lifted from the dual graph.
    #[arg(long, value_name = "STEM", conflicts_with_all = ["minimal", "simplify"])]
    lift: Option<PathBuf>,
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    arguments.manifold.run(options, |manifold| {
        let diagram = diagram(&manifold, &arguments, options)?;
        // The file goes to a terminal too, so its name must be harmless there.
        let name = terminal::plain(manifold.name());
        if let Some(path) = &arguments.svg {
            let picture = diagram.to_svg(manifold.name())?;
            write_file(path, |out| out.write_all(picture.as_bytes()))?;
        }
        terminal::write(|out| diagram.write(&name, out))
    })
}

fn diagram<'a>(
    manifold: &'a Manifold,
    arguments: &Arguments,
    options: &Options,
) -> Result<Cow<'a, Diagram>> {
    Ok(Cow::Owned(if arguments.minimal {
        manifold.diagram().minimal(SpanningTrees::default())?
    } else if arguments.simplify {
        manifold.diagram().simplified()
    } else if arguments.sparse || arguments.lift.is_some() {
        induced(&*manifold.triangulation()?, arguments, options)?
    } else {
        return Ok(manifold.diagram());
    }))
}

/// The diagram of a triangulation or of its retriangulation, with the lift written if it is wanted.
fn induced(input: &Triangulation, arguments: &Arguments, options: &Options) -> Result<Diagram> {
    let decomposition = arguments.lift.is_some().then(|| decompose(input, options));
    let mut retriangulator = Retriangulator::new().memory(options.memory_limit());
    if !arguments.sparse {
        retriangulator = retriangulator.rounds(0);
    }
    if let Some(decomposition) = &decomposition {
        retriangulator = retriangulator.lift(decomposition);
    }
    let result = retriangulator.run(input)?;
    let diagram = Diagram::induced(result.triangulation())?;
    if let (Some(stem), Some(dual)) = (&arguments.lift, result.decomposition()) {
        let lifted = Diagram::lift(result.triangulation(), dual)?;
        write_lift(stem, &diagram.graph(), &lifted)?;
    }
    Ok(diagram)
}

/// Writes `STEM.gr` and `STEM.td`. A dot in the stem is part of it.
pub fn write_lift(stem: &Path, graph: &UnGraph<(), ()>, lifted: &TreeDecomposition) -> Result<()> {
    write_file(&stem.with_added_extension("gr"), |out| {
        pace::write_graph(graph, out)
    })?;
    write_file(&stem.with_added_extension("td"), |out| {
        pace::write_decomposition(lifted, out)
    })
}

fn write_file(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let written = File::create(path).and_then(|file| {
        let mut out = BufWriter::new(file);
        content(&mut out).and_then(|()| out.flush())
    });
    written.map_err(|error| Error::from(error).in_file(path))
}
