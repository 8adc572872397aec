//! From a presentation to a sketch along a planned tree of its letters.
//!
//! This finds narrow cuts that a chain of generators can miss, so it suits long, thin manifolds.

use super::Presentation;
use super::program::Verdict;
use crate::heegaard::moves::{ALPHA, BETA};
use crate::kuperberg::curves::{Sparsity, bracketing};
use crate::kuperberg::search::{Role, Search, Sketch};

/// Brackets the curves as for any cocommutative algebra, then folds each β curve into one wire.
pub fn sketch(
    presentation: &Presentation,
    order: usize,
    verdicts: &[Verdict],
    search: &mut Search,
) -> Sketch {
    let curves = presentation.to_curves();
    let sparsity = Sparsity {
        dimension: order,
        nonzeros: [order * order, order],
        cocommutative: true,
    };
    let mut sketch = bracketing::sketch(&curves, sparsity, search);
    keep_alpha_faces(&mut sketch);
    let owners = curves.owners(BETA);
    let mut is_closed = vec![false; verdicts.len()];
    let mut is_pinned = vec![false; verdicts.len() + 1];
    // A relator's last face is the one that closes it.
    for face in sketch.faces.iter_mut().rev() {
        let relator = face.component as usize;
        let Verdict { caution, component } = verdicts[relator];
        let closes = !std::mem::replace(&mut is_closed[relator], true);
        let pins =
            face.sides.len() == 3 && !std::mem::replace(&mut is_pinned[component as usize], true);
        face.role = if pins { Role::Pinned } else { Role::Relation };
        face.component = component;
        face.nonzeros = face.sides[1..].iter().map(|_| order as f64).product();
        face.nonzeros *= if closes { caution } else { 1.0 };
        for side in &mut face.sides {
            if let Some(&generator) = owners.get(side.wire as usize) {
                side.wire = curves.cycles[BETA][generator][0] as u32;
            }
        }
    }
    sketch
}

fn keep_alpha_faces(sketch: &mut Sketch) {
    let mut kept = 0..;
    let number = |role| (role == Role::Curve(ALPHA)).then(|| kept.next()).flatten();
    let mut nodes: Vec<Option<usize>> = sketch.faces.iter().map(|f| f.role).map(number).collect();
    sketch.faces.retain(|face| face.role == Role::Curve(ALPHA));
    for step in std::mem::take(&mut sketch.steps) {
        nodes.push(match step.map(|node| nodes[node]) {
            [Some(a), Some(b)] => {
                sketch.steps.push([a, b]);
                Some(sketch.faces.len() + sketch.steps.len() - 1)
            }
            [a, b] => a.or(b),
        });
    }
}
