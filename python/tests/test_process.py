"""Living in a Python process: signals, threads, forks and optional packages."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import treefold

CLIQUE = "ij,jk,kl,li,ik,jl->"
LARGE = [np.random.default_rng(0).random((2000, 2000))] * 6
GRID = [(x, x + step) for x in range(400) for step in (1, 20) if x + step < 400]

ENDLESS = {
    "einsum": lambda: treefold.einsum(CLIQUE, *LARGE, memory="1GiB"),
    "exact": lambda: treefold.einsum(CLIQUE, *[LARGE[0][:900, :900].view("i8")] * 6, memory="1GiB"),
    "planning": lambda: treefold.Optimizer(60)(GRID, [], dict.fromkeys(range(400), 2)),
    "samples": lambda: treefold.sample("ij,jk", *[np.ones((300, 300))] * 2, n=50_000_000),
    "invariant": lambda: treefold.invariant(["seifert-weber"] * 4000, "PSL2_13"),
    "turaev_viro": lambda: treefold.turaev_viro(["weeks"] * 100, 29),
}


def assert_ctrl_c_stops(work):
    """The signal comes from a Python thread, which runs only if the GIL has been released."""
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() - start < 1.3


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_a_run_within_a_second(name):
    assert_ctrl_c_stops(ENDLESS[name])
    assert treefold.einsum("i,i", [1.0, 2.0], [3.0, 4.0]) == 11


def test_an_expression_works_again_after_ctrl_c():
    a = np.eye(200)
    step = treefold.expression("ij,jk", a.shape, a.shape)

    def work():
        for _ in range(1_000_000):
            step(a, a)

    assert_ctrl_c_stops(work)
    assert_array_equal(step(a, a), a)


@pytest.mark.parametrize("size", [3, 60, 250])
def test_threads_share_an_expression(size):
    step, ones = treefold.expression("ij,jk", (size, size), (size, size)), np.ones((size, size))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda factor: step(ones * factor, ones).mean(), range(24)))
    assert found == [size * factor for factor in range(24)]


def some_work(size):
    ones = np.ones((size, size))
    step = treefold.expression("ij,jk,ki", *[ones] * 3)
    return [
        treefold.einsum("ij,jk,ki", ones, ones, ones),
        step(ones, ones, ones),
        treefold.invariant(["poincare"] * 2, "A5"),
    ]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_work_after_a_fork():
    expected = [some_work(3), some_work(300)]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(some_work, [3, 300]).get(30) == expected


def test_numpy_is_the_only_dependency():
    program = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "opt_einsum", "cotengra", "snappy", "regina"]))
import treefold
print(treefold.einsum("i,i", [1, 2], [3, 4]), treefold.Optimizer()(["a"], "", {"a": 2}))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "11 [(0,)]\n", done.stderr
