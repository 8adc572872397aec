//! Networks for a group algebra, where a whole β curve is one wire that holds a group element.
//!
//! Read `presentation.rs` first. `tietze.rs` simplifies it, and `program.rs` turns it into a sketch.

mod presentation;
mod program;
mod tietze;

pub use presentation::Presentation;

use super::search::{Diagrams, Search, Source};

/// Nanoseconds for each letter, in a pass of Tietze moves.
const PASS: f64 = 150.0;

/// Eliminations stop at relators of this length.
const LONGEST: usize = 200;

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
        let mut start = None;
        let mut best: Option<(f64, _)> = None;
        for _ in 0..3 {
            let sketch = program::sketch(presentation, self.order, &mut start, &mut search.random);
            let effort = 400.0 * presentation.length() as f64;
            search.spend(effort);
            let cost = search.cost(&sketch);
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, sketch));
            }
            if cost < 50.0 * effort {
                break;
            }
        }
        let cost = best.map_or(f64::INFINITY, |(_, sketch)| search.offer(sketch));
        if self.best.as_ref().is_none_or(|best| cost <= 1.2 * best.0) {
            self.best = Some((cost, presentation.clone()));
        }
    }
}

impl Source for Presentations<'_> {
    fn propose(&mut self, search: &mut Search) {
        for stage in stages(self.start(search), search).iter().rev() {
            if !search.is_done() {
                self.offer(stage, search);
            }
        }
        search.spend(1000.0);
    }
}

/// The presentation as it is when only eliminations that add more and more letters are left.
pub fn stages(mut presentation: Presentation, search: &mut Search) -> Vec<Presentation> {
    let mut stages: Vec<Presentation> = Vec::new();
    let slight = search.random.below(4) as isize;
    for most in [slight, 6 + 2 * slight, isize::MAX] {
        loop {
            presentation.shorten();
            search.spend(2000.0 + 3.0 * PASS * presentation.length() as f64);
            if !presentation.eliminate_cheapest(most, LONGEST, &mut search.random) {
                break;
            }
        }
        if stages.last() != Some(&presentation) {
            stages.push(presentation.clone());
        }
    }
    stages
}
