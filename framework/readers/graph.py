"""A city from a NetworkX graph and the demand, under the same checks as files."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from framework.errors import FrameworkError, listed
from framework.readers.assembly import Assembled, assembled
from framework.readers.findings import Node, Nodes, Pairs, canonical
from framework.readers.options import Options
from framework.readers.text import log

if TYPE_CHECKING:
    import networkx as nx

GRAPH_OPTIONS = (
    "time_unit",
    "speed",
    "length_unit",
    "speed_unit",
    "one_way",
    "cut_off",
    "coordinates",
    "no_trips",
)


def city_of(
    graph: nx.Graph[Any], demand: Any, weight: str, order: Sequence[Hashable] | None, options: Options
) -> Assembled:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise FrameworkError(f"from_graph needs a NetworkX graph, not {graph!r:.60}.")
    # Nothing in memory is a placeholder, or counts from another number.
    options = replace(options, no_link="none", zero_time="link", shift_links=0, shift_demand=0)
    options = replace(options, parallel_links="quickest")
    nodes, links = _nodes(graph), _links(graph, weight, options)
    return assembled(graph.name or "graph", nodes, links, _demand(graph, demand, order), options)


def _nodes(graph: nx.Graph[Any]) -> Nodes:
    nodes = Nodes("The graph", axes="xy")
    nodes.check_stops(len(graph), 0)
    if len({canonical(node) for node in graph}) < len(graph):
        raise nodes.error(0, "two nodes have the same id as text, as 1 and '1' do. Merge or rename them.")
    for node, facts in graph.nodes(data=True):
        position = facts.get("pos")
        for x, y in (("x", "y"), ("lon", "lat")):
            if x in facts and y in facts:
                position, nodes.axes = (facts[x], facts[y]), "xy" if x == "x" else "lon_lat"
        point = None if position is None else _point(position, f"The position of node {node}")
        terminal, centroid = (_flag(facts, key, node) for key in ("terminal", "centroid"))
        name = None if facts.get("name") is None else str(facts["name"])
        nodes.add(Node(canonical(node), 0, name, point, terminal, bool(centroid)))
    return nodes


def _point(position: Any, what: str) -> tuple[float, float]:
    try:
        x, y = position[0], position[1]
    except (TypeError, LookupError):
        raise FrameworkError(f"{what} is {position!r:.60}. Give a pair of numbers.") from None
    return _number(x, what), _number(y, what)


def _flag(facts: Mapping[str, Any], key: str, node: Hashable) -> bool | None:
    if (value := facts.get(key)) not in (None, True, False):
        raise FrameworkError(f"Node {node} has {key}={value!r}. It must be True or False.")
    return None if value is None else bool(value)


def _links(graph: nx.Graph[Any], weight: str, options: Options) -> Pairs:
    # Under another name, such as OSMnx's travel_time, the values may well be seconds.
    minutes = weight == "weight" and not options.by_length
    links = Pairs(
        "The graph",
        directed=True,
        minutes_per_unit=1 if minutes else None,
        length_unit=str(weight) if options.by_length else None,
    )
    if "crs" in graph.graph and weight == "length" and options.by_length:  # OSMnx keeps metres.
        links.length_unit = "m"
    if "length" in str(weight) and not options.by_length and options.time_unit is None:
        log.warning(f"The graph's '{weight}' is taken as minutes. If it is a length, give speed= in km/h.")
    elif "crs" in graph.graph and weight == "travel_time" and options.time_unit is None:
        log.warning(
            "The graph's 'travel_time' is taken as minutes. OSMnx keeps seconds: give time_unit='seconds'."
        )
    for a, b, facts in graph.edges(data=True):
        if weight not in facts:
            raise links.error(
                0,
                f"the edge from {a} to {b} has no '{weight}'. Name its minutes with weight=, or its length "
                f"with weight= and speed=. It has: {listed(facts) or 'nothing'}.",
            )
        value = facts[weight]
        if isinstance(value, timedelta):
            links.durations, value = True, value.total_seconds() / (60 * (options.minutes_per_unit or 1))
        value = _number(value, f"The {weight} from {a} to {b}")
        links.add(a, b, value, 0)
        if not graph.is_directed() and a != b:
            links.add(b, a, value, 0)
    if not links:
        raise links.error(0, "there are no edges.")
    return links


def _demand(graph: nx.Graph[Any], demand: Any, order: Sequence[Hashable] | None) -> Pairs:
    pairs = Pairs("The demand")
    if hasattr(demand, "to_dict"):  # pandas, whose labels count and not its order.
        demand = demand.to_dict("index") if demand.ndim == 2 else demand.to_dict()
    if isinstance(demand, Mapping):
        for key, value in demand.items():
            if not isinstance(value, Mapping) and not (isinstance(key, tuple) and len(key) == 2):
                raise pairs.error(0, f"the key {key!r:.60} is no pair. Give {{(a, b): trips}}.")
            found = (
                [((key, b), n) for b, n in value.items()] if isinstance(value, Mapping) else [(key, value)]
            )
            for (a, b), trips in found:
                pairs.add(a, b, _number(trips, f"The demand from {a} to {b}"), 0)
        return pairs
    stops: list[Any] = list(graph if order is None else order)
    if order is None and all(isinstance(stop, Integral) for stop in stops) and stops != sorted(stops):
        raise pairs.error(
            0,
            f"the graph holds its nodes in the order {listed(stops)}, so the array's rows could follow "
            "that or their numbers. Say which: order=sorted(graph) or order=list(graph).",
        )
    try:
        matrix = np.asarray(demand.toarray() if hasattr(demand, "toarray") else demand, dtype=np.float64)
    except (TypeError, ValueError):
        raise pairs.error(0, f"it must be an array of numbers or a mapping, not {demand!r:.60}.") from None
    if matrix.shape != (len(stops),) * 2 or len(set(stops)) < len(stops):
        raise pairs.error(0, f"its shape is {matrix.shape}, but there are {len(set(stops))} stops.")
    pairs.add_matrix(matrix, stops, [0] * len(stops))
    return pairs


def _number(value: Any, what: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise FrameworkError(f"{what} is {value!r:.60}, which is no number.") from None
