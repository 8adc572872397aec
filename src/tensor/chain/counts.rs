//! A chain whose factors hold only a few small counts, as one circuit of additions.

use super::Link;
use super::pass::Pass;
use crate::field::Semiring;
use crate::kernel::Offsets;
use crate::kernel::circuit::{Circuit, Draft, Node};
use crate::tensor::operand::{Axes, offsets, row_major};

/// The largest entry that is taken as a repeated addition.
const MOST: usize = 8;

/// The circuit for one lane of a block, if the factors allow one. It takes the block's axes besides
/// its lanes, and leaves the result's in their place.
pub(super) fn circuit<F: Semiring>(
    field: &F,
    links: &[Link<F::Element>],
    axes: &mut Axes,
) -> Option<Circuit> {
    let next = |count: &_| Some(field.add(count, &field.one()));
    let wholes: Vec<_> = std::iter::successors(Some(field.zero()), next)
        .take(MOST + 1)
        .collect();
    let count = |entry: &F::Element| wholes.iter().position(|whole| whole == entry);
    if !links.iter().all(|link| has_few_counts(link, count)) {
        return None;
    }
    let mut draft = Draft::new(offsets(axes, |axis| axis.stride));
    let mut values: Vec<_> = draft.inputs().collect();
    *axes = row_major(axes.iter().map(|axis| (axis.id, axis.size)));
    for link in links {
        let pass = Pass::new(link, axes, Offsets::new(&[0]));
        values = follow(&pass, count, &values, &mut draft);
    }
    Some(draft.finish(&values))
}

/// Whether the entries are counts, and adding them up is less work than multiplying.
fn has_few_counts<E>(link: &Link<E>, count: impl Fn(&E) -> Option<usize>) -> bool {
    let (factor, mut total) = (&link.factor, Some(0));
    factor.for_each(
        |_| 0,
        |entry, _| total = total.and_then(|sum| Some(sum + count(entry)?)),
    );
    let kept = factor
        .axes
        .iter()
        .filter(|axis| link.kept.contains(&axis.id));
    let results: usize = kept.map(|axis| axis.size).product();
    total.is_some_and(|total| total <= (factor.len() / 2).max(4 * results))
}

/// The values after one step.
fn follow<E>(
    pass: &Pass<'_, E>,
    count: impl Fn(&E) -> Option<usize>,
    values: &[Node],
    draft: &mut Draft,
) -> Vec<Node> {
    let (mut results, mut picked_at) = (Vec::new(), None);
    let mut picks = vec![Vec::new(); pass.rows.len()];
    for (&in_factor, &in_block) in pass.batch[0].iter().zip(&pass.batch[1]) {
        if picked_at.replace(in_factor) != Some(in_factor) {
            for (picks, row) in picks.iter_mut().zip(&pass.rows) {
                picks.clear();
                for (column, &term) in pass.inner[0].iter().zip(&pass.inner[1]) {
                    let times = count(&pass.factor[in_factor + row + column]);
                    picks.extend(std::iter::repeat_n(
                        term,
                        times.expect("entries are counts"),
                    ));
                }
            }
        }
        let value = |&term: &usize| values[in_block + term];
        results.extend(picks.iter().map(|picks| match &picks[..] {
            [only] => value(only),
            terms => draft.sum(terms.iter().map(value)),
        }));
    }
    results
}
