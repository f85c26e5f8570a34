"""The paper's Tables 5-7 with our figures beside the published ones, and the end of its Figures 7-8."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from framework.model.result import Result
from framework.report.published import paper_rows
from framework.study.design import ALGORITHMS, Results
from framework.study.optima import Optima, optimum_cell
from framework.summary.formats import Table

Figures = Callable[[Result], Sequence[float]]


class StudyTable(NamedTuple):
    """A table, the name of its file, and what a reader must know of it."""

    name: str
    title: str
    note: str
    table: Table


def study_tables(results: Results, optima: Optima | None = None) -> list[StudyTable]:
    """The tables for which there are runs."""
    mandl = {case: runs for case, runs in results.items() if case.dataset == "mandl"}
    mumford = {case: runs for case, runs in results.items() if case not in mandl}
    ours = "Our best and worst rows are the `ma` runs with the lowest and the highest fitness."
    proved = [[str(case.routes), *map(optimum_cell, runs)] for case, runs in (optima or {}).items()]
    found = [
        StudyTable(
            "table5",
            "Table 5: Mandl",
            f"ATT-1 to ATT-3 score one network under each penalty scenario. {ours}",
            Table(
                ("Routes", "Source", "d0", "d1", "d2", "ATT-1", "ATT-2", "ATT-3"),
                list(_comparisons(5, mandl, _mandl_figures)),
                range(2, 8),
            ),
        ),
        StudyTable(
            "optima",
            "Table 5: the proved optima",
            "The least ATT of any route set. Each scenario has its own best network.",
            Table(("Routes", "ATT-1", "ATT-2", "ATT-3"), [proved] if proved else [], range(1, 4)),
        ),
        StudyTable(
            "table6",
            "Table 6: Mumford",
            f"Our ATT is under scenario 1, so it is no lower than with 5 minutes for every transfer. {ours}",
            Table(
                ("Dataset", "Source", "d0", "d1", "d2", "dun", "ATT"),
                list(_comparisons(6, mumford, _mumford_figures)),
                range(2, 7),
            ),
        ),
        StudyTable(
            "table7",
            "Table 7: mean seconds a run",
            "The paper's times are from a 2.2 GHz Core i7 laptop. Ours are whole searches, on one core each.",
            _times(results),
        ),
        StudyTable(
            "fitness",
            "Fitness after the last generation",
            "Mean and standard deviation of Eq. 1; lower is better. The paper gives this only as curves.",
            _fitness(results),
        ),
    ]
    return [one for one in found if one.table.sections]


def _mandl_figures(run: Result) -> list[float]:
    metrics = run.metrics
    return [metrics.d0, metrics.d1, metrics.d2, *(run.att_by_penalty[f"scenario{n}"] for n in (1, 2, 3))]


def _mumford_figures(run: Result) -> list[float]:
    metrics = run.metrics
    return [metrics.d0, metrics.d1, metrics.d2, metrics.dun, metrics.att]


def _comparisons(table: int, results: Results, figures: Figures) -> Iterator[list[list[str]]]:
    """For each case a section of published rows, then one of ours."""
    for case, runs in results.items():
        label = str(case.routes) if case.dataset == "mandl" else case.dataset
        rows = (list(row.values()) for row in paper_rows(table, case.dataset, case.routes))
        yield [[label, f"{source}, {kind}" if kind else source, *cells] for source, kind, *cells in rows]
        yield [
            [label, f"Ours, {kind}", *(f"{value:.{3 if kind == 'std' else 2}f}" for value in values)]
            for kind, values in _statistics(runs["ma"], figures)
        ]


def _statistics(runs: Sequence[Result], figures: Figures) -> Iterator[tuple[str, Sequence[float]]]:
    rows = [figures(run) for run in sorted(runs, key=lambda run: run.fitness)]
    if len(rows) == 1:
        yield "one run", rows[0]
        return
    columns = list(zip(*rows, strict=True))
    yield "best", rows[0]
    yield "worst", rows[-1]
    yield "mean", list(map(fmean, columns))
    yield "std", list(map(stdev, columns))


def _times(results: Results) -> Table:
    order, rows = ("ga", "hcls", "ma"), []
    for case, runs in results.items():
        (paper,) = paper_rows(7, case.dataset, case.routes)
        ours = (f"{fmean(run.search_seconds for run in runs[algo]):.2f}" for algo in order)
        rows.append([case.label, paper["pso"], *(paper[algo] for algo in order), *ours])
    header = ("Case", "PSO", *(f"Paper {algo.upper()}" for algo in order), *(f"Our {algo}" for algo in order))
    return Table(header, [rows], range(1, len(header)))


def _fitness(results: Results) -> Table:
    def spread(values: list[float]) -> str:
        return f"{fmean(values):.2f}" + (f" ± {stdev(values):.2f}" if len(values) > 1 else "")

    rows = [
        [
            case.label,
            str(case.runs),
            spread([run.history[0]["best"] for run in runs["ma"]]),
            *(spread([run.fitness for run in runs[algo]]) for algo in ALGORITHMS),
        ]
        for case, runs in results.items()
    ]
    return Table(("Case", "Runs", "At the start", *ALGORITHMS), [rows], range(1, 6))
