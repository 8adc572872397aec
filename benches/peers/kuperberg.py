"""Kuperberg's invariant: beside GAP and a backtracking counter, on whole tables, and at scale."""

from __future__ import annotations

import csv
import json
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

import regina
import snappy
from harness import ROOT, Bench, Run, Table, Target

DATA = ROOT / "tests" / "data"
HYPERBOLIC = ("hodgson-weeks", "hyperbolic", "knot-surgery")
GIB = 2**30

Row = dict[str, str]

# GAP has no call that counts all homomorphisms, so this goes through the surjections on each
# subgroup. It prints the count and the nanoseconds for that sum alone.
GAP_PROGRAM = """
G := AlternatingGroup(5);;
subgroups := List(Filtered(ConjugacyClassesSubgroups(G), c -> Size(Representative(c)) > 1),
    c -> [Representative(c), Size(c) * Size(AutomorphismGroup(Representative(c)))]);;
Count := function(rank, words)
    local free, F, start, count;
    free := FreeGroup(rank);
    F := free / List(words, w -> AssocWordByLetterRep(FamilyObj(One(free)), w));
    start := NanosecondsSinceEpoch();
    count := 1 + Sum(subgroups, s -> s[2] * Length(GQuotients(F, s[1])));
    Print("RESULT ", count, " ", NanosecondsSinceEpoch() - start, "\\n");
end;;
Count(2, [[1, 1], [2, 2, 2]]);;
"""


@dataclass
class Presentation:
    generators: int
    relators: list[list[int]]
    """Letters are +g or -g, for g from 1. The shortest relators come first."""


def rows(path: str) -> list[Row]:
    lines = (DATA / path).read_text().splitlines()
    return list(csv.DictReader((x for x in lines if not x.startswith("#")), delimiter="\t"))


def presentation(row: Row) -> Presentation:
    """Regina's simplified presentation, which the peers get for free."""
    triangulation = regina.Triangulation3.fromIsoSig(row["isosig"])
    group = triangulation.group()
    words = [
        [
            (term.generator + 1) * (1 if term.exponent > 0 else -1)
            for term in group.relation(number).terms()
            for _ in range(abs(term.exponent))
        ]
        for number in range(group.countRelations())
    ]
    return Presentation(group.countGenerators(), sorted(words, key=len))


def invariants(bench: Bench, manifolds: list[Row], *arguments: str | Path) -> Run:
    listing = bench.scratch / "manifolds.sig"
    listing.write_text("".join(row["isosig"] + "\n" for row in manifolds))
    return bench.treefold("invariant", listing, "--json", *arguments)


def check(found: object, expected: str, what: str) -> None:
    if expected and str(found) != expected:
        raise AssertionError(f"{what}: {found} instead of {expected}")


def our_seconds(bench: Bench, row: Row, group: str) -> float:
    """The time for one entry of a batch of copies, each computed from its signature."""
    once = invariants(bench, [row], "-a", group)
    check(once.json()[0]["value"], row[f"hom_{group}"], f"treefold on {row['name']}")
    copies = min(50, int(0.15 / once.seconds))
    if copies < 2:
        return once.seconds
    return invariants(bench, [row] * copies, "-a", group).seconds / copies


def gap_seconds(bench: Bench, row: Row) -> float | None:
    """Nothing if GAP fails, as `GQuotients` does on a few inputs, or takes over 20 s."""
    given = presentation(row)
    program = GAP_PROGRAM + f"Count({given.generators}, {given.relators});;\nQUIT;\n"
    try:
        output = bench.run("gap", "-q", "-T", stdin=program, timeout=20).stdout
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return None
    results = [line.split() for line in output.splitlines() if line.startswith("RESULT")]
    if len(results) < 2:
        return None
    check(results[1][1], row["hom_A5"], f"GAP on {row['name']}")
    return int(results[1][2]) / 1e9


