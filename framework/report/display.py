"""A result as a notebook shows it: its map and metrics, in HTML without scripts or style sheets."""

from __future__ import annotations

from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.report.drawing import Drawing, colours
from framework.report.shown_routes import shown_network, widths
from framework.report.templates import rendered


def result_html(result: Result, problem: Problem | None) -> str:
    """Without the problem there is no map."""
    shown = shown_network(problem, result) if problem else []
    return rendered(
        "display.html",
        result=result,
        penalty=Penalty(**result.settings["penalty"]),
        drawing=problem and Drawing(problem.city, tuple(route.ways[0] for route in shown)),
        shown=shown,
        widths=widths(shown),
        colours=colours(len(shown)),
    )
