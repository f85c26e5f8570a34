"""Other people's figures for a benchmark, offered only where they mean the same as the run's."""

from __future__ import annotations

import csv
import logging
import math
import os
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from framework.extension.operator import is_built_in
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Metrics, Penalty
from framework.readers.data_folders import data_folders

log = logging.getLogger(__name__)

_PAPER = "The memetic algorithm paper"


class PublishedResult(NamedTuple):
    """One published result. What its source does not give is NaN."""

    source: str
    remark: str
    metrics: Metrics
    credit: str


class PublishedFigures(NamedTuple):
    """What the report sets beside a network on a benchmark."""

    same_penalty: list[PublishedResult]
    standard_penalty: list[PublishedResult]  # The records, if the run has another penalty.
    withheld: str  # Why there are none, on a benchmark.


def comparison(problem: Problem, result: Result) -> PublishedFigures:
    dataset = benchmark(problem)
    reason = _difference(problem, result) if dataset else ""
    if not dataset or reason:
        return PublishedFigures([], [], reason)
    penalty, records = Penalty(**result.settings["penalty"]).name, _records(dataset, problem.rules.routes)
    if penalty == "standard":
        return PublishedFigures(records, [], "")
    paper = _paper_results(dataset, problem.rules.routes) if penalty == "scenario1" else []
    records = [record for record in records if not paper or record.source != _PAPER]
    return PublishedFigures(paper, records if "standard" in result.att_by_penalty else [], "")


def benchmark(problem: Problem) -> str | None:
    """The dataset whose stops, links, demand and rules the problem has, whatever it is called."""
    known = {row["fingerprint"]: row["dataset"] for row in _shipped("published_problems.csv")}
    return known.get(problem.fingerprint)


def paper_rows(table: int, dataset: str, routes: int) -> list[dict[str, str]]:
    """The rows of the paper's Table 5, 6 or 7 for one problem, digit for digit as it prints them."""
    return [
        row
        for row in _shipped(f"paper_table{table}.csv")
        if (row.pop("dataset", dataset), row.pop("routes", str(routes))) == (dataset, str(routes))
    ]


def front_points(problem: Problem, result: Result) -> dict[str, list[tuple[float, float]]]:
    """(Route time, ATT) by source, from the user's `published/fronts.csv`. The project does not ship it."""
    dataset, standard = benchmark(problem), Penalty(**result.settings["penalty"]).name == "standard"
    # The file does not say how many routes a point has, and Mandl's network has four usual numbers.
    if (
        dataset in (None, "mandl")
        or not standard
        or _difference(problem, result)
        or not (path := _fronts_file())
    ):
        return {}
    points: dict[str, list[tuple[float, float]]] = {}
    try:
        for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(), restval=""):
            if row["dataset"] == dataset:
                points.setdefault(row["source"], []).append((float(row["route_time"]), float(row["att"])))
    except (OSError, ValueError, KeyError, csv.Error) as error:
        log.warning(
            "The report leaves out the published front: %s cannot be read (%r). "
            "It needs the columns dataset, att, route_time and source.",
            path,
            error,
        )
        return {}
    return points


def _difference(problem: Problem, result: Result) -> str:
    """What, beside the penalty, sets the run's model or rules apart from those of the published figures."""
    settings = result.settings
    evaluators = [used["source"] for used in result.plugins if used["kind"] == "evaluator"]
    differences = {
        "have no waiting time or fleet": problem.service or "service" in result.problem,
        "keep none of this run's own constraints": settings.get("constraints"),
        "hold for the built-in evaluators": not all(map(is_built_in, evaluators)),
        "hold for assignment=fastest": settings["assignment"] != "fastest",
    }
    return next((words for words, differs in differences.items() if differs), "")


def _records(dataset: str, routes: int) -> list[PublishedResult]:
    return [
        PublishedResult(row["source"], row["remark"], _metrics(row), row["credit"])
        for row in _shipped("published.csv")
        if (row["dataset"], int(row["routes"])) == (dataset, routes)
    ]


def _paper_results(dataset: str, routes: int) -> list[PublishedResult]:
    table = 5 if dataset == "mandl" else 6
    credit = f"Designing Urban Transit Network using Memetic Algorithm, Table {table}, as printed."
    return [
        PublishedResult(
            _PAPER, f"{row['statistic']} run", _metrics({"att": row.get("att1", ""), **row}), credit
        )
        for row in paper_rows(table, dataset, routes)
        if row["statistic"] in ("best", "worst")
    ]


def _metrics(row: Mapping[str, str]) -> Metrics:
    return Metrics(**{name: float(row.get(name) or math.nan) for name in Metrics._fields})


def _fronts_file() -> Path | None:
    """`published/fronts.csv` beside, or in, a folder where the datasets look for their files."""
    homes = (home for folder in data_folders() for home in (folder.parent, folder))
    return next(filter(os.path.isfile, (home / "published" / "fronts.csv" for home in homes)), None)


def _shipped(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(files("framework_data").joinpath(name).read_text("utf-8").splitlines()))
