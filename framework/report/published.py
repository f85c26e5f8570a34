"""Other people's figures for a benchmark, offered only where they mean the same as the run's."""

from __future__ import annotations

import csv
import logging
import math
import os
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Metrics, Penalty

log = logging.getLogger(__name__)


class PublishedResult(NamedTuple):
    """One published result. What its source does not give is NaN."""

    source: str
    remark: str
    metrics: Metrics
    credit: str


def benchmark(problem: Problem) -> str | None:
    """The dataset whose stops, links, demand and rules the problem has, whatever it is called."""
    known = {row["fingerprint"]: row["dataset"] for row in _shipped("published_problems.csv")}
    return known.get(problem.fingerprint)


def records(problem: Problem, result: Result) -> list[PublishedResult]:
    dataset = _comparable(problem, result)
    return [
        PublishedResult(
            row["source"],
            row["remark"],
            Metrics(*(float(row.get(name) or math.nan) for name in Metrics._fields)),
            row["credit"],
        )
        for row in _shipped("published.csv")
        if (row["dataset"], int(row["routes"])) == (dataset, problem.rules.routes)
    ]


def front_points(problem: Problem, result: Result) -> dict[str, list[tuple[float, float]]]:
    """(Route time, ATT) by source, from the user's `published/fronts.csv`. The project does not ship it."""
    dataset = _comparable(problem, result)
    # The file does not say how many routes a point has, and Mandl's network has four usual numbers.
    if dataset in (None, "mandl") or not (path := _fronts_file()):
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


def _fronts_file() -> Path | None:
    """`published/fronts.csv` beside, or in, the folder where the datasets look for their files."""
    if chosen := os.environ.get("FRAMEWORK_DATA"):
        data = Path(chosen).expanduser().resolve()
        homes = [data.parent, data]
    else:
        checkout = Path(__file__).resolve().parents[2]
        starts = [Path.cwd(), checkout] if (checkout / "pyproject.toml").is_file() else [Path.cwd()]
        homes = [start.parent / "shared" for start in starts]
    return next(filter(os.path.isfile, (home / "published" / "fronts.csv" for home in homes)), None)


def _comparable(problem: Problem, result: Result) -> str | None:
    """The benchmark, if the run costs trips as all the published figures do."""
    standard = Penalty(**result.settings["penalty"]) == Penalty.named("standard")
    return benchmark(problem) if standard and result.settings["assignment"] == "fastest" else None


def _shipped(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(files("framework_data").joinpath(name).read_text("utf-8").splitlines()))
