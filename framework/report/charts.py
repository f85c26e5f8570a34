"""What the plots show, as series that both the page and the figures draw."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

from framework.errors import FrameworkError
from framework.model.front import knee
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.report.published import front_points

AXIS_LABELS = {"att": "Average travel time (minutes)", "route_time": "Route time (minutes)", "buses": "Buses"}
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


class Share(NamedTuple):
    """The percentage of trips with so many transfers."""

    label: str
    colour: str
    percent: float


def shares(metrics: Metrics) -> list[Share]:
    return [
        Share("Direct", "#14507d", metrics.d0),
        Share("1 transfer", "#4f9bcb", metrics.d1),
        Share("2 transfers", "#f2b84b", metrics.d2),
        Share("More, or no way", "#c8402f", metrics.dun),
    ]


def objective_name(result: Result) -> str:
    """The `objective` setting as it is typed."""
    name = result.settings["objective"]["name"]
    return name if isinstance(name, str) else f"[{','.join(name)}]"


def chosen_name(result: Result) -> str:
    return "Knee" if result.front and chosen_point(result) is knee(result.front) else "Chosen network"


def chosen_point(result: Result) -> Network | None:
    """The point of the front that the rest of the result is about."""
    alike = (point for point in result.front if tuple(point.routes) == tuple(result.routes))
    # What follows a search may have changed its headways.
    return min(
        alike,
        key=lambda p: (p.headways != result.headways, abs(p.metrics.att - result.metrics.att)),
        default=None,
    )


def convergence(result: Result) -> list[Chart]:
    """The fitness by generation, and a figure of the best network that the fitness does not show."""

    def series(name: str, column: str, colour: str, style: Literal["line", "steps"]) -> Series:
        points = _finite((row["generation"], row[column]) for row in result.history)
        return Series(name, _thinned(points), colour, style)

    if len(result.history) < 2:
        return []
    named = result.settings["objective"]["name"]
    objective = named if isinstance(named, str) else named[0]
    fitness = [series("Population mean", "mean", _FAINT, "line"), series("Best", "best", _OURS, "steps")]
    by_att = all(row["best"] == row["att"] for row in result.history)
    column = "route_time" if by_att else "att"
    best = f"Network with the lowest {'ATT' if by_att else objective}" if result.front else "Best network"
    charts = [
        Chart("Generation", f"Fitness (objective={objective})", fitness),
        Chart("Generation", AXIS_LABELS[column], [series(best, column, _OURS, "steps")]),
    ]
    if result.certified:
        ends = [(result.history[at]["generation"], result.certified["att"]) for at in (0, -1)]
        charts[0 if by_att else 1].series.append(Series("Certified bound", ends, _THEIRS[1], "line"))
    return [chart for chart in charts if any(series.points for series in chart.series)]


def trade_offs(problem: Problem, result: Result) -> list[Chart]:
    """The run's front, for each two of its objectives."""
    pairs = combinations(range(len(result.objectives)) if result.front else (), 2)
    return [_trade_off(problem, result, *pair) for pair in pairs]


def _trade_off(problem: Problem, result: Result, first: int, second: int) -> Chart:
    """Over the published points, and beside today's network."""

    def points(front: Iterable[Network]) -> list[tuple[float, float]]:
        return _finite((point.objectives[second], point.objectives[first]) for point in front)

    up, across = result.objectives[first], result.objectives[second]
    known = front_points(problem, result) if (up, across) == ("att", "route_time") else {}
    series = [
        Series(source, _finite(theirs), _THEIRS[number % len(_THEIRS)], "dots")
        for number, (source, theirs) in enumerate(sorted(known.items(), key=lambda item: -len(item[1])))
    ]
    series.append(Series("This run", points(result.front), _OURS, "dots"))
    series.append(Series(chosen_name(result), points(filter(None, [chosen_point(result)])), _INK, "rings"))
    if before := result.before:
        figures = before.metrics._asdict() | {"buses": (before.service or {}).get("buses", math.nan)}
        point = figures.get(across, math.nan), figures.get(up, math.nan)
        series.append(Series("Today", _finite([point]), "#c8402f", "rings"))
    return Chart(
        AXIS_LABELS.get(across, across), AXIS_LABELS.get(up, up), [one for one in series if one.points]
    )


def overlaid(charts: Mapping[str, Chart], colours: Sequence[str]) -> Chart:
    """The main series of each run by its label, over the published points that all have."""
    first, *others = charts.values()
    if any(other[:2] != first[:2] for other in others):
        axes = "; ".join(f"{label} has {one.y_label} against {one.x_label}" for label, one in charts.items())
        raise FrameworkError(f"These results cannot share a plot: {axes}. Plot each on its own.")
    series = [
        one for one in first.series if one.colour in _THEIRS and all(one in other.series for other in others)
    ]
    for (label, chart), colour in zip(charts.items(), colours, strict=True):
        series += [one._replace(name=label, colour=colour) for one in chart.series if one.colour == _OURS]
    return first._replace(series=series)


def _finite(points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    return [(x, y) for x, y in points if math.isfinite(x) and math.isfinite(y)]


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Evenly spaced points, with the first and the last."""
    return points[: -1 : len(points) // _MOST_POINTS + 1] + points[-1:]
