"""Scores a file of route sets, and writes the scores to a run folder."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from framework.config.settings import Settings
from framework.files import csv_text, write_atomically
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.readers.route_files import read_route_sets
from framework.runs.folder import RunFolder
from framework.runs.pages import Outputs, write_pages
from framework.runs.record import RunRecord
from framework.runs.result_file import write_result
from framework.search.outcome import evaluated, evaluated_today
from framework.search.setup import RunSetup


class Scores(NamedTuple):
    record: RunRecord
    titles: list[str]
    results: list[Result]
    settings: Settings


def score_file(problem: Problem, settings: Settings, file: Path | None) -> Scores:
    """Without a file, a real network as it runs."""
    if file is None:
        today = evaluated_today(RunSetup(problem, settings))
        return Scores(RunRecord.of(problem, settings, task="evaluate"), ["Today"], [today], settings)
    sets = read_route_sets(file, problem.city, (settings.dataset or {}).get("encoding"))
    run = RunSetup(problem, settings)
    results = [evaluated(run, routes, timetable=at == 0) for at, (_, routes) in enumerate(sets)]
    return Scores(RunRecord.of(problem, settings, file), [title for title, _ in sets], results, settings)


def write_scores(problem: Problem, scores: Scores, folder: RunFolder, outputs: Outputs, again: bool) -> None:
    """`scores.csv` has every set, and the other files the first. `again` admits the same scores once more."""
    record = folder.begin(scores.record, again)
    folder.remove("error.txt")
    served = "service" in scores.results[0].problem
    rows = [
        (
            title,
            *result.metrics,
            *[(result.service or {}).get("buses")] * served,
            result.feasible,
            " ".join(result.violations),
        )
        for title, result in zip(scores.titles, scores.results, strict=True)
    ]
    header = ("title", *Metrics._fields, *["buses"] * served, "feasible", "violations")
    write_atomically(folder.path / "scores.csv", csv_text(header, rows))
    first = replace(scores.results[0], evaluations=len(rows))
    write_result(first, folder.path, record.command)
    write_pages(
        problem,
        scores.settings,
        first,
        folder.path,
        record.command,
        outputs.report is not False,
        outputs.formats,
    )
