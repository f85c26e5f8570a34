"""Makes each single route keep its rules, by as small a change as a few random tries find."""

from __future__ import annotations

from framework.compiling.jit import deferred_kernel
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
        if attempt >= 50 and attempt % 50 == 0:  # This stretch leads nowhere: begin at another stop.
            solution.stops[route, 0], solution.length[route] = (
                random_below(workspace.rng, len(roads.degree)),
                1,
            )
        if attempt >= 10:
            solution.length[row] = 1 + random_below(workspace.rng, solution.length[row])
            wanted = max(wanted - attempt % 2, roads.min_stops)
        extend(
            roads,
            solution,
            workspace,
            row,
            random_below(workspace.rng, max(wanted - solution.length[row], 0) + 1),
        )
        reverse_from(solution, row, 0)
        if settle(roads, solution, workspace, row, wanted):
            copy_route(solution, row, route, False)
            return True
        # A walk that got stuck is a better start for the next try than the bare stretch was.
        if attempt >= 50 and solution.length[row] >= solution.length[route]:
            copy_route(solution, row, route, False)
    return False
