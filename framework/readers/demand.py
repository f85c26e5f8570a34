"""From the entries of a demand file to the matrix of trips."""

from __future__ import annotations

import numpy as np

from framework.errors import counted
from framework.model.city import Matrix
from framework.readers.findings import Entries
from framework.readers.options import Options
from framework.readers.text import log


def trip_matrix(entries: Entries, options: Options, noun: str = "stop") -> Matrix:
    """The trips between different stops, or whatever `noun` calls them."""
    between, trips = checked_trips(entries, options, noun), np.zeros((len(entries.names),) * 2)
    np.add.at(trips, (between.a, between.b), between.values)
    note_one_way(trips, entries.file.name, noun)
    return trips


def note_one_way(trips: Matrix, name: str, noun: str) -> None:
    if not ((trips > 0) & (trips.T > 0)).any():
        log.info(f"{name}: no pair of {noun}s has trips both ways. They are used as given, one way.")


def checked_trips(entries: Entries, options: Options, noun: str) -> Entries:
    """The entries between different stops. Those that still repeat a pair are to be added up."""
    name, between = entries.file.name, entries.where(entries.a != entries.b)
    empty = np.isnan(between.values)
    if options.no_trips is None:
        between.refuse(empty, "demand", "is missing", "If that means no trips, set dataset.no_trips=empty.")
    elif empty.any():
        log.info(f"{name}: no trips where the demand is empty: {counted(int(empty.sum()), 'pair')}.")
        between = between.where(~empty)
    between.refuse(between.values < 0, "demand", "is negative", "Correct it.")
    between.refuse(between.values > 1e15, "demand", "is no number of trips", "Correct it.")
    between = _with_repeats_settled(between, options)
    if not between.values.any():
        raise entries.file.error(0, f"there is no demand between different {noun}s.")
    within = entries.values[entries.a == entries.b]
    if count := within[(within > 0) & (within <= 1e15)].sum():
        log.info(f"{name}: {count:,.10g} trips from a {noun} to itself are left out.")
    return between


def _with_repeats_settled(entries: Entries, options: Options) -> Entries:
    if not (repeats := entries.repeats()):
        return entries
    several = any(isinstance(values, list) for values in (options.rows or {}).values())
    text = f"{entries.file.name}: {counted(repeats, 'row')} with the pair of an earlier one"
    if (options.repeated_trips or ("add" if entries.file.road_model or several else None)) == "add":
        log.info(f"{text} add up.")
        return entries
    cure = "To add them up, set dataset.repeated_trips=add."
    entries.refuse_conflicts("demand", cure)
    if options.repeated_trips:
        log.info(f"{text} count once.")
    else:
        log.warning(f"{text} and its trips count once. {cure}")
    return entries.without_repeats()
