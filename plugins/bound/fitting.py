"""Chooses the strongest windows that fit the memory and the time."""

from __future__ import annotations

from collections.abc import Iterator

from . import tuning
from .prices import most_offers
from .savings import TickCity
from .windows import Windows, windows_of

_PRICE_TABLES = 12  # Of 8 bytes for each pair and level, at the peak.


def pool_slots(city: TickCity, room: int) -> int:
    """The routes that a pool may hold, if a search has `room` bytes in all. 0 if they are too few."""
    fewest, most = tuning.POOL_ROUTES
    slots = min(int(tuning.POOL_SHARE * room) // (4 * most_offers(city) + 8 * city.stops + 48), most)
    return slots if slots >= fewest else 0


def fitted(city: TickCity, room: int, entries: float, guiding: bool = False) -> Iterator[Windows | None]:
    """None for each of ever lower caps that does not fit, and then the windows of the first that does.

    Savings have the windows' cap. If the windows are only for `guiding`, savings keep the cap P1.
    """
    cap, least = city.p1, max(tuning.LEAST_CAP_SHARE * min(city.p1, city.least_att * city.scale), 1)
    if cap < least or not pool_slots(city, room):
        return
    room, entries = int(room * (1 - tuning.POOL_SHARE)), min(entries, room)
    savings, share = city.savings(cap), tuning.SHORT_SHARE
    for short in tuning.SHORT_PATHS:
        if windows_of(savings, 0, city.stops, short, int(share * room), int(share * entries)):
            break
    while cap >= least:
        savings = savings if guiding else city.savings(cap)
        left = room - 8 * _PRICE_TABLES * len(city.trips) * savings.levels
        yield (windows := windows_of(savings, cap, city.stops, short, left, int(entries)))
        if windows:
            return
        cap = min(cap - 1, round(cap * tuning.CAP_FACTOR))
