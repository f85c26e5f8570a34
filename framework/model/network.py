"""A route set of the user's stop ids with its figures: today's network, or a point of a front."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import make_dataclass
from functools import cache
from keyword import iskeyword
from typing import Any, NamedTuple

from framework.model.city import StopId
from framework.model.line_plan import headways_of
from framework.model.scoring import Metrics

DEFAULT_OBJECTIVES = ("att", "route_time")


class _Network(NamedTuple):
    routes: tuple[tuple[StopId, ...], ...]
    metrics: Metrics
    violations: tuple[str, ...] = ()


class Network(_Network):
    """A route set of the user's stop ids, with its metrics. As a tuple it is those two and its violations."""

    service: dict[str, Any] | None = None  # As in a result.
    objectives: tuple[float, ...] = ()  # On a front: its values.
    measures: dict[str, float]  # As in a result.

    def __new__(
        cls,
        routes: tuple[tuple[StopId, ...], ...],
        metrics: Metrics,
        violations: tuple[str, ...] = (),
        service: dict[str, Any] | None = None,
        objectives: Iterable[float] = (),
        measures: Mapping[str, float] | None = None,
    ) -> Network:
        network = super().__new__(cls, routes, metrics, violations)
        network.service, network.objectives, network.measures = (
            service,
            tuple(objectives),
            {**(measures or {})},
        )
        return network

    @property
    def headways(self) -> tuple[float, ...] | None:
        return headways_of(self.routes)


def measure_columns(measures: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """By each measure's name, its column in a table that has the metrics and these other columns."""
    taken = {*Metrics._fields, "buses", *others}
    return {name: "measure_" * (name in taken) + name for name in measures}


def front_row(point: Network, objectives: tuple[str, ...], measures: tuple[str, ...] = ()) -> Network:
    """The point, with each column of front.csv as an attribute.

    pandas takes a list's columns from its items' dataclass fields, unless the items have dimensions, as
    tuples do. So the point is also a dataclass of those columns, with an `ndim` of 0.
    """
    row = _row_type(objectives, measures, point.service is not None)
    values = point.objectives or (point.metrics.att, point.metrics.route_time)
    return point if type(point) is row else row(*point, point.service, values, point.measures)


@cache
def _row_type(objectives: tuple[str, ...], measures: tuple[str, ...], served: bool) -> type[Network]:
    def metric(name: str) -> Callable[[Network], Any]:
        return lambda point: getattr(point.metrics, name)

    def objective(index: int) -> Callable[[Network], Any]:
        return lambda point: point.objectives[index]

    def measure(name: str) -> Callable[[Network], Any]:
        return lambda point: point.measures.get(name, math.nan)

    def pickled(point: Network) -> tuple[Any, ...]:
        return front_row, (
            Network(*point, point.service, point.objectives, point.measures),
            objectives,
            measures,
        )

    readers = {name: metric(name) for name in Metrics._fields}
    if served:
        readers["buses"] = lambda point: (point.service or {})["buses"]
    for index, name in enumerate(objectives):
        readers.setdefault(_attribute(name, "objective"), objective(index))
    for name, column in measure_columns(measures, objectives).items():
        readers.setdefault(_attribute(column, "measure"), measure(name))
    columns = [*readers, "routes", *["headways"] * served]
    row = make_dataclass(
        "Network", columns, bases=(Network,), init=False, repr=False, eq=False, match_args=False
    )
    members = {name: property(read) for name, read in readers.items()}
    for name, member in {**members, "__reduce__": pickled, "ndim": 0}.items():
        setattr(row, name, member)
    return row


def _attribute(column: str, kind: str) -> str:
    word = re.sub(r"\W|^(?=\d)", "_", column)
    return f"{word}_{kind}" if hasattr(Network, word) or iskeyword(word) else word
