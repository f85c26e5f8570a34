"""The data that the page's scripts work with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.report import charts
from framework.report.axes import Axes
from framework.report.drawing import Drawing, colours
from framework.report.packing import held_points, packed
from framework.report.shown_routes import ShownRoute
from framework.report.templates import amount, number


def script_data(
    problem: Problem, result: Result, drawing: Drawing, routes: Sequence[ShownRoute], front: Axes | None
) -> dict[str, Any]:
    """The result's routes, and what the scripts need to show the networks of the front, and then today's."""
    own = {"routes": [route.ways for route in routes], "names": drawing.names}
    held = held_points(result.front)
    points = [result.front[index] for index in held]
    others = [*points, *([result.before] if result.before else [])]
    if not others:
        return own
    most_routes = max(len(network.routes) for network in others)
    knee = charts.chosen_point(result)
    return own | {
        "points": [(point.real, point.imag) for point in drawing.points],
        "sizes": drawing.sizes._asdict(),
        "colours": colours(max(most_routes, len(problem._route_model.running_lines(kept=False)))),
        "packed": packed(problem, points, result.before),
        "captions": [_caption(result, network) for network in others],
        "front": [
            (index + 1, front.x.pixel(point.objectives[1]), front.y.pixel(point.objectives[0]))
            for index, point in zip(held, points, strict=True)
            if front
        ],
        "knee": next((index for index, point in enumerate(points) if point is knee), -1),
    }


def _caption(result: Result, network: Network) -> str:
    metrics = network.metrics
    values = zip(result.objectives, network.objectives, strict=False)
    own = [f"{name} {amount(value)}" for name, value in values if name not in charts.AXIS_LABELS]
    cost = (
        f"{amount(network.service['buses'])} buses"
        if network.service
        else f"route time {amount(metrics.route_time)} min"
    )
    usual = [f"ATT {number(metrics.att)} min", f"{number(metrics.d0, 1)}% direct", cost]
    return ", ".join([*own, *usual[:: 2 if own else 1]])
