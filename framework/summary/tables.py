"""The tables and sentences of a summary, rounded for people to read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

from framework.errors import listed
from framework.summary.collect import Run
from framework.summary.formats import Table
from framework.summary.groups import Case, Group
from framework.summary.measures import (
    Measure,
    own_measures,
    repeats,
    significant,
    spread,
    tested_figures,
)
from framework.summary.operators import operator_means
from framework.summary.ranks import LEVEL, RankTest, too_few_runs
from framework.summary.trade_offs import TradeOff


def status_counts(runs: Sequence[Run]) -> str:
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
            cells = [_figure(figure, measure.decimals) for figure in figures]
            rows.append(("" if rows else measure.name, group.label, _runs(group, len(values)), *cells))
        sections.append(rows)
    return Table(("Measure", "Group", "Runs", "Best", "Worst", "Mean", "SD"), sections, range(2, 7))


def operator_table(groups: Sequence[Group]) -> Table:
    """The operators that make offspring, by their means in a run."""
    sections = [
        [
            (
                group.label,
                f"{means.operator} ({means.slot})",
                f"{means.offspring:.1f}",
                f"{100 * means.infeasible / means.offspring:.1f}",
                f"{100 * means.unchanged / means.offspring:.1f}",
                f"{means.improvements:.1f}",
                f"{means.seconds:.2f}",
            )
            for means in operator_means(group)
            if means.offspring
        ]
        for group in groups
    ]
    header = ("Group", "Operator", "Offspring", "Infeasible %", "Unchanged %", "Improved", "Seconds")
    return Table(header, [rows for rows in sections if rows], range(2, 7))


def trade_off_table(trade_off: TradeOff) -> Table:
    rows = []
    for value, group in trade_off.points():
        att = spread(group.values("att"), Measure("att", "", 4))
        figures = (_figure(figure, 4) for figure in (att.best, att.mean, att.sd))
        rows.append(
            (value, group.label, _runs(group), f"{fmean(group.values(trade_off.cost)):.1f}", *figures)
        )
    cost = f"Mean {trade_off.cost.replace('_', ' ')}"
    return Table(
        (trade_off.setting, "Group", "Runs", cost, "Best ATT", "Mean ATT", "SD"), [rows], range(2, 7)
    )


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
    count, (name, *later) = len(comparisons), tested_figures(case)
    ties = ", its ties broken by the objective's later values" if later else ""
    note = (
        f"Two-sided Mann-Whitney U test of {name}{ties}, with Holm's correction for "
        f"{count:,} pair{'s' if count > 1 else ''}, at the level {LEVEL}. "
        "A12 is the chance that a run of A beats a run of B."
    )
    if case.measure not in (None, name, f"-{name}"):
        note += f" These runs have no {str(case.measure).removeprefix('-')}."
    if name == "fitness" and any(f"fitness_{len(later) + 2}" in run.figures for run in case.finished):
        note += " Some runs were stored without their objective's later values, so those break no ties."
    if too_few_runs(comparisons):
        note += " There are too few runs to show any difference: add seeds."
    return note


def reference_note(case: Case) -> list[str]:
    """The sentence that states the reference point, if the case has one."""
    if not (case.front and case.sampled):
        return []
    run, words = case.finished[0], {"att": "ATT", "route_time": "route time"}
    point = ", ".join(
        f"{words.get(name, name)} {run.figures[f'reference_{name}']:g}" for name in run.objectives
    )
    return [f"The hypervolume's reference point is {point}."]


def case_notes(case: Case) -> list[str]:
    """What a reader must know to take the case's figures rightly."""
    notes = reference_note(case)
    notes += [f"The fitness is {name}, which is not shown again." for name in repeats(case)]
    if unimproved := [group.label for group in case.sampled if _never_improved(group)]:
        notes.append(f"No run improved on its starting fitness in: {listed(unimproved)}.")
    if lower := [measure.name for measure in own_measures(case) if not measure.higher_is_better]:
        notes.append(f"Lower counts as better for {listed(lower)}. measure=-{lower[-1]} turns that round.")
    if case.front and own_measures(case):
        notes.append("Your measures are those of each run's own result, which is one point of its front.")
    if any("/" in _runs(group) for group in case.groups):
        notes.append("Under Runs, a/b means that a of b finished. Only those count.")
    if any(
        len(group.values(one.name)) < len(group.finished)
        for one in own_measures(case)
        for group in case.groups
    ):
        notes.append("Some runs lack a measure of yours. Its rows count only the runs that have it.")
    return notes


def _figure(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else f"{value:z.{decimals}f}"


def _never_improved(group: Group) -> bool:
    runs = [run.figures for run in group.finished]
    return all(
        "gain" in run and significant(run["start_fitness"]) == significant(run["fitness"]) for run in runs
    )


def _runs(group: Group, counted: int | None = None) -> str:
    finished = len(group.finished) if counted is None else counted
    tried = sum(run.status != "duplicate" for run in group.runs)
    return str(finished) if finished == tried else f"{finished}/{tried}"


def _p(value: float) -> str:
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"
