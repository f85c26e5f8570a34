"""How much a generation attempts, so that a run takes about as long on a large network as on a small one."""

from __future__ import annotations

import math
from typing import NamedTuple

from framework import Penalty, Problem, RouteSet

_CHAIN_WORK = 1.1e7  # Of one chain in one generation. The unit is a place or a call, for a block and a round.
_MOVE_WORK = 2.5e4  # What drawing a change costs.
_BLOCKS_WORK, _LEAST_BLOCKS, _MOST_BLOCKS = 8e4, 4, 9
_SPAN_WORK = 1.2e7  # Times places: where the exact score would take a sixth of a generation.
_SMALL, _LARGE = 500, 1_200  # Places. A large network needs time for its timetable too.


class Pace(NamedTuple):
    blocks: int  # Of the destinations that judge a change.
    attempts: int  # Of one chain in one generation.
    span: int  # So many generations are done as one, since each ends with an exact score.
    parallel: bool  # In a small city the moves take the time, and threads cannot share that.


def pace_of(problem: Problem, penalty: Penalty, routes: RouteSet) -> Pace:
    assert problem.transit is not None
    size, stops = problem.city.size, sum(map(len, routes))
    kept = sum(len(running.line.stops) for running in problem.transit.kept_lines)
    work = (2 * stops + kept + 4 * size) * (1 + (penalty.p2 != 2 * penalty.p1))
    blocks = min(max(round(_BLOCKS_WORK / work), _LEAST_BLOCKS), _MOST_BLOCKS)
    attempts = min(_CHAIN_WORK / (_MOVE_WORK + work * blocks) * min(_LARGE / size, 1), stops)
    return Pace(blocks, math.ceil(attempts), math.ceil(size * work / _SPAN_WORK), size >= _SMALL)
