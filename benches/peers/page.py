"""Writes the benchmarks page and its plots from the comparisons' tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from harness import Cell, Table, Target
from matplotlib import rc_context
from matplotlib.figure import Figure

HEAD = """\
# Benchmarks

`python3 benches/peers/run.py` installs the peers, runs each beside treefold on one thread unless
a table says otherwise, and writes this page. Name topics (`run.py kernels`) to redo only those,
and add `--full` for the runs that take many minutes. It needs Debian or a system with the same
packages. `cargo bench` times treefold alone. [The comparison](comparison.md) says what the
figures mean for choosing a tool.
"""


def text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.3g}"
    return str(cell).replace("|", "\\|")


def markdown_table(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "".join("| " + " | ".join(map(text, line)) + " |\n" for line in lines)


def target_row(target: Target) -> list[Cell]:
    unit = target.unit if target.unit in ("×", "%", "") else f" {target.unit.strip()}"
    goal = f"{'at most' if target.at_most else 'at least'} {target.goal:.3g}{unit}"
    verdict = "met" if target.is_met() else "**missed**"
    return [target.work, text(float(target.figure)) + unit, goal, verdict]


def draw(table: Table, column: str, path: Path) -> None:
    """Bars from 1 on a logarithmic scale, so that a loss points the other way."""
    at = table.columns.index(column)
    bars = [(str(row[0]), ratio) for row in table.rows if isinstance(ratio := row[at], float)]
    ratios = [ratio for _, ratio in bars]
    style = {"svg.fonttype": "none", "svg.hashsalt": "treefold", "text.parse_math": False}
    with rc_context(style):
        figure = Figure(figsize=(7.5, 0.9 + 0.28 * len(bars)), layout="constrained")
        axes = figure.subplots()
        colours = ["#2a7ab0" if ratio >= 1 else "#c8553d" for ratio in ratios]
        drawn = axes.barh(range(len(bars)), [r - 1 for r in ratios], left=1, color=colours)
        axes.bar_label(drawn, [f"{text(ratio)}×" for ratio in ratios], padding=3)
        axes.set_yticks(range(len(bars)), [name.replace("`", "") for name, _ in bars])
        axes.set(xscale="log", xlabel=column, xlim=(min(1, *ratios) / 2, max(1, *ratios) * 3))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False)
        axes.axvline(1, color="black", linewidth=0.8)
        axes.invert_yaxis()
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def section(table: Table, docs: Path) -> str:
    parts = [f"### {table.title}\n", table.method.strip() + "\n"]
    if table.rows:
        parts.append(markdown_table(table.columns, table.rows))
    if table.plot is not None:
        name = "pictures/" + re.sub(r"\W+", "-", table.title.lower()).strip("-") + ".svg"
        (docs / "pictures").mkdir(exist_ok=True)
        draw(table, table.plot, docs / name)
        parts.append(f"![{table.title}: {table.plot}]({name})\n")
    if table.targets:
        rows = [target_row(target) for target in table.targets]
        parts.append(markdown_table(["target", "measured", "goal", ""], rows))
    return "\n".join(parts)


def rewrite(
    docs: Path, headings: Sequence[str], heading: str, machine: str, tables: Sequence[Table]
) -> None:
    """Replaces one topic's part of the page, and keeps the others as they are."""
    path = docs / "benchmarks.md"
    old = re.split(r"^## (.*)\n", path.read_text() if path.exists() else "", flags=re.MULTILINE)
    parts = dict(zip(old[1::2], old[2::2], strict=True))
    parts[heading] = "\n".join([machine + "\n", *(section(table, docs) for table in tables)])
    topics = [f"## {name}\n\n{parts[name].strip()}\n" for name in headings if name in parts]
    path.write_text("\n".join([HEAD, *topics]))
