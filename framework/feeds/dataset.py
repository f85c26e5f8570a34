"""`dataset=gtfs`: from its settings to a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from framework.config.dataset import FileDataset, with_rules
from framework.config.defaults import DEFAULT_OPERATORS
from framework.errors import FrameworkError
from framework.extension.operator import operator
from framework.extension.parameters import Parameter
from framework.extension.registry import Registry
from framework.feeds.gtfs.options import FeedOptions, Names, as_list
from framework.feeds.gtfs.reading import read_network
from framework.feeds.network.kept import with_replaced
from framework.feeds.network.problem import transit_problem
from framework.feeds.network.transit import Transit
from framework.feeds.output.summary import kept_hours, period_hours
from framework.model.city import StopId
from framework.model.problem import Problem, with_dataset
from framework.model.service import Service
from framework.readers.text import log

FEED_HEADWAYS = tuple(map(float, range(2, 121)))
_NOT_FOR_A_FEED = {
    "cover": "every stop that is served today keeps a served stop within a walk",
    "centroids": "zones are joined to stops by walks",
}


@operator("dataset", "gtfs")
class FeedDataset(FeedOptions, FileDataset):
    """A real network, from its GTFS feed: a zip or a folder."""

    framework_objective = DEFAULT_OPERATORS["travel_time"]
    # A feed's routes have names, and by those they are fixed.
    own_keys: ClassVar = {"fixed": Parameter(Names | None, None)}

    def problem(self, values: Mapping[str, Any], name: str | None, registry: Registry) -> Problem:
        """Its rules are today's, and its fleet is today's hours."""
        for key, reason in _NOT_FOR_A_FEED.items():
            if values[key] is not None:
                raise FrameworkError(f"dataset.{key} does not apply to a feed: {reason}. Remove it.")
        network = read_network(self, [] if values["fixed"] is None else as_list(values["fixed"]), registry)
        hours = network.transit.minutes / 60
        problem = _like_today(
            *network, Service(headways=FEED_HEADWAYS, whole_buses=False, demand_hours=hours)
        )
        log.info(_hours_sentence(problem))
        return with_rules(problem, _rule_values(problem, values), name)


def _rule_values(problem: Problem, values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings to lay over today's rules. If one bound on length is given, the other yields to it."""
    least, most = values["min_stops"], values["max_stops"]
    return {
        **values,
        "fixed": None,
        "terminals": _place_ids(problem, ends) if isinstance(ends := values.get("terminals"), list) else ends,
        "min_stops": max(min(problem.rules.min_stops, most), 2) if least is None and most else least,
        "max_stops": max(problem.rules.max_stops, least) if most is None and least else most,
    }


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
    counts = {key: _rule_values(today, values)[key] or getattr(today.rules, key) for key in values}
    again = replace(
        today,
        city=replace(today.city, terminals=city.terminals) if city.terminals else today.city,
        rules=replace(problem.rules, **counts),
        start=problem.start if "start" in given else today.start,
    )
    return with_dataset(again, problem._dataset)


def _like_today(
    name: str, transit: Transit, ids: Sequence[StopId], names: Sequence[str] | None, service: Service
) -> Problem:
    return transit_problem(name, with_replaced(transit, service.headways[-1]), ids, names, service)


def _hours_sentence(problem: Problem) -> str:
    hours = period_hours(problem.transit)
    kept = f" Kept as they are: {kept_hours(hours)}." * bool(kept_hours(hours))
    return f"The trips that start in the period take {sum(hours.values()):,.1f} vehicle-hours.{kept}"


def _place_ids(problem: Problem, names: list[StopId]) -> list[StopId]:
    """A stop or a station stands for its place."""
    transit, places = problem.transit, {}
    for stop, place in zip(transit.stop_ids, transit.place_of.tolist(), strict=True):
        places[stop] = places[transit.feed.stops[stop]["parent_station"]] = problem.city.stops[place]
    return [places.get(str(name), name) for name in names]
