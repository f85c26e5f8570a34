"""Today's timetable on a real network.

A *stop* here is a real one, on one side of a street: an index of `stop_ids`. A *place* is a group of them,
and is what the problem's `City` calls a stop. Routes and lines run over places; timetables run over stops.
Times are minutes after the midnight that starts the service date.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.feeds.network.walking import Indices, Walks, no_walks, walks_between
from framework.model.city import Matrix
from framework.readers.distances import WALK_METRES


class VehicleTrip(NamedTuple):
    """One trip of one vehicle. The arrays have an entry for each call, and no time is before the last."""

    stops: Indices
    arrivals: Matrix
    departures: Matrix
    pick_up: NDArray[np.bool_]
    drop_off: NDArray[np.bool_]
    route: str = ""  # The id of its route in the feed.
    bus: bool = True  # New routes may use the streets of a bus trip, at whatever time it runs.
    replaced: bool = False  # A bus trip that starts in the period, and whose hours the redesign may spend.
    name: str = ""  # Its id, which no other trip of the timetable has.
    block: str = ""  # The trips of one block are run by one vehicle.
    headway: float = 0.0  # If it has no exact times: it runs up to so many minutes later than they say.
    day: int = 0  # -1 or 1 for a trip of the day before or after. It carries passengers, but is no `bus`.

    @property
    def minutes(self) -> float:
        """From the first departure to the last arrival."""
        return float(self.arrivals[-1] - self.departures[0])


ORDINARY, TIMED, LEAST_TIME, FORBIDDEN, STAY_ON_BOARD, GET_OFF = range(6)  # GTFS's `transfer_type`.


class TransferRule(NamedTuple):
    """A row of transfers.txt. A route or trip that is empty stands for any.

    The last two kinds are about the end of one trip and the start of another, whatever their stops.
    """

    kind: int
    from_stops: tuple[int, ...] = ()  # A station stands for all its stops.
    to_stops: tuple[int, ...] = ()
    minutes: float = 0.0  # For `LEAST_TIME`: the whole change, with its walk.
    from_route: str = ""
    to_route: str = ""
    from_trip: str = ""
    to_trip: str = ""
    stop_ids: tuple[str, str] = ("", "")  # As the row names its two stops or stations.


@dataclass(frozen=True, eq=False, repr=False)
class Timetable:
    """Stops and the trips between them. Positions are (longitude, latitude)."""

    stop_ids: tuple[str, ...]
    positions: Matrix
    place_of: Indices  # For each stop. Every place has a stop.
    trips: tuple[VehicleTrip, ...]  # Of the whole date, and of every mode.
    period: tuple[float, float]
    # Minutes from stop to stop, where no bus drives today.
    added_links: Mapping[tuple[int, int], float] = field(default_factory=dict, kw_only=True)
    # If not, places and zones are the stops, and the rules on cover and connection hold.
    walking: bool = field(default=True, kw_only=True)
    walk_metres: float = field(default=WALK_METRES, kw_only=True)  # The longest walk, in a straight line.
    transfers: tuple[TransferRule, ...] = field(default=(), kw_only=True)
    change_minutes: float = field(default=1.0, kw_only=True)  # Beside the walk, where no rule says otherwise.
    depot: tuple[float, float] | None = field(default=None, kw_only=True)  # If the user has given one.

    @property
    def minutes(self) -> float:
        """The length of the period."""
        return self.period[1] - self.period[0]

    def in_period(self, trip: VehicleTrip) -> bool:
        return bool(self.period[0] <= trip.departures[0] < self.period[1])

    def walks_from(self, starts: Matrix, ends: Matrix) -> Walks:
        """Those within the longest walk. Where no one walks, each point reaches itself alone."""
        return walks_between(starts, ends, self.walk_metres) if self.walking else no_walks(len(ends))

    @cached_property
    def places(self) -> Matrix:
        """The position of each place: the mean of its stops."""
        sums = [np.bincount(self.place_of, self.positions[:, axis]) for axis in range(2)]
        centres: Matrix = np.stack(sums, axis=1) / np.bincount(self.place_of)[:, None]
        return centres
