"""The columns that the user names with `dataset.columns`."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from framework import Source

from .headers import quoted

_OF_DEMAND = {"origin": "from", "destination": "to"}
_EXAMPLES = {
    "nodes": ("id", "x", "y"),
    "links": ("from", "to", "time"),
    "demand": ("origin", "destination", "trips"),
}


def named_columns(source: Source) -> dict[str, str | int]:
    """The header or number for each key. A file without a role is matched against all headers."""
    if source.role is None and source.settings.columns:
        named = {key: name for key, name in source.settings.columns.items() if isinstance(name, str)}
        cells = {cell.casefold() for _, row in islice(source.rows(), 60) for cell in row}
        named = {key: name for key, name in named.items() if name == "none" or name.casefold() in cells}
        return {_OF_DEMAND.get(key, key): name for key, name in named.items()}
    own = source.settings.columns_of(source.role) if source.role else {}
    return {_OF_DEMAND.get(key, key): name for key, name in own.items()}


def setting_of(key: str, role: str | None) -> str:
    """The key of `dataset.columns` for a column of this role."""
    return next((setting for setting, own in _OF_DEMAND.items() if own == key and role == "demand"), key)


def headers_among(names: Iterable[str | int], width: int) -> list[str]:
    """The names that can only be headers. A number beyond the last column is one, as 2019 may be."""
    return [str(name) for name in names if name != "none" and (isinstance(name, str) or name > width)]


def place_of(source: Source, key: str, header: tuple[int, list[str]]) -> int | None:
    """Where the column is that a setting names, if one does. In a file with a role it must be there."""
    (line, cells), name = header, named_columns(source).get(key, "none")
    if name == "none":
        return None
    if isinstance(name, int) and 0 < name <= len(cells):
        return name - 1
    columns = [at for at, cell in enumerate(cells) if cell == str(name)]
    columns = columns or [at for at, cell in enumerate(cells) if cell.casefold() == str(name).casefold()]
    if len(columns) == 1:
        return columns[0]
    if not columns and source.role is None:
        return None
    known = ", ".join([f"{at} {quoted(cell)}" for at, cell in enumerate(cells, 1) if cell][:30])
    raise source.error(
        line,
        f"dataset.columns.{setting_of(key, source.role)} is {quoted(str(name))}, but there are "
        f"{'several such columns' if columns else 'no such columns'}. Give a header or a number: {known}.",
    )


def link_columns(
    source: Source, header: tuple[int, list[str]], usual: dict[str, int]
) -> tuple[int, int, int | None, int | None, int | None]:
    """The columns of from, to, time, length and speed: the format's `usual` ones, or the user's."""
    settings, named = source.settings, named_columns(source)
    keys = ["from", "to", "time"]
    if settings.by_length or named.get("time") == "none":
        keys[2:] = ["length", "speed"] if settings.speed is None or "speed" in named else ["length"]
    found = {key: place_of(source, key, header) if key in named else usual.get(key) for key in keys}
    columns = {key: at for key, at in found.items() if at is not None}
    if lacking := [key for key in keys[:3] if key not in columns]:
        raise source.error(0, f"dataset.columns.{lacking[0]} cannot be none. Leave it out.")
    source.note_columns({key: quoted(header[1][at]) for key, at in columns.items()})
    return columns["from"], columns["to"], columns.get("time"), columns.get("length"), columns.get("speed")


def advice_to_name(role: str | None) -> str:
    settings = " ".join(f"dataset.columns.{key}=COLUMN" for key in _EXAMPLES[role or "links"])
    degrees = " For degrees there are lon and lat." * (role == "nodes")
    return f"Name the columns by header or by number from 1: {settings}.{degrees}"
