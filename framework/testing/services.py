"""Samples with headways: those of `networks` under a service, and a small generated feed."""

from __future__ import annotations

import random
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from framework.config.compose import composed
from framework.config.dataset import load_problem
from framework.extension.registry import Registry
from framework.model.line_plan import LinePlan
from framework.model.problem import Problem, total_buses
from framework.model.service import Service
from framework.testing.networks import Sample

_HEADWAYS = (5.0, 7.5, 10.0, 15.0, 30.0)
_SIDE = 4  # The feed's stops form a square. A line runs along each row, and along the outer columns.
_PLANS = 6


def with_service(sample: Sample, seed: int) -> Sample:
    """Its route sets get random headways, and the fleet is what the dearest of them needs."""
    rng, (problem, route_sets) = random.Random(seed), sample
    plans = tuple(LinePlan(routes, rng.choices(_HEADWAYS, k=len(routes))) for routes in route_sets)
    fleet = max(total_buses(problem, plan) for plan in plans)
    city = replace(problem.city, name=f"{problem.city.name}, with a service")
    return Sample(replace(problem, city=city, service=Service(fleet, _HEADWAYS)), plans)


def feed_sample(seed: int) -> Sample:
    """Today's line plan, and others in which routes run less often or are turned round."""
    problem, rng = _feed(), random.Random(seed)
    assert problem.start is not None
    assert problem.service is not None
    plans = []
    for _ in range(_PLANS):
        routes = [route[:: rng.choice((1, -1))] for route in problem.start]
        plans.append(LinePlan(routes, rng.choices(problem.service.headways[-3:], k=len(routes))))
    return Sample(replace(problem, city=replace(problem.city, name="a feed")), tuple(plans))


@cache
def _feed() -> Problem:
    with TemporaryDirectory() as folder:
        for name, rows in _tables().items():
            Path(folder, f"{name}.txt").write_text("\n".join(rows), encoding="utf-8")
        return load_problem({**composed({"dataset": "gtfs"})["dataset"], "path": folder}, Registry())


def _tables() -> dict[str, list[str]]:
    stops = range(_SIDE**2)
    lines = [stops[row * _SIDE :][:_SIDE] for row in range(_SIDE)] + [
        stops[::_SIDE],
        stops[_SIDE - 1 :: _SIDE],
    ]
    trips = [(number, way) for number in range(len(lines)) for way in (0, 1)]
    return {
        "agency": ["agency_name,agency_url,agency_timezone", "Sample,https://example.org,Etc/UTC"],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "all,1,1,1,1,1,1,1,20300107,20300113",
        ],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"s{stop},Stop {stop},{50 + stop // _SIDE / 100},{8 + stop % _SIDE / 64}" for stop in stops],
        "routes": ["route_id,route_short_name,route_type"] + [f"r{n},{n + 1},3" for n in range(len(lines))],
        "trips": ["route_id,service_id,trip_id,direction_id"]
        + [f"r{n},all,t{n}_{way},{way}" for n, way in trips],
        "frequencies": ["trip_id,start_time,end_time,headway_secs"]
        + [f"t{n}_{way},06:00:00,10:00:00,900" for n, way in trips],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
        + [
            f"t{n}_{way},06:{3 * call:02}:00,06:{3 * call:02}:00,s{stop},{call}"
            for n, way in trips
            for call, stop in enumerate(lines[n][:: 1 - 2 * way])
        ],
    }
