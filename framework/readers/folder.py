"""Finds the files of a city, and has each read by the reader that knows its format."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from framework.errors import FrameworkError, listed
from framework.extension.operator import Operator
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.city import City
from framework.readers.assembly import assembled
from framework.readers.options import Options
from framework.readers.source import Role, Source
from framework.readers.text import Decoder, log
from framework.readers.workbook import SUFFIXES, book_and_sheet, check_sheet, sheet_names, sheet_rows

_WORDS: dict[Role, str] = {
    "nodes": r"nodes?\b|stops?\b|stations?\b|coord|\bvertices",
    "links": r"links?\b|edges?\b|\barcs?\b|times?\b|\bdist|distances?\b|\bnet\b|network\b|\broads?\b",
    "demand": r"demand|trips\b|\bod\b|\bo d\b|origin ?destination",
}


class _Candidate(NamedTuple):
    path: Path
    sheet: str | None
    role: Role | None

    @property
    def name(self) -> str:
        return self.path.name if self.sheet is None else f"{self.path.name}:{self.sheet}"


def read_city(options: Options, registry: Registry) -> City:
    """The city in the files that the options name, and for the other roles in the folder."""
    if options.path is None and not (options.links and options.demand):
        raise FrameworkError("dataset=custom needs dataset.path=FOLDER, or dataset.links and dataset.demand.")
    names = [options.reader] if options.reader else [reader.name for reader in registry.of_kind("reader")]
    readers = [registry.find("reader", name) for name in dict.fromkeys(names)]
    decoder = Decoder(options.encoding)

    def read(candidate: _Candidate) -> Source | None:
        return _read(
            readers, lambda: Source(candidate.path, candidate.role, options, decoder, candidate.sheet)
        )

    found: dict[Role, Source] = {}
    for role in _WORDS:
        if (file := getattr(options, role)) is not None:
            _choose(role, [read(candidate) for candidate in _named(file, role)], found)
            if role not in found:
                raise FrameworkError(
                    f"dataset.{role}: no reader finds {role} in {file}. The readers are {listed(names)}; "
                    "a table must be a .csv, .tsv, .txt or .xlsx file. " + " ".join(registry.failures)
                )
    if options.path is not None:
        _search(options.path, read, found)
    for source in dict.fromkeys(found.values()):
        for text, level in source._notes.items():
            log.log(level, f"{Path(source._label).name}: {text}")
    home = options.path or found["links"].path.parent
    nodes = found["nodes"]._nodes if "nodes" in found else None
    name = home.name if home.is_dir() else home.stem
    return assembled(name or "custom", nodes, found["links"]._links, found["demand"]._demand, options)


def _search(path: Path, read: Callable[[_Candidate], Source | None], found: dict[Role, Source]) -> None:
    """Fill the roles that the user left open."""
    taken = {(source.path, source.sheet) for source in found.values()}
    sources, unread, faults = [], [], []
    for candidate in _candidates(path):
        if candidate.role in found or candidate[:2] in taken:
            continue
        try:
            sources.append(read(candidate))
        except FrameworkError as error:
            if candidate.role is not None:
                raise
            faults.append(str(error))
            continue
        if sources[-1] is None:
            unread.append(candidate)
    for role in _WORDS:
        if role not in found:
            _choose(role, sources, found)
    if missing := [role for role in ("links", "demand") if role not in found]:
        seen = f" Not recognised: {listed(candidate.name for candidate in unread)}." if unread else ""
        raise FrameworkError(
            f"Found no {' and no '.join(missing)} in {path}. Name a table {missing[0]}.csv, "
            f"or set dataset.{missing[0]}=FILE.{seen} {' '.join(faults)}".strip()
        )
    for fault in faults:
        log.warning(f"Left out: {fault}")
    for candidate in unread:
        if candidate.role is not None and candidate.role not in found:
            log.warning(f"{candidate.name} may hold the {candidate.role}, but no reader knows its format.")
    if unread:
        log.info(
            f"No stops, links or demand are taken from {listed(candidate.name for candidate in unread)}."
        )


def _choose(role: Role, sources: list[Source | None], found: dict[Role, Source]) -> None:
    holding = [source for source in sources if source is not None and getattr(source, f"_{role}")]
    if len(holding) > 1:
        raise FrameworkError(
            f"Several files hold the {role}: {listed(source._label for source in holding)}. "
            f"Choose one with dataset.{role}=FILE."
        )
    if holding:
        found[role] = holding[0]
        log.info(f"Reading the {role} from {holding[0]._label}.")


def _read(readers: list[Operator], fresh: Callable[[], Source]) -> Source | None:
    """The source as filled by the one reader that knows its format."""
    filled, faults = {}, []
    for reader in readers:
        source = fresh()
        try:
            reader.bind({})(source)
        except FrameworkError as error:
            faults.append(error)
        except Exception as error:
            faults.append(source.error(0, f"the reader '{reader.name}' failed: {describe(error)}"))
        else:
            if source._nodes or source._links or source._demand:
                filled[reader.name] = source
    if len(filled) > 1:
        raise fresh().error(
            0, f"several readers know this file: {listed(filled)}. Set dataset.reader to one."
        )
    if faults and not filled:
        raise FrameworkError("\n".join(dict.fromkeys(map(str, faults))))
    return next(iter(filled.values()), None)


def _named(file: Path, role: Role) -> list[_Candidate]:
    """The file that a setting names. `city.xlsx:Roads` is one sheet."""
    book, sheet = book_and_sheet(file)
    if sheet is not None:
        return [_Candidate(book, check_sheet(book, sheet), role)]
    if not file.is_file():
        raise FrameworkError(f"dataset.{role}: there is no file {file}.")
    candidates = list(_sheets(file, role))
    fitting = [candidate for candidate in candidates if candidate.role == role]
    return fitting or [candidate._replace(role=role) for candidate in candidates if len(candidates) == 1]


def _candidates(path: Path) -> Iterator[_Candidate]:
    try:
        folder = (
            path / "basis" if (path / "basis" / "Edge.giv").is_file() else path
        )  # As LinTim keeps a city.
        files = [path] if path.is_file() else sorted(file for file in folder.iterdir() if file.is_file())
    except OSError as error:
        raise FrameworkError(f"dataset.path: cannot read {path}: {error.strerror}.") from None
    for file in files:
        if not file.name.startswith((".", "~$")):
            yield from _sheets(file, _role_of(file.stem))


def _sheets(file: Path, role: Role | None) -> Iterator[_Candidate]:
    """A sheet has the role in its name. If none has the file's role, each sheet with a table takes it."""
    if file.suffix.lower() not in SUFFIXES:
        yield _Candidate(file, None, role)
        return
    roles = {sheet: _role_of(sheet) for sheet in sheet_names(file)}
    for sheet, own in roles.items():
        head = islice(sheet_rows(file, sheet), 60)
        if len(roles) == 1 and role is not None:
            yield _Candidate(file, sheet, role)
        elif own is not None or sum(len([*filter(None, cells)]) > 1 for _, cells in head) > 1:
            yield _Candidate(file, sheet, own or (None if role in roles.values() else role))


def _role_of(name: str) -> Role | None:
    """The role of the last telling word in a name: `od_times` holds links, and `network_nodes` nodes."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\W\d_]+", " ", name).lower()
    if re.search(r"route|solution|readme", words):
        return None
    places = {role: match.end() for role, telling in _WORDS.items() for match in re.finditer(telling, words)}
    return max(places, key=lambda role: places[role], default=None)
