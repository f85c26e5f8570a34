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
    name, between = entries.file.name, entries.where(entries.a != entries.b)
    empty = np.isnan(between.values)
    if options.no_trips is None:
        between.refuse(empty, "demand", "is missing", "If that means no trips, set dataset.no_trips=empty.")
    elif empty.any():
        log.info(f"{name}: no trips where the demand is empty: {counted(int(empty.sum()), 'pair')}.")
        between = between.where(~empty)
    between.refuse(between.values < 0, "demand", "is negative", "Correct it.")
    between.refuse(between.values > 1e15, "demand", "is no number of trips", "Correct it.")
    trips = _matrix(between, options)
    if not trips.any():
        raise entries.file.error(0, f"there is no demand between different {noun}s.")
    within = entries.values[entries.a == entries.b]
    if count := within[(within > 0) & (within <= 1e15)].sum():
        log.info(f"{name}: {count:,.10g} trips from a {noun} to itself are left out.")
    if not ((trips > 0) & (trips.T > 0)).any():
        log.info(f"{name}: no pair of {noun}s has trips both ways. They are used as given, one way.")
    return trips


def _matrix(entries: Entries, options: Options) -> Matrix:
    trips, repeats = np.zeros((len(entries.names),) * 2), entries.repeats()
    adding = options.repeated_trips == "add" or (options.repeated_trips is None and entries.file.road_model)
    if repeats and adding:
        np.add.at(trips, (entries.a, entries.b), entries.values)
    else:
        trips[entries.a, entries.b] = entries.values
    if repeats:
        cure = "To add them up, set dataset.repeated_trips=add."
        if not adding:
            entries.refuse_conflicts("demand", cure)
        text = f"{entries.file.name}: {counted(repeats, 'row')} with the pair of an earlier one"
        if options.repeated_trips or adding:
            log.info(f"{text} {'add up' if adding else 'count once'}.")
        else:
            log.warning(f"{text} and its trips count once. {cure}")
    return trips
