"""Writes `report.html`: one file, which needs no network."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from framework.files import write_atomically
from framework.model.city import City, RouteSet
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.model.trips import Trips
from framework.report import charts, published
from framework.report.axes import Axes
from framework.report.drawing import Drawing, colours
from framework.report.geojson import routes_geojson
from framework.report.packing import affordable, packed
from framework.report.pairs import worst_served

# Stops times route stops. Beyond this, assigning the trips would keep an interrupted run from ending at once.
_HURRIED_WORK = 2_000_000


def write_report(
    problem: Problem,
    result: Result,
    folder: Path,
    command: str,
    trips_of: Callable[[RouteSet], Trips | None] | None = None,
) -> None:
    """Write `report.html`, and `routes.geojson` where the coordinates are geographic."""
    city = problem.city
    routes = city.indices(result.routes)
    penalty = Penalty(**result.settings["penalty"])
    minutes = [city.route_time(route) for route in routes]
    hurried = result.status == "interrupted" and city.size * sum(map(len, routes)) > _HURRIED_WORK
    drivable = all(map(math.isfinite, minutes))
    trips = trips_of(routes) if trips_of and drivable and not hurried else None
    drawing, trade_off = Drawing(city, routes), charts.trade_off(problem, result)
    front = Axes(trade_off, 520, 380) if trade_off else None
    fixed = {way for route in problem.rules.fixed for way in (route, route[::-1])}
    page = _templates().get_template("report.html")
    html = page.render(
        city=city,
        rules=problem.rules,
        result=result,
        command=command,
        penalty=penalty,
        routes=routes,
        minutes=minutes,
        calls=_calls(drawing, routes),
        roads="".join(_polyline((drawing.points[a], drawing.points[b])) for a, b in drawing.roads),
        fixed=fixed,
        served={stop for route in routes for stop in route},
        trips=trips,
        hurried=hurried,
        flows=_flows(drawing, trips) if trips else [],
        pairs=worst_served(city, trips) if trips else None,
        drawing=drawing,
        colours=colours(len(routes)),
        shares=charts.SHARES,
        benchmark=published.benchmark(problem),
        records=published.records(problem, result),
        convergence=[Axes(chart) for chart in charts.convergence(result)],
        front=front,
        data=_script_data(city, result, routes, drawing, front),
    )
    write_atomically(folder / "report.html", html)
    if geojson := routes_geojson(city, routes, trips.boardings if trips else None):
        write_atomically(folder / "routes.geojson", geojson)


def _calls(drawing: Drawing, routes: RouteSet) -> list[Markup]:
    """Each route's stops by name. Escaping each name once, not at every call, saves time in a large city."""
    names = [f"<bdi>{escape(name)}</bdi>" for name in drawing.names]
    return [Markup(" · ".join([names[stop] for stop in route])) for route in routes]


def _flows(drawing: Drawing, trips: Trips) -> list[tuple[float, int, int]]:
    """The trips on each link that has any, both ways together, busiest last."""
    loads = ((float(trips.link_loads[a, b] + trips.link_loads[b, a]), a, b) for a, b in drawing.roads)
    return sorted(flow for flow in loads if flow[0] > 1e-9)


def _script_data(
    city: City, result: Result, routes: RouteSet, drawing: Drawing, front: Axes | None
) -> dict[str, Any]:
    """What the page's scripts need. Today's network, if there is one, is packed after those of the front."""
    held = affordable(result.front)
    others = [*(result.front[place] for place in held), *([result.before] if result.before else [])]
    data: dict[str, Any] = {"routes": routes, "names": drawing.names, "gauge": drawing.gauge._asdict()}
    if not others:
        return data
    spots = [(network.metrics.route_time, network.metrics.att) for network in others[: len(held)]]
    return data | {
        "points": [(point.real, point.imag) for point in drawing.points],
        "links": [(a, b, city.route_time((a, b))) for a, b in drawing.roads],
        "colours": colours(max(len(network.routes) for network in others)),
        "packed": packed(city, others),
        "figures": [
            (_number(m.att), _number(m.d0, 1), _amount(m.route_time)) for m in (n.metrics for n in others)
        ],
        "front": [
            (place + 1, front.x.pixel(x), front.y.pixel(y))
            for place, (x, y) in zip(held, spots, strict=True)
            if front
        ],
        "knee": next((n for n, place in enumerate(held) if result.front[place].routes == result.routes), -1),
    }


def _number(value: float, decimals: int = 2, sign: str = "") -> str:
    """A figure for people to read, or a dash where it is undefined."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    return f"{value:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def _amount(value: float, sign: str = "") -> str:
    """Minutes or trips, with no more decimals than their size calls for."""
    if not math.isfinite(value) or abs(value) >= 1000 or abs(value - round(value)) < 1e-9:
        return _number(value, 0, sign)
    return _number(value, max(1, 2 - math.floor(math.log10(abs(value)))), sign)


def _polyline(points: Iterable[complex]) -> str:
    return "M" + " ".join([f"{point.real:.1f},{point.imag:.1f}" for point in points])


@cache
def _templates() -> Environment:
    loader = PackageLoader("framework.report", "assets")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters.update(number=_number, amount=_amount, polyline=_polyline)
    templates.tests["finite"] = math.isfinite
    templates.globals["asset"] = lambda name: Markup(loader.get_source(templates, name)[0])
    return templates
