//! `treefold plan`.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use serde::Serialize;
use treefold::decomposition::pace;
use treefold::field::{AnyField, FieldVisitor, Notation};
use treefold::network::{Label, NetworkFile};
use treefold::plan::{self, Objective, Plan, Planner};
use treefold::{Error, Network, Result};

use super::options::Options;
use super::running::check_writable;
use super::source::NetworkSource;
use super::terminal::{self, Outcome};

/// A plan that someone asks for is likely to be run more than once.
const EXPECTED_RUNS: f64 = 10.0;

/// Find and cost a contraction plan. The network needs no entries.
#[derive(clap::Args)]
#[command(
    after_help = "The plan is sliced only if --memory or --largest is given.

Examples:
  treefold plan network.json
  treefold plan network.json --time 60 --memory 16GiB -o plan.json --svg tree.svg
  treefold plan network.json --graph indices.gr
  treefold plan network.json --decomposition indices.td"
)]
pub struct Arguments {
    #[command(flatten)]
    source: NetworkSource,
    /// Search for this long [default: as long as the cost at stake warrants, up to some seconds].
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time: Option<Duration>,
    /// Search for this many moves instead, which gives the same plan on every machine.
    #[arg(long, value_name = "MOVES", conflicts_with = "time")]
    effort: Option<u64>,
    /// What to minimise [default: time if a tensor is sparse, else cost].
    #[arg(long, value_name = "WHAT", alias = "minimize")]
    minimise: Option<Goal>,
    /// Slice until no intermediate has over 2^BITS entries.
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u32).range(..64))]
    largest: Option<u32>,
    /// Write the graph of the labels, numbered from 1 in order of first appearance.
    #[arg(long, value_name = "OUT.gr")]
    graph: Option<PathBuf>,
    /// Follow this tree decomposition of that graph. With --time or --effort, search on from it.
    #[arg(long, value_name = "X.td")]
    decomposition: Option<PathBuf>,
    /// Cost this saved plan or opt_einsum path. With --time or --effort, search on from it.
    #[arg(long, value_name = "PLAN", conflicts_with = "decomposition")]
    plan: Option<PathBuf>,
    /// Save the plan, for --plan.
    #[arg(short, long, value_name = "PLAN")]
    output: Option<PathBuf>,
    /// Draw the contraction tree, by cost.
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Goal {
    /// Dense multiply-adds.
    Cost,
    /// Estimated running time, which counts moving entries, and sparse steps as sparse.
    Time,
}

#[derive(Serialize)]
struct Summary<'a> {
    log2_cost: f64,
    log2_size: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    log2_sparse_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    log2_sparse_size: Option<f64>,
    width: usize,
    peak_bytes: u64,
    estimated_seconds: f64,
    sliced: Vec<&'a Label>,
    path: Vec<[usize; 2]>,
}

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.trim().trim_end_matches('s').parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "write a number of seconds, such as 10 or 0.5".to_owned())
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    arguments.source.run(options, |file, field| {
        for path in [&arguments.output, &arguments.svg].into_iter().flatten() {
            check_writable(path)?;
        }
        if let Some(path) = &arguments.graph {
            let graph = plan::index_graph(file.network())?;
            write_file(path, |out| pace::write_graph(&graph, out))?;
        }
        let planner = arguments.planner(&file, &field, options)?;
        let searches = arguments.time.is_some() || arguments.effort.is_some();
        let plan = match arguments.given_plan(file.network())? {
            Some(given) if searches => planner.refine(&given)?,
            Some(given) => planner.fit(&given)?,
            None => planner.plan(file.network())?,
        };
        if let Some(path) = &arguments.output {
            plan.save(path)?;
        }
        if let Some(path) = &arguments.svg {
            write_file(path, |out| plan.write_svg(out))?;
        }
        match options.json {
            true => terminal::print_json(&summary(&plan)),
            false => terminal::print(&plan),
        }
    })
}

impl Arguments {
    fn planner(&self, file: &NetworkFile, field: &AnyField, options: &Options) -> Result<Planner> {
        let mut planner = Planner::new().seed(options.seed).repeats(EXPECTED_RUNS);
        planner = planner.element_bytes(element_bytes(field));
        if let Some(nonzeros) = sparse_counts(file, field)? {
            planner = planner.nonzeros(nonzeros);
        }
        planner = self.time.into_iter().fold(planner, Planner::time);
        planner = self.effort.into_iter().fold(planner, Planner::effort);
        planner = options.memory.into_iter().fold(planner, Planner::memory);
        let entries = self.largest.map(|bits| 1 << bits);
        planner = entries.into_iter().fold(planner, Planner::largest_result);
        Ok(match self.minimise {
            Some(Goal::Cost) => planner.objective(Objective::Cost),
            Some(Goal::Time) => planner.objective(Objective::Time),
            None => planner,
        })
    }

    fn given_plan(&self, network: &Network) -> Result<Option<Plan>> {
        if let Some(path) = &self.decomposition {
            let decomposition = pace::load_decomposition(path, &plan::index_graph(network)?)?;
            return Plan::from_decomposition(network, &decomposition).map(Some);
        }
        let saved = self.plan.as_ref().map(|path| Plan::load(path, network));
        saved.transpose()
    }
}

/// Each tensor's non-zeros, if the file has a tensor that is worth keeping sparse. Zeros in small
/// tensors, such as gates and constraints, say little about those of large intermediates.
fn sparse_counts(file: &NetworkFile, field: &AnyField) -> Result<Option<Vec<u64>>> {
    const SMALLEST: f64 = 256.0;
    const DENSEST: f64 = 1.0 / 8.0;
    if !file.has_tensors() {
        return Ok(None);
    }
    let counts = file.nonzeros(field)?;
    let is_sparse = |(tensor, &count): (usize, &u64)| {
        let shape = file.network().input_shape(tensor);
        let entries: f64 = shape.iter().map(|&size| size as f64).product();
        entries >= SMALLEST && count as f64 <= DENSEST * entries
    };
    Ok(counts.iter().enumerate().any(is_sparse).then_some(counts))
}

/// The size of an entry during contraction. Infinite exact fields run modulo word-sized primes.
fn element_bytes(field: &AnyField) -> usize {
    struct Bytes;
    impl FieldVisitor for Bytes {
        type Output = usize;

        fn visit<F: Notation>(self, field: &F) -> usize {
            field.element_bytes()
        }
    }
    match field.is_exact() && field.characteristic() == 0 {
        true => size_of::<u64>(),
        false => field.visit(Bytes),
    }
}

fn write_file(path: &Path, write: impl FnOnce(File) -> std::io::Result<()>) -> Result<()> {
    let written = File::create(path).and_then(write);
    written.map_err(|error| Error::from(error).in_file(path))
}

fn summary(plan: &Plan) -> Summary<'_> {
    Summary {
        log2_cost: plan.log2_cost(),
        log2_size: plan.log2_size(),
        log2_sparse_cost: plan.log2_sparse_cost(),
        log2_sparse_size: plan.log2_sparse_size(),
        width: plan.width(),
        peak_bytes: plan.peak_bytes(),
        estimated_seconds: plan.estimated_seconds(),
        sliced: plan
            .sliced()
            .iter()
            .map(|&i| plan.network().label(i))
            .collect(),
        path: plan.path(),
    }
}
