//! `treefold invariant`.

use serde_json::json;
use treefold::field::{AnyField, Value};
use treefold::hopf::HopfAlgebra;
use treefold::kuperberg::{Compiler, Literal};
use treefold::manifold::Manifold;
use treefold::{Job, Result};

use super::batch::{Batch, Manifolds, Row, Turn};
use super::hopf::{self, ALGEBRA_HELP};
use super::options::Options;
use super::running::Running;
use super::terminal::{self, Outcome, Stop};

/// Compute Kuperberg's invariant of closed, oriented 3-manifolds.
///
/// For a group it is the number of homomorphisms from the fundamental group to that group.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  treefold invariant poincare -a A5
  treefold invariant 'L(3,1)' -a masuoka-27 --reverse
  treefold invariant census.sig -a S4 -a kac-paljutkin --csv > table.csv
  treefold invariant weeks -a my-algebra.json --field 'GF(7)' --json")]
pub struct Arguments {
    #[command(flatten)]
    manifolds: Manifolds,
    #[arg(short, long = "algebra", value_name = "ALGEBRA", required = true, help = ALGEBRA_HELP)]
    algebras: Vec<String>,
    #[command(flatten)]
    method: Method,
    /// Print a table, with a column for each algebra.
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    running: Running,
}

/// The flags that choose the network.
#[derive(clap::Args)]
pub struct Method {
    /// Move the algebra to this field, such as 'GF(7)', 'Q(zeta_8)' or c64.
    #[arg(long, value_name = "F")]
    field: Option<AnyField>,
    /// Flip the orientation.
    #[arg(long)]
    reverse: bool,
    /// Take the paper's unsimplified network, which is far slower.
    #[arg(long)]
    literal: bool,
    /// Search for a cheap network this many times as long as usual.
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = parse_effort, conflicts_with = "literal")]
    effort: f64,
}

fn parse_effort(text: &str) -> Result<f64, String> {
    let effort = text.parse().ok().filter(|x| (0.0..=1000.0).contains(x));
    effort.ok_or_else(|| "write a number from 0 to 1000".to_owned())
}

/// An algebra that has been loaded and accepted, with the way to make its networks.
pub struct Prepared<'a> {
    argument: &'a str,
    method: &'a Method,
    algebra: HopfAlgebra,
    compiler: Compiler,
}

impl Method {
    /// Loads an algebra, and reports a refusal under its name.
    pub fn prepare<'a>(&'a self, argument: &'a str, options: &Options) -> Outcome<Prepared<'a>> {
        let prepared = hopf::find(argument, self.field.as_ref()).and_then(|algebra| {
            let compiler = Compiler::new(&algebra)?;
            Ok(Prepared {
                argument,
                method: self,
                algebra,
                compiler: compiler
                    .seed(options.seed)
                    .effort(self.effort)
                    .memory(options.memory_limit()),
            })
        });
        prepared.or_else(|error| {
            terminal::refuse(argument, &error, options.json).and(Err(Stop::Reported))
        })
    }
}

impl Prepared<'_> {
    fn oriented<T>(&self, manifold: &Manifold, work: impl FnOnce(&Manifold) -> T) -> T {
        match self.method.reverse {
            true => work(&manifold.reversed()),
            false => work(manifold),
        }
    }

    pub fn literal(&self, manifold: &Manifold) -> Result<Literal> {
        self.oriented(manifold, |manifold| Literal::new(manifold, &self.algebra))
    }

    pub fn job(&self, manifold: &Manifold) -> Result<Job<AnyField>> {
        match self.method.literal {
            true => self.literal(manifold)?.job(),
            false => self.oriented(manifold, |manifold| self.compiler.compile(manifold)),
        }
    }

    /// All that a job depends on but the manifold, unless the algebra is too large to write out.
    fn settings(&self) -> Option<String> {
        let Method {
            reverse, literal, ..
        } = self.method;
        Some(format!(
            "kuperberg {reverse} {literal} {}",
            self.algebra.to_json().ok()?
        ))
    }

    /// The line of text names the manifold and the algebra only where there could be several.
    fn row(&self, name: &str, value: &Value, turn: Turn, algebras: usize) -> Result<Row> {
        let object = json!({
            "name": name, "algebra": self.argument, "field": self.algebra.field().to_string(),
            "reversed": self.method.reverse, "value": value,
        });
        let labels = [(name, !turn.only), (self.argument, algebras > 1)];
        let labels = labels.iter().filter(|label| label.1);
        let labels: String = labels
            .map(|label| terminal::plain(label.0) + "\t")
            .collect();
        Ok(Row::new(&object, format!("{labels}{value}"))?.cells([value]))
    }
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    const ONE_JOB: &str = "--plan, --checkpoint and --shard go with one manifold and one algebra";
    let is_for_one_job = arguments.running.is_for_one_job()?;
    if is_for_one_job && arguments.algebras.len() > 1 {
        return Err(Stop::Usage(ONE_JOB.into()));
    }
    let prepare = |argument| arguments.method.prepare(String::as_str(argument), options);
    let algebras = arguments.algebras.iter().map(prepare);
    let algebras: Vec<_> = algebras.collect::<Outcome<_>>()?;
    let batch = Batch::new(&arguments.manifolds, options).csv(arguments.csv, &arguments.algebras);
    batch.sequential(is_for_one_job).run(|manifold, turn| {
        arguments.running.admit(turn)?;
        let row = |algebra: &Prepared| {
            let (running, field) = (&arguments.running, algebra.algebra.field());
            let job = running.job(
                manifold,
                field,
                || algebra.settings(),
                || algebra.job(manifold),
            )?;
            let result = running.run(job, options, turn)?;
            let row = |value: Value| algebra.row(manifold.name(), &value, turn, algebras.len());
            result.map(|result| row(result.into_scalar()?)).transpose()
        };
        Ok(algebras
            .iter()
            .map(row)
            .filter_map(Result::transpose)
            .collect())
    })
}
