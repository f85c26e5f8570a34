"""The kernels' random moves, for searches that are written in Python."""

from __future__ import annotations

import random
from typing import Any

from framework.compiling.jit import kernel
from framework.errors import FrameworkError
from framework.kernels import tuning
from framework.kernels.city_kind import is_street_network
from framework.kernels.moves import MoveMix, propose_move
from framework.kernels.path_moves import PATH_MOVES, PathTables, path_tables, propose_path_move
from framework.kernels.random_numbers import random_below
from framework.kernels.route_edits import Workspace, workspace_for
from framework.kernels.solution import Array, Roads, Solution, exchange_drafts, roads_of, solution_of
from framework.model.city import RouteSet
from framework.model.problem import Problem

_MIX = MoveMix(regrow=35, detour=35, rotate=3, swap=24, renew=2, rescue=1, refill=0.6)


class RandomMoves:
    """Draws route sets that differ from a given one in a route or two. It takes its seed from `rng` once.

    On a street network most moves go along shortest paths, and `mix` is that of the others.
    """

    def __init__(self, problem: Problem, rng: random.Random, mix: MoveMix = _MIX) -> None:
        self._problem, self._roads, self._mix = problem, roads_of(problem), mix.thresholds()
        self._workspace = workspace_for(self._roads, rng)
        streets = is_street_network(problem.city)
        self._paths = tuple(path_tables(problem.city, self._roads)) if streets else None
        self._load(())

    def neighbour(self, routes: RouteSet) -> RouteSet | None:
        """A route set one move away, or None if no move was found. The fixed routes stand first, and stay.

        Each route must keep the rules on single routes, and each new one does. No stop that needs a route
        loses its last one unless another gains its first. The other rules are for the caller to check.
        """
        if len(routes) <= self._roads.fixed:
            return None
        if routes is not self._routes:
            self._follow(routes)
        solution, changed = self._solution, list(routes)
        drafts = _draft_move(*self._fields, self._paths, self._mix)
        for draft in range(drafts):
            row = len(routes) + draft
            changed[solution.slots[draft]] = tuple(solution.stops[row, : solution.length[row]].tolist())
        return tuple(changed) if drafts else None

    def _load(self, routes: RouteSet) -> None:
        self._routes = routes
        self._solution = solution_of(routes, len(self._roads.degree), self._roads.max_stops)
        # Numba is quick to recognise plain tuples, and slow with named ones.
        self._fields = tuple(self._roads), tuple(self._solution), tuple(self._workspace)

    def _follow(self, routes: RouteSet) -> None:
        """Bring the arrays up to date. Kernels check no bounds, so the routes are checked here."""
        routes, former, solution = self._problem.route_set(routes), self._routes, self._solution
        resized = len(routes) != len(former)
        changed = [index for index, route in enumerate(routes) if resized or route != former[index]]
        for index in changed:
            for fault in self._problem._check.faults(routes[index]):
                raise FrameworkError(f"Route {index + 1} {fault}. Repair the routes before drawing a move.")
        if resized:
            return self._load(routes)
        for index in changed:
            route = routes[index]
            solution.served[solution.stops[index, : solution.length[index]]] -= 1
            solution.stops[index, : len(route)], solution.length[index] = route, len(route)
            solution.served[solution.stops[index, : len(route)]] += 1
        self._routes = routes


@kernel
def _draft_move(
    road_fields: Any, solution_fields: Any, workspace_fields: Any, path_fields: Any, mix: Array
) -> int:
    roads, solution = Roads(*road_fields), Solution(*solution_fields)
    workspace = Workspace(*workspace_fields)
    for _ in range(tuning.NEIGHBOUR_ATTEMPTS):
        kind, drafts = PATH_MOVES, 0
        if path_fields is not None:
            kind = random_below(workspace.rng, PATH_MOVES + tuning.OTHER_MOVES)
            if kind < PATH_MOVES:
                drafts = propose_path_move(roads, PathTables(*path_fields), solution, workspace, kind)
        if kind >= PATH_MOVES:
            drafts = propose_move(roads, solution, workspace, mix)
        unserved = exchange_drafts(roads, solution, drafts)
        exchange_drafts(roads, solution, drafts)
        if drafts and unserved <= 0:
            return drafts
    return 0
