"""Ranks the columns that could hold a table's ids, by how many stops or zones their cells name."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from framework.readers.column_names import fits
from framework.readers.table_file import TableFile

# What each of a column's cells names, or None. It is given the cells and their header.
Matcher = Callable[[list[str], str], Sequence[object]]


def id_column(
    table: TableFile, candidates: Sequence[int], matcher: Matcher, sure: Sequence[str]
) -> int | None:
    """The first candidate whose cells name many things. It has no rivals if its header is `sure`."""
    if (column := table.named("id")) is not None:
        return table.use("id", column)
    found = {at: matcher(table.texts(at), table.header[at]) for at in candidates}
    counts = {at: len({*things} - {None}) for at, things in found.items()}
    fitting = [at for at in found if counts[at] and 2 * counts[at] > max(counts.values())]
    stated = [at for at in found if counts[at] and fits(table.header[at], sure)]
    # A column that merely counts the rows matches by chance.
    fitting.sort(key=lambda at: at not in stated and table.counts_rows(at))
    if not fitting:
        return table.use("id", candidates[0]) if candidates else None
    column = fitting[0] if not stated or fitting[0] in stated else stated[0]
    rivals = [
        at
        for at in fitting
        if (column not in stated or at in stated or counts[at] > 2 * counts[column])
        and any(b is not None and a != b for a, b in zip(found[column], found[at], strict=True))
    ]
    return table.use("id", column, rivals)
