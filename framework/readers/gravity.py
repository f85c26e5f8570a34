"""Estimates trips from the weights of their ends, with a gravity model that is balanced at both."""

from __future__ import annotations

from functools import cache

import numpy as np

from framework.errors import FrameworkError
from framework.model.city import Matrix
from framework.readers.text import log

_TOLERANCE = 1e-6  # The share of all trips that may start in the wrong place.
_ROUNDS = (100, 5_000)  # At most, for a large and for a small matrix.
_FIT = 1e-4  # The relative error of a fitted decay.
_NO_DECAY = 1e-6  # A rate: the inverse of a decay in km.
_DECAY_RATES = (1, 4, 16, 64)  # To try in turn, over the mean length without decay.


def default_decay(origins: Matrix, destinations: Matrix, separation: Matrix) -> float:
    """A weak decay, whatever the city's size: on counted trips a stronger one fitted worse."""
    possible = np.isfinite(separation)
    lengths = np.einsum("a,ab,b", origins, np.where(possible, separation, 0.0), destinations)
    return 3 * float(lengths / (np.einsum("a,ab,b", origins, possible, destinations) or 1.0))


def gravity_trips(origins: Matrix, destinations: Matrix, separation: Matrix, decay: float) -> Matrix:
    """Trips in proportion to exp(-separation / decay), scaled by rows and columns in turn (Furness 1965).

    As many trips start at each point as `origins` says, and those that end there follow `destinations`.
    There are none between points whose separation is infinite, which the diagonal must be.
    """
    trips, missed = _balanced(origins, destinations, separation, decay)
    if missed > 0.01:
        log.warning(f"The weights cannot be balanced: {missed:.0%} of the trips end elsewhere than they say.")
    return (trips + trips.T) / 2 if np.array_equal(origins, destinations) else trips


def fitted_decay(origins: Matrix, destinations: Matrix, km: Matrix, mean: float) -> float:
    """The decay with which the trips are `mean` km long on average. They shorten as it does."""
    from scipy.optimize import brentq

    lengths = np.where(np.isfinite(km), km, 0.0)

    @cache
    def excess(rate: float) -> float:
        trips = _balanced(origins, destinations, km, 1 / rate)[0]
        return float(np.vdot(trips, lengths) / trips.sum()) - mean

    rates = [factor / (excess(_NO_DECAY) + mean) for factor in _DECAY_RATES]
    strong = next((rate for rate in rates if excess(rate) <= 0), None)
    if abs(excess(_NO_DECAY)) <= _FIT * mean:
        return 1 / _NO_DECAY
    if strong is None or excess(_NO_DECAY) < 0:
        least, most = mean + min(map(excess, rates)), mean + excess(_NO_DECAY)
        raise FrameworkError(
            f"dataset.mean_trip_km is {mean:g}, but these weights give trips of {least:.3g} to "
            f"{most:.3g} km on average, in a straight line. Give a length between those."
        )
    weak = max(rate for rate in (_NO_DECAY, *rates) if rate < strong)
    return 1 / float(brentq(excess, weak, strong, rtol=_FIT))


def _balanced(
    origins: Matrix, destinations: Matrix, separation: Matrix, decay: float
) -> tuple[Matrix, float]:
    """The trips, and the share of them that end elsewhere than they should."""
    trips: Matrix = np.exp(-np.minimum(separation / max(decay, 1e-9), 200.0))
    trips *= np.isfinite(separation) & (origins > 0)[:, None] & (destinations > 0)
    if not trips.any():
        raise FrameworkError("The weights give no trips: they need two points that are over a walk apart.")
    total = origins.sum()
    starts, ends = origins / total, destinations / destinations.sum()
    rows = starts
    for _ in range(_ROUNDS[len(trips) <= 200]):
        columns = _ratio(ends, rows @ trips)
        reached = trips @ columns
        missed = float(np.abs(rows * reached - starts).sum()) / 2
        rows = _ratio(starts, reached)
        if missed < _TOLERANCE or max(rows.max(), columns.max()) > 1e100:  # Without a balance they diverge.
            break
    trips *= columns
    trips *= rows[:, None] * total
    return trips, missed


def _ratio(wanted: Matrix, reached: Matrix) -> Matrix:
    ratio: Matrix = np.divide(wanted, reached, out=np.zeros(len(wanted)), where=reached > 1e-200)
    return ratio
