"""What a plain city borrows from real networks: one-way links, loops, and a feed of its service."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from framework.config.settings import dataset_source
from framework.errors import FrameworkError
from framework.feeds.gtfs.feed import Feed
from framework.feeds.gtfs.period import DAYTIME, is_time_zone, period_of
from framework.feeds.gtfs.service_days import date_of
from framework.feeds.gtfs.writing import FEED_FILE, write_feed
from framework.feeds.network.problem import transit_of
from framework.model.city import City, Matrix
from framework.model.line_plan import LinePlan
from framework.model.problem import Problem, with_dataset
from framework.model.result import Result
from framework.readers.options import TIMETABLE_KEYS, Options, refuse_unused
from framework.service.variant import ServiceVariant

_TURNS = 100  # Of the choice of departures.


class CityVariant(ServiceVariant):
    """A service whose fixed routes may be loops, and which is written as a feed if it is on the globe."""

    @classmethod
    def settled(cls, problem: Problem, service: Mapping[str, Any], front: bool) -> Problem:
        loops = any(len(route) > 2 and route[0] == route[-1] for route in problem.rules.fixed)
        if loops and problem.transit is None:
            problem = with_streets(problem, problem.city.times)
        return super().settled(problem, service, front)

    def files(self, result: Result, folder: Path) -> dict[str, Callable[[], None]]:
        done = result.status in ("finished", "evaluated") and result.headways
        on_globe = self.problem.city.geographic and dataset_source(self.problem._dataset) == "custom"
        if not (done and on_globe) or (folder / FEED_FILE).exists():
            return {}
        return {f"feed {FEED_FILE}": partial(self._write_feed, result, folder / FEED_FILE)}

    def _write_feed(self, result: Result, path: Path) -> None:
        # They import Numba, which is slow.
        from framework.feeds.timetable.blocks import with_blocks
        from framework.feeds.timetable.departures import new_lines
        from framework.feeds.timetable.scheduling import Effort, scheduled

        city, dataset, settings = self.problem.city, self.problem._dataset or {}, self.settings
        transit = replace(
            self.problem.transit or transit_of(city), period=_period_in(dataset), feed=_feed_of(city, dataset)
        )
        plan = LinePlan(city.indices(result.routes), result.headways or ())
        _, departures = scheduled(
            transit, self.service, plan, settings.penalty, Effort(_TURNS, seed=settings.seed)
        )
        lines = new_lines(transit, plan, departures)
        trips, rules = with_blocks(
            transit, [trip for line in lines for trip in line.trips], self.service.layover
        )
        write_feed(transit, trips, rules, lines, path)


def with_streets(problem: Problem, directed: Matrix) -> Problem:
    """The problem with return trips that keep to the `directed` links."""
    if problem.city.centroids:
        raise FrameworkError(
            "One-way links and loops cannot be combined with zone centroids. Set dataset.one_way=two_way "
            "and fix no loop, or set 'dataset.centroids=[]'."
        )
    return with_dataset(replace(problem, transit=transit_of(problem.city, directed)), problem._dataset)


def check_timetable_keys(city: City, options: Options) -> None:
    if not city.geographic:
        refuse_unused(
            options, TIMETABLE_KEYS, "stops with longitudes and latitudes, from which a feed is written"
        )
    if options.date is not None and date_of(options.date) is None:
        raise FrameworkError(f"dataset.date is '{options.date:.40}'. Write a date as in 2026-03-03.")
    if options.timezone is not None and not is_time_zone(options.timezone):
        raise FrameworkError(f"dataset.timezone is '{options.timezone:.40}'. Name one such as Europe/London.")
    _period_in(vars(options))


def _period_in(dataset: Mapping[str, Any]) -> tuple[float, float]:
    return period_of(dataset["period"]) if dataset.get("period") else DAYTIME


def _feed_of(city: City, dataset: Mapping[str, Any]) -> Feed:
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