def beside_gap(bench: Bench) -> Table:
    version = bench.run("gap", "-q", stdin="Print(GAPInfo.Version); QUIT;").stdout.strip()
    table = Table(
        "Homomorphisms to A5, beside GAP",
        f"The census's hyperbolic manifolds and knot surgeries. GAP {version} sums `GQuotients` "
        "over the subgroups, on Regina's simplified presentation; only that sum is timed, after a "
        "warm-up. treefold's time is for one entry of a batch of up to 50 copies, from the "
        "signature on. Manifolds on which GAP fails or takes over 20 s are left out.",
        ["manifold", "GAP (ms)", "treefold (ms)", "ratio"],
        shows_rows=False,
        plot="ratio",
    )
    ratios = []
    for row in rows("manifolds/census.tsv"):
        if row["family"] in HYPERBOLIC:
            theirs, ours = gap_seconds(bench, row), our_seconds(bench, row, "A5")
            if theirs is None:
                table.rows.append([row["name"], None, 1e3 * ours, None])
            else:
                ratios.append(theirs / ours)
                table.rows.append([row["name"], 1e3 * theirs, 1e3 * ours, ratios[-1]])
    table.targets.append(Target("median speed-up", statistics.median(ratios), 10))
    return table


def multiplication_table(bench: Bench, group: str) -> str:
    algebra = json.loads(bench.treefold("hopf", "new", group).stdout)
    products = (str(entry[2]) for entry in sorted(algebra["multiplication"]))
    return f"{algebra['dimension']} {' '.join(products)}\n"


def backtracking_seconds(
    bench: Bench, program: Path, group_table: str, row: Row, limit: float
) -> tuple[float, str | None]:
    """The time and the count, or the limit and nothing."""
    given = presentation(row)
    words = "\n".join(" ".join(map(str, [len(word), *word])) for word in given.relators)
    problem = f"{group_table}{given.generators} {len(given.relators)}\n{words}\n"
    try:
        count, seconds = bench.run(program, stdin=problem, timeout=limit).stdout.split()
    except subprocess.TimeoutExpired:
        return limit, None
    return float(seconds), count


def beside_backtracking(bench: Bench) -> Table:
    limit = 20 if bench.full else 1.5
    table = Table(
        "Homomorphisms, beside a backtracking counter",
        "`benches/peers/backtrack.c` has a multiplication table, takes the first generator up to "
        "conjugacy and tests each relator as soon as it can, on Regina's simplified presentation. "
        f"It is stopped at {limit} s or three times our time, which then counts as its time. The "
        "groups are A5 and PSL2_7, on each row of the tests' census and ladder.",
        [],
        shows_rows=False,
    )
    program = bench.compile(Path(__file__).with_name("backtrack.c"))
    shares, leads, ratios = [], [], []
    for group in ("A5", "PSL2_7"):
        group_table = multiplication_table(bench, group)
        for row in rows("manifolds/census.tsv") + rows("manifolds/ladder.tsv"):
            ours = our_seconds(bench, row, group)
            patience = max(limit, 3 * ours)
            theirs, count = backtracking_seconds(bench, program, group_table, row, patience)
            if count is not None:
                check(count, row[f"hom_{group}"], f"backtracking on {row['name']}")
            shares.append(ours / (10 * theirs + 0.05))
            ratios.append(theirs / ours)
            if theirs > 1:
                leads.append(theirs / ours)
    table.targets += [
        Target("median speed-up", statistics.median(ratios), 0),
        Target("our time over (10 × backtracking + 50 ms), at worst", max(shares), 1, at_most=True),
        Target("least speed-up where it needs over 1 s", min(leads), 1),
    ]
    return table


def census_seconds(bench: Bench) -> float:
    census = rows("manifolds/census.tsv")
    groups = [key.removeprefix("hom_") for key in census[0] if key.startswith("hom_")]
    run = invariants(bench, census, *(word for group in groups for word in ("-a", group)))
    cells = [(row, group) for row in census for group in groups]
    for (row, group), result in zip(cells, run.json(), strict=True):
        check(result["value"], row[f"hom_{group}"], f"{group} on {row['name']}")
    return run.seconds


def stored_values_seconds(bench: Bench) -> float:
    seconds = 0.0
    stored = rows("hopf/values.tsv")
    for name in sorted({row["algebra"] for row in stored}):
        mine = [row for row in stored if row["algebra"] == name]
        for column, flags in (("value", []), ("value_reversed", ["--reverse"])):
            run = invariants(bench, mine, "-a", DATA / "hopf" / "algebras" / f"{name}.json", *flags)
            for row, result in zip(mine, run.json(), strict=True):
                check(result["value"], row[column], f"{name} on {row['manifold']}")
            seconds += run.seconds
    return seconds


def kac_paljutkin_seconds(bench: Bench, knots: bool) -> float:
    census = rows("manifolds/census.tsv")
    census = [row for row in census if (row["family"] == "knot-surgery") == knots]
    run = invariants(bench, census, "-a", "kac-paljutkin")
    values: dict[str, str] = {}
    for row, result in zip(census, run.json(), strict=True):
        first = values.setdefault(row["name"].split("~")[0], result["value"])
        check(result["value"], first, f"kac-paljutkin on {row['name']}")
    return run.seconds


