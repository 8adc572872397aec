//! `treefold turaev-viro`.

use super::options::Options;
use super::terminal::{Outcome, Stop};

/// Not built yet.
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments, _: &Options) -> Outcome {
    Err(Stop::Usage("this command is not built yet".into()))
}
