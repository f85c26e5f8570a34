"""From the settings of `dataset=gtfs` to a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from framework.errors import FrameworkError
from framework.extension.parameters import Parameter
from framework.extension.registry import Registry
from framework.model.city import StopId
from framework.model.feed_summary import kept_hours, period_hours
from framework.model.problem import Problem
from framework.model.service import Service
from framework.model.transit import Transit
from framework.readers.gtfs.kept import with_replaced
from framework.readers.gtfs.options import FeedOptions, Names, as_list
from framework.readers.text import log

FEED_HEADWAYS = tuple(map(float, range(2, 121)))
# A feed's routes have names, and by those they are fixed.
FEED_KEYS = {"fixed": Parameter(Names | None, None)}
_NOT_FOR_A_FEED = {
    "cover": "every stop that is served today keeps a served stop within a walk",
    "centroids": "zones are joined to stops by walks",
}


def feed_problem(options: FeedOptions, values: Mapping[str, Any], registry: Registry) -> Problem:
    """The feed's problem with today's rules, and with today's hours as its fleet."""
    from framework.readers.gtfs.network import read_network

    for key, reason in _NOT_FOR_A_FEED.items():
        if values[key] is not None:
            raise FrameworkError(f"dataset.{key} does not apply to a feed: {reason}. Remove it.")
    network = read_network(options, [] if values["fixed"] is None else as_list(values["fixed"]), registry)
    service = Service(headways=FEED_HEADWAYS, whole_buses=False, demand_hours=network.transit.minutes / 60)
    problem = _like_today(*network, service)
    log.info(_hours_sentence(problem))
    return problem


def feed_rules(problem: Problem, values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings to lay over today's rules. If one bound on length is given, the other yields to it."""
    least, most = values["min_stops"], values["max_stops"]
    return {
        **values,
        "fixed": None,
        "terminals": _place_ids(problem, ends) if isinstance(ends := values.get("terminals"), list) else ends,
        "min_stops": max(min(problem.rules.min_stops, most), 2) if least is None and most else least,
        "max_stops": max(problem.rules.max_stops, least) if most is None and least else most,
    }


@lru_cache(maxsize=1)  # A run asks several times.
def for_service(problem: Problem, headways: tuple[float, ...], layover: float) -> Problem:
    """A feed's problem again: the headways decide which lines are too rare, and layovers add to the fleet."""
    city, transit, service = problem.city, problem.transit, problem.service
    if transit is None or transit.feed is None or service is None:
        return problem
    if (headways, layover) == (service.headways, service.layover):
        return problem
    service = replace(service, fleet=None, headways=headways, layover=layover)
    today = _like_today(city.name, transit, city.stops, city.stop_names, service)
    if (hours := _hours_sentence(today)) != _hours_sentence(problem):
        log.info(f"With service.headways of up to {headways[-1]:g} minutes, that changes. {hours}")
    # Of a problem that was changed in Python, nothing is known to be a default.
    given = {
        key: value for key, value in (problem._dataset or vars(problem.rules)).items() if value is not None
    }
    values = {key: given.get(key) for key in ("routes", "min_stops", "max_stops")}
    counts = {key: feed_rules(today, values)[key] or getattr(today.rules, key) for key in values}
    again = replace(
        today,
        city=replace(today.city, terminals=city.terminals) if city.terminals else today.city,
        rules=replace(problem.rules, **counts),
        start=problem.start if "start" in given else today.start,
    )
    object.__setattr__(again, "_dataset", problem._dataset)
    return again


def _like_today(
    name: str, transit: Transit, ids: Sequence[StopId], names: Sequence[str] | None, service: Service
) -> Problem:
    from framework.model.transit_problem import transit_problem

    return transit_problem(name, with_replaced(transit, service.headways[-1]), ids, names, service)


def _hours_sentence(problem: Problem) -> str:
    assert problem.transit is not None
    hours = period_hours(problem.transit)
    kept = f" Kept as they are: {kept_hours(hours)}." * bool(kept_hours(hours))
    return f"The trips that start in the period take {sum(hours.values()):,.1f} vehicle-hours.{kept}"


def _place_ids(problem: Problem, names: list[StopId]) -> list[StopId]:
    """A stop or a station stands for its place."""
    assert problem.transit is not None
    transit, places = problem.transit, {}
    for stop, place in zip(transit.stop_ids, transit.place_of.tolist(), strict=True):
        places[stop] = places[transit.feed.stops[stop]["parent_station"]] = problem.city.stops[place]
    return [places.get(str(name), name) for name in names]
