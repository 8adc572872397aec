"""Writes the benchmarks page and its plots from the comparisons' tables."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

from harness import Cell, Table, Target
from matplotlib import rc_context
from matplotlib.figure import Figure

HEAD = """\
# Benchmarks

`python3 benches/peers/run.py` installs the peers, runs each beside treefold, and writes this page
and its plots. It takes 25 to 50 minutes, and needs Debian or a system with the same packages.
Name topics (`run.py dense`) to redo only those, and add `--docs FOLDER` to write elsewhere. Work is
on one thread unless a line says otherwise. A speed-up is the peer's time over ours, and **bold**
marks those where we lose. [The comparison](comparison.md) says how to read the figures.
"""
LINE = 120


def text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 999.5 else f"{cell:.3g}"
    return str(cell).replace("|", "\\|")


def ratio_text(cell: Cell) -> str:
    if not isinstance(cell, float):
        return text(cell)
    return f"**{text(cell)}×**" if cell < 1 else f"{text(cell)}×"


def markdown_table(table: Table) -> str:
    formats = [ratio_text if column in table.ratios else text for column in table.columns]
    rows = [[show(cell) for show, cell in zip(formats, row, strict=True)] for row in table.rows]
    lines = [table.columns, ["---"] * len(table.columns), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def sentence(target: Target) -> str:
    if target.unit == "×" and not target.at_most:
        figure = ratio_text(float(target.figure))
    else:
        space = "" if target.unit in ("×", "%", "") else " "
        figure = text(float(target.figure)) + space + target.unit
    return f"{target.work[0].upper()}{target.work[1:]}: {figure}."


def paragraph(words: str) -> str:
    return textwrap.fill(" ".join(words.split()), LINE, break_on_hyphens=False)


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
        axes.set(xscale="log", xlabel="speed-up", xlim=(min(1, *ratios) / 2, max(1, *ratios) * 3))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False)
        axes.axvline(1, color="black", linewidth=0.8)
        axes.invert_yaxis()
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def blocks(table: Table, docs: Path) -> list[str]:
    """The method, the figures that no row has, the rows and the plot."""
    figures = [sentence(target) for target in table.targets if not target.is_in_table]
    if not table.shows_rows:
        parts = [paragraph(" ".join([f"**{table.title}.**", table.method, *figures]))]
    else:
        parts = [paragraph(" ".join([table.method, *figures])), markdown_table(table)]
    if table.plot is not None:
        name = "pictures/" + re.sub(r"\W+", "-", table.title.lower()).strip("-") + ".svg"
        (docs / "pictures").mkdir(exist_ok=True)
        draw(table, table.plot, docs / name)
        parts.append(f"![{table.title}: speed-up]({name})")
    return parts


def rewrite(
    docs: Path, headings: Sequence[str], heading: str, machine: str, tables: Sequence[Table]
) -> None:
    """Replaces one topic's part of the page. The others stay if they are from the same machine."""
    docs.mkdir(parents=True, exist_ok=True)
    path = docs / "benchmarks.md"
    old = re.split(r"^## (.*)\n", path.read_text() if path.exists() else "", flags=re.MULTILINE)
    parts = dict(zip(old[1::2], old[2::2], strict=True)) if machine in old[0] else {}
    parts[heading] = "\n\n".join(block for table in tables for block in blocks(table, docs))
    topics = [f"## {name}\n\n{parts[name].strip()}\n" for name in headings if name in parts]
    path.write_text("\n".join([f"{HEAD}{machine}\n", *topics]))
