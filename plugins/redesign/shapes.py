"""Tells routes that a planner would draw from those that no one would drive, and what each takes to run."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework import Transit
from framework.feeds.network.driving import Driven
from framework.feeds.timetable.changes import SAME_SPOT_METRES
from framework.feeds.timetable.operation import EMPTY_MINUTES_A_METRE
from framework.feeds.tuning import LEAST_RECOVERY, RECOVERY_SHARE
from framework.kernels import Array, step

from .tuning import CIRCUITY, SPARE_KM, STUB_KM, STUB_MINUTES, WINDING_KM

# A route's faults: its U-turns, the km after which a line comes back near where it was, the share of the
# least length that it lacks, and its ends at which no bus turns today. A change may add only to the last.
U_TURNS, WINDING, SHORTNESS, NEW_ENDS, FAULTS = range(5)
_KM_A_DEGREE = 111.2


class ShapeTables(NamedTuple):
    km: Array  # [place, east or north]
    terminus: Array
    layover: float
    judged: bool  # If not, the user's own links and rules say what a route may be.


def shape_tables(transit: Transit, layover: float) -> ShapeTables:
    places = transit.places
    km = (places - places.mean(axis=0)) * (np.cos(np.radians(places[:, 1].mean())), 1) * _KM_A_DEGREE
    return ShapeTables(
        km, np.isin(np.arange(len(km)), [*transit.streets.termini]), float(layover), transit.walking
    )


@step
def measure_shape(shapes: ShapeTables, driven: Driven, slot: int, driving: float, faults: Array) -> float:
    """Fill in its faults. Returns its cycle: the least minutes after which a bus can start again."""
    winding, length, new_ends, cycle = 0.0, 0.0, 0, 0.0
    directions = 1 + (driven.place_count[slot, 1] > 0)
    for direction in range(directions if shapes.judged else 0):
        places = driven.places[slot, direction, : driven.place_count[slot, direction]]
        end, start = places[len(places) - 1], driven.places[slot, directions - 1 - direction, 0]
        own = _winding(places, shapes.km)
        winding, length = winding + own[0], length + own[1]
        new_ends += not (shapes.terminus[end] or shapes.terminus[start])
        minutes, apart = (
            driven.seconds[slot, direction, driven.stop_count[slot, direction] - 1] / 60,
            1000 * _apart(shapes.km, end, start),
        )
        pause = max(shapes.layover, LEAST_RECOVERY, RECOVERY_SHARE * minutes)
        cycle += math.ceil(
            minutes + pause + apart * EMPTY_MINUTES_A_METRE * (apart > SAME_SPOT_METRES) - 1e-9
        )
    faults[U_TURNS] = (driven.u_turns[slot, 0] + driven.u_turns[slot, 1]) * shapes.judged
    faults[WINDING], faults[NEW_ENDS] = max(winding - WINDING_KM, 0.0), new_ends
    faults[SHORTNESS] = max(1 - length / STUB_KM, 1 - driving / STUB_MINUTES, 0.0) * shapes.judged
    return cycle or driving + 2 * shapes.layover


@step
def _winding(places: Array, km: Array) -> tuple[float, float]:
    """A line's winding kilometres, and all of them."""
    winding = length = 0.0
    for start in range(len(places) - 1):
        along = excess = 0.0
        for end in range(start + 1, len(places)):
            along += _apart(km, places[end - 1], places[end])
            excess = max(excess, along - CIRCUITY * _apart(km, places[start], places[end]) - SPARE_KM)
        link = _apart(km, places[start], places[start + 1])
        winding, length = winding + link * min(excess, 1.0), length + link
    return winding, length


@step
def _apart(km: Array, a: int, b: int) -> float:
    return math.sqrt((km[a, 0] - km[b, 0]) ** 2 + (km[a, 1] - km[b, 1]) ** 2)
