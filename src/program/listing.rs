//! A program as text, an instruction a line.

use std::fmt;

use super::compiled::Program;
use super::instruction::{Argument, Operation, Source};
use crate::network::Index;
use crate::tensor::keys::AxisId;

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(tensor) => write!(f, "t{tensor}"),
            Self::Read(slot) => write!(f, "%{slot}"),
            Self::Take(slot) => write!(f, "free %{slot}"),
        }
    }
}

fn joined(items: impl Iterator<Item = impl ToString>, separator: &str) -> String {
    items
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

impl Program {
    fn labels(&self, axes: &[AxisId]) -> String {
        joined(
            axes.iter()
                .map(|&axis| self.network.label(Index::new(axis as usize))),
            " ",
        )
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for instruction in &self.instructions {
            let operation = &instruction.operation;
            write!(
                f,
                "{} = ",
                joined(operation.results().map(Argument::Read), ", ")
            )?;
            match operation {
                Operation::Load {
                    source: Source::Input(tensor),
                    ..
                } => write!(f, "load t{tensor}")?,
                Operation::Load {
                    source: Source::Ones(value),
                    ..
                } => write!(f, "ones [{}]", self.labels(self.axes(*value)))?,
                Operation::Step { .. } => write!(f, "step")?,
                Operation::Fused(group) => {
                    write!(f, "{}", format!("{:?}", group.fusion).to_lowercase())?
                }
            }
            if let Some(last) = operation.steps().last() {
                write!(
                    f,
                    "({}) -> [{}]",
                    joined(operation.arguments(), ", "),
                    self.labels(self.axes(last.value))
                )?;
            }
            match (
                instruction.level,
                self.slices.0.get(usize::from(instruction.level)),
            ) {
                (0, _) => writeln!(f)?,
                (_, Some(index)) => writeln!(f, " for each {}", self.labels(&[index.axis]))?,
                (_, None) => writeln!(f, " once")?,
            }
        }
        for output in &self.outputs {
            writeln!(
                f,
                "accumulate %{} -> [{}]",
                output.slot,
                self.labels(&output.axes)
            )?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::Network;
    use crate::network::Index;
    use crate::plan::Plan;
    use crate::program::{Outputs, Program, Settings};

    /// The tensors are taken from left to right, and every index has one size.
    fn program(equation: &str, size: usize, sliced: &[usize], settings: &Settings) -> Program {
        let terms = equation.split("->").next().unwrap().split(',');
        let shapes: Vec<_> = terms.map(|term| vec![size; term.len()]).collect();
        let network = Network::einsum(
            equation,
            &shapes.iter().map(|shape| &shape[..]).collect::<Vec<_>>(),
        )
        .unwrap();
        let count = shapes.len();
        let steps: Vec<_> = (1..count)
            .map(|next| [if next == 1 { 0 } else { count + next - 2 }, next])
            .collect();
        let sliced: Vec<_> = sliced.iter().copied().map(Index::new).collect();
        let plan = Plan::from_steps(&network, &steps, &sliced).unwrap();
        Program::new(&plan, Program::slices_of(&plan), settings)
    }

    fn value() -> Settings {
        Settings::new(Outputs::Value, 8)
    }

    #[test]
    fn each_value_is_freed_at_its_last_use() {
        let program = program("ab,bc,cd->ad", 100, &[], &value());
        let expected = "%0 = load t0\n%1 = load t1\n%1 = step(free %0, free %1) -> [a c]\n%0 = load t2\n\
                        %0 = step(free %1, free %0) -> [a d]\naccumulate %0 -> [a d]\n";
        assert_eq!(program.to_string(), expected);
        assert_eq!(program.working_bytes, 2.0 * 8.0 * 100.0 * 100.0);
    }

    #[test]
    fn small_thin_and_streamed_steps_are_fused() {
        let small = program("ab,bc,ca->", 2, &[], &value()).to_string();
        assert_eq!(small, "%0 = small(t0, t1, t2) -> []\naccumulate %0 -> []\n");
        let thin = program("abcd,ae,bf->efcd", 16, &[], &value()).to_string();
        assert!(
            thin.contains("thin(free %0, free %1, free %2) -> [c d e f]"),
            "{thin}"
        );
        let streamed = program("ab,ab,b->a", 2000, &[], &value()).to_string();
        assert!(
            streamed.contains("streamed(free %0, free %1, free %2) -> [a]"),
            "{streamed}"
        );
    }

    #[test]
    fn a_run_of_thin_steps_keeps_no_stem_for_its_backward_pass() {
        let settings = Settings::new(Outputs::Gradients(vec![1, 2, 3]), 8);
        let program = program("abcdef,ag,bh,gi,cdefhi->", 8, &[], &settings);
        let text = program.to_string();
        let counts = ["thin(", "blocked("].map(|fusion| text.matches(fusion).count());
        assert_eq!(counts, [1, 1], "{text}");
    }

    #[test]
    fn slices_share_what_fits() {
        let sharing = |spare_bytes| {
            program(
                "ab,bc,cd->ad",
                100,
                &[3],
                &Settings {
                    spare_bytes,
                    ..value()
                },
            )
        };
        let (roomy, tight) = (sharing(1e6), sharing(1e3));
        assert!(roomy.to_string().contains("-> [a c] once"), "{roomy}");
        assert!(!tight.to_string().contains("once"), "{tight}");
        assert!(10.0 * roomy.time() < tight.time());
    }

    #[test]
    fn the_backward_pass_has_a_step_for_each_operand_that_is_wanted() {
        let steps = |tensors: &[usize]| {
            let settings = Settings::new(Outputs::Gradients(tensors.into()), 8);
            let program = program("ab,bc,ca->", 100, &[], &settings);
            program
                .instructions
                .iter()
                .map(|instruction| instruction.operation.steps().len())
                .sum::<usize>()
        };
        assert_eq!([steps(&[2]), steps(&[0]), steps(&[0, 1, 2])], [3, 4, 6]);
    }
}
