"""What `dataset.columns` means for a file's layout, and for the formats whose columns have a fixed order."""

from __future__ import annotations

from collections.abc import Iterable

from framework import Source
from framework.readers.columns import ColumnTable, named_columns
from framework.readers.headers import quoted

_EXAMPLES = {
    "nodes": ("id", "x", "y"),
    "links": ("from", "to", "time"),
    "demand": ("origin", "destination", "trips"),
}


def headers_among(names: Iterable[str | int], width: int) -> list[str]:
    """The names that can only be headers. A number beyond the last column is one, as 2019 may be."""
    return [str(name) for name in names if name != "none" and (isinstance(name, str) or name > width)]


def link_columns(
    source: Source, header: tuple[int, list[str]], usual: dict[str, int]
) -> tuple[int, int, int | None, int | None, int | None]:
    """The columns of from, to, time, length and speed: the format's `usual` ones, or the user's."""
    settings, named = source.settings, named_columns(source)
    keys = ["from", "to", "time"]
    if settings.by_length or named.get("time") == "none":
        keys[2:] = ["length", "speed"] if settings.speed is None or "speed" in named else ["length"]
    table = ColumnTable(source, header, named={key: named[key] for key in keys if key in named})
    found = {key: table.named(key) if key in named else usual.get(key) for key in keys}
    columns = {key: at for key, at in found.items() if at is not None}
    if lacking := [key for key in keys[:3] if key not in columns]:
        raise source.error(0, f"dataset.columns.{lacking[0]} cannot be none. Leave it out.")
    source.note_columns({key: quoted(header[1][at]) for key, at in columns.items()})
    return columns["from"], columns["to"], columns.get("time"), columns.get("length"), columns.get("speed")


def advice_to_name(role: str | None) -> str:
    settings = " ".join(f"dataset.columns.{key}=COLUMN" for key in _EXAMPLES[role or "links"])
    degrees = " For degrees there are lon and lat." * (role == "nodes")
    return f"Name the columns by header or by number from 1: {settings}.{degrees}"
