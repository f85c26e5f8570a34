import math

import numpy as np
import pytest

from framework import City, FrameworkError, Penalty, ticks_per_minute


@pytest.mark.parametrize(
    ("there", "back", "penalty", "ticks"),
    [
        (3, 0, (5, 17), 1),
        (2.5, 0.2, (5, 17), 10),
        (1 / 3, 61 / 60, (5, 17), 60),
        (0.1 + 0.2, 1, (5, 17), 10),
        (1, 1, (0.25, 1 / 3), 12),
        (99_999.000001, 1, (5, 17), 10**6),
        (math.pi, 1, (5, 17), 10**9),
        (1 / 999_983, 1 / 999_979, (5, 17), 10**9),
    ],
)
def test_the_least_scale_that_makes_all_minutes_whole(there, back, penalty, ticks):
    city = City("pair", (1, 2), np.array([[0, there], [back, 0]]), np.ones((2, 2)))
    assert ticks_per_minute(city, Penalty(*penalty)) == ticks


def test_each_transfer_after_the_second_adds_the_difference():
    assert [Penalty.named("scenario1").total(transfers) for transfers in range(5)] == [0, 5, 17, 29, 41]


@pytest.mark.parametrize("minutes", [(-1, 5), (10, 5), (5, math.inf), (math.nan, 5)])
def test_senseless_penalties_are_refused(minutes):
    with pytest.raises(FrameworkError, match="0 <= p1 <= p2"):
        Penalty(*minutes)
