"""From the lengths and speeds of links to their minutes, in units that the file may not state."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted
from framework.model.city import Matrix
from framework.readers import distances
from framework.readers.findings import Entries
from framework.readers.options import Options
from framework.readers.text import log
from framework.readers.units import (
    LENGTH_SPELLINGS,
    METRES,
    METRES_AN_HOUR,
    SPEED_SPELLINGS,
    unit_in,
    unit_named,
)

_LONGEST_TYPICAL_KM = 30  # A typical link of more is in metres or feet.
_USUAL_SPEED_UNIT = {"m": "km/h", "km": "km/h", "mi": "mph", "ft": "mph"}


def minutes_from_lengths(
    links: Entries, speeds: NDArray[np.float64], degrees: Matrix | None, options: Options
) -> NDArray[np.float64]:
    """The minutes of links whose values are lengths: infinite at a speed of 0.

    A speed of NaN is `dataset.speed`. `degrees` holds the stops' positions on the globe, if they have any.
    A length of NaN is the straight line between them.
    """
    own = ~np.isnan(speeds)
    if options.speed is None:
        cure = "Give one for all links, as in dataset.speed=20 (km/h)."
        if own.any():
            cure += " With dataset.columns.speed set too, it is only for those that lack one."
        links.with_values(speeds).refuse(~own & (links.values != 0), "speed", "is missing", cure)
    wrong = (speeds < 0) | np.isinf(speeds)
    links.with_values(speeds).refuse(
        wrong, "speed", "is none", "Correct it, or set dataset.speed for all links."
    )
    named = unit_named(options.speed_unit, SPEED_SPELLINGS, "speed_unit")
    stated = named or (unit_in(links.file.speed_unit, SPEED_SPELLINGS) if own.any() else "km/h")
    length_unit, speed_unit = _units(links, stated, degrees, options)
    one_speed = (options.speed or 1) * METRES_AN_HOUR[named or "km/h"]
    if options.speed is not None:
        count = counted(int((~own).sum()), "link")
        log.info(f"{links.file.name}: the speed is {options.speed:g} {named or 'km/h'} on {count}.")
    with np.errstate(all="ignore"):
        hourly = np.where(own, speeds * METRES_AN_HOUR[speed_unit], one_speed)
        metres = links.values * METRES[length_unit]
        if degrees is not None:
            metres = np.where(np.isnan(metres), distances.metres(degrees[links.a], degrees[links.b]), metres)
        minutes = np.where(metres > 0, metres * 60 / hourly, 0.0)
        # So that 2 miles at 30 mph are exactly 4 minutes.
        return np.where(minutes < 1e9, minutes.round(10), minutes)


def _units(
    links: Entries, speed_unit: str | None, degrees: Matrix | None, options: Options
) -> tuple[str, str]:
    """The units of length and speed: the user's, else the file's, else the likeliest."""
    file, positive = links.file, links.values[links.values > 0]
    typical = float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 0.0
    metres = _metres_per_unit(links, degrees)
    small = typical < _LONGEST_TYPICAL_KM if metres is None else metres > _LONGEST_TYPICAL_KM
    stated = unit_named(options.length_unit, LENGTH_SPELLINGS, "length_unit")
    if stated is None and (stated := unit_in(file.length_unit or "", LENGTH_SPELLINGS)):
        _check_stated(links, stated, typical, metres)
    length_unit = stated or _likeliest(small, speed_unit, metres)
    if speed_unit is None and length_unit == "m" and not file.road_model:
        raise file.error(
            0,
            f"a typical length is {typical:.4g}, but nothing gives the unit of the speeds. Name both units: "
            "dataset.length_unit=m, with dataset.speed_unit=km/h or dataset.speed_unit=m/s.",
        )
    units = length_unit, speed_unit or _USUAL_SPEED_UNIT[length_unit]
    if stated and speed_unit:
        log.info(f"{file.name}: times are lengths in {units[0]} over speeds in {units[1]}.")
    else:
        same = " Miles and mph give the same times." * (
            units == ("km", "km/h") and not (stated or speed_unit)
        )
        log.warning(
            f"{file.name}: lengths, typically {typical:.4g}, "
            f"are taken as {units[0]} and speeds as {units[1]}. "
            f"That is a guess: confirm or change dataset.length_unit={units[0]} "
            f"dataset.speed_unit={units[1]}.{same}"
        )
    return units


def _metres_per_unit(links: Entries, degrees: Matrix | None) -> float | None:
    """The usual metres in a straight line for each unit of a link's length."""
    if degrees is None:
        return None
    with np.errstate(all="ignore"):
        ratios = distances.metres(degrees[links.a], degrees[links.b]) / links.values
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.quantile(ratios, 0.5, method="lower")) if len(ratios) else None


def _likeliest(small: bool, speed_unit: str | None, metres: float | None) -> str:
    if not small:
        feet = metres is not None and 0.2 < metres < 0.32
        return "ft" if feet or (speed_unit or "").startswith("ft") else "m"
    # No road is shorter than the straight line.
    return "mi" if speed_unit == "mph" or (metres is not None and 1200 < metres < 1700) else "km"


def _check_stated(links: Entries, unit: str, typical: float, metres: float | None) -> None:
    """Published files state miles and hold feet, or state metres and hold kilometres."""
    if metres is None:
        too_long, too_short = typical * METRES[unit] > 100_000, 0 < typical * METRES[unit] < 5
    else:
        off = math.log10(METRES[unit]) - math.log10(metres)
        too_long, too_short = off > 2, off < -2
    if too_long or too_short:
        likely = {"mi": "ft", "km": "m"}.get(unit, "m") if too_long else {"ft": "mi"}.get(unit, "km")
        evidence = "" if metres is None else ", which does not fit the stops' positions"
        raise links.file.error(
            0,
            f"lengths are said to be in {unit}, "
            f"but then a typical link is {typical:.4g} {unit} long{evidence}. "
            f"Name their unit: perhaps dataset.length_unit={likely}, or else dataset.length_unit={unit}.",
        )
