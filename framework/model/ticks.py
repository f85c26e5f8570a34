"""Minutes as whole ticks, so that equal trips tie exactly whatever the order of their sums."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from framework.model.city import City
from framework.model.scoring import Penalty

_FINEST = 10**9


def ticks_per_minute(city: City, penalty: Penalty) -> int:
    """The least scale at which every link time and penalty is whole, or a billion if there is none below."""
    scale = 1
    for minutes in [*np.unique(city.times[np.isfinite(city.times)]).tolist(), penalty.p1, penalty.p2]:
        if not math.isclose(minutes * scale, round(minutes * scale), rel_tol=1e-14):
            fraction = Fraction(minutes).limit_denominator(10**6)
            scale = math.lcm(scale, fraction.denominator)
            if scale > _FINEST or not math.isclose(fraction, minutes, rel_tol=1e-14):
                return _FINEST
    return scale
