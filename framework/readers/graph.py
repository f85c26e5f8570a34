"""A problem from a NetworkX graph and the demand, under the same checks as files."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from framework.config.dataset import SHARED_KEYS, problem_of
from framework.config.validation import declared, validated
from framework.errors import FrameworkError, listed
from framework.model.problem import Problem
from framework.readers.assembly import assembled
from framework.readers.findings import Nodes, Pairs, Stop, canonical
from framework.readers.options import Options

if TYPE_CHECKING:
    import networkx as nx

_OPTIONS = ("time_unit", "one_way", "cut_off", "coordinates")


def from_graph(
    graph: nx.Graph[Any],
    demand: Any,
    *,
    weight: str = "weight",
    order: Sequence[Hashable] | None = None,
    **settings: Any,
) -> Problem:
    """A problem from a graph whose edges hold minutes under `weight`. Keywords are the `dataset.*` keys.

    `demand` is `{(a, b): trips}`, `{a: {b: trips}}`, a labelled data frame, or a square array whose rows
    follow `order`, by default the graph's nodes. Nodes may have `name`, `terminal`, `centroid`, and `pos`,
    `x` and `y`, or `lon` and `lat`. `from_graph(graph, demand, routes=4, min_stops=2, max_stops=8)`
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise FrameworkError(f"from_graph needs a NetworkX graph, not {graph!r:.60}.")
    own = {key: parameter for key, parameter in declared(Options).items() if key in _OPTIONS}
    values = validated({**SHARED_KEYS, **own}, settings, "dataset")
    # Nothing in memory is a placeholder, or counts from another number.
    options = Options(
        no_link="none", zero_time="link", shift_links=0, shift_demand=0, **{k: values[k] for k in own}
    )
    city = assembled(
        graph.name or "graph", _nodes(graph), _links(graph, weight), _demand(graph, demand, order), options
    )
    return problem_of(city, {key: values[key] for key in SHARED_KEYS})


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
        what = f"The position of node {node}"
        point = None if position is None else (_number(position[0], what), _number(position[1], what))
        terminal, centroid = (_flag(facts, key, node) for key in ("terminal", "centroid"))
        name = None if facts.get("name") is None else str(facts["name"])
        nodes.add(Stop(canonical(node), 0, name, point, terminal, bool(centroid)))
    return nodes


def _flag(facts: Mapping[str, Any], key: str, node: Hashable) -> bool | None:
    if (value := facts.get(key)) not in (None, True, False):
        raise FrameworkError(f"Node {node} has {key}={value!r}. It must be True or False.")
    return None if value is None else bool(value)


def _links(graph: nx.Graph[Any], weight: str) -> Pairs:
    links = Pairs("The graph", directed=True, minutes_per_unit=1)
    for a, b, facts in graph.edges(data=True):
        if weight not in facts:
            raise links.error(
                0,
                f"the edge from {a} to {b} has no '{weight}'. Name its minutes with weight=.",
            )
        minutes = _number(facts[weight], f"The {weight} from {a} to {b}")
        links.add(a, b, minutes, 0)
        if not graph.is_directed():
            links.add(b, a, minutes, 0)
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
    except (TypeError, ValueError):
        raise FrameworkError(f"{what} is {value!r:.60}, which is no number.") from None
