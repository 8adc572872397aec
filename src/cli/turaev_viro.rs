//! `treefold turaev-viro`.

use serde_json::json;
use treefold::field::Value;
use treefold::turaev_viro::Compiler;
use treefold::{Error, Result};

use super::batch::{Batch, Manifolds, Row};
use super::options::Options;
use super::running::Running;
use super::terminal::{self, Outcome};

/// Compute Turaev-Viro invariants exactly, or count admissible colourings.
#[derive(clap::Args)]
#[command(
    after_help = "The value is a polynomial in z = exp(pi i/r), normalised as in Regina: S2xS1 gives 1.

Examples:
  treefold turaev-viro poincare -r 7
  treefold turaev-viro census.rga -r 11 --csv > table.csv
  treefold turaev-viro weeks -r 11 --count-colourings"
)]
pub struct Arguments {
    #[command(flatten)]
    manifolds: Manifolds,
    /// The order of the root of unity, from 3. Edges take the colours 0 to R - 2.
    #[arg(short, value_name = "R", allow_negative_numbers = true)]
    r: i64,
    /// Count the admissible colourings of the triangulation as it is given.
    #[arg(long, alias = "count-colorings")]
    count_colourings: bool,
    /// Print a CSV table.
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    running: Running,
}

impl Arguments {
    fn compiler(&self) -> Result<Compiler> {
        let below = || Error::invalid(format!("r must be at least 3, but it is {}", self.r));
        Compiler::new(usize::try_from(self.r).map_err(|_| below())?)
    }

    /// The line of text starts with `label`.
    fn row(&self, compiler: &Compiler, name: &str, label: &str, value: &Value) -> Result<Row> {
        if self.count_colourings {
            let object = json!({ "name": name, "r": self.r, "colourings": value });
            return Ok(Row::new(&object, format!("{label}{value}"))?.cells([value]));
        }
        let approx = Value::Real(compiler.approximate(value)?);
        let field = compiler.field().to_string();
        let object =
            json!({ "name": name, "r": self.r, "field": field, "value": value, "approx": approx });
        Ok(Row::new(&object, format!("{label}{value}\t{approx}"))?.cells([value, &approx]))
    }
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    let is_for_one_job = arguments.running.is_for_one_job()?;
    terminal::report("-r", options.json, || {
        let compiler = arguments.compiler()?.seed(options.seed);
        let columns: &[_] = match arguments.count_colourings {
            true => &["colourings"],
            false => &["value", "approx"],
        };
        let batch = Batch::new(&arguments.manifolds, options).csv(arguments.csv, columns);
        batch.sequential(is_for_one_job).run(|manifold, turn| {
            arguments.running.admit(turn)?;
            let job = match arguments.count_colourings {
                true => compiler.colourings(&*manifold.triangulation()?)?,
                false => {
                    let settings = || Some(format!("turaev-viro {}", arguments.r));
                    arguments
                        .running
                        .job(manifold, &compiler.field(), settings, || {
                            compiler.compile(manifold)
                        })?
                }
            };
            let label = match turn.only {
                true => String::new(),
                false => terminal::plain(manifold.name()) + "\t",
            };
            let result = arguments.running.run(job, options, turn)?;
            let row = |value| arguments.row(&compiler, manifold.name(), &label, &value);
            Ok(Vec::from_iter(
                result.map(|result| row(result.into_scalar()?)),
            ))
        })
    })
}
