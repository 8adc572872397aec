"""Square matrix products, beside FFLAS-FFPACK, FLINT and NumPy."""

from __future__ import annotations

import random
from pathlib import Path

import flint
import threadpoolctl
from contraction import P50, numpy_version, product, timed
from harness import Bench, Table, Target, best_seconds, has_avx512

SIDE = 2048
FFLAS_GOALS = [("251", 251, 1.5), ("65521", 65521, 1.5), ("2³¹ − 1", 2**31 - 1, 2.0)]
FLINT_GOALS = [("2⁵⁰ − 27", P50, 6.0), ("2⁶¹ − 1", 2**61 - 1, 2.0)]


def flint_seconds(p: int) -> float:
    entries = [random.randrange(p) for _ in range(SIDE * SIDE)]
    a, b = (flint.nmod_mat(SIDE, SIDE, order, p) for order in (entries, entries[::-1]))
    return best_seconds(lambda: a * b, 2)


def numpy_seconds(field: str, threads: int = 1) -> float:
    a, b = product(SIDE).random_arrays(field)
    with threadpoolctl.threadpool_limits(threads):
        return best_seconds(lambda: a @ b)


def compare(bench: Bench) -> list[Table]:
    file = product(SIDE).write(bench.scratch / "product.json")
    flags = bench.run("pkg-config", "--cflags", "--libs", "fflas-ffpack").stdout.split()
    fgemm = bench.compile(Path(__file__).with_name("fgemm.cpp"), [*flags, "-lopenblas"])
    # Debian's OpenBLAS does not recognise every CPU that has AVX-512.
    wide = {"OPENBLAS_CORETYPE": "SkylakeX"} if has_avx512() else {}
    title = "Square products" if has_avx512() else "Square products on narrower vectors"
    table = Table(title, "", ["field", "peer", "peer's rate", "our rate", "speed-up"])
    table.plot = "speed-up"

    def add(name: str, field: str, peer: str, theirs: float, goal: float) -> float:
        ours = float(timed(bench, file, field)["contract_seconds"])
        table.rows.append([name, peer, SIDE**3 / theirs / 1e9, SIDE**3 / ours / 1e9, theirs / ours])
        table.targets.append(Target(f"{name} against {peer}", theirs / ours, goal))
        return ours

    for name, p, goal in FFLAS_GOALS:
        seconds, blas = bench.run(fgemm, SIDE, p, env=wide).stdout.split()
        add(f"p = {name}", f"GF({p})", "FFLAS-FFPACK", float(seconds), goal)
    for name, p, goal in FLINT_GOALS:
        add(f"p = {name}", f"GF({p})", "FLINT", flint_seconds(p), goal)
    add("`c64`", "c64", "NumPy", numpy_seconds("c64"), 0.9)
    theirs = numpy_seconds("f64")
    ours = add("`f64`", "f64", "NumPy", theirs, 0.9)

    numpy_scaling = theirs / numpy_seconds("f64", threads=2)
    paired = timed(bench, file, "f64", threads=2)
    work = f"`f64`, two threads against one (NumPy gains {numpy_scaling:.2f}×)"
    table.targets.append(
        Target(work, ours / paired["contract_seconds"], round(min(1.7, numpy_scaling), 2))
    )
    fflas = bench.run("pkg-config", "--modversion", "fflas-ffpack").stdout.strip()
    table.method = f"""
One product of two {SIDE} × {SIDE} matrices; rates are G multiply-adds a second, from the best of
two or three runs. Ours is a whole `treefold bench` contraction with the `{paired["kernel"]}`
kernel, checks of the entries and the result's allocation included. The peers are FFLAS-FFPACK
{fflas} (`ModularBalanced`, OpenBLAS kernel {blas}), python-flint {flint.__version__} and
{numpy_version()}. The goals are set for a CPU with AVX-512, IFMA and VNNI.
"""
    return [table]
