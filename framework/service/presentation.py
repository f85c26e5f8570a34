"""How a service is shown: each route's headway and load, and the parts of the mean trip."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from framework.model.problem import Problem
from framework.model.trips import Trips
from framework.report.presentation import Presentation, Row, Section, TripsOrNone, figure
from framework.report.templates import amount
from framework.service import report


class ServicePresentation(Presentation):
    def sections(self, problem: Problem, trips: Trips | None, trips_of: TripsOrNone) -> list[Section]:
        result, indices = self.result, problem.city.indices
        profiles = report.load_profiles(problem, indices(result.routes), trips)
        today = indices(result.before.routes) if profiles and result.before else ()
        before = report.load_profiles(problem, today, trips_of(today) if today else None)
        loads = [
            [(stops, list(map(amount, line))) for stops, line in zip(one.stops, one.loads, strict=True)]
            for one in profiles + before
        ]
        variables = {"service": report, "profiles": profiles, "profiles_before": before, "loads": loads}
        return [Section(__package__, "service.html", variables)] if result.service else []

    def figures(self) -> dict[str, tuple[Callable[[Any], None], float]]:
        means = report.mean_trips(self.result)
        return {"mean_trip": (partial(_mean_trips, means), 1 + 0.45 * len(means))} if means else {}

    def _labelled(self, routes: list[str]) -> list[str]:
        headways, service = self.result.headways, self.result.service
        if not (headways and service):
            return routes
        buses, loads = (
            service.get(name) or [math.nan] * len(routes) for name in ("route_buses", "peak_loads")
        )
        rows = zip(headways, buses, loads, routes, strict=False)
        return [
            "Headway  Buses  Peak load  Route",
            *(
                f"{every:7.4g} {count:6.4g} {figure(load, 1):>10}  {route}"
                for every, count, load, route in rows
            ),
        ]

    def _own_rows(self) -> list[Row]:
        if not (service := self.result.service):
            return []
        fleet = self.result.problem["service"]["fleet"]
        rows = [("Buses", f"{service['buses']:,.6g}" + (f" (fleet {fleet:,.6g})" if fleet else ""))]
        if "riding" in service:
            names = [name for name in ("riding", "waiting", "walking") if service[name]]
            parts = [f"{name} {figure(service[name], 2)} min" for name in names]
            rows.append(
                ("The mean trip", ", ".join([*parts, f"{figure(service['transfers'], 2)} transfers"]))
            )
        return rows


def _mean_trips(means: Sequence[report.MeanTrip], axes: Any) -> None:
    axes.set_xlabel("Minutes of the mean trip")
    names, left = [trip.name for trip in means], [0.0] * len(means)
    for part in means[0].parts:
        minutes = [trip.parts[part] for trip in means]
        bars = axes.barh(names, minutes, left=left, color=report.PART_COLOURS[part], label=part)
        labels = [f"{value:.1f}" if value > means[0].att / 20 else "" for value in minutes]
        axes.bar_label(bars, labels, label_type="center", color="white")
        left = [start + value for start, value in zip(left, minutes, strict=True)]
    axes.invert_yaxis()
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
