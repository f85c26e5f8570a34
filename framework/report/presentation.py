"""How a result is shown: the hooks that a variant of the problem overrides, with the plain answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from framework.errors import counted, listed
from framework.model.city import RouteSet
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.model.trips import Trips

Row = tuple[str, str]
TripsOrNone = Callable[[RouteSet], Trips | None]

_MOST_ROUTES, _FIRST_ROUTES = 60, 10


class Section(NamedTuple):
    """A part of `report.html`. Its template sees the page's variables, and its own as `own`."""

    package: str  # Whose `assets` hold the template.
    template: str
    variables: Mapping[str, Any]
    leads: bool = False  # Whether it stands above the headline figures, and not below the map.


class Presentation:
    """`variants.presentation_of` chooses the class."""

    chosen = "its knee"  # Which point of a front the result is.

    def __init__(self, result: Result) -> None:
        self.result = result

    def sections(self, problem: Problem, trips: Trips | None, trips_of: TripsOrNone) -> list[Section]:
        """For the report. `trips` are those of the result, if the page has them."""
        return []

    def figures(self) -> dict[str, tuple[Callable[[Any], None], float]]:
        """Further figures by their names: what draws each on matplotlib axes, and its height in inches."""
        return {}

    def route_lines(self, every: bool) -> list[str]:
        """What stands above the closing table. Unless `every` route is wanted, a long list is cut."""
        routes = self.result.routes
        shown = routes if every or len(routes) <= _MOST_ROUTES else routes[:_FIRST_ROUTES]
        lines = self._labelled(["-".join(map(str, route)) for route in shown])
        return lines + [f"... and {len(routes) - len(shown):,} more in routes.txt"] * (shown != routes)

    def rows(self) -> list[Row]:
        """Those of the closing table that are about the network."""
        result = self.result
        metrics, settings, bound = result.metrics, result.settings, result.problem["bound"]
        penalty, named = Penalty(**settings["penalty"]).name, settings["objective"]["name"]
        by_penalty = ", ".join(f"{name} {figure(att)}" for name, att in result.att_by_penalty.items())
        shares = ", ".join(
            f"{name} {figure(getattr(metrics, name), 2)}" for name in ("d0", "d1", "d2", "dun")
        )
        gap = (
            f" (ATT is {metrics.att / bound - 1:.2%} above it)"
            if bound and math.isfinite(metrics.att)
            else ""
        )
        verdict = "feasible" if result.feasible else "INFEASIBLE"
        rows = [
            ("Network", f"{result.problem['name']}, {counted(len(result.routes), 'route')}, {verdict}"),
            *(("Violation", violation) for violation in result.violations),
            ("ATT", f"{figure(metrics.att)} min (penalty {penalty}, assignment {settings['assignment']})"),
            ("ATT by penalty", by_penalty or "undefined"),
            ("Shortest-path bound", f"{bound:.4f} min{gap}"),
            *([("Certified bound", certified_words(result.certified))] if result.certified else []),
            ("Trips by transfers, %", shares),
            ("Route time", f"{figure(metrics.route_time, 2)} min"),
            *self._own_rows(),
            (
                "Fitness",
                f"{figure(result.fitness)} (objective {named if isinstance(named, str) else named[0]})",
            ),
        ]
        if result.measures:
            rows.append(
                ("Measures", ", ".join(f"{name} {precise(v)}" for name, v in result.measures.items()))
            )
        if before := result.before:
            att, minutes = figure(before.metrics.att), figure(before.metrics.route_time, 2)
            faults = f"; {listed(before.violations, 1)}" if before.violations else ""
            buses = f", {before.service['buses']:,.6g} buses" if before.service else ""
            rows.append(("Before", f"ATT {att} min, route time {minutes} min{buses}{faults}"))
        return rows

    def search_rows(self) -> list[Row]:
        rows, result = [], self.result
        if front := result.front:
            rows.append(
                ("Front", f"{counted(len(front), 'route set')}, {_extent(result)}; above is {self.chosen}")
            )
        if result.status != "evaluated":
            ending = (
                f"stopped by {result.stopped_by}" if result.status == "finished" else result.status.upper()
            )
            effort = (
                f"{counted(result.generations, 'generation')}, {counted(result.evaluations, 'evaluation')}"
            )
            name = result.settings["algo"]["name"]
            rows.append(("Search", f"{name}, {effort}, {result.search_seconds:.1f} s, {ending}"))
        return rows

    def _labelled(self, routes: list[str]) -> list[str]:
        return routes

    def _own_rows(self) -> list[Row]:
        return []


def precise(value: float) -> str:
    """A figure of the user's own, whose scale is unknown."""
    if not math.isfinite(value):
        return "undefined"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:z,.5g}"


def figure(value: float, digits: int = 4) -> str:
    return f"{value:.{digits}f}" if math.isfinite(value) else "undefined"


def _extent(result: Result) -> str:
    names, front = result.objectives, result.front
    if len(names) == 2:
        return f"from {_front_end(names, front[0])} to {_front_end(names, front[-1])}"
    columns = zip(names, zip(*(point.objectives for point in front), strict=True), strict=True)
    return ", ".join(f"{name} {precise(min(values))} to {precise(max(values))}" for name, values in columns)


def certified_words(certified: Mapping[str, Any]) -> str:
    """Each figure is rounded so that the sentence stays true."""
    if certified["optimal"]:
        return f"{certified['att']:.4f} min (this network's ATT is optimal)"
    words, gap = f"{math.floor(certified['att'] * 1e4) / 1e4:.4f} min", certified["gap"]
    if gap is None:
        return f"{words} (for networks that keep the rules)"
    return f"{words} (no network is more than {math.ceil(gap * 100) / 100:.2f}% quicker)"


def _front_end(names: Sequence[str], point: Network) -> str:
    first, second = point.objectives
    units = {"route_time": "min", "buses": "buses"}
    other = f"{second:,.6g} {units[names[1]]}" if names[1] in units else f"{names[1]} {second:,.6g}"
    return f"{'ATT' if names[0] == 'att' else names[0]} {first:.4f} at {other}"
