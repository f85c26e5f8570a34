"""Makes each single route keep its rules, by as small a change as a few random tries find."""

from __future__ import annotations

from framework.kernels.chance import below
from framework.kernels.drafting import Desk, copy_route, extend, reverse_from, settle
from framework.kernels.jit import kernel
from framework.kernels.plan import Plan, Roads, route_count


@kernel
def mend(roads: Roads, plan: Plan, desk: Desk, route: int, wanted: int, attempts: int) -> bool:
    """Bring a path along links to about `wanted` stops, between terminals. `served` is left out of date."""
    row = route_count(plan)
    for attempt in range(attempts):
        copy_route(plan, route, row, below(desk.rng, 2) == 0)
        if attempt >= 50 and attempt % 50 == 0:  # This stretch leads nowhere: begin at another stop.
            plan.stops[route, 0], plan.length[route] = below(desk.rng, len(roads.degree)), 1
        if attempt >= 10:
            plan.length[row] = 1 + below(desk.rng, plan.length[row])
            wanted = max(wanted - attempt % 2, roads.min_stops)
        extend(roads, plan, desk, row, below(desk.rng, max(wanted - plan.length[row], 0) + 1))
        reverse_from(plan, row, 0)
        if settle(roads, plan, desk, row, wanted):
            copy_route(plan, row, route, False)
            return True
        # A walk that got stuck is a better start for the next try than the bare stretch was.
        if attempt >= 50 and plan.length[row] >= plan.length[route]:
            copy_route(plan, row, route, False)
    return False
