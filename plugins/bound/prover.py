"""The operator that proves ever higher bounds: by prices, and then by an integer programme."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from framework import Penalty, Problem, operator

from . import tuning

if TYPE_CHECKING:
    from .savings import TickCity

Proved = tuple[float, str, dict[str, Any] | None]

_log = logging.getLogger("framework")

_BYTES_A_PAIR = 200  # For the times, the demand and the certificate.
_STEPS_A_SECOND = 1e8  # Of the search for shortest paths, which takes the cube of the stops.


@operator("prover")
def route_prices(
    problem: Problem, penalty: Penalty, megabytes: float, seconds_left: Callable[[], float]
) -> Iterator[Proved]:
    """Proves a lower bound on the ATT by prices on pairs, and in tiny cities by an integer programme."""
    from .certificate import certificate_of
    from .programme import listed_routes, programme_bounds
    from .savings import DOWN, TickCity

    size = problem.city.size
    room = int(megabytes * 1e6) - _BYTES_A_PAIR * size**2
    if room <= 0 or size**3 > _STEPS_A_SECOND * max(seconds_left(), 1):
        key = "bound_megabytes" if room <= 0 else "bound"
        _log.warning(f"No bound is proved: a city of {size:,} stops needs more. Raise {key}.")
        return
    city = TickCity(problem, penalty)
    certificate = certificate_of(problem, penalty, city.scale)
    best = city.least_att * DOWN
    proof = certificate | {"att": best}
    yield best, "shortest paths", proof
    if any(problem.faults(route) for route in problem.rules.fixed):
        return  # No route set is feasible.
    routes = listed_routes(problem)
    kept = seconds_left() * (1 - tuning.PRICES_SHARE) if routes else 0.0
    while True:
        try:
            for numbers in _by_prices(city, room, seconds_left() - kept):
                if numbers.get("att", 0.0) > best:
                    best, proof = numbers["att"], certificate | numbers
                yield best, "prices" if "prices" in proof else "shortest paths", proof
                if seconds_left() <= kept:
                    break
            break
        except MemoryError:
            room //= 2
            if not room:
                return
    for att in programme_bounds(city, routes, room, seconds_left) if routes else ():
        if att > best:
            best = att
            yield best, "integer programme", proof


def _by_prices(city: TickCity, room: int, seconds: float) -> Iterator[dict[str, Any]]:
    """The numbers of the best proof so far, after every small piece of work."""
    from .fitting import fitted, pool_slots
    from .prices import PriceSearch
    from .proof import PriceProof

    windows = None
    for windows in fitted(city, room, tuning.ENTRIES_A_SECOND * max(seconds, 0.1)):  # noqa: B007
        yield {}
    if (cap := windows.cap if windows else 0) < city.p1:
        _log.warning(
            f"To fit its memory and time, the bound counts a transfer as {cap / city.scale:g} minutes and "
            f"not {city.p1 / city.scale:g}. It holds, but is weaker. Raise bound_megabytes or bound."
        )
    if windows:
        proof = PriceProof(PriceSearch(city, cap, pool_slots(city, room)), windows)
        for _ in proof.steps():
            yield proof.numbers
