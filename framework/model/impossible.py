"""Proofs that no route set can keep a problem's rules, found before any search."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator

import numpy as np

from framework.errors import FrameworkError, counted, listed
from framework.model.check import TIME_TOLERANCE
from framework.model.city import Route
from framework.model.problem import Problem, total_buses
from framework.model.service import fleet_violation

# For each fault of a fixed route, by its first words.
_CURES = {
    "runs where": "Add that link to the network.",
    "has": "Change dataset.min_stops or dataset.max_stops.",
    "takes": "Raise dataset.max_minutes.",
    "ends at": "Name it in dataset.terminals, or set dataset.terminals=all.",
    "passes through": "Name the true centroids with dataset.centroids.",
}


def refuse_impossible(problem: Problem) -> None:
    """Raise with the reason if the rules provably cannot be met. Passing does not prove that they can."""
    proofs = (_counts, _fixed_routes, _route_ends, _centroids, _longest_route, _budget, _fleet)
    # In another route model, buses may serve stops that are on no route.
    for reasons in proofs if problem._route_model.two_way else (_fixed_routes, _fleet):
        for reason in reasons(problem):
            raise FrameworkError(f"No route set can meet the rules of {problem.city.name}: {reason}")


def _counts(problem: Problem) -> Iterator[str]:
    city, rules = problem.city, problem.rules
    if rules.min_stops > city.size:
        yield f"it has {city.size} stops, fewer than dataset.min_stops={rules.min_stops}."
    reach = rules.routes * (rules.max_stops - 1) + 1
    if reach < len(problem.required):
        yield (
            f"{counted(rules.routes, 'connected route')} of {rules.max_stops} stops can serve at most "
            f"{reach} stops, and {len(problem.required)} must be served. "
            "Raise dataset.routes or dataset.max_stops."
        )


def _fixed_routes(problem: Problem) -> Iterator[str]:
    rules = problem.rules
    if len(rules.fixed) > rules.routes:
        yield f"{len(rules.fixed)} routes are fixed, but dataset.routes is {rules.routes}."
    for number, route in enumerate(rules.fixed, 1):
        for fault in problem._check.faults(route):
            cure = next((cure for start, cure in _CURES.items() if fault.startswith(start)), "Correct it.")
            if fault.startswith("revisits"):
                cure = _cure_for_a_loop(problem, route)
            yield f"fixed route {number} {fault}. {cure} Or leave it out of dataset.fixed."
    if len(rules.fixed) == rules.routes:
        for violation in problem._check.violations(rules.fixed):
            yield f"all routes are fixed. {violation}"


def _cure_for_a_loop(problem: Problem, route: Route) -> str:
    opened = problem.city.ids(map(_up_to_a_revisit, problem.rules.fixed))
    stops = "-".join(map(str, opened[problem.rules.fixed.index(route)]))
    setting = json.dumps(opened, separators=(",", ":"), ensure_ascii=False)
    cure = f"A route runs there and back, and has each stop once. Fix its part {stops}"
    cure += (
        f": 'dataset.fixed={setting}'." if len(setting) < 200 and "'" not in setting else " in a route file."
    )
    if route[0] != route[-1] or not problem._route_model.two_way:
        return cure
    return f"{cure} To keep it as a circular line, set a service.fleet."


def _up_to_a_revisit(route: Route) -> Route:
    return route[: next((at for at, stop in enumerate(route) if stop in route[:at]), len(route))]


def _route_ends(problem: Problem) -> Iterator[str]:
    city, rules = problem.city, problem.rules
    ends = sorted(s for s in problem.required if s in city.centroids or len(city.neighbours[s]) == 1)
    if city.terminals is not None:
        if len(city.terminals) < 2:
            yield "a route needs two terminals, and there are fewer."
        if stranded := [city.stops[stop] for stop in ends if stop not in city.terminals]:
            yield f"only a route's end can serve these stops, and they are no terminals: {listed(stranded)}."
    if len(ends) > 2 * rules.routes:
        yield (
            f"{len(ends)} stops (dead ends and centroids) can only be served by a route's end, which takes "
            f"{(len(ends) + 1) // 2} routes. Raise dataset.routes."
        )


def _budget(problem: Problem) -> Iterator[str]:
    budget = problem.rules.max_route_time
    if budget is not None and budget * (1 + TIME_TOLERANCE) < (least := least_route_time(problem)):
        yield f"the route time is at least {least:g}, over dataset.max_route_time={budget:g}. Raise it."


def _centroids(problem: Problem) -> Iterator[str]:
    city, required = problem.city, sorted(problem.required)
    if city.centroids and len(
        pairs := np.argwhere(np.isinf(city.shortest_times[np.ix_(required, required)]))
    ):
        a, b = (city.stops[required[index]] for index in pairs[0])
        yield (
            f"every way from {a} to {b} passes through a zone centroid, which no trip may. "
            "Add a link around it, or name the true centroids with dataset.centroids."
        )


def _longest_route(problem: Problem) -> Iterator[str]:
    city, rules = problem.city, problem.rules
    if rules.max_minutes is None:
        return
    most, setting = rules.max_minutes * (1 + TIME_TOLERANCE), f"dataset.max_minutes={rules.max_minutes:g}"
    quickest = {
        stop: float(np.maximum(city.times[stop], city.times[:, stop]).min()) for stop in problem.required
    }
    if far := sorted(stop for stop, minutes in quickest.items() if minutes > most):
        yield (
            f"every link of these stops takes longer than {setting}: {listed(city.stops[s] for s in far)}. "
            f"Raise it to {max(quickest.values()):g} or more."
        )
    links = np.sort((city.times + city.times.T)[np.triu(np.isfinite(city.times))]) / 2
    if (least := links[: rules.min_stops - 1].sum()) > most:
        yield f"{rules.min_stops} stops take a route at least {least:g} minutes, over {setting}. Raise it."
    if (least := least_route_time(problem)) > most * rules.routes:
        yield (
            f"the route time is at least {least:g}, more than {counted(rules.routes, 'route')} can have with "
            f"{setting}. Raise it, or dataset.routes."
        )


def _fleet(problem: Problem) -> Iterator[str]:
    """Only where the count is exact. Otherwise the search refuses, and can name a fleet that will do."""
    service, rules = problem.service, problem.rules
    if service is None or len(rules.fixed) < rules.routes:
        return
    buses = total_buses(problem, rules.fixed)
    if sentence := fleet_violation(service, buses, least=True):
        yield f"all routes are fixed. {sentence} A fleet of {math.ceil(buses * 100) / 100:g} would do."


def least_route_time(problem: Problem) -> float:
    """A lower bound on the route time: from a spanning tree, and from the routes' least length."""
    import networkx as nx

    city, rules = problem.city, problem.rules
    minutes = np.sort([city.route_time(link) for link in city.graph.edges])
    fixed = sum(city.route_time(route) for route in rules.fixed)
    by_length = fixed + (rules.routes - len(rules.fixed)) * minutes[: rules.min_stops - 1].sum()
    if len(problem.required) < city.size:
        return float(max(by_length, minutes[: len(problem.required) - 1].sum()))
    return float(max(by_length, nx.minimum_spanning_tree(city.graph).size(weight="weight")))
