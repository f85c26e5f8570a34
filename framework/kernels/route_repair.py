"""Makes each single route keep its rules, by as small a change as a few random tries find."""

from __future__ import annotations

from framework.compiling.jit import deferred_kernel
from framework.kernels import tuning
from framework.kernels.random_numbers import random_below
from framework.kernels.route_edits import Workspace, copy_route, extend, reverse_from, settle
from framework.kernels.solution import Roads, Solution, count_routes


@deferred_kernel
def repair_route(
    roads: Roads, solution: Solution, workspace: Workspace, route: int, wanted: int, attempts: int
) -> bool:
    """Bring a path along links to about `wanted` stops, between terminals. `served` is left out of date."""
    row = count_routes(solution)
    for attempt in range(attempts):
        copy_route(solution, route, row, random_below(workspace.rng, 2) == 0)
        if attempt and attempt % tuning.RESTART_AFTER == 0:
            solution.stops[route, 0] = random_below(workspace.rng, len(roads.degree))
            solution.length[route] = 1
        if attempt >= tuning.SHORTEN_AFTER:
            solution.length[row] = 1 + random_below(workspace.rng, solution.length[row])
            wanted = max(wanted - attempt % 2, roads.min_stops)
        added = random_below(workspace.rng, max(wanted - solution.length[row], 0) + 1)
        extend(roads, solution, workspace, row, added)
        reverse_from(solution, row, 0)
        if settle(roads, solution, workspace, row, wanted):
            copy_route(solution, row, route, False)
            return True
        # A draft that got stuck is a better start for the next try than the bare stretch was.
        if attempt >= tuning.RESTART_AFTER and solution.length[row] >= solution.length[route]:
            copy_route(solution, row, route, False)
    return False
