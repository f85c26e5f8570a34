"""The CSV files of a summary: tidy, and unrounded."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from framework.summary.collect import Run
from framework.summary.groups import Case
from framework.summary.labels import shown, varied
from framework.summary.measures import Spread, measures_of, spread, tested
from framework.summary.operators import OperatorMeans, operator_means
from framework.summary.ranks import RankTest

_CASE = ("problem", "objective", "penalty", "assignment")
_FIGURES = ("fitness", "att", "d0", "d1", "d2", "dun", "route_time")
_EFFORT = ("generations", "evaluations", "search_seconds")
_SHOWN_ANYWAY = ("seed", "assignment", "algo.name", "algo.description", "objective.name", "dataset.name")


class Sheet(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]


def runs_sheet(runs: Sequence[Run], cases: Iterable[Case]) -> Sheet:
    """One row a run, with a column for each setting that varied."""
    labels = {run.folder: (*c.names, group.label) for c in cases for group in c.groups for run in group.runs}
    figures = list(dict.fromkeys([*_FIGURES, *_EFFORT, *(name for run in runs for name in run.figures)]))
    keys = sorted(key for key in varied(r.settings for r in runs if r.settings) if key not in _SHOWN_ANYWAY)
    header = ("run", "status", *_CASE, "group", "algo", "seed", *figures, "stopped_by", "fingerprint", "note")
    rows = (
        (
            run.folder,
            run.status,
            *labels.get(run.folder, (None,) * 5),
            run.settings.get("algo.name"),
            run.settings.get("seed"),
            *map(run.figures.get, figures),
            run.stopped_by,
            run.fingerprint,
            run.note,
            *(_setting(run.settings.get(key)) for key in keys),
        )
        for run in runs
    )
    return Sheet((*header, *keys), list(rows))


def spread_sheet(cases: Iterable[Case]) -> Sheet:
    """One row for each group and measure."""
    rows = []
    for case in cases:
        for group in case.groups:
            for measure in measures_of(case):
                values = group.values(measure.name)
                figures = spread(values, measure) if values else (None,) * 4
                counts = len(values), len(group.runs) - len(values)
                rows.append((*case.names, group.label, measure.name, *counts, *figures))
    return Sheet((*_CASE, "group", "measure", "runs", "left_out", *Spread._fields), rows)


def operator_sheet(cases: Iterable[Case]) -> Sheet:
    """One row for each group and operator, with its means in a run."""
    rows = [
        (*case.names, group.label, *means)
        for case in cases
        for group in case.groups
        for means in operator_means(group)
    ]
    return Sheet((*_CASE, "group", *OperatorMeans._fields), rows)


def comparison_sheet(compared: Iterable[tuple[Case, Sequence[RankTest]]]) -> Sheet:
    """One row for each pair of groups."""
    header = (*_CASE, "measure", "a", "b", "runs_a", "runs_b", "p", "p_holm", "a12", "effect", "better")
    rows = (
        (
            *case.names,
            tested(case).name,
            c.a.label,
            c.b.label,
            len(c.a.values(tested(case).name)),
            len(c.b.values(tested(case).name)),
            c.p,
            c.p_holm,
            c.a12,
            c.effect,
            c.better and c.better.label,
        )
        for case, comparisons in compared
        for c in comparisons
    )
    return Sheet(header, list(rows))


def _setting(value: Any) -> Any:
    return shown(value) if isinstance(value, list | bool) else value
