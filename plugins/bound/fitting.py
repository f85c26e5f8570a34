"""Chooses the strongest search for prices that fits the memory and the time."""

from __future__ import annotations

from collections.abc import Iterator

from . import tuning
from .prices import PriceSearch, most_offers
from .savings import TickCity
from .windows import windows_of

_PRICE_TABLES = 12  # Of 8 bytes for each pair and level, at the peak.


def fitted(city: TickCity, room: int, seconds: float) -> Iterator[tuple[PriceSearch | None, int]]:
    """Ever lower caps, each with None, until one comes with a search that fits in `room` bytes."""
    fewest, most = tuning.POOL_ROUTES
    slots = min(int(tuning.POOL_SHARE * room) // (4 * most_offers(city) + 8 * city.stops + 48), most)
    entries, cap = tuning.ENTRIES_A_SECOND * seconds, city.p1
    room = int(room * (1 - tuning.POOL_SHARE))
    least = max(tuning.LEAST_CAP_SHARE * min(cap, city.least_att * city.scale), 1)
    if slots < fewest or cap < 1:
        return
    bare, share = city.savings(0), tuning.SHORT_SHARE
    for short in tuning.SHORT_PATHS:
        if windows_of(bare, city.stops, short, int(share * room), share * entries):
            break
    while cap >= least:
        savings = city.savings(cap)
        left = room - 8 * _PRICE_TABLES * len(city.trips) * savings.levels
        if windows := windows_of(savings, city.stops, short, left, entries):
            yield PriceSearch(city, savings, windows, slots), cap
            return
        yield None, cap
        cap = min(cap - 1, round(cap * tuning.CAP_FACTOR))
