//! Running a slice in parts, when a sparse result turns out too large for the memory.

use super::Executor;
use crate::backend::accumulator::Accumulator;
use crate::backend::context::Context;
use crate::backend::conversion::window_of;
use crate::program::{Output, Program, Window, Windows};
use crate::tensor::keys::AxisId;
use crate::{Error, Result};

/// A slice that is cut further as it runs is refused beyond this many parts.
const MOST_PARTS: f64 = 1e9;

impl Executor {
    /// Answers a lack of memory by cutting one more index of the instruction that failed into ranges,
    /// or one that is already cut into more. The index is the one that the most values have.
    pub(super) fn cut_further(&mut self, program: &Program, error: Error) -> Result<()> {
        self.workspace.release_idle();
        let parts = |axis: AxisId| {
            self.further
                .iter()
                .find(|cut| cut.0 == axis)
                .map_or(1, |cut| cut.1)
        };
        let len = |axis: AxisId| {
            program
                .slices
                .0
                .iter()
                .find(|index| index.axis == axis)
                .map_or(program.size(axis), |index| index.width)
        };
        let failed = program
            .axes_around(self.current)
            .into_iter()
            .filter(|&axis| parts(axis) < len(axis));
        let axis = failed.max_by_key(|&axis| {
            (
                program.reach(self.current, axis),
                std::cmp::Reverse(parts(axis)),
            )
        });
        let all: f64 = self.further.iter().map(|cut| cut.1 as f64).product();
        let Some(axis) =
            axis.filter(|_| all < MOST_PARTS && self.current < program.instructions.len())
        else {
            return Err(error);
        };
        let cut = (axis, (4 * parts(axis)).min(len(axis)));
        self.further.retain(|other| other.0 != axis);
        self.further.push(cut);
        Ok(())
    }

    pub(super) fn run_in_parts(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        slice: u64,
    ) -> Result<()> {
        let mut whole = Windows::new();
        program.slices.windows(slice, &mut whole);
        let window = |axis: AxisId| {
            window_of(&whole, axis).copied().unwrap_or(Window {
                axis,
                start: 0,
                len: program.size(axis),
            })
        };
        let sum = |output: &Output| {
            let mut axes = output.axes.clone();
            axes.sort_unstable();
            axes.dedup();
            Accumulator::for_intermediate(axes.into_iter().map(|axis| (axis, window(axis).len)))
        };
        let (mut sums, further): (Vec<_>, _) = (
            program.outputs.iter().map(sum).collect(),
            self.further.clone(),
        );
        for mut part in 0..further.iter().map(|cut| cut.1).product() {
            let mut within = Windows::new();
            for &(axis, parts) in &further {
                let bound = |part: usize| {
                    (window(axis).len as u128 * part as u128 / parts as u128) as usize
                };
                within.push(Window {
                    axis,
                    start: bound(part % parts),
                    len: bound(part % parts + 1) - bound(part % parts),
                });
                part /= parts;
            }
            if within.iter().any(|window| window.len == 0) {
                continue;
            }
            self.set_windows(|windows| {
                *windows = whole
                    .iter()
                    .copied()
                    .filter(|own| window_of(&within, own.axis).is_none())
                    .collect();
                windows.extend(within.iter().map(|&part| Window {
                    start: window(part.axis).start + part.start,
                    ..part
                }));
            });
            self.execute(
                context,
                program,
                0..program.instructions.len(),
                u8::MAX,
                &|_| (),
            )?;
            // No finer cut makes the sums smaller, so a lack of memory for them is final.
            self.current = program.instructions.len();
            for (output, sum) in program.outputs.iter().zip(&mut sums) {
                let (term, scale) = self.slots[output.slot as usize]
                    .clone()
                    .expect("a run leaves its outputs");
                sum.add(context, term, scale, &within)?;
            }
            self.forget();
        }
        self.set_windows(|windows| *windows = whole.clone());
        for (output, sum) in program.outputs.iter().zip(sums) {
            self.slots[output.slot as usize] = Some(sum.into_operand(context)?);
        }
        Ok(())
    }
}
