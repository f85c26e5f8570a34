"""Puts a trip's times right: those that are blank, that only stand for a blank, or that run backwards."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from framework.feeds.gtfs.omissions import Omissions
from framework.model.city import Matrix
from framework.readers.distances import metres

Seconds = NDArray[np.int64]  # [call, arrival or departure]. A blank is below 0.

DAY = 86_400
BLANK = -1
_LATE_EVENING = 21 * 3600  # After it, a trip may well end at 00:00:00.
# Times that are rounded to minutes repeat too. These are more than rounding explains:
_FAR_METRES, _FAR_SECONDS = 500, 120  # To a stop with an estimated time, and the error of that time.
_TOO_FAR_METRES = 2000  # To any stop.


def without_false_midnights(trip: str, times: Seconds, omissions: Omissions) -> Seconds:
    """Some programs write 00:00:00 for a blank."""
    if times.all():
        return times
    flat = times.flatten()
    for at in np.flatnonzero(flat == 0):
        earlier, later = flat[: at + 2 - at % 2].max(), flat[at:][flat[at:] > 0]
        midnight = later[0] < earlier - DAY // 2 if len(later) else earlier >= _LATE_EVENING
        if earlier > 0 and not midnight and (at or earlier > DAY - _LATE_EVENING):
            flat[at] = BLANK
    if (flat != times.ravel()).any():
        omissions.correct("trips with 00:00:00 in place of a blank time", trip)
    return flat.reshape(-1, 2)


def completed(
    trip: str, times: Seconds, exact: NDArray[np.bool_], stops: Matrix, shape: Seconds, omissions: Omissions
) -> Seconds:
    """All times of a trip whose ends have theirs. `shape` is each call's distance along it, or below 0."""
    given = np.flatnonzero(times.max(axis=1) >= 0)
    known = times[given]
    known = _rising(trip, np.where(known < 0, known[:, ::-1], known).ravel(), omissions).reshape(-1, 2)
    repeats = np.append(False, known[1:, 1] == known[:-1, 1])
    if len(given) == len(times) and not repeats.any():
        return known
    straight = np.cumsum(np.append(0.0, metres(stops[:-1], stops[1:]) + 1.0))
    along = straight
    if shape[0] >= 0 and (steps := np.diff(shape)).min() >= 0 and shape[-1] > shape[0]:
        along = np.cumsum(np.append(0.0, steps * (straight[-1] / steps.sum()) + 0.1))
    runs = np.cumsum(~repeats) - 1  # Calls in a row with one time.
    in_no_time = straight[given] - straight[given[~repeats]][runs]
    doubtful = repeats & ~exact[given]
    doubtful[-1] = False
    if (far := doubtful & (in_no_time > _FAR_METRES)).any():
        estimates = _filled(known[~doubtful], given[~doubtful], along)[given, 1]
        if (wrong := doubtful & np.isin(runs, runs[far & (estimates - known[:, 1] >= _FAR_SECONDS)])).any():
            omissions.correct("trips whose untimed stops repeat the last time", trip)
            known, given, in_no_time = known[~wrong], given[~wrong], in_no_time[~wrong]
    if in_no_time.max() > _TOO_FAR_METRES:
        omissions.note(f"trips that cover over {_TOO_FAR_METRES / 1000:g} km in no time", trip)
    return known if len(given) == len(times) else _filled(known, given, along)


def _rising(trip: str, times: Seconds, omissions: Omissions) -> Seconds:
    if (times[1:] >= times[:-1]).all():
        return times
    if (midnights := np.diff(times, prepend=times[0]) < -DAY // 2).any():
        omissions.correct("trips whose times start again at midnight", trip)
        times = times + DAY * (np.cumsum(midnights) > 0)
    if (np.diff(times) < 0).any():
        omissions.correct("trips whose times run backwards", trip)
    return np.maximum.accumulate(times)


def _filled(times: Seconds, given: NDArray[np.intp], along: Matrix) -> Seconds:
    """Blank times are shared out by the distance between the stops."""
    filled = np.rint(np.interp(along, (along[given, None] + (-0.01, 0.01)).ravel(), times.ravel()))
    both = np.repeat(filled.astype(np.int64)[:, None], 2, axis=1)
    both[given] = times
    return both
