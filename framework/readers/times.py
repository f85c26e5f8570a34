"""From the times in a file to the minutes of two-way links."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from framework.model.city import MAX_MINUTES, Matrix
from framework.readers.findings import Entries
from framework.readers.options import Options
from framework.readers.text import log

_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


def link_minutes(entries: Entries, options: Options) -> Matrix:
    """The matrix of minutes, infinite where there is no link."""
    file = Path(entries.origin.label).name
    links = entries.where(entries.a != entries.b)
    absent = _absent(links, options, file)
    links = replace(links, values=np.where(absent, np.inf, links.values))
    times, repeats = links.as_matrix("time", np.inf)
    if repeats and not entries.origin.directed:
        log.info(f"{file}: {repeats:,} entries repeat others, and count once.")
    loops = entries.values[entries.a == entries.b]
    if count := int(((loops > 0) & (loops <= links.values[~absent].max(initial=0))).sum()):
        log.warning(f"{file}: {count:,} times from a stop to itself are left out.")
    # In a table, "no link" in one direction is a statement; in a matrix, an empty half is a way of writing.
    barred = np.isfinite(times[links.b[absent], links.a[absent]]).any()
    stated = entries.origin.directed or (not entries.origin.matrix and bool(barred))
    links = links.where(~absent)
    if not len(links.values):
        raise entries.origin.error(0, "there is no link between different stops.")
    if len(times) > 5 and len(links.values) - repeats == len(times) * (len(times) - 1):
        log.warning(
            f"{file} links every stop to every other. It should hold direct links, not whole journeys."
        )
    if (longest := links.values.max()) > 50 * np.median(links.values) > 0:
        pair = links.pair(int(links.values.argmax()))
        log.warning(f"{file}: the time from {pair} is {longest:.10g}, over 50 times that of a typical link.")
    unit = _unit(links, options, file)
    too_long = links.values * float(unit) > MAX_MINUTES
    links.refuse(
        too_long, "time", f"is over {MAX_MINUTES:,} minutes", "Correct it, or set dataset.no_link to it."
    )
    # Dividing keeps 16 tenths at exactly 1.6, which multiplying by 0.1 does not.
    return _two_way(times, links, stated, options, file) * unit.numerator / unit.denominator


def _absent(links: Entries, options: Options, file: str) -> NDArray[np.bool_]:
    """Which entries say that there is no link. Values that are neither that nor a time are refused."""
    values, matrix = links.values, links.origin.matrix
    absent: NDArray[np.bool_] = values == np.inf
    if options.no_link == "empty":
        absent |= np.isnan(values)
    elif isinstance(options.no_link, float):
        absent |= values == options.no_link
    elif options.no_link is None and matrix and (values == -1).any():
        log.info(f"{file}: -1 is taken as no link.")
        absent |= values == -1
    links.refuse(
        np.isnan(values) & ~absent, "time", "is missing", "Fill it in, or set dataset.no_link=empty."
    )
    cure = "Correct it, or set dataset.no_link to it if it means no link."
    links.refuse((values < 0) & ~absent, "time", "is negative", cure)
    zeros = (values == 0) & ~absent
    if options.zero_time == "no_link":
        absent |= zeros
    elif options.zero_time is None and zeros.any():
        if matrix or len(values) >= len(links.names) * (len(links.names) - 1) // 2:
            cure = "Set dataset.zero_time=no_link or dataset.zero_time=link."
            links.refuse(zeros, "time", "may mean no link, or a link that takes no time", cure)
        log.warning(
            f"{file}: {zeros.sum():,} links take no time. If 0 is no link, set dataset.zero_time=no_link."
        )
    if options.no_link in (None, "empty"):
        absent |= _placeholders(links, absent, file)
    return absent


def _placeholders(links: Entries, absent: NDArray[np.bool_], file: str) -> NDArray[np.bool_]:
    """Entries such as 9999, far above all real times. A value that might be either is refused."""
    values, counts = np.unique(links.values[~absent], return_counts=True)
    least = np.inf
    for at in range(len(values) - 1, 0, -1):
        top, below, count = float(values[at]), float(values[at - 1]), int(counts[at])
        nines, tens = (re.fullmatch(digits, f"{top:.15g}") for digits in (r"99+(\.9+)?", "100+"))
        apart = below > 0 and top >= 5 * below and (top >= 30_000 or (top >= 999 and (nines or tens)))
        if not (
            apart or top > MAX_MINUTES * 60 or (top >= 9_999 and (nines or tens) and links.origin.matrix)
        ):
            common = 4 * count >= len(links.names) * (len(links.names) - 1) and count > 4
            if (nines and top >= 999) or (below > 0 and (common or nines or tens) and top >= 3 * below):
                cure = f"Set dataset.no_link={top:.15g}, or dataset.no_link=none if it is a real time."
                links.refuse(links.values == top, "time", "may be a placeholder for no link", cure)
            break
        least = top
        log.warning(
            f"{file}: {top:.15g} is taken as no link, {count:,} times. If not, set dataset.no_link=none."
        )
    return links.values >= least


def _unit(links: Entries, options: Options, file: str) -> Fraction:
    unit = _MINUTES[options.time_unit] if isinstance(options.time_unit, str) else options.time_unit
    if unit is None and (unit := links.origin.minutes_per_unit) not in (None, 1):
        log.info(f"{file}: a unit of time is {unit:g} minutes, as stated there.")
    if unit is None:
        unit, middle = 1, float(np.median(links.values))
        likely = "hours" if middle < 0.3 else "seconds" if middle >= 45 else None
        if likely is None:
            log.info(f"{file}: times are taken as minutes.")
        else:
            log.warning(
                f"{file}: times are taken as minutes, but a typical link has {middle:.3g}. If these are "
                f"{likely}, set dataset.time_unit={likely}; dataset.time_unit=minutes confirms them."
            )
    if re.search("dist|length", file, re.IGNORECASE) and options.time_unit is None:
        log.warning(
            f"{file} is read as times. For distances, set dataset.time_unit to the minutes that one takes."
        )
    return Fraction(unit).limit_denominator(10**12)


def _two_way(times: Matrix, links: Entries, stated: bool, options: Options, file: str) -> Matrix:
    linked = np.isfinite(times)
    one_way = linked & ~linked.T
    if not (count := int(one_way.sum())):
        return times
    half = bool((links.a < links.b).all() or (links.a > links.b).all()) or not links.origin.matrix
    if count == linked.sum() and half and not stated:
        log.info(f"{file} lists each link once, so each runs both ways.")
    elif options.one_way is None:
        lone = links.where(one_way[links.a, links.b])
        examples = ", ".join(lone.pair(at) for at in range(min(count, 5)))
        raise links.origin.error(
            int(lone.lines[0]),
            f"{count:,} of the {linked.sum():,} links listed are one-way ({examples}"
            f"{', ...' if count > 5 else ''}), but routes run both ways. Set dataset.one_way=two_way to use "
            "them both ways, or dataset.one_way=drop to leave them out.",
        )
    elif options.one_way == "drop":
        log.info(f"{file}: {count:,} one-way links are left out.")
        return np.where(one_way, np.inf, times)
    else:
        log.info(f"{file}: {count:,} one-way links are used both ways.")
    return np.where(one_way.T, times.T, times)
