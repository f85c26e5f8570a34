"""Random moves on a service: those of routes, with the headways that suit them, and those of buses alone."""

from __future__ import annotations

from typing import NamedTuple

from framework.kernels import (
    PATH_MOVES,
    Array,
    PathTables,
    Roads,
    Solution,
    Workspace,
    count_routes,
    exchange_drafts,
    propose_move,
    propose_path_move,
    random_below,
    random_uniform,
    step,
)
from framework.model.service import buses_needed

from .running_lines import CHANGES, RunningLines, write_row

_buses_needed = step(buses_needed)


class BusRules(NamedTuple):
    headways: Array
    layovers: float  # The minutes at both ends together.
    whole: bool
    room: float  # The share of all trips that one bus a minute carries over a link; 0 without a capacity.


class ServiceMix(NamedTuple):
    """Chances."""

    routes: Array  # `MoveMix.thresholds()`
    of_headway: float  # That a move changes no route's stops.
    of_path: float  # That a route is redrawn along shortest paths.
    of_offset: float  # That a further route gives or takes the buses that the move takes or gives.


@step
def buses_of(rules: BusRules, driving: float, headway: int) -> float:
    return float(_buses_needed(driving + rules.layovers, rules.headways[headway], rules.whole))


@step
def draft_routes(
    roads: Roads, paths: PathTables | None, solution: Solution, workspace: Workspace, mix: ServiceMix
) -> int:
    """Change the stops of one or two routes in `solution`, and return how many; 0 if the attempt failed."""
    drafts = 0
    if paths is not None:  # noqa: SIM102  Numba leaves out the path moves only if this test stands alone.
        if random_uniform(workspace.rng) < mix.of_path:
            kind = random_below(workspace.rng, PATH_MOVES)
            drafts = propose_path_move(roads, paths, solution, workspace, kind)
    drafts = drafts or propose_move(roads, solution, workspace, mix.routes)
    if drafts and exchange_drafts(roads, solution, drafts) > 0:  # It leaves a stop unserved.
        exchange_drafts(roads, solution, drafts)
        return 0
    return drafts


@step
def draft_headways(
    roads: Roads,
    rules: BusRules,
    solution: Solution,
    lines: RunningLines,
    rng: Array,
    drafts: int,
    offset: bool,
) -> int:
    """Write the move into the spare rows, and return how many routes it changes. No drafts move buses."""
    routes, added, changes = count_routes(solution), 0.0, 0
    for change in range(max(drafts, 1) + offset):
        route = solution.slots[change] if change < drafts else random_below(rng, routes)
        if change >= max(drafts, 1) and (
            added == 0 or route == lines.changed[0] or route == lines.changed[change - 1]
        ):
            break
        old, row = lines.rows[route], lines.rows[len(lines.rows) - CHANGES + change]
        write_row(lines, roads, solution, route, row)
        driving, headway = lines.driving[row], lines.headway[old]
        had = buses_of(rules, lines.driving[old], headway)
        if change < drafts and random_below(rng, 8):
            headway = _within(rules, driving, headway, had) if random_below(rng, 2) else headway
        else:
            longer = added > 0 if change >= max(drafts, 1) else random_below(rng, 2) == 0
            headway = _stepped(rules, driving, headway, longer, rng)
        while headway and buses_of(rules, driving, headway - 1) <= buses_of(rules, driving, headway):
            headway -= 1  # Whole buses have time to spare.
        if change >= drafts and headway == lines.headway[old]:
            break
        lines.changed[change], lines.headway[row], changes = route, headway, change + 1
        added += buses_of(rules, driving, headway) - had
    return changes


@step
def _within(rules: BusRules, driving: float, headway: int, buses: float) -> int:
    """The shortest headway that so many buses can run."""
    while headway and buses_of(rules, driving, headway - 1) <= buses:
        headway -= 1
    while headway < len(rules.headways) - 1 and buses_of(rules, driving, headway) > buses:
        headway += 1
    return headway


@step
def _stepped(rules: BusRules, driving: float, headway: int, longer: bool, rng: Array) -> int:
    """A headway with other buses: mostly the next, sometimes one far off."""
    buses, last = buses_of(rules, driving, headway), len(rules.headways) - 1
    way, room = (1, last - headway) if longer else (-1, headway)
    draw = random_below(rng, 16)
    headway += way * random_below(
        rng, room + 1 if draw == 0 else min(room, 1 + headway // 4) + 1 if draw < 6 else 1
    )
    while 0 <= headway + way <= last and buses_of(rules, driving, headway) == buses:
        headway += way
    return headway
