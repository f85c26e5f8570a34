import random

import pytest

from framework import Metrics
from framework.model.front import Archive, FrontPoint, knee


def point(route_time, att, label=0):
    return FrontPoint(((label,),), Metrics(att, 100, 0, 0, 0, route_time))


@pytest.mark.parametrize("seed", range(5))
def test_the_archive_holds_just_the_undominated_points_in_any_order_of_arrival(seed):
    rng = random.Random(seed)
    costs = [(cost, 12 - cost + rng.randrange(4)) for cost in rng.choices(range(12), k=60)]
    beaten = {(a, b) for a, b in costs for c, d in costs if c <= a and d <= b and (a, b) != (c, d)}
    expected = [point(*pair, costs.index(pair)) for pair in sorted(set(costs) - beaten)]
    points = [point(*pair, label) for label, pair in enumerate(costs)]
    for _ in range(3):
        archive = Archive()
        for offered in rng.sample(points, len(points)):
            archive.offer(offered)
        assert archive.points == expected


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_knee_is_the_sharpest_bend_in_any_unit(unit):
    front = [point(cost * unit, att) for cost, att in [(10, 30), (11, 27), (13, 22), (17, 21), (20, 20)]]
    assert knee(front) == front[2]
    assert knee(front[:1]) == front[0]