def loading_seconds(bench: Bench) -> float:
    file = bench.scratch / "order-1000.json"
    file.write_text(bench.treefold("hopf", "new", "D500").stdout)
    return bench.treefold("hopf", "check", file).seconds


def large_group_runs(bench: Bench) -> list[Run]:
    """One run for each group, on all the rows of the table."""
    table, runs = rows("manifolds/large-groups.tsv"), []
    for key in (key for key in table[0] if key.startswith("hom_")):
        runs.append(invariants(bench, table, "-a", key.removeprefix("hom_")))
        for row, result in zip(table, runs[-1].json(), strict=True):
            check(result["value"], row[key], f"{key} on {row['name']}")
    return runs


def slowest_knot_seconds(bench: Bench) -> float:
    times = []
    for row in rows("manifolds/knots.tsv"):
        for key in (key for key in row if key != "manifold" and row[key]):
            run = bench.treefold("invariant", row["manifold"], "-a", key.removeprefix("hom_"))
            check(run.stdout.strip(), row[key], f"{key} on {row['manifold'][:40]}")
            times.append(run.seconds)
    return max(times)


def closed_census_seconds(bench: Bench) -> float:
    signatures = [
        {"isosig": manifold.triangulation_isosig(ignore_orientation=False)}
        for manifold in snappy.OrientableClosedCensus
    ]
    return invariants(bench, signatures, "-a", "A5", "-a", "kac-paljutkin").seconds


def whole_tables(bench: Bench) -> Table:
    table = Table(
        "Whole tables of invariants",
        "Whole runs of the command on one thread. Every known value is checked.",
        [],
        shows_rows=False,
    )
    ladder = [invariants(bench, [row], "-a", "A5") for row in rows("manifolds/ladder.tsv")]
    large = large_group_runs(bench)
    for work, seconds, goal in [
        (
            "SnapPy's 11,031 closed manifolds, A5 and Kac–Paljutkin",
            closed_census_seconds(bench),
            12.75,
        ),
        ("the slowest value of the table of knots", slowest_knot_seconds(bench), 10),
        ("six manifolds, slowest of A7, A8, M11, M12, PSL2_31", max(r.seconds for r in large), 3),
        ("the census, twelve groups", census_seconds(bench), 60),
        ("A5 on the slowest ladder row", max(run.seconds for run in ladder), 10),
        ("Kac–Paljutkin on the census, less the knots", kac_paljutkin_seconds(bench, False), 60),
        ("Kac–Paljutkin on all 11 knot surgeries", kac_paljutkin_seconds(bench, True), 60),
        ("13 algebras on 21 manifolds, both orientations", stored_values_seconds(bench), 30),
        ("load and check a group algebra of dimension 1,000", loading_seconds(bench), 2),
    ]:
        table.targets.append(Target(work, seconds, goal, "s", at_most=True))
    peak = max(run.peak_bytes for run in ladder) / GIB
    table.targets.append(Target("A5 on the largest ladder row", peak, 2, "GiB", at_most=True))
    peak = max(run.peak_bytes for run in large) / 2**20
    table.targets.append(Target("those five groups' peak", peak, 512, "MiB", at_most=True))
    return table


def growth(bench: Bench) -> Table:
    prime = 2**31 - 1
    table = Table(
        "Growth at bounded treewidth",
        f"A5 on a surface times a circle, in GF({prime}): the best of five whole runs.",
        [],
        shows_rows=False,
    )
    best = []
    for row in rows("manifolds/long.tsv"):
        runs = [invariants(bench, [row], "-a", "A5", "--field", f"GF({prime})") for _ in range(5)]
        run = min(runs, key=lambda run: run.seconds)
        check(run.json()[0]["value"], str(int(row["hom_A5"]) % prime), row["name"])
        best.append(run)
    short, long = best
    table.targets += [
        Target("time from genus 12 to 120", long.seconds / short.seconds, 10, at_most=True),
        Target("memory from genus 12 to 120", long.peak_bytes / short.peak_bytes, 10, at_most=True),
    ]
    return table


def compare(bench: Bench) -> list[Table]:
    return [beside_gap(bench), beside_backtracking(bench), whole_tables(bench), growth(bench)]
