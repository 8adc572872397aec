//! Arguments, progress and printing. It uses the library's public API alone.
//!
//! Each command has a file with its arguments and a `run` function. Read this one first.

mod batch;
mod bench;
mod contract;
mod decompose;
mod heegaard;
mod hopf;
mod info;
mod invariant;
mod merge;
mod meter;
mod network;
mod options;
mod plan;
mod results;
mod retriangulate;
mod running;
mod source;
mod terminal;
mod turaev_viro;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use options::Options;
use terminal::{Outcome, Stop};

/// Contracts tensor networks exactly, and computes invariants of 3-manifolds with them.
#[derive(Parser)]
#[command(name = "treefold", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    Invariant(invariant::Arguments),
    Contract(contract::Arguments),
    Plan(plan::Arguments),
    Bench(bench::Arguments),
    Decompose(decompose::Arguments),
    Info(info::Arguments),
    Heegaard(heegaard::Arguments),
    Retriangulate(retriangulate::Arguments),
    Network(network::Arguments),
    TuraevViro(turaev_viro::Arguments),
    Hopf(hopf::Arguments),
    Merge(merge::Arguments),
    /// Print a completion script for a shell.
    #[command(
        after_help = "Example:\n  treefold completions bash > ~/.local/share/bash-completion/completions/treefold"
    )]
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

fn run(command: Command, options: &Options) -> Outcome {
    options.start_threads()?;
    match command {
        Command::Invariant(arguments) => invariant::run(arguments, options),
        Command::Contract(arguments) => contract::run(arguments, options),
        Command::Plan(arguments) => plan::run(arguments, options),
        Command::Bench(arguments) => bench::run(arguments, options),
        Command::Decompose(arguments) => decompose::run(arguments, options),
        Command::Info(arguments) => info::run(arguments, options),
        Command::Heegaard(arguments) => heegaard::run(arguments, options),
        Command::Retriangulate(arguments) => retriangulate::run(arguments, options),
        Command::Network(arguments) => network::run(arguments, options),
        Command::TuraevViro(arguments) => turaev_viro::run(arguments, options),
        Command::Hopf(arguments) => hopf::run(arguments, options),
        Command::Merge(arguments) => merge::run(arguments, options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "treefold", &mut script);
            terminal::print(String::from_utf8_lossy(&script).trim_end())
        }
    }
}

pub fn main() -> ExitCode {
    let Arguments { command, options } =
        Arguments::parse_from(batch::shield_signatures(std::env::args_os()));
    match run(command, &options) {
        Ok(()) | Err(Stop::ClosedPipe) => ExitCode::SUCCESS,
        Err(Stop::Reported) => ExitCode::FAILURE,
        Err(Stop::Failed(error)) => {
            terminal::warn(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
        Err(Stop::Usage(message)) => {
            terminal::warn(format_args!("error: {message}"));
            ExitCode::from(2)
        }
    }
}
