//! Networks for a group algebra, where a whole β curve is one wire that holds a group element.
//!
//! Read `presentation.rs` first. `tietze.rs` simplifies it, and `program.rs` and `folding.rs`
//! each turn it into a sketch.

mod folding;
mod presentation;
mod program;
mod tietze;

pub use presentation::Presentation;

use super::search::{Diagrams, Search, Sketch, Source};
use program::Verdict;

/// Nanoseconds for each letter, in a pass of Tietze moves.
const PASS: f64 = 150.0;

/// With no more generators than this, there is no narrow cut to look for.
const FEW_GENERATORS: usize = 5;

/// With more generators than this, only narrow cuts can make a presentation cheap.
const MANY_GENERATORS: usize = 20;

/// The most passes in one stage of simplification, which keeps it to linear time.
pub const MOST_ROUNDS: usize = 100;

/// Draws presentations at several stages of simplification. Few generators bound the cost best,
/// but short relators keep a thin manifold thin.
pub struct Presentations<'a> {
    diagrams: Diagrams<'a>,
    order: usize,
    /// The presentation that gave the cheapest sketch, with that cost.
    best: Option<(f64, Presentation)>,
}

impl<'a> Presentations<'a> {
    pub fn new(diagrams: Diagrams<'a>, order: usize) -> Self {
        Self {
            diagrams,
            order,
            best: None,
        }
    }

    fn start(&mut self, search: &mut Search) -> Presentation {
        match &self.best {
            Some((_, best)) if search.random.below(2) == 0 => {
                let mut shaken = best.clone();
                for _ in 0..=search.random.below(6) {
                    let most = search
                        .random
                        .below(2 + best.length() / best.generators.max(1) / 2);
                    shaken.shake(most as isize, 0.3, &mut search.random);
                    search.spend(PASS * shaken.length() as f64);
                }
                shaken
            }
            _ => Presentation::of(&self.diagrams.draw(search)),
        }
    }

    fn offer(&mut self, presentation: &Presentation, search: &mut Search) {
        let (chained_cost, chained, verdicts) = self.chain(presentation, search);
        let mut cost = f64::INFINITY;
        let is_dear = chained_cost > 1e5 * presentation.length() as f64;
        if presentation.generators > FEW_GENERATORS && is_dear {
            let folded = folding::sketch(presentation, self.order, &verdicts, search);
            cost = search.offer(folded);
        }
        if chained_cost < 1e5 * cost {
            cost = cost.min(search.offer(chained));
        }
        if self.best.as_ref().is_none_or(|best| cost <= 1.2 * best.0) {
            self.best = Some((cost, presentation.clone()));
        }
    }

    /// The cheapest of a few chains of generators, with its cost.
    fn chain(
        &self,
        presentation: &Presentation,
        search: &mut Search,
    ) -> (f64, Sketch, Vec<Verdict>) {
        let effort = 400.0 * presentation.length() as f64;
        let mut start = None;
        let mut draw = || {
            let (sketch, verdicts) =
                program::sketch(presentation, self.order, &mut start, &mut search.random);
            search.spend(effort);
            (search.cost(&sketch), sketch, verdicts)
        };
        let mut best = draw();
        for _ in 0..2 {
            if best.0 > 50.0 * effort && presentation.generators <= MANY_GENERATORS {
                best = std::cmp::min_by(best, draw(), |a, b| a.0.total_cmp(&b.0));
            }
        }
        best
    }
}

impl Source for Presentations<'_> {
    fn propose(&mut self, search: &mut Search) {
        let stays_thin = self.best.is_none() || search.random.below(2) == 0;
        for stage in stages(self.start(search), stays_thin, search).iter().rev() {
            if !search.is_done() {
                self.offer(stage, search);
            }
        }
    }
}

/// The presentation as it is when only eliminations that add more and more letters are left. If it
/// `stays_thin`, one that still has many generators after the first stage is taken no further.
pub fn stages(
    mut presentation: Presentation,
    stays_thin: bool,
    search: &mut Search,
) -> Vec<Presentation> {
    let mut stages: Vec<Presentation> = Vec::new();
    let slight = search.random.below(4) as isize;
    // While growth is slight, long relators do no harm, and wherever a limit cuts one it leaves
    // spare generators. The limit only keeps the time linear.
    let at_first = if stays_thin { 1024 } else { 24 };
    for (most, longest) in [
        (slight + 1, at_first),
        (6 + 2 * slight, 64),
        (isize::MAX, 128),
    ] {
        for _ in 0..MOST_ROUNDS {
            presentation.shorten();
            search.spend(2000.0 + 3.0 * PASS * presentation.length() as f64);
            if !presentation.eliminate_cheapest(most, longest, &mut search.random) {
                break;
            }
        }
        if stages.last() != Some(&presentation) {
            stages.push(presentation.clone());
        }
        if stays_thin && presentation.generators > MANY_GENERATORS {
            break;
        }
    }
    stages
}
