"""What a city from plain files needs of a real network: one-way links, loops, and the names in a feed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from framework.errors import FrameworkError
from framework.model.city import City, Matrix
from framework.model.feed import Feed
from framework.model.problem import Problem
from framework.readers.gtfs.period import DAYTIME, is_time_zone, period_of
from framework.readers.gtfs.service_days import date_of
from framework.readers.options import Options, refuse_unused

FEED_SETTINGS = ("date", "period", "timezone")


def with_streets(problem: Problem, directed: Matrix | None) -> Problem:
    """The problem with return trips that keep to the `directed` links, if there are any."""
    if directed is None:
        return problem
    from framework.model.transit_problem import transit_of

    if problem.city.centroids:
        raise FrameworkError(
            "One-way links and loops cannot be combined with zone centroids. Set dataset.one_way=two_way "
            "and fix no loop, or set 'dataset.centroids=[]'."
        )
    changed = replace(problem, transit=transit_of(problem.city, directed))
    object.__setattr__(changed, "_dataset", problem._dataset)
    return changed


@lru_cache(maxsize=1)  # A run asks several times.
def _with_loops(problem: Problem) -> Problem:
    return with_streets(problem, problem.city.times)


def for_any_service(problem: Problem) -> Problem:
    """Under a service, a fixed route may be a loop."""
    loops = any(len(route) > 2 and route[0] == route[-1] for route in problem.rules.fixed)
    return _with_loops(problem) if loops and problem.transit is None else problem


def refuse_feed_settings(problem: Problem) -> None:
    """Without a service there are no departures to write."""
    if is_custom(problem):
        given = SimpleNamespace(**problem._dataset or {})
        refuse_unused(given, FEED_SETTINGS, "a service, such as service.fleet=10")


def is_custom(problem: Problem) -> bool:
    dataset = problem._dataset or {}
    return bool(dataset.get("source", dataset.get("name")) == "custom")


def check_feed_settings(city: City, options: Options) -> None:
    if not city.geographic:
        refuse_unused(
            options, FEED_SETTINGS, "stops with longitudes and latitudes, from which a feed is written"
        )
    if options.date is not None and date_of(options.date) is None:
        raise FrameworkError(f"dataset.date is '{options.date:.40}'. Write a date as in 2026-03-03.")
    if options.timezone is not None and not is_time_zone(options.timezone):
        raise FrameworkError(f"dataset.timezone is '{options.timezone:.40}'. Name one such as Europe/London.")
    period_in(vars(options))


def period_in(dataset: Mapping[str, Any]) -> tuple[float, float]:
    return period_of(dataset["period"]) if dataset.get("period") else DAYTIME


def feed_of(city: City, dataset: Mapping[str, Any]) -> Feed:
    """The agency and the stops of a city with longitudes and latitudes."""
    assert city.coordinates is not None
    zone = dataset.get("timezone") or "UTC"
    agency = defaultdict(str, agency_id="agency", agency_name=city.name, agency_timezone=zone)
    names = map(str, city.stop_names or city.stops)
    stops = {
        str(stop): defaultdict(str, stop_id=str(stop), stop_name=name, stop_lon=repr(lon), stop_lat=repr(lat))
        for stop, name, (lon, lat) in zip(city.stops, names, city.coordinates.tolist(), strict=True)
    }
    return Feed(date_of(dataset.get("date") or ""), {"agency": agency}, stops)
