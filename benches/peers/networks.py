"""Whole networks on one plan, beside cotengra with NumPy."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cotengra
from contraction import P50, Network, circuit, cubic_graph, lattice, numpy_version, ring, timed
from harness import Bench, Table, Target, best_seconds

NETWORKS = {
    "cubic graph, 180 tensors, bond 2": cubic_graph(180, 2),
    "cubic graph, 100 tensors, bond 3": cubic_graph(100, 3),
    "lattice 20 × 20, bond 2": lattice(20, 2),
    "lattice 11 × 11, bond 4": lattice(11, 4),
    "circuit, 5 × 5 qubits, 18 layers": circuit(5, 5, 18),
}


def plan(bench: Bench, network: Network, file: Path) -> tuple[Path, Any]:
    """A saved plan, and cotengra's tree for the same path."""
    saved = file.with_suffix(".plan")
    path = bench.treefold("plan", file, "-o", saved, "--json").json()[0]["path"]
    inputs = [[cotengra.get_symbol(label) for label in labels] for labels in network.inputs]
    sizes = {cotengra.get_symbol(label): size for label, size in network.sizes.items()}
    return saved, cotengra.ContractionTree.from_path(inputs, [], sizes, path=path)


def cotengra_seconds(tree: Any, arrays: Sequence[Any]) -> float:  # noqa: ANN401
    return best_seconds(lambda: tree.contract(arrays))


def floats(bench: Bench) -> Table:
    ratios = ["`f64`", "`c64`", "modulo 2⁵⁰ − 27, against our `f64`"]
    columns = ["network", "log₂ cost", "cotengra (s)", "ours (s)", *ratios]
    method = f"""
Random entries, with treefold's plan given to both; the best of three runs. The peer is cotengra
{cotengra.__version__} with {numpy_version()}. Times are for `f64`.
"""
    table = Table("Whole networks", method, columns, ratios=ratios)
    speed_ups, modular, memory = [], [], []
    for name, network in NETWORKS.items():
        file = network.write(bench.scratch / "network.json")
        saved, tree = plan(bench, network, file)
        theirs = [cotengra_seconds(tree, network.random_arrays(field)) for field in ("f64", "c64")]
        runs = [
            timed(bench, file, field, "--plan", saved) for field in ("f64", "c64", f"GF({P50})")
        ]
        real, complex_, prime = (run["contract_seconds"] for run in runs)
        speed_ups += [theirs[0] / real, theirs[1] / complex_]
        modular.append(real / prime)
        memory += [(run["peak_bytes"] - 1.1 * run["planned_peak_bytes"]) / 1e6 for run in runs]
        table.rows.append(
            [name, runs[0]["log2_cost"], theirs[0], real, *speed_ups[-2:], modular[-1]]
        )
    table.targets = [
        Target("geometric mean in floats", statistics.geometric_mean(speed_ups), 2),
        Target(
            "a 50-bit prime against our `f64`, geometric mean",
            statistics.geometric_mean(modular),
            0.4,
            is_in_table=True,
        ),
        Target(
            "the process's peak beyond 1.1 times the plan's, at worst",
            max(memory),
            50,
            "MB",
            at_most=True,
        ),
    ]
    return table


def rings(bench: Bench) -> Table:
    method = """
Planning and contracting a ring of 2 × 2 matrices over `GF(65521)`.
"""
    table = Table("Long rings", method, ["tensors", "time (s)", "memory (MB)"], shows_rows=False)
    figures = []
    for length in (70_000, 700_000):
        file = ring(length, 2).write(bench.scratch / "ring.json")
        found = timed(bench, file, "GF(65521)")
        figures.append(
            (found["plan_seconds"] + found["contract_seconds"], found["peak_bytes"] / 1e6)
        )
        table.rows.append([length, *figures[-1]])
    table.targets = [
        Target("70,000 tensors", figures[0][0], 1, "s", at_most=True),
        Target(
            "time for ten times as many",
            figures[1][0] / figures[0][0],
            12,
            at_most=True,
        ),
        Target(
            "memory for ten times as many",
            figures[1][1] / figures[0][1],
            12,
            at_most=True,
        ),
    ]
    return table


def backward(bench: Bench) -> Table:
    method = """
The backward pass, as a multiple of the time of `contract`. Each figure is from the best of three
whole runs of the command in `f64`, with positive entries and planning included.
"""
    commands = ("contract", "gradient", "marginals")
    columns = ["network", "`contract` (s)", "all gradients", "all marginals"]
    table, multiples = Table("The backward pass", method, columns), []
    for name, network in NETWORKS.items():
        tensors = [abs(array).ravel().tolist() for array in network.random_arrays("f64")]
        file = network.write(bench.scratch / "model.json", tensors)
        rounds = [[bench.treefold(command, file).seconds for command in commands] for _ in range(3)]
        value, *others = map(min, zip(*rounds, strict=True))
        multiples += [seconds / value for seconds in others]
        table.rows.append([name, value, *multiples[-2:]])
    table.targets = [
        Target("the backward pass at worst", max(multiples), 4, at_most=True, is_in_table=True)
    ]
    return table


def compare(bench: Bench) -> list[Table]:
    return [floats(bench), rings(bench), backward(bench)]
