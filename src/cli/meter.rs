//! The estimate before a long run, and the progress bar during it.

use std::io::{IsTerminal, stderr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanDuration, ProgressBar, ProgressStyle};
use treefold::contract::Progress;

use super::terminal;

/// A stage that is expected to take this many seconds is announced.
const LONG: f64 = 5.0;

/// The bar appears once a stage has taken this long.
const PATIENCE: Duration = Duration::from_secs(1);

const BAR_STEPS: u64 = 1000;

/// Jobs of a batch run side by side, and only one at a time can have the terminal's last line.
static BAR_TAKEN: AtomicBool = AtomicBool::new(false);

/// Shows one job's progress, and clears it away when dropped.
pub struct Meter(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// The current stage's number, its start, and the tasks that were done by then.
    stage: Option<(usize, Instant, f64)>,
    bar: Option<ProgressBar>,
}

impl Meter {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    pub fn callback(&self) -> impl Fn(&Progress) + Send + Sync + use<> {
        let state = self.0.clone();
        move |progress| {
            state
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .show(progress)
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clear();
    }
}

impl State {
    fn show(&mut self, progress: &Progress) {
        let tasks = progress.tasks.max(1) as f64;
        let Some((_, start, resumed)) = self.stage.filter(|stage| stage.0 == progress.stage) else {
            self.clear();
            self.stage = Some((progress.stage, Instant::now(), progress.done));
            let seconds = progress.estimated_seconds * (1.0 - progress.done / tasks);
            if seconds >= LONG {
                let (activity, memory) = (progress.activity, HumanBytes(progress.peak_bytes));
                terminal::warn(format_args!(
                    "{activity}: about {} and {memory} of memory",
                    duration(seconds)
                ));
            }
            return;
        };
        if self.bar.is_none()
            && start.elapsed() >= PATIENCE
            && stderr().is_terminal()
            && !BAR_TAKEN.swap(true, Ordering::Relaxed)
        {
            let style = ProgressStyle::with_template("{prefix} [{wide_bar}] {percent}% {msg}");
            let style = style.expect("the template is valid").progress_chars("=> ");
            self.bar = Some(
                ProgressBar::new(BAR_STEPS)
                    .with_style(style)
                    .with_prefix(progress.activity),
            );
        }
        if let Some(bar) = &self.bar {
            let rate = (progress.done - resumed) / start.elapsed().as_secs_f64();
            bar.set_message(format!(
                "{rate:.2} tasks/s, {} left",
                duration((tasks - progress.done) / rate)
            ));
            bar.set_position((progress.done / tasks * BAR_STEPS as f64) as u64);
        }
    }

    fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
            BAR_TAKEN.store(false, Ordering::Relaxed);
        }
    }
}

fn duration(seconds: f64) -> String {
    Duration::try_from_secs_f64(seconds.max(0.0)).map_or("an unknown time".into(), |time| {
        HumanDuration(time).to_string()
    })
}
