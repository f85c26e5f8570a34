"""The tables of a feed, from a zip or a folder, in whatever encoding and with whatever delimiter."""

from __future__ import annotations

import codecs
import csv
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from framework.errors import FrameworkError, listed
from framework.feeds.gtfs.feed import LINE
from framework.readers.text import Decoder, cleaned, log

MAX_UNPACKED_BYTES = 1_000_000_000
_CHUNK = 1 << 20
_LINES_ABOVE_A_HEADER = 10
_LINES_IN_A_ROW = 20
_STRAY_BYTES = 5
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError),
    RuntimeError,  # A password, or a way of packing that Python lacks.
)


class FeedFiles:
    """A feed's files, by the names of their tables: `stops` for stops.txt."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path.parent if path.is_file() and path.suffix.lower() == ".txt" else path
        self._decoder = Decoder(encoding)
        self._encodings: dict[str, str] = {}
        if not self.path.exists():
            raise FrameworkError(f"dataset.path: there is no {path}. Name a GTFS zip, or its folder.")
        with self._reading():
            sizes = self._sizes()
        self._members = self._tables(list(sizes))
        if (size := sum(sizes[member] for member in self._members.values())) > MAX_UNPACKED_BYTES:
            raise FrameworkError(
                f"{self.path} unpacks to {size // 10**6:,} MB. The limit is "
                f"{MAX_UNPACKED_BYTES // 10**6:,} MB. Cut the feed down to one region first."
            )

    def __contains__(self, table: str) -> bool:
        return table in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def error(self, table: str, line: int, text: str) -> FrameworkError:
        return FrameworkError(f"{self.path}, {table}.txt{f', line {line}' if line else ''}: {text}")

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = (), skipped: Container[str] = ()
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's line, and its trimmed cells in the order asked for. An absent table has no rows.

        Rows whose first cell, in that order, is among the `skipped` may be passed over.
        """
        if table not in self:
            return
        with self._reading(), self._text(table) as text:
            top, delimiter, header = self._header(table, text, required)
            width = len(header)
            columns = [header.index(name) if name in header else -1 for name in (*required, *optional)]
            reader, line = csv.reader(text, delimiter=delimiter, skipinitialspace=True), 0
            try:
                for cells in reader:
                    spanned = reader.line_num - line
                    if spanned > 1 and (len(cells) != width or spanned > _LINES_IN_A_ROW):
                        raise csv.Error
                    line = reader.line_num
                    if any(cells) and not (skipped and len(cells) == width and cells[columns[0]] in skipped):
                        cells += [""] * (max(width - len(cells), 0) + 1)  # The last is for absent columns.
                        row = [cells[column].strip() for column in columns]
                        if any(row):
                            yield top + line, row if "".join(row).isascii() else list(map(_plain, row))
            except csv.Error:
                fault = "a quotation mark is not closed, or a cell is far too long. Correct it."
                raise self.error(table, top + line + 1, fault) from None

    def records(self, table: str, required: Sequence[str], optional: Sequence[str]) -> list[dict[str, str]]:
        """The rows of a small table, by column. They also have the columns that are not asked for."""
        optional = [
            name
            for name in dict.fromkeys((*optional, *self.columns(table, required)))
            if name not in required
        ]
        names = (*required, *optional)
        rows = self.rows(table, required, optional)
        return [{LINE: str(line), **dict(zip(names, row, strict=True))} for line, row in rows]

    def columns(self, table: str, required: Sequence[str] = ()) -> list[str]:
        """The names of all its columns."""
        if table not in self:
            return []
        with self._reading(), self._text(table) as text:
            return list(dict.fromkeys(filter(None, self._header(table, text, required)[2])))

    def _header(self, table: str, text: IO[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
        first: list[str] = []
        for line in range(1, _LINES_ABOVE_A_HEADER):
            words = cleaned(text.readline()).lower()
            delimiter = max(",;\t|", key=words.count)
            header = [name.strip(" \t\r\n\"'") for name in words.split(delimiter)]
            if {*required} <= {*header} and any(header):
                return line, delimiter, header
            first = first or [name[:30] for name in header if name]
        if not first:  # An empty file.
            return line, ",", []
        missing = listed(name for name in required if name not in first)
        raise self.error(table, 1, f"the column {missing} is missing. The columns are {listed(first)}.")

    def _sizes(self) -> dict[str, int]:
        if self.path.is_dir():
            files = (file for depth in ("*", "*/*", "*/*/*") for file in self.path.glob(depth))
            return {f.relative_to(self.path).as_posix(): f.stat().st_size for f in files if f.is_file()}
        with zipfile.ZipFile(self.path) as archive:
            return {member.filename: member.file_size for member in archive.infolist()}

    def _tables(self, members: list[str]) -> dict[str, str]:
        """The tables that lie beside the topmost stop_times.txt."""
        folders: dict[PurePosixPath, dict[str, str]] = {}
        for member in sorted(members):
            path = PurePosixPath(member.replace("\\", "/"))
            if path.suffix.lower() in (".csv", ".txt") and not path.name.startswith("."):
                folders.setdefault(path.parent, {})[path.stem.lower()] = member
        homes = [folder for folder, tables in folders.items() if "stop_times" in tables]
        homes = [home for home in homes if len(home.parts) == min(len(other.parts) for other in homes)]
        if len(homes) > 1:
            raise FrameworkError(f"{self.path} holds several feeds: {listed(homes)}. Name one's folder.")
        tables = folders[homes[0]] if homes else next(iter(folders.values()), {})
        missing = [f"{name}.txt" for name in ("stops", "routes", "trips", "stop_times") if name not in tables]
        if missing:
            zips = [member[-60:] for member in members if member.lower().endswith(".zip")]
            cure = f"Name one of the zips in it: {listed(zips, 4)}." if zips else "Name a GTFS zip or folder."
            raise FrameworkError(f"{self.path} is no whole GTFS feed: it has no {listed(missing)}. {cure}")
        return tables

    @contextmanager
    def _bytes(self, table: str) -> Iterator[IO[bytes]]:
        if self.path.is_dir():
            with (self.path / self._members[table]).open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self._members[table]) as member:
                yield member

    @contextmanager
    def _text(self, table: str) -> Iterator[IO[str]]:
        if table not in self._encodings:
            self._encodings[table] = self._encoding(table)
        with self._bytes(table) as file:
            yield io.TextIOWrapper(file, self._encodings[table], errors="replace", newline="")

    def _encoding(self, table: str) -> str:
        """Decided by the first part of the file that is not UTF-8. The files may be too large to hold."""
        utf8, sample = codecs.getincrementaldecoder("utf-8")(), b""
        with self._bytes(table) as file:
            while chunk := file.read(_CHUNK):
                if len(chunk) == _CHUNK and b"\n" not in chunk and b"\r" not in chunk:
                    raise self.error(table, 0, "a line is over 1 MB long. This is no table.")
                try:
                    utf8.decode(b"" if sample else chunk)
                except UnicodeError:
                    sample = chunk if len(chunk) < _CHUNK or b"\0" in chunk else chunk.rpartition(b"\n")[0]
                sample = sample or (chunk if b"\0" in chunk else b"")
        return self._code_page(table, sample) if sample else "utf-8-sig"

    def _code_page(self, table: str, sample: bytes) -> str:
        """A few stray bytes, as from names that were cut short, do not make a file's UTF-8 another page."""
        text = sample.decode(errors="replace")
        stray, others = text.count("\ufffd"), sum(not letter.isascii() for letter in text)
        if b"\0" in sample or 10 * stray > others:
            try:
                return self._decoder.encoding_of(self.path / f"{table}.txt", sample)
            except FrameworkError:
                if b"\0" in sample or stray > _STRAY_BYTES:
                    raise
        log.warning(f"{table}.txt is read as UTF-8, but has stray bytes. They become question marks.")
        return "utf-8-sig"

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            cause = getattr(error, "strerror", None) or str(error)[:100]
            raise FrameworkError(
                f"Cannot read {self.path} as a GTFS feed: {cause}. Name a sound zip, or its unpacked folder."
            ) from None


def _plain(cell: str) -> str:
    return cleaned(cell).strip()


def whole_number(cell: str) -> int | None:
    """A count or a code, also as a spreadsheet writes it: 3.0."""
    match = re.fullmatch(r"\+?([0-9]{1,12})(?:[.,]0*)?", cell)
    return int(match[1]) if match else None
