"""Writes `report.html`: one file, which needs no network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from framework.config.defaults import DEFAULT_OPERATORS
from framework.files import write_atomically
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Metrics, Penalty
from framework.model.trips import Trips
from framework.report import charts, published
from framework.report.axes import Axes
from framework.report.drawing import Drawing, colours
from framework.report.geojson import routes_geojson
from framework.report.pairs import worst_served
from framework.report.presentation import Presentation, TripsOrNone, certified_words
from framework.report.script_data import script_data
from framework.report.shown_routes import ShownRoute, shown_network, widths
from framework.report.templates import rendered

# Stops times route stops. Beyond this, assigning the trips would keep an interrupted run from ending at once.
_HURRIED_WORK = 2_000_000
# Origins times route stops. Beyond this it would add many seconds and a gigabyte to any search.
_LARGE_WORK = 60_000_000


def write_report(
    problem: Problem, presentation: Presentation, folder: Path, command: str, trips_of: TripsOrNone
) -> None:
    """Write `report.html`, and `routes.geojson` where the coordinates are geographic.

    `problem` has the run's service and constraints, and `trips_of` is its evaluator's.
    """
    result = presentation.result
    routes, shown = problem.city.indices(result.routes), shown_network(problem, result)
    drawing = Drawing(problem.city, tuple(route.ways[0] for route in shown))
    trips, no_trips = _trips(problem, result, routes, trips_of)
    fronts = charts.trade_offs(problem, result)
    front = Axes(fronts[0], 520, 380) if fronts else None
    html = rendered(
        "report.html",
        **_figures(problem, result),
        **_map(problem, drawing, shown),
        command=command,
        colours=colours(max(len(shown), len(result.before.routes) if result.before else 0)),
        trips=trips,
        no_trips=no_trips,
        flows=_flows(trips) if trips else [],
        pairs=worst_served(problem.city, trips) if trips and problem._route_model.two_way else None,
        sections=presentation.sections(problem, trips, trips_of),
        front=front,
        other_fronts=list(map(Axes, fronts[1:])),
        data=script_data(problem, result, drawing, shown, front),
    )
    write_atomically(folder / "report.html", html)
    if geojson := routes_geojson(problem.city, shown, trips.boardings if trips else None):
        write_atomically(folder / "routes.geojson", geojson)


def _figures(problem: Problem, result: Result) -> dict[str, Any]:
    """The templates' variables that need neither the map nor the trips."""
    city, before = problem.city, result.before
    return {
        "problem": problem,
        "city": city,
        "rules": problem.rules,
        "result": result,
        "objective": charts.objective_name(result),
        "penalty": Penalty(**result.settings["penalty"]),
        # In another route model people may walk or take trains, so the roads bound nothing.
        "bound": city.bound if problem._route_model.two_way and math.isfinite(city.bound) else None,
        "certified": result.certified and certified_words(result.certified),
        "route_model": problem._route_model,
        "default_evaluator": DEFAULT_OPERATORS["evaluator"],
        "shares": charts.shares(result.metrics),
        "shares_before": before and charts.shares(before.metrics),
        "change": before and _change(before.metrics, result.metrics),
        "published": published.comparison(problem, result),
        "convergence": [Axes(chart) for chart in charts.convergence(result)],
        "chosen": charts.chosen_name(result),
    }


def _map(problem: Problem, drawing: Drawing, shown: Sequence[ShownRoute]) -> dict[str, Any]:
    """The variables of the map and the route table."""
    kept = _kept_links(problem)
    kept_stops = {stop for link in kept for stop in link}
    return {
        "drawing": drawing,
        "shown": shown,
        "routes": [route.ways[0] for route in shown],
        "widths": widths(shown),
        "calls": _calls(drawing, shown),
        "fixed": {way for route in problem.rules.fixed for way in (route, route[::-1])},
        "served": {stop for route in shown for way in route.ways for stop in way} | kept_stops,
        "kept": kept,
        "kept_stops": kept_stops,
    }


def _trips(
    problem: Problem, result: Result, routes: RouteSet, trips_of: TripsOrNone
) -> tuple[Trips | None, str]:
    """The trips, or the reason why the page has none."""
    if not routes:
        return None, ""
    if not math.isfinite(result.metrics.d0):
        return None, "the network cannot be scored"
    calls, cure = sum(map(len, routes)), "task=evaluate on routes.txt gives them"
    if result.status == "interrupted" and problem.city.size * calls > _HURRIED_WORK:
        return None, f"the run had to end quickly. {cure}"
    if result.status != "evaluated" and problem.city.demand.any(axis=1).sum() * calls > _LARGE_WORK:
        return None, f"following every trip of so large a city takes long. {cure}"
    try:
        trips = trips_of(routes)
    except OperatorError as error:
        return None, f"they could not be had. {str(error).splitlines()[0].rstrip('.')}"
    name = result.settings["evaluator"]["name"]
    return trips, "" if trips else f"the evaluator '{name}' gives no trips: it has no method trips(routes)"


def _change(before: Metrics, after: Metrics) -> dict[str, float]:
    return {name: value - getattr(before, name) for name, value in after._asdict().items()}


def _calls(drawing: Drawing, routes: Sequence[ShownRoute]) -> list[Markup]:
    """Each route's stops by name. Escaping each name once, not at every call, saves time in a large city."""
    names = [f"<bdi>{escape(name)}</bdi>" for name in drawing.names]
    return [Markup(" · ".join([names[stop] for stop in route.ways[0]])) for route in routes]


def _kept_links(problem: Problem) -> list[tuple[int, int]]:
    """The links of the lines that run beside any route set."""
    lines = problem._route_model.running_lines(kept=True)
    return sorted({(min(link), max(link)) for kept in lines for link in pairwise(kept.line.stops)})


def _flows(trips: Trips) -> list[tuple[float, int, int]]:
    """The trips on each link that has any, both ways together, busiest last."""
    loads = trips.link_loads
    links = {(min(link), max(link)) for link in np.argwhere(loads > 1e-6).tolist()}
    return sorted((float(loads[a, b] + loads[b, a]), a, b) for a, b in links)
