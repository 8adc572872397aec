//! The search for a cheap schedule.

use super::estimate::{Estimate, Estimator};
use super::schedule::Schedule;
use super::scheduling::RelatorOrder;
use crate::kuperberg::search::{Diagrams, Search};
use crate::kuperberg::words::{GroupPresentation, Presentations};

/// Making and costing a schedule takes this many nanoseconds for each letter.
const SCHEDULING: f64 = 400.0;

/// Each presentation is scheduled in this many random orders.
const ORDERS: usize = 3;

pub struct ScheduleSearch<'a> {
    estimator: &'a Estimator,
    search: Search,
    best: Option<(Estimate, Schedule)>,
}

impl<'a> ScheduleSearch<'a> {
    /// `search` supplies the random numbers and counts the work.
    pub fn new(estimator: &'a Estimator, search: Search) -> Self {
        Self {
            estimator,
            search,
            best: None,
        }
    }

    pub fn estimate(&self) -> Option<Estimate> {
        self.best.as_ref().map(|best| best.0)
    }

    pub fn into_schedule(self) -> Option<Schedule> {
        self.best.map(|best| best.1)
    }

    /// Tries a presentation in the order of its relators, which suits a braid.
    pub fn offer_in_order(&mut self, presentation: &GroupPresentation) {
        self.offer(presentation, RelatorOrder::Numbered);
    }

    /// Tries simplified presentations, for as long as that is worth. A schedule is of use only if it
    /// takes fewer nanoseconds than `to_beat`.
    pub fn run(&mut self, diagrams: Diagrams<'_>, order: usize, to_beat: f64) {
        self.search.compete_with(to_beat);
        let mut presentations = Presentations::new(diagrams, order);
        loop {
            for presentation in presentations.draw(&mut self.search).iter().rev() {
                let mut least = f64::INFINITY;
                for _ in 0..ORDERS {
                    least = least.min(self.offer(presentation, RelatorOrder::NearestToDone));
                    if least < to_beat && self.search.is_spent() {
                        return;
                    }
                }
                presentations.remember(least, presentation);
            }
            if self.search.is_spent() {
                return;
            }
        }
    }

    /// Schedules a presentation, and returns the estimated nanoseconds.
    fn offer(&mut self, presentation: &GroupPresentation, order: RelatorOrder) -> f64 {
        self.search
            .spend(2000.0 + SCHEDULING * presentation.length() as f64);
        let Some(schedule) = Schedule::new(presentation, order, &mut self.search.random) else {
            return f64::INFINITY;
        };
        let estimate = self.estimator.estimate(&schedule);
        if self
            .estimate()
            .is_none_or(|best| estimate.nanoseconds < best.nanoseconds)
        {
            self.best = Some((estimate, schedule));
            self.search.compete_with(estimate.nanoseconds);
        }
        estimate.nanoseconds
    }
}
