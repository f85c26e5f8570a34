"""Finds the zones that a file of trips or weights names in the file of `dataset.zones`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from framework.model.city import Matrix
from framework.readers import column_names as names
from framework.readers.findings import canonical, without_zeros
from framework.readers.id_columns import id_column
from framework.readers.locations import Locations, PointShares
from framework.readers.options import Options
from framework.readers.table_file import TableFile


class ZoneFile:
    """The keys of `dataset.columns` that are `shared` may be about another file."""

    def __init__(self, file: Path, options: Options, shared: Sequence[str] = ()) -> None:
        self.table = TableFile(file, "zones", options, shared)
        self._locations = Locations(self.table)
        if not self._locations:
            raise self.table.lacks("lon", "Zones need positions, with .lat too, or outlines in WKT.")

    def spread(self, ids: Sequence[str], stops: Matrix, walk: float) -> PointShares:
        """The points of each of these ids. An id that is no zone has none."""
        table = self.table
        column = self._id_column(set(map(_short, ids)))
        spread = self._locations.spread(stops, walk)
        table.log_choices()
        zones = list(map(canonical, table.texts(column)))
        row_of = {zone: row for row, zone in enumerate(zones)}
        placed, starts = np.unique(spread.owners, return_index=True)
        firsts = np.full((len(zones), 2), np.inf)
        firsts[placed] = spread.points[starts]
        moved = (firsts != firsts[[row_of[zone] for zone in zones]]).any(axis=1)
        table.refuse(moved, column, "has another position further down. Keep one, or set dataset.columns.id.")
        alike: dict[str, int] = {}
        for zone, row in row_of.items():
            short = _short(zone)
            alike[short] = -1 if short in alike else row
        rows = [row_of.get(canonical(name), alike.get(_short(name), -1)) for name in ids]
        used = np.isin(np.arange(len(zones)), rows)
        table.refuse(used & np.isinf(firsts[:, 0]), column, "has no position. Fill it in.")
        return spread.of(np.array(rows, np.intp))

    def _id_column(self, wanted: set[str]) -> int:
        table = self.table

        def matches(cells: list[str], header: str = "") -> list[str | None]:
            found = {cell: short for cell in set(cells) if (short := _short(cell)) in wanted}
            return list(map(found.get, cells))

        usual = table.all_of([*names.ZONE_IDS, *names.ANY_IDS, *names.STOP_IDS])
        # A crosswalk has dozens of columns, which need no look if a usual one fits.
        if not any(any(matches(table.texts(at))) for at in table.all_of(names.ZONE_IDS)):
            usual += [at for at in table.others() if at not in usual and _is_distinct(table.texts(at))]
        numbering = [at for at in table.all_of(names.ROW_NUMBERS) if any(matches(table.texts(at)))]
        if numbering and table.named("id") is None and not any(any(matches(table.texts(at))) for at in usual):
            usual = numbering
        if (column := id_column(table, usual or table.others(), matches, names.ZONE_IDS)) is None:
            raise table.lacks("id")
        if usual is numbering:
            table.doubt("id", "it may number the rows", "No other column matches.")
        return column


def _short(zone: str) -> str:
    """Without leading zeros, and without what the US Census Bureau puts first in 1400000US55025000100."""
    return without_zeros(zone[9:] if zone[7:9] == "US" and zone[:3].isdecimal() else zone)


def _is_distinct(cells: list[str]) -> bool:
    """Whether a column could tell zones apart. A file may repeat a few rows."""
    return 2 * len(set(cells)) > len(cells)
