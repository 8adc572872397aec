"""What slicing, checkpoints and MPI cost, against treefold without them."""

from __future__ import annotations

import math
import random
from pathlib import Path

from contraction import P50, cubic_graph, timed
from harness import Bench, Run, Table, Target

ENTRIES = 40_000


def fastest(bench: Bench, *command: str | int | Path, repeats: int = 3) -> Run:
    """The best of some runs, each without the last one's checkpoint."""
    runs = []
    for _ in range(repeats):
        (bench.scratch / "state").unlink(missing_ok=True)
        runs.append(bench.run(*command))
    return min(runs, key=lambda run: run.seconds)


def compare(bench: Bench) -> list[Table]:
    network, generator = cubic_graph(120, 3), random.Random(1)
    tensors = [[generator.randrange(P50) for _ in range(27)] for _ in network.inputs]
    file, field = network.write(bench.scratch / "job.json", tensors), f"GF({P50})"
    whole_plan, sliced_plan = bench.scratch / "whole.plan", bench.scratch / "sliced.plan"
    bench.treefold("plan", file, "-o", whole_plan)
    limit = timed(bench, file, field, "--plan", whole_plan)["planned_peak_bytes"] // 8
    sliced = bench.treefold("plan", file, "--memory", limit, "-o", sliced_plan, "--json").json()[0]
    slices = math.prod(network.sizes[int(label)] for label in sliced["sliced"])

    mpirun: list[str | int | Path] = [
        "mpirun",
        "--allow-run-as-root",
        "--mca",
        "btl",
        "self,vader",
        "-n",
        2,
    ]
    job: list[str | int | Path] = [bench.binary, "contract", file, "--field", field, "--quiet"]
    in_slices = [*job, "--plan", sliced_plan, "--memory", limit]
    runs = {
        "unsliced": fastest(bench, *job, "--plan", whole_plan, "--threads", 1),
        "an eighth of the memory": fastest(bench, *in_slices, "--threads", 1),
        "… with a checkpoint": fastest(
            bench, *in_slices, "--threads", 1, "--checkpoint", bench.scratch / "state"
        ),
        "… on two threads": fastest(bench, *in_slices, "--threads", 2),
        "… on two ranks": fastest(bench, *mpirun, *in_slices, "--threads", 1, "--mpi"),
    }
    if len({run.stdout for run in runs.values()}) != 1:
        raise ValueError("the value depends on how it was computed")
    whole, one, saved, threads, ranks = runs.values()

    listing = bench.scratch / "spheres.sig"
    listing.write_text("bkaagj\n" * ENTRIES)
    start = fastest(
        bench, *mpirun, bench.binary, "invariant", "S3", "S3", "-a", "Z2", "--mpi"
    ).seconds
    batch = fastest(
        bench, *mpirun, bench.binary, "invariant", listing, "-a", "Z2", "--mpi", repeats=1
    )
    rate = ENTRIES / 2 / (batch.seconds - start)
    method = f"""
A cubic graph of {len(network.inputs)} tensors with bond 3, modulo a 50-bit prime; the best of
three whole runs of the command, on saved plans. An eighth of the memory takes {slices} slices of
{one.seconds / slices:.2g} s each. Starting two ranks takes {start:.2g} s, which is in the table
but not in the target. Handing out {ENTRIES:,} trivial manifolds, rank 0 answers about {rate:,.0f}
requests a second while it also works; that is a lower bound, as one other rank cannot keep it
busy.
"""
    targets = [
        Target("time in an eighth of the memory", one.seconds / whole.seconds, 2, at_most=True),
        Target(
            "peak memory beyond 1.1 times the limit",
            (threads.peak_bytes - 1.1 * limit) / 1e6,
            50,
            "MB",
            True,
        ),
        Target("cost of checkpointing", 100 * (saved.seconds / one.seconds - 1), 2, "%", True),
        Target("two ranks against two threads", threads.seconds / (ranks.seconds - start), 1),
    ]
    table = Table(
        "Slices, checkpoints and ranks",
        method,
        ["run", "time (s)", "peak of a process (MB)"],
        targets=targets,
    )
    table.rows = [[name, run.seconds, run.peak_bytes / 1e6] for name, run in runs.items()]
    return [table]
