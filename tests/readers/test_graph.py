"""A problem from a NetworkX graph."""

from datetime import timedelta

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from town import DEMAND, RULES, TIMES, assert_is_the_town

from framework import FrameworkError, evaluate, from_graph


def roads(ids=(1, 2, 3, 4, 5), kind=nx.Graph):
    graph = kind()
    graph.add_nodes_from(ids)
    graph.add_weighted_edges_from((ids[a], ids[b], TIMES[a, b]) for a, b in np.argwhere(np.inf > TIMES))
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("ids", [(1, 2, 3, 4, 5), (0, 1, 2, 3, 4), "edcba"])
def test_every_form_of_demand(ids, kind):
    pairs = {(ids[a], ids[b]): DEMAND[a, b] for a, b in np.argwhere(DEMAND)}
    nested = {a: dict(zip(ids, row, strict=True)) for a, row in zip(ids, DEMAND, strict=True)}
    for demand in (DEMAND, DEMAND.tolist(), csr_array(DEMAND), pairs, nested):
        assert_is_the_town(from_graph(roads(ids, kind), demand, **RULES).city, ids)


def test_an_array_for_nodes_out_of_order_needs_its_order():
    ids = (3, 1, 2, 5, 4)
    with pytest.raises(FrameworkError, match=r"order=sorted\(graph\)"):
        from_graph(roads(ids), DEMAND, **RULES)
    assert_is_the_town(from_graph(roads(ids), DEMAND, order=ids, **RULES).city, ids)


def test_attributes_and_settings():
    graph = roads()
    for node, facts in graph.nodes(data=True):
        facts.update(pos=(node, 2 * node), name=f"Stop {node}", terminal=node != 2)
    problem = from_graph(
        graph, {(1, 3): 10}, time_unit="hours", start=[[1, 2, 3], [3, 4, 5]], fixed=2, **RULES
    )
    city = problem.city
    assert (city.terminals, city.stop_names[1], city.coordinates[1].tolist()) == (
        {0, 2, 3, 4},
        "Stop 2",
        [2, 4],
    )
    assert problem.rules.fixed == ((2, 3, 4),)
    assert evaluate(problem, [[1, 2, 3], [3, 4, 5]], evaluator="reference").metrics.att == 6.5 * 60


@pytest.mark.parametrize(
    ("graph", "demand", "message"),
    [
        (nx.path_graph(3), {(0, 1): 1}, "the edge from 0 to 1 has no 'weight'"),
        (nx.DiGraph([(0, 1, {"weight": 1})]), {(0, 1): 1}, "one-way"),
        (nx.Graph([(1, "1", {"weight": 1})]), {}, "the same id"),
        (nx.Graph([(0, 1, {"weight": "far"})]), {}, "'far', which is no number"),
        (nx.empty_graph(6000), {}, "more than 5,000 stops"),
        (roads(), {(1, 9): 1}, "The demand: unknown stop '9'"),
        (roads(), {1: 5}, "no pair"),
        (roads(), {}, "no demand"),
        (roads(), DEMAND[:4], r"shape is \(4, 5\)"),
        (roads(), -DEMAND, "negative"),
        (TIMES, DEMAND, "needs a NetworkX graph"),
    ],
)
def test_refusals(graph, demand, message):
    with pytest.raises(FrameworkError, match=message):
        from_graph(graph, demand, **RULES)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_the_quickest_of_parallel_edges(kind, caplog):
    graph = kind()
    graph.add_weighted_edges_from([(1, 2, 40), (2, 1, 40)])
    graph.add_weighted_edges_from([*roads(kind=kind).edges(data="weight"), (1, 2, 7), (3, 3, 1)])
    with caplog.at_level("INFO"):
        assert_is_the_town(from_graph(graph, DEMAND, order=range(1, 6), **RULES).city)
    assert "the quickest counts" in caplog.text


def test_a_graph_as_osmnx_makes_it(caplog):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((stop, {"x": 9.1 + stop / 100, "y": 48.7}) for stop in range(1, 6))
    for a, b, minutes in roads(kind=nx.DiGraph).edges(data="weight"):
        graph.add_edge(a, b, length=minutes * 300, travel_time=minutes * 60, span=timedelta(minutes=minutes))
    for settings in (
        {"weight": "travel_time", "time_unit": "seconds"},
        {"weight": "length", "speed": 18},
        {"weight": "span"},
    ):
        city = from_graph(graph, DEMAND, **settings, **RULES).city
        assert_is_the_town(city)
        assert (city.geographic, caplog.text) == (True, "")
    for weight, advice in (("travel_time", "time_unit='seconds'"), ("length", "speed=")):
        from_graph(graph, DEMAND, weight=weight, **RULES)
        assert advice in caplog.text
