//! `treefold plan`.

use super::options::Options;
use super::terminal::{Outcome, Stop};

/// Not built yet.
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments, _: &Options) -> Outcome {
    Err(Stop::Usage("this command is not built yet".into()))
}

pub fn parse_seconds(text: &str) -> Result<std::time::Duration, String> {
    let seconds = text.trim().trim_end_matches('s').parse().ok();
    seconds
        .and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "write a number of seconds, such as 10 or 0.5".to_owned())
}
