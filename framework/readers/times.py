"""From the times or lengths in a file to the minutes of two-way links."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted
from framework.model.city import MAX_MINUTES, Matrix
from framework.readers.connection import OmittedLinks, main_part
from framework.readers.findings import Entries, Pairs
from framework.readers.lengths import minutes_from_lengths
from framework.readers.no_link import absent_links, check_zero_times
from framework.readers.options import Options
from framework.readers.text import log


class LinkTimes(NamedTuple):
    minutes: Matrix  # Infinite where there is no link.
    links: Entries  # The file's links, in minutes.
    omitted: list[OmittedLinks]


def link_minutes(
    file: Pairs,
    stop_of: Sequence[int],
    names: Sequence[str],
    degrees: Matrix | None,
    centroids: frozenset[int],
    options: Options,
) -> LinkTimes:
    """The links in the directions in which they run. `degrees` helps to tell the unit of lengths."""
    timed, (measured, speeds) = file.entries(stop_of, names), file.lengths(stop_of, names)
    if options.by_length and not measured:  # A matrix, say, cannot tell what its values are.
        _check_values_are_lengths(file)
        timed, measured, speeds = measured, timed, np.full(len(timed), np.nan)
    if not timed and options.time_unit is not None:
        raise file.error(0, "times come from lengths, so dataset.time_unit has no use. Leave it out.")
    by_time, omitted = _from_times(timed, options)
    by_length, more = _from_lengths(measured, speeds, degrees, options)
    listed, omitted = by_time.joined(by_length), omitted + more
    links = listed.where(listed.values < np.inf)
    if not links:
        raise file.error(0, "there is no link between different stops.")
    check_zero_times(links, centroids, options)
    minutes = np.full((len(names),) * 2, np.inf)
    np.minimum.at(minutes, (links.a, links.b), links.values)
    if repeats := links.repeats():
        log.info(
            f"{file.name}: of links between the same stops the quickest counts, and {repeats:,} are left out."
        )
    _warn_of_odd_links(links, minutes)
    if _each_listed_once(minutes, links, listed):
        log.info(f"{file.name} lists each link once, so each runs both ways.")
        minutes = np.minimum(minutes, minutes.T)
    return LinkTimes(minutes, links, omitted)


def two_way(times: LinkTimes, options: Options) -> LinkTimes:
    """The links after those that are one-way have been dealt with as the user says."""
    minutes, links, omitted = times
    linked = np.isfinite(minutes)
    one_way = linked & ~linked.T
    if not (count := int(one_way.sum())):
        return times
    lone = links.where(one_way[links.a, links.b])
    if options.one_way is None:
        examples = ", ".join(lone.pair(at) for at in range(min(count, 5)))
        raise links.file.error(
            int(lone.lines[0]),
            f"{count:,} of the {linked.sum():,} links listed are one-way ({examples}"
            f"{', ...' if count > 5 else ''}), but routes run both ways. Set dataset.one_way=two_way to use "
            f"them both ways{_advice_to_drop(linked)}. "
            "Under a service, dataset.one_way=detour keeps them one-way.",
        )
    if options.one_way == "drop":
        log.info(f"{links.file.name}: {count:,} one-way links are left out.")
        dropped = OmittedLinks(lone, "only one direction", "Set dataset.one_way=two_way.")
        return LinkTimes(np.where(one_way, np.inf, minutes), links, [*omitted, dropped])
    use = "stay so: buses go round them" if options.one_way == "detour" else "are used both ways"
    log.info(f"{links.file.name}: {count:,} one-way links {use}.")
    return LinkTimes(np.where(one_way.T, minutes.T, minutes), links, omitted)


def _advice_to_drop(linked: NDArray[np.bool_]) -> str:
    before, after = (main_part(len(linked), *np.nonzero(way)).sum() for way in (linked, linked & linked.T))
    if after == before:
        return ", or dataset.one_way=drop to leave them out"
    if 2 * after <= before:
        return ""
    lost = counted(int(before - after), "stop")
    return f", or dataset.one_way=drop dataset.cut_off=drop to leave them out, and {lost} with them"


def _check_values_are_lengths(file: Pairs) -> None:
    if file.minutes_per_unit is not None or file.durations:
        raise file.error(
            0, "it holds times, so the settings for lengths and speeds have no use. Leave them out."
        )
    log.info(f"{file.name}: its values are taken as lengths.")


def _without_loops(entries: Entries) -> Entries:
    loops = entries.values[entries.a == entries.b]
    links = entries.where(entries.a != entries.b)
    if entries.file.matrix:  # Its diagonal holds 0, or the sign for no link.
        usual = links.values[np.isfinite(links.values)].max(initial=0)
        loops = loops[(loops > 0) & (loops < usual)]
    if len(loops):
        report = log.warning if (loops > 0).any() and not entries.file.road_model else log.info
        report(f"{entries.file.name}: links from a stop to itself are left out: {len(loops):,}.")
    return links


def _from_times(entries: Entries, options: Options) -> tuple[Entries, list[OmittedLinks]]:
    """The links in minutes, with infinity for those that the file says are none."""
    links = _without_loops(entries)
    absent, omitted = absent_links(links, "time", options)
    links = links.with_values(np.where(absent, np.inf, links.values))
    if not links.file.road_model and options.parallel_links is None:
        links.refuse_conflicts("time", "To take the quicker, set dataset.parallel_links=quickest.")
    if absent.all():
        return links, omitted
    unit = _unit(links.where(~absent), options)
    too_long = ~absent & (links.values > MAX_MINUTES / float(unit))
    cure = f"If it means no link, set dataset.no_link={links.values[too_long.argmax()]:.15g}."
    links.refuse(
        too_long, "time", f"is over {MAX_MINUTES:,} minutes", f"{cure} If not, see dataset.time_unit."
    )
    # Dividing keeps 16 tenths at exactly 1.6, which multiplying by 0.1 does not.
    return links.with_values(links.values * float(unit.numerator) / float(unit.denominator)), omitted


def _from_lengths(
    entries: Entries, speeds: NDArray[np.float64], degrees: Matrix | None, options: Options
) -> tuple[Entries, list[OmittedLinks]]:
    links, speeds = _without_loops(entries), speeds[entries.a != entries.b]
    unmeasured = _unmeasured(links, degrees, options)
    absent, omitted = absent_links(
        links.with_values(np.where(unmeasured, 1, links.values)), "length", options
    )
    minutes = np.full(len(links), np.inf)
    if not absent.all():
        minutes[~absent] = minutes_from_lengths(links.where(~absent), speeds[~absent], degrees, options)
    if count := int((closed := ~absent & (speeds == 0) & (minutes == np.inf)).sum()):
        cure = "dataset.speed gives all links one speed."
        log.warning(f"{links.file.name}: no link where the speed is 0: {counted(count, 'link')}. {cure}")
        omitted.append(OmittedLinks(links.where(closed), "the speed 0", cure))
    too_long = ~absent & ~closed & ~(minutes <= MAX_MINUTES)
    cure = f"If it means no link, set dataset.no_link={links.values[too_long].max(initial=0):.15g}."
    links.refuse(
        too_long, "length", f"takes over {MAX_MINUTES:,} minutes", f"{cure} If not, check the units."
    )
    return links.with_values(minutes), omitted


def _unmeasured(links: Entries, degrees: Matrix | None, options: Options) -> NDArray[np.bool_]:
    """The links of a road model that lack a length, and whose ends have positions to give them one."""
    if degrees is None or not links.file.road_model or options.no_link == "empty":
        return np.zeros(len(links), bool)
    placed = np.isfinite(degrees.sum(axis=1))
    found: NDArray[np.bool_] = np.isnan(links.values) & placed[links.a] & placed[links.b]
    if found.any():
        log.warning(
            f"{links.file.name}: the straight line between the nodes is taken where there is no length: "
            f"{counted(int(found.sum()), 'link')}, such as {links.pair(int(found.argmax()))}. "
            "dataset.no_link=empty leaves them out."
        )
    return found


def _unit(links: Entries, options: Options) -> Fraction:
    file, unit = links.file, options.minutes_per_unit
    typical = float(np.quantile(links.values, 0.5, method="higher"))
    if unit is None and (unit := file.minutes_per_unit) not in (None, 1):
        log.info(f"{file.name}: a unit of time is {unit:g} minutes, as stated there.")
    if file.durations:
        log.info(
            f"{file.name}: durations such as 00:04:30 state their own unit. Plain numbers have the file's."
        )
        if typical * (unit or 1) >= 60:
            log.warning(
                f"{file.name}: a typical link takes over an hour. A spreadsheet takes 4:30 for hours."
            )
    elif unit is None and (likely := "hours" if 0 < typical < 0.3 else "seconds" if typical >= 45 else None):
        log.warning(
            f"{file.name}: times are taken as minutes, but a typical link has {typical:.3g}. If these are "
            f"{likely}, set dataset.time_unit={likely}; dataset.time_unit=minutes confirms them."
        )
    elif unit is None:
        log.info(f"{file.name}: times are taken as minutes.")
    if re.search("dist|length", file.name, re.IGNORECASE) and unit is None:
        log.warning(
            f"{file.name} is read as times. If they are lengths, give a speed, "
            "as in dataset.speed=20 (km/h); "
            "dataset.time_unit=minutes confirms them."
        )
    if not 1e-9 < (unit := unit or 1) < 1e9:
        raise file.error(
            0, f"a unit of time cannot be {unit:g} minutes. Set dataset.time_unit to a real one."
        )
    return Fraction(unit).limit_denominator(10**12)


def _warn_of_odd_links(links: Entries, minutes: Matrix) -> None:
    name, size = links.file.name, len(minutes)
    if size > 5 and np.isfinite(minutes).sum() == size * (size - 1):
        log.warning(
            f"{name} links every stop to every other. It should hold direct links, not whole journeys."
        )
    if (longest := links.values.max()) > 50 * np.median(links.values) > 0:
        pair = links.pair(int(links.values.argmax()))
        log.warning(f"{name}: {pair} takes {longest:.10g} minutes, over 50 times as long as a typical link.")


def _each_listed_once(minutes: Matrix, links: Entries, listed: Entries) -> bool:
    """Whether the file gives one direction of each link for both."""
    if links.file.directed or np.isfinite(minutes[links.b, links.a]).any():
        return False
    # In a table, "no link" in one direction is a statement; in a matrix, an empty half is a way of writing.
    if links.file.matrix:
        return bool((links.a < links.b).all() or (links.a > links.b).all())
    return not np.isfinite(minutes[listed.b, listed.a]).any()
