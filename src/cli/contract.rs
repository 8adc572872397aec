//! `treefold contract`.

use treefold::Job;
use treefold::field::{AnyField, FieldVisitor, Notation};
use treefold::network::NetworkFile;

use super::batch::Turn;
use super::options::Options;
use super::results::Destination;
use super::running::Running;
use super::source::NetworkSource;
use super::terminal::Outcome;

/// Evaluate a tensor network.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  treefold contract network.json
  treefold contract network.json --field 'GF(65521)' --json
  treefold contract circuit.json --memory 2GiB --checkpoint circuit.ckpt -o state.npy")]
pub struct Arguments {
    #[command(flatten)]
    source: NetworkSource,
    #[command(flatten)]
    running: Running,
}

pub fn run(arguments: Arguments, options: &Options) -> Outcome {
    let running = &arguments.running;
    arguments.source.run(options, |file, field| {
        let destination = Destination::new(running.result_file(), options.json)?;
        field.visit(Contract {
            file,
            name: &field,
            running,
            options,
            destination,
        })
    })
}

struct Contract<'a> {
    file: NetworkFile,
    name: &'a AnyField,
    running: &'a Running,
    options: &'a Options,
    destination: Destination<'a>,
}

impl FieldVisitor for Contract<'_> {
    type Output = Outcome;

    fn visit<F: Notation>(self, field: &F) -> Outcome {
        let job = Job::new(
            field.clone(),
            self.file.network().clone(),
            self.file.tensors(field)?,
        )?;
        drop(self.file);
        match self.running.run(
            job,
            self.options,
            Turn {
                sharers: 1,
                only: true,
            },
        )? {
            Some(result) => self.destination.deliver(self.name, field, &result),
            None => Ok(()),
        }
    }
}
