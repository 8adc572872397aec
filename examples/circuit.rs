//! Amplitudes of a quantum circuit that is far too wide for a state vector.
//!
//! The circuit entangles 100 qubits into (|0…0⟩ + |1…1⟩)/√2, and then turns the phase of each by
//! π/200. One plan serves every amplitude, since only the entries of the last tensors change.

use ndarray::{Array, array};
use treefold::field::{C64, Complex};
use treefold::{Network, Planner, Result, Tensor};

const QUBITS: usize = 100;

/// A network under construction. A label is a qubit and the number of gates that it has met.
struct Circuit {
    network: treefold::network::NetworkBuilder,
    tensors: Vec<Tensor<Complex<f64>>>,
    depths: [usize; QUBITS],
}

impl Circuit {
    fn wires(&self, qubits: &[usize]) -> Vec<(String, usize)> {
        qubits
            .iter()
            .map(|&q| (format!("q{q}.{}", self.depths[q]), 2))
            .collect()
    }

    /// The gate's axes are its outputs, then its inputs.
    fn apply(&mut self, gate: &Tensor<Complex<f64>>, qubits: &[usize]) {
        let inputs = self.wires(qubits);
        qubits.iter().for_each(|&q| self.depths[q] += 1);
        self.network.tensor([self.wires(qubits), inputs].concat());
        self.tensors.push(gate.clone());
    }

    fn cap_every_wire(&mut self) {
        for qubit in 0..QUBITS {
            self.network.tensor(self.wires(&[qubit]));
        }
    }
}

fn basis_state(bit: usize) -> Tensor<Complex<f64>> {
    [0, 1]
        .map(|i| Complex::from(f64::from(i == bit)))
        .to_vec()
        .into()
}

fn main() -> Result<()> {
    let (zero, one) = (Complex::ZERO, Complex::ONE);
    let hadamard = Tensor::from(array![[one, one], [one, -one]] / Complex::from(2f64.sqrt()));
    let phase = Tensor::from(array![
        [one, zero],
        [zero, Complex::cis(std::f64::consts::PI / 200.0)]
    ]);
    let flips = |(a, b, c, t)| if a == c && b == c ^ t { one } else { zero };
    let controlled_not = Tensor::from(Array::from_shape_fn((2, 2, 2, 2), flips));

    let mut circuit = Circuit {
        network: Network::builder(),
        tensors: vec![basis_state(0); QUBITS],
        depths: [0; QUBITS],
    };
    circuit.cap_every_wire();
    circuit.apply(&hadamard, &[0]);
    (1..QUBITS).for_each(|q| circuit.apply(&controlled_not, &[q / 2, q]));
    (0..QUBITS).for_each(|q| circuit.apply(&phase, &[q]));
    circuit.cap_every_wire();

    let plan = Planner::new().plan(&circuit.network.build()?)?;
    for (name, [first, rest]) in [("00…0", [0, 0]), ("10…0", [1, 0]), ("11…1", [1, 1])] {
        let measured = (0..QUBITS).map(|q| basis_state(if q == 0 { first } else { rest }));
        let tensors: Vec<_> = circuit.tensors.iter().cloned().chain(measured).collect();
        println!(
            "⟨{name}|ψ⟩ = {:.6}",
            plan.contract(&C64, &tensors)?.into_scalar()?
        );
    }
    Ok(())
}
