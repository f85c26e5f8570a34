"""Opens a file that may be gzipped, or may be a zip with one table or map in it."""

from __future__ import annotations

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, cast

from framework.errors import FrameworkError, listed

# What a zip is about, the likeliest first. The files beside it are its other parts, or notes.
_CONTENTS = ((".shp",), (".geojson",), (".csv", ".tsv"), (".json",), (".txt",))
_DAMAGE = (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)


def is_packed(path: Path) -> bool:
    """By its first bytes, since some browsers unpack a download and leave its name."""
    with path.open("rb") as file:
        start = file.read(2)
    return start == b"\x1f\x8b" or (start == b"PK" and path.suffix.lower() == ".zip")


def content_suffix(path: Path) -> str:
    """That of the file when it is unpacked."""
    if path.suffix.lower() != ".zip":
        return PurePath(path.name.lower().removesuffix(".gz")).suffix
    with _reading(path), _archive(path) as archive:
        return PurePath(_content(archive, path).filename).suffix.lower()


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    with _reading(path):
        if not is_packed(path):
            with path.open("rb") as file:
                yield file
        elif path.suffix.lower() == ".zip":
            with _archive(path) as archive, _member(archive, path) as member:
                yield member
        else:
            with gzip.open(path) as stream:
                yield cast(IO[bytes], stream)


def _content(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    members = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
    kinds = ([m for m in members if m.filename.lower().endswith(suffixes)] for suffixes in _CONTENTS)
    if len(found := next(filter(None, kinds), [])) != 1:
        names = listed(member.filename[-60:] for member in found or members) or "nothing"
        raise FrameworkError(f"{path} holds {names}, and not one table or map. Unpack it, and name a file.")
    return found[0]


def _archive(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except (RuntimeError, ValueError):
        raise zipfile.BadZipFile from None


def _member(archive: zipfile.ZipFile, path: Path) -> IO[bytes]:
    member = _content(archive, path)
    try:
        return archive.open(member)
    except (RuntimeError, ValueError):
        raise FrameworkError(f"{path} has a password, or is packed in a rare way. Unpack it.") from None


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise FrameworkError(f"{path} is damaged, or cut short. Download or pack it again.") from None
    except OSError as error:
        raise FrameworkError(f"Cannot read {path}: {error.strerror or error}.") from None
