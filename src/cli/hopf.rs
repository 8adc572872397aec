//! `treefold hopf`.

use clap::Subcommand;
use serde_json::json;
use treefold::Result;
use treefold::field::{AnyField, Semiring, Value};
use treefold::hopf::HopfAlgebra;
use treefold::kuperberg::Compiler;

use super::options::Options;
use super::terminal::{self, Outcome, Stop, plain};

/// How the commands that take an algebra describe it.
pub const ALGEBRA_HELP: &str = "A hopf-algebra/1 file, a name from `treefold hopf list`, or a group: \
    Z6, S3, A5, D4, Q8, SL2_5, PSL2_7, perm:(1,2,3),(1,2). \
    The prefixes dual:, op:, cop: and double: compose";

/// List, describe, check and construct Hopf algebras.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  treefold hopf list
  treefold hopf show kac-paljutkin
  treefold hopf check my-algebra.json --field 'GF(5)'
  treefold hopf new double:S3 > double-s3.json")]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// List the algebras that are built in.
    #[command(after_help = "Example:\n  treefold hopf list --json")]
    List,
    /// Describe algebras: symmetries, integrals and Frobenius-Schur indicators.
    #[command(after_help = "Example:\n  treefold hopf show masuoka-27 --indicators 9")]
    Show {
        #[command(flatten)]
        algebras: Algebras,
        /// How many indicators to give.
        #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..=1000))]
        indicators: u16,
    },
    /// Check every axiom, and what Kuperberg's invariant needs beyond them.
    #[command(after_help = "Example:\n  treefold hopf check my-algebra.json")]
    Check(Algebras),
    /// Print an algebra, or the tensor product of several, as a file.
    #[command(after_help = "Example:\n  treefold hopf new dual:S3 Z2 --field 'GF(7)' > mine.json")]
    New(Algebras),
}

#[derive(clap::Args)]
struct Algebras {
    #[arg(value_name = "ALGEBRA", required = true, help = ALGEBRA_HELP)]
    arguments: Vec<String>,
    /// Move the algebra to this field, such as 'GF(7)', 'Q(zeta_8)' or c64.
    #[arg(long, value_name = "F")]
    field: Option<AnyField>,
}

/// The algebra that an argument names. `-` is standard input.
pub fn find(argument: &str, field: Option<&AnyField>) -> Result<HopfAlgebra> {
    if argument != "-" {
        return HopfAlgebra::find(argument, field);
    }
    let algebra = HopfAlgebra::read(std::io::stdin().lock())?;
    algebra.over(field.unwrap_or(algebra.field()))
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    match arguments.action {
        Action::List => list(options.json),
        Action::Show {
            algebras,
            indicators,
        } => algebras.each(options, |name, algebra| {
            show(name, algebra, indicators.into(), options.json)
        }),
        Action::Check(algebras) => {
            algebras.each(options, |name, algebra| check(name, algebra, options.json))
        }
        Action::New(algebras) => new(&algebras, options),
    }
}

impl Algebras {
    /// Runs a command on each, going on past those that are refused.
    fn each(
        &self,
        options: &Options,
        mut command: impl FnMut(&str, &HopfAlgebra) -> Outcome,
    ) -> Outcome {
        let mut outcome = Ok(());
        for name in &self.arguments {
            let run = || command(name, &find(name, self.field.as_ref())?);
            match terminal::report(name, options.json, run) {
                Err(Stop::Reported) => outcome = Err(Stop::Reported),
                other => other?,
            }
        }
        outcome
    }
}

fn list(json: bool) -> Outcome {
    let width = HopfAlgebra::shipped().map(str::len).max().unwrap_or(0);
    if !json {
        terminal::print(format_args!("{:width$}  dim  {:9}  what", "name", "field"))?;
    }
    for name in HopfAlgebra::shipped() {
        let algebra = HopfAlgebra::named(name).map_err(|error| error.at(name))?;
        let (dimension, field) = (algebra.dimension(), algebra.field().to_string());
        let title = plain(algebra.name());
        if json {
            terminal::print_json(&json!({
                "name": name, "dimension": dimension, "field": field, "title": title,
            }))?;
        } else {
            terminal::print(format_args!(
                "{name:width$}  {dimension:3}  {field:9}  {title}"
            ))?;
        }
    }
    Ok(())
}

