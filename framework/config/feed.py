"""From the settings of `dataset=gtfs` to a problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from framework.errors import FrameworkError
from framework.extension.parameters import Parameter
from framework.extension.registry import Registry
from framework.model.problem import Problem
from framework.model.service import Service
from framework.readers.gtfs.options import FeedOptions, Names, as_list

FEED_HEADWAYS = tuple(map(float, range(2, 121)))
# A feed's routes have names, and by those they are fixed.
FEED_KEYS = {"fixed": Parameter(Names | None, None)}
_RULES = ("routes", "min_stops", "max_stops", "max_minutes")
_NOT_FOR_A_FEED = {
    "cover": "every stop that is served today keeps a served stop within a walk",
    "centroids": "zones are joined to stops by walks",
}


def feed_problem(options: FeedOptions, values: Mapping[str, Any], registry: Registry) -> Problem:
    """The feed's problem, with the rules that the settings give and today's for the others."""
    from framework.model.transit_problem import transit_problem
    from framework.readers.gtfs.network import read_network

    for key, reason in _NOT_FOR_A_FEED.items():
        if values[key] is not None:
            raise FrameworkError(f"dataset.{key} does not apply to a feed: {reason}. Remove it.")
    fixed = [] if values["fixed"] is None else as_list(values["fixed"])
    network = read_network(options, fixed, FEED_HEADWAYS[-1], registry)
    service = Service(headways=FEED_HEADWAYS, whole_buses=False, demand_hours=network.transit.minutes / 60)
    return transit_problem(*network, service, **{key: values[key] for key in _RULES})
