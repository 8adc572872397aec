"""Exact Turaev–Viro invariants beside Regina's exact and floating-point ones."""

from __future__ import annotations

import math
import re
import statistics
import time
from fractions import Fraction
from typing import Any

import regina
from harness import ROOT, Bench, Table, Target

MANIFOLDS = ROOT / "tests" / "data" / "turaev-viro" / "benchmark.sig"

# One run of the command is mostly its start, which Regina's time leaves out too.
COPIES = 20


def ours(bench: Bench, signature: str, r: int) -> tuple[dict[str, Any], float, float]:
    """The result, and the seconds for the whole command and for each further entry of a batch."""

    def run(copies: int) -> tuple[dict[str, Any], float]:
        runs = [
            bench.treefold("turaev-viro", *[signature] * copies, "-r", r, "--json")
            for _ in range(3)
        ]
        return runs[0].json()[0], min(run.seconds for run in runs)

    result, alone = run(1)
    copies = COPIES if alone < 0.1 else 2
    return result, alone, max(run(1 + copies)[1] - alone, 1e-6) / copies


def coefficients(value: str, degree: int) -> list[Fraction]:
    found = [Fraction(0)] * degree
    for term in re.findall(r"[+-]?[^+-]+", value.replace(" ", "")):
        factor, z, power = term.replace("*", "").replace("^", "").partition("z")
        found[int(power or len(z))] = Fraction(factor if factor.strip("+-") else factor + "1")
    return found


def reginas_seconds(
    triangulation: regina.Triangulation3, r: int, exact: bool, result: dict[str, Any]
) -> float:
    """Times Regina, and checks our result against its own."""
    start = time.perf_counter()
    value = triangulation.turaevViro(r) if exact else triangulation.turaevViroApprox(r)
    seconds = time.perf_counter() - start
    if exact:
        theirs = [Fraction(str(value[power])) for power in range(value.degree())]
        agrees = theirs == coefficients(result["value"], value.degree())
    else:
        agrees = math.isclose(value, result["approx"], rel_tol=1e-6, abs_tol=1e-8)
    if not agrees:
        raise ValueError(f"Regina has {value}, but we have {result}")
    return seconds


def table(bench: Bench, r: int, exact: bool, goal: float) -> Table:
    function = "turaevViro" if exact else "turaevViroApprox"
    result = Table(
        f"Exact values at r = {r}, beside Regina's {'exact' if exact else 'floating-point'} ones",
        f"Milliseconds on one thread, beside `{function}` of Regina {regina.versionString()} with "
        "its default algorithm. The ratio is for one more entry in a batch, from the signature to "
        "the printed value; entries share only the table of weights. The whole command on that "
        "entry alone includes starting the process. Every value is checked against Regina's.",
        ["manifold", "tetrahedra", "Regina", "ours, alone", "ours, in a batch", "ratio"],
        plot="ratio",
    )
    lines = [line for line in MANIFOLDS.read_text().splitlines() if not line.startswith("#")]
    ratios = []
    for signature, name in (line.split(maxsplit=1) for line in lines[:: 1 if bench.full else 2]):
        triangulation = regina.Triangulation3(signature)
        value, alone, batched = ours(bench, signature, r)
        theirs = reginas_seconds(triangulation, r, exact, value)
        ratios.append(theirs / batched)
        times = [1000 * seconds for seconds in (theirs, alone, batched)]
        result.rows.append([name, triangulation.size(), *times, ratios[-1]])
    work = f"Turaev–Viro at r = {r}, against Regina's `{function}`"
    result.targets = [
        Target(f"{work}, median", statistics.median(ratios), goal),
        Target(f"{work}, least", min(ratios), goal),
    ]
    return result


def compare(bench: Bench) -> list[Table]:
    return [table(bench, 7, True, 100), table(bench, 11, False, 1 / 3)]
