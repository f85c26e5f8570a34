"""What the plots show, as series that both the page and the figures draw."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from framework.model.problem import Problem
from framework.model.result import Network, Result
from framework.report.published import front_points

ATT = "Average travel time (minutes)"
ROUTE_TIME = "Route time (minutes)"
SHARES = (
    ("Direct", "#14507d"),
    ("1 transfer", "#4f9bcb"),
    ("2 transfers", "#f2b84b"),
    ("More, or no way", "#c8402f"),
)
_OURS, _FAINT, _INK = "#1565c0", "#9aa7b4", "#1c2733"
_THEIRS = ("#f08c00", "#12925a", "#7b3fb5", "#e0559f")
_MOST_POINTS = 600


class Series(NamedTuple):
    """Points joined by a line or by steps, or standing alone as dots or rings."""

    name: str
    points: list[tuple[float, float]]
    colour: str
    style: Literal["line", "steps", "dots", "rings"]


class Chart(NamedTuple):
    """Series of finite points, drawn in this order."""

    x_label: str
    y_label: str
    series: list[Series]


def convergence(result: Result) -> list[Chart]:
    """The fitness by generation, and a figure of the best network that the fitness does not show."""

    def series(name: str, column: str, colour: str, style: Literal["line", "steps"]) -> Series:
        points = _finite((row["generation"], row[column]) for row in result.history)
        return Series(name, _thinned(points), colour, style)

    if len(result.history) < 2:
        return []
    objective = result.settings["objective"]["name"]
    fitness = [series("Population mean", "mean", _FAINT, "line"), series("Best", "best", _OURS, "steps")]
    label, column = (ROUTE_TIME, "route_time") if objective == "passenger" else (ATT, "att")
    best = "Network with the lowest ATT" if result.front else "Best network"
    charts = [
        Chart("Generation", f"Fitness (objective={objective})", fitness),
        Chart("Generation", label, [series(best, column, _OURS, "steps")]),
    ]
    return [chart for chart in charts if any(series.points for series in chart.series)]


def trade_off(problem: Problem, result: Result) -> Chart | None:
    """The run's front, over the published points and beside today's network."""

    def costs(networks: Iterable[Network | Result]) -> list[tuple[float, float]]:
        return _finite((network.metrics.route_time, network.metrics.att) for network in networks)

    if not result.front:
        return None
    series = [
        Series(source, _finite(points), _THEIRS[number % len(_THEIRS)], "dots")
        for number, (source, points) in enumerate(
            sorted(front_points(problem, result).items(), key=lambda item: -len(item[1]))
        )
    ]
    series.append(Series("This run", costs(result.front), _OURS, "dots"))
    series.append(Series("Knee", costs([result]), _INK, "rings"))
    if result.before:
        series.append(Series("Today", costs([result.before]), "#c8402f", "rings"))
    return Chart(ROUTE_TIME, ATT, [one for one in series if one.points])


def _finite(points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    return [(x, y) for x, y in points if math.isfinite(x) and math.isfinite(y)]


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Evenly spaced points, with the first and the last."""
    return points[: -1 : len(points) // _MOST_POINTS + 1] + points[-1:]
