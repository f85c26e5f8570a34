"""How much a generation attempts, so that a run takes about as long on a large network as on a small one."""

from __future__ import annotations

import math
from typing import NamedTuple

from framework import Penalty, Problem, RouteSet

from . import tuning


class Workload(NamedTuple):
    blocks: int  # Of the destinations that judge a change.
    attempts: int  # Of one chain in one generation.
    generations: int  # So many are done as one, since each ends with a slow, exact score.
    slice: int  # The attempts between two looks at the clock.


def workload_of(problem: Problem, penalty: Penalty, routes: RouteSet) -> Workload:
    assert problem.transit is not None
    places, stops = problem.city.size, sum(map(len, routes))
    calls = 2 * stops + sum(len(running.line.stops) for running in problem.transit.kept_lines)
    work = (calls + tuning.PLACE_WORK * places) * (1 + (penalty.p2 != 2 * penalty.p1))
    blocks = min(max(round(tuning.BLOCKS_WORK / work), tuning.LEAST_BLOCKS), tuning.MOST_BLOCKS)
    attempts = tuning.CHAIN_WORK / (tuning.MOVE_WORK + work * blocks) * min(tuning.LARGE_PLACES / places, 1)
    generations = math.ceil(places * work / tuning.SCORING_WORK)
    return Workload(blocks, math.ceil(min(attempts, stops)), generations, math.ceil(attempts / tuning.SLICES))
