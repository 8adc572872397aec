"""Networks without entries: generators of the usual kinds, and the cost of a path."""

from __future__ import annotations

import itertools
import json
import math
import random
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

LinearPath = Sequence[Sequence[int]]


@dataclass
class Structure:
    """Each tensor's labels, the open labels, and each label's size. Labels count from 0."""

    inputs: list[list[int]]
    output: list[int]
    sizes: dict[int, int]

    @staticmethod
    def load(path: Path) -> Structure:
        file = json.loads(path.read_text(encoding="utf-8-sig"))
        numbers = {label: number for number, label in enumerate(file["size_dict"])}
        return Structure(
            [[numbers[str(label)] for label in tensor] for tensor in file["inputs"]],
            [numbers[str(label)] for label in file["output"]],
            dict(enumerate(file["size_dict"].values())),
        )

    def save(self, path: Path) -> Path:
        path.write_text(
            json.dumps({"inputs": self.inputs, "output": self.output, "size_dict": self.sizes})
        )
        return path

    def score(self, path: LinearPath, sliced: Iterable[int] = ()) -> tuple[float, float]:
        """The base-2 logarithms of a path's cost and of its largest result."""
        fixed = set(sliced)
        tensors = [set(tensor) - fixed for tensor in self.inputs]
        holders = Counter(itertools.chain(self.output, *tensors))
        cost = largest = 0
        for step in path:
            operands = [tensors.pop(position) for position in sorted(step, reverse=True)]
            holders.subtract(itertools.chain(*operands))
            span = set[int]().union(*operands)
            tensors.append({label for label in span if holders[label] > 0})
            holders.update(tensors[-1])
            cost += self.entries(span) if len(operands) > 1 else 0
            largest = max(largest, self.entries(tensors[-1]))
        if len(tensors) != 1:
            raise ValueError(f"the path leaves {len(tensors)} tensors")
        return math.log2(cost * self.entries(fixed)), math.log2(largest)

    def entries(self, labels: Iterable[int]) -> int:
        return math.prod(self.sizes[label] for label in labels)


def shuffled(tensors: Iterable[Iterable[Hashable]], size: int = 2) -> Structure:
    """A closed network whose tensors and labels come in no helpful order."""
    lists = [list(tensor) for tensor in tensors]
    random.Random(0).shuffle(lists)
    numbers: dict[Hashable, int] = {}
    inputs = [[numbers.setdefault(label, len(numbers)) for label in tensor] for tensor in lists]
    return Structure(inputs, [], dict.fromkeys(numbers.values(), size))


def from_edges(edges: Iterable[tuple[Hashable, Hashable]]) -> Structure:
    """A tensor for each vertex and a label for each edge."""
    tensors: dict[Hashable, list[int]] = {}
    for label, ends in enumerate(edges):
        for end in ends:
            tensors.setdefault(end, []).append(label)
    return shuffled(tensors.values())


def lattice_edges(*sides: int) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    return [
        (site, (*site[:axis], site[axis] + 1, *site[axis + 1 :]))
        for site in itertools.product(*map(range, sides))
        for axis, side in enumerate(sides)
        if site[axis] + 1 < side
    ]


def cubic_graph(vertices: int) -> Structure:
    generator, ends = random.Random(1), list(range(vertices)) * 3
    while True:
        generator.shuffle(ends)
        edges = {(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)}
        if 2 * len(edges) == len(ends) and all(a != b for a, b in edges):
            return from_edges(sorted(edges))


def circuit(cycles: int) -> Structure:
    """One amplitude of a circuit in Sycamore's style: 54 qubits on a diagonal grid, with couplers
    that fire in the pattern ABCDCDAB. One-qubit gates are absorbed."""
    last: dict[tuple[int, int], Hashable] = {}
    edges = []
    for cycle in range(cycles):
        layer = "ABCD".index("ABCDCDAB"[cycle % 8])
        for row, column in itertools.product(range(layer % 2, 8, 2), range(6)):
            other = column + row % 2 - layer // 2
            if 0 <= other < 6:
                gate = (cycle, row, column)
                for qubit in ((row, column), (row + 1, other)):
                    edges += [(last[qubit], gate)] if qubit in last else []
                    last[qubit] = gate
    return from_edges(edges)


def kings_subgraph(side: int) -> Structure:
    """Independent sets of a diluted king's graph: a label for each vertex, on many tensors."""
    generator = random.Random(2)
    sites = [s for s in itertools.product(range(side), repeat=2) if generator.random() < 0.8]
    present, moves = set(sites), [(0, 1), (1, -1), (1, 0), (1, 1)]
    pairs = [[(x, y), (x + i, y + j)] for x, y in sites for i, j in moves]
    return shuffled([[site] for site in sites] + [pair for pair in pairs if pair[1] in present])


def queens(side: int) -> Structure:
    """A chain of constraints along each row, column and diagonal of a chessboard."""
    return shuffled(
        [(x, y), (x, y, i, j), (x + i, y + j, i, j)]
        for x, y in itertools.product(range(side), repeat=2)
        for i, j in [(0, 1), (1, -1), (1, 0), (1, 1)]
    )
