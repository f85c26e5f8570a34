"""Scores a file of route sets, and writes the scores to a run folder."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from framework.files import csv_text, write_atomically
from framework.model.network import measure_columns
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.readers.route_files import read_route_sets
from framework.runs.folder import RunFolder
from framework.runs.pages import Outputs, write_pages
from framework.runs.record import RunRecord
from framework.runs.result_file import write_result
from framework.search.outcome import evaluated
from framework.search.setup import RunSetup
from framework.search.variant import Variant


class Scores(NamedTuple):
    record: RunRecord
    titles: list[str]
    results: list[Result]
    variant: Variant


def score_file(variant: Variant, file: Path | None) -> Scores:
    """Without a file, the problem is scored as it runs today."""
    run, settings = RunSetup(variant), variant.settings
    if file is None:
        titles, results = ["Today"], [variant.without_routes(run)]
    else:
        sets = read_route_sets(file, variant.given.city, (settings.dataset or {}).get("encoding"))
        titles = [title for title, _ in sets]
        results = [evaluated(run, routes, finished=at == 0) for at, (_, routes) in enumerate(sets)]
    return Scores(RunRecord.of(variant.given, settings, file, "evaluate"), titles, results, variant)


def write_scores(scores: Scores, folder: RunFolder, outputs: Outputs, again: bool) -> None:
    """`scores.csv` has every set, and the other files the first. `again` admits the same scores once more."""
    record = folder.begin(scores.record, again)
    folder.remove("error.txt")
    served = "service" in scores.results[0].problem
    names = (name for result in scores.results for name in result.measures)
    columns = measure_columns(names, ("title", "feasible", "violations"))
    rows = [
        (
            title,
            *result.metrics,
            *[(result.service or {}).get("buses")] * served,
            *map(result.measures.get, columns),
            result.feasible,
            " ".join(result.violations),
        )
        for title, result in zip(scores.titles, scores.results, strict=True)
    ]
    header = ("title", *Metrics._fields, *["buses"] * served, *columns.values(), "feasible", "violations")
    write_atomically(folder.path / "scores.csv", csv_text(header, rows))
    first = replace(scores.results[0], evaluations=len(rows))
    write_result(first, folder.path, record.command)
    write_pages(
        scores.variant, first, folder.path, record.command, outputs.report is not False, outputs.formats
    )