fn show(name: &str, algebra: &HopfAlgebra, indicators: usize, json: bool) -> Outcome {
    let properties = algebra.properties()?;
    let facts = [
        ("commutative", properties.is_commutative()),
        ("cocommutative", properties.is_cocommutative()),
        ("semisimple", properties.is_semisimple()),
        ("cosemisimple", properties.is_cosemisimple()),
        ("involutory", properties.is_involutory()),
        ("unimodular", properties.is_unimodular()),
        ("counimodular", properties.is_counimodular()),
    ];
    let (integral, cointegral) = (algebra.integral()?, algebra.cointegral()?);
    let indicators = algebra.indicators(indicators)?;
    if json {
        let mut object = json!({
            "name": name, "title": algebra.name(), "dimension": algebra.dimension(),
            "field": algebra.field().to_string(), "tolerance": algebra.tolerance(),
            "basis": algebra.basis()?, "integral": integral, "cointegral": cointegral,
            "indicators": indicators,
        });
        (facts.iter()).for_each(|&(key, holds)| object[key] = holds.into());
        return terminal::print_json(&object);
    }
    let indicators: Vec<_> = indicators.iter().map(Value::to_string).collect();
    let mut rows = vec![
        ("name", algebra.name().to_owned()),
        ("dimension", algebra.dimension().to_string()),
        ("field", field_and_tolerance(algebra)),
    ];
    rows.extend(facts.map(|(key, holds)| (key, if holds { "yes" } else { "no" }.to_owned())));
    rows.push(("integral", combination(algebra, &integral, "")?));
    rows.push(("cointegral", combination(algebra, &cointegral, "*")?));
    rows.push(("indicators", indicators.join(", ")));
    (rows.iter())
        .try_for_each(|(key, text)| terminal::print(format_args!("{key:14} {}", plain(text))))
}

fn field_and_tolerance(algebra: &HopfAlgebra) -> String {
    match algebra.tolerance() {
        Some(tolerance) => format!("{} (relative tolerance {tolerance:e})", algebra.field()),
        None => algebra.field().to_string(),
    }
}

/// Coordinates as a sum of basis elements, or of their duals. `--json` gives long ones in full.
fn combination(algebra: &HopfAlgebra, coordinates: &[Value], dual: &str) -> Result<String> {
    const MOST_TERMS: usize = 16;
    let field = algebra.field();
    let terms = coordinates.iter().zip(algebra.basis()?);
    let terms = terms.filter(|(c, _)| !field.is_zero(c)).map(|(c, name)| {
        if *c == field.one() {
            format!("[{name}]{dual}")
        } else {
            format!("({c}) [{name}]{dual}")
        }
    });
    let mut terms: Vec<_> = terms.collect();
    if terms.len() > MOST_TERMS {
        let rest = format!("... ({} terms)", terms.len());
        terms.splice(MOST_TERMS.., [rest]);
    }
    Ok(terms.join(" + "))
}

fn check(name: &str, algebra: &HopfAlgebra, json: bool) -> Outcome {
    algebra.check()?;
    Compiler::new(algebra).map_err(|error| {
        error.at("the Hopf axioms hold, but Kuperberg's invariant is not defined")
    })?;
    if json {
        return terminal::print_json(&json!({
            "name": name, "dimension": algebra.dimension(), "field": algebra.field().to_string(),
            "tolerance": algebra.tolerance(), "ok": true,
        }));
    }
    terminal::print(format_args!(
        "{}: a Hopf algebra of dimension {} over {}; involutory, unimodular and counimodular",
        plain(name),
        algebra.dimension(),
        field_and_tolerance(algebra)
    ))
}

fn new(algebras: &Algebras, options: &Options) -> Outcome {
    let mut factors = Vec::new();
    algebras.each(options, |_, algebra| {
        factors.push(algebra.clone());
        Ok(())
    })?;
    // A factor over Q, as a group is, follows the others into their field.
    let mut fields = factors.iter().map(HopfAlgebra::field);
    let field = fields.find(|&field| *field != AnyField::Rationals);
    let field = field.unwrap_or(&AnyField::Rationals);
    terminal::report(&algebras.arguments.join(" "), options.json, || {
        let mut product = factors[0].over(field)?;
        for factor in &factors[1..] {
            product = product.tensor_product(&factor.over(field)?)?;
        }
        let file = product.to_json()?;
        if options.json {
            return terminal::print(file.replace('\n', ""));
        }
        terminal::print(file.trim_end())
    })
}
