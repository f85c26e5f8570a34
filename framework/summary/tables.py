"""The tables and sentences of a summary, rounded for people to read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from framework.summary.collect import Run
from framework.summary.formats import Table
from framework.summary.groups import Case, Group
from framework.summary.measures import Measure, measures_of, spread
from framework.summary.ranks import LEVEL, RankTest, too_few_runs


def census(runs: Sequence[Run]) -> str:
    """How many runs there are of each status."""
    counts = Counter({"finished": 0})
    counts.update(run.status for run in runs)
    parts = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    return f"{len(runs):,} run{'s' if len(runs) > 1 else ''}: {parts}."


def left_out_table(runs: Iterable[Run]) -> Table:
    return Table(("Run", "Status", "Why"), [[(run.folder, run.status, run.note) for run in runs]], range(0))


def spread_table(groups: Sequence[Group], measures: Iterable[Measure]) -> Table:
    sections = []
    for measure in measures:
        rows: list[Sequence[str]] = []
        for group in groups:
            values = group.values(measure.name)
            figures = spread(values, measure) if values else (math.nan,) * 4
            cells = ["" if math.isnan(figure) else f"{figure:z.{measure.decimals}f}" for figure in figures]
            rows.append(("" if rows else measure.name, group.label, _runs(group), *cells))
        sections.append(rows)
    return Table(("Measure", "Group", "Runs", "Best", "Worst", "Mean", "SD"), sections, range(2, 7))


def comparison_table(comparisons: Iterable[RankTest]) -> Table:
    rows = [
        (
            c.a.label,
            c.b.label,
            _p(c.p),
            _p(c.p_holm),
            f"{c.a12:.2f}",
            c.effect,
            "-" if c.better is None else "A" if c.better is c.a else "B",
        )
        for c in comparisons
    ]
    return Table(("A", "B", "p", "Holm p", "A12", "Effect", "Better"), [rows], range(2, 5))


def comparison_note(case: Case, comparisons: Sequence[RankTest]) -> str:
    count = len(comparisons)
    note = (
        f"Two-sided Mann-Whitney U test of {measures_of(case)[0].name}, with Holm's correction for "
        f"{count:,} pair{'s' if count > 1 else ''}, at the level {LEVEL}. "
        "A12 is the chance that a run of A beats a run of B."
    )
    if too_few_runs(comparisons):
        note += " There are too few runs to show any difference: add seeds."
    return note


def reference_note(case: Case) -> list[str]:
    """The sentence that states the reference point, if the case has one."""
    if not (case.front and case.sampled):
        return []
    figures = case.sampled[0].finished[0].figures
    att, route_time = figures["reference_att"], figures["reference_route_time"]
    return [f"The hypervolume's reference point is ATT {att:g}, route time {route_time:g}."]


def case_notes(case: Case) -> list[str]:
    """What a reader must know to take the case's figures rightly."""
    notes = reference_note(case)
    if any("/" in _runs(group) for group in case.groups):
        notes.append("Under Runs, a/b means that a of b finished. Only those count.")
    return notes


def _runs(group: Group) -> str:
    finished, tried = len(group.finished), sum(run.status != "duplicate" for run in group.runs)
    return str(finished) if finished == tried else f"{finished}/{tried}"


def _p(value: float) -> str:
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"
