"""The files and sheets that may hold a city, and the role that each one's name suggests."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from framework.errors import FrameworkError, listed
from framework.readers.options import Role
from framework.readers.text import log
from framework.readers.workbook import SUFFIXES, book_and_sheet, check_sheet, sheet_names, sheet_rows

_WORDS: dict[Role, str] = {
    "nodes": r"nodes?\b|stops?\b|stations?\b|coord|\bvertices",
    "links": r"links?\b|edges?\b|\barcs?\b|times?\b|\bdist|distances?\b|\bnet\b|network\b|\broads?\b",
    "demand": r"demand|trips\b|\bod\b|\bo d\b|origin ?destination",
}
# Beside these stand a traffic model's other files, such as link_performance.csv and demand_period.csv.
_GMNS_NAMES = ("node.csv", "link.csv", "demand.csv")
_GMNS_LOCATIONS = (
    "zone.csv",
    "syn_zone.csv",
    "poi.csv",
    "location.csv",
)  # They have positions, but no stops.


class Candidate(NamedTuple):
    path: Path
    sheet: str | None
    role: Role | None

    @property
    def name(self) -> str:
        return self.path.name if self.sheet is None else f"{self.path.name}:{self.sheet}"

    @property
    def last_resort(self) -> Role | None:
        """The role that a name such as `route_OD` has if no other file does."""
        names = (self.sheet or "", self.path.stem) if self.role is None else ()
        return next(filter(None, (_role_by_words(_words(name)) for name in names)), None)


def named_candidates(file: Path, role: Role) -> list[Candidate]:
    """The file that a setting names. `city.xlsx:Roads` is one sheet."""
    book, sheet = book_and_sheet(file)
    if sheet is not None:
        return [Candidate(book, check_sheet(book, sheet), role)]
    if not file.is_file():
        raise FrameworkError(f"dataset.{role}: there is no file {file}.")
    candidates = list(_sheets(file, role))
    if fitting := [candidate for candidate in candidates if candidate.role == role]:
        return fitting
    if len(candidates) > 1:
        sheets = listed(candidate.sheet for candidate in candidates)
        raise FrameworkError(f"{file} has the sheets {sheets}. Choose one with dataset.{role}={file}:SHEET.")
    return [candidate._replace(role=role) for candidate in candidates]


def folder_candidates(path: Path) -> list[list[Candidate]]:
    """The files of a folder or the sheets of a workbook, in groups: those of the first have first claim."""
    try:
        lintim = (path / "basis" / "Edge.giv").is_file()
        folder = path / "basis" if lintim else path
        files = [path] if path.is_file() else sorted(file for file in folder.iterdir() if file.is_file())
    except OSError as error:
        raise FrameworkError(f"dataset.path: cannot read {path}: {error.strerror}.") from None
    shown = [file for file in files if not file.name.startswith((".", "~$"))]
    candidates = [candidate for file in shown for candidate in _sheets(file, _role_of(file.stem))]
    if "link.csv" not in (file.name.lower() for file in files):
        return [candidates]
    first = [candidate for candidate in candidates if candidate.name.lower() in _GMNS_NAMES]
    spots = [candidate for candidate in candidates if candidate.name.lower() in _GMNS_LOCATIONS]
    return [first, [candidate for candidate in candidates if candidate not in first + spots]]


def _sheets(file: Path, role: Role | None) -> Iterator[Candidate]:
    """A sheet has the role in its name. If none has the file's role, each sheet with a table takes it."""
    if file.suffix.lower() not in SUFFIXES:
        yield Candidate(file, None, role)
        return
    roles = {sheet: _role_of(sheet) for sheet in sheet_names(file)}
    skipped = [f"{sheet} (hidden)" for sheet in sheet_names(file, hidden=True)]
    for sheet, own in roles.items():
        if len(roles) == 1 and role is not None:
            yield Candidate(file, sheet, role)
        elif own is not None or _may_hold_a_table(file, sheet):
            yield Candidate(file, sheet, own or (None if role in roles.values() else role))
        else:
            skipped.append(sheet)
    if skipped:
        log.info(f"{file.name}: these sheets are not read: {listed(skipped)}.")


def _may_hold_a_table(file: Path, sheet: str) -> bool:
    try:
        return sum(len([*filter(None, cells)]) > 1 for _, cells in islice(sheet_rows(file, sheet), 60)) > 1
    except (
        FrameworkError
    ):  # Its reader will say what is wrong, and only if the sheet is needed does it matter.
        return True


def _role_of(name: str) -> Role | None:
    words = _words(name)
    return None if re.search(r"route|solution|readme", words) else _role_by_words(words)


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\W\d_]+", " ", name).lower()


def _role_by_words(words: str) -> Role | None:
    """The role of the last telling word in a name: `od_times` holds links, and `network_nodes` nodes."""
    spots = {role: match.end() for role, telling in _WORDS.items() for match in re.finditer(telling, words)}
    return max(spots, key=lambda role: spots[role], default=None)
