"""Chooses the files of a city, and has each read by the reader that knows its format."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from framework.errors import FrameworkError, listed
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.city import StopId
from framework.readers.assembly import Assembled, assembled
from framework.readers.file_roles import Candidate, folder_candidates, named_candidates
from framework.readers.findings import Pairs
from framework.readers.options import COLUMNS, Options, Role, refuse_unused
from framework.readers.source import Source
from framework.readers.text import Decoder, log
from framework.readers.weights import weighted_trips

_REQUIRED: tuple[Role, ...] = ("links", "demand")


def read_city(options: Options, registry: Registry, centroids: Sequence[StopId] | None = None) -> Assembled:
    """The city in the files that the options name, and for the other roles in the folder."""
    if options.path is None and not (options.links and (options.demand or options.weights)):
        raise FrameworkError("dataset=custom needs dataset.path=FOLDER, or dataset.links and dataset.demand.")
    if options.weights is None:
        refuse_unused(options, ("crs", "walk_metres"), "dataset.weights")
    unwanted = {"nodes": options.nodes == "none", "demand": options.weights is not None}
    files = _CityFiles(options, registry, [role for role in COLUMNS if not unwanted.get(role)])
    for role in files.wanted:
        if (file := getattr(options, role)) is not None:
            files.take(file, role)
    if options.path is not None:
        files.search(options.path)
    found = files.finished()
    home = options.path or found["links"].path.parent
    nodes = found["nodes"]._nodes if "nodes" in found else None
    name = (home.name if home.is_dir() else home.stem) or "custom"
    demand = found["demand"]._demand if "demand" in found else None
    city, directed = assembled(name, nodes, found["links"]._links, demand, options, centroids)
    if options.weights is not None:
        city = replace(city, demand=weighted_trips(options.weights, city, options))
    return Assembled(city, directed)


def read_pairs(
    file: Path, role: Literal["links", "demand"], options: Options, registry: Registry, zoned: bool = False
) -> Pairs:
    """The links or the demand in one file, in any format that a reader knows.

    The ids of a `zoned` demand are no stops, so there may be any number of them.
    """
    files = _CityFiles(options, registry, [role], zoned)
    files.take(file, role)
    source = files.finished()[role]
    return source._links if role == "links" else source._demand


class _CityFiles:
    """The source that has been found for each role."""

    def __init__(
        self, options: Options, registry: Registry, wanted: Sequence[Role], zoned: bool = False
    ) -> None:
        options.check_keys()
        self._zoned = zoned
        names = [options.reader] if options.reader else [reader.name for reader in registry.of_kind("reader")]
        self.wanted, self._options, self._failures = wanted, options, registry.failures
        self._readers = [registry.find("reader", name) for name in dict.fromkeys(names)]
        self._decoder = Decoder(options.encoding)
        self._found: dict[Role, Source] = {}
        self._faults: dict[Candidate, str] = {}

    def take(self, file: Path, role: Role) -> None:
        """Fill a role from the file that the user names."""
        self._choose(role, [self._read(candidate) for candidate in named_candidates(file, role)])
        if role not in self._found:
            raise FrameworkError(
                f"dataset.{role}: no reader finds {role} in {file}. The readers are "
                f"{listed(reader.name for reader in self._readers)}; a table must be a .csv, .tsv, .txt or "
                f".xlsx file. {' '.join(self._failures)}".strip()
            )

    def search(self, path: Path) -> None:
        """Fill the roles that the user left open."""
        first, *later = self._without_weights(folder_candidates(path))
        self._fill(first)
        others = [candidate for group in later for candidate in group]
        self._fill([candidate for candidate in others if candidate.role or self._missing()])
        resorts = [c._replace(role=c.last_resort) for c in first + others if c.last_resort in self._missing()]
        self._fill([candidate for candidate in resorts if candidate.path.stem.lower() != "readme"])
        unread = [candidate for candidate in first + others if not self._taken(candidate)]
        if missing := self._missing():
            seen = f" Not recognised: {listed(candidate.name for candidate in unread)}." if unread else ""
            seen += " dataset.weights=FILE estimates it from boardings or population." * (
                missing == ["demand"]
            )
            raise FrameworkError(
                f"Found no {' and no '.join(missing)} in {path}. Set dataset.{missing[0]}=FILE, or name a "
                f"table {missing[0]}.csv.{seen} {listed(self._faults.values(), 3)}".strip()
            )
        for fault in self._faults.values():
            log.warning(f"Left out: {fault}")
        for candidate in unread:
            if candidate.role in self.wanted and candidate.role not in self._found:
                log.warning(f"{candidate.name} may hold the {candidate.role}, but no reader finds any there.")
        if unread:
            log.info(f"No stops, links or demand are taken from {listed((c.name for c in unread), 20)}.")

    def finished(self) -> dict[Role, Source]:
        """The sources, once their guesses are logged and every setting is known to have had its use."""
        for taken in dict.fromkeys(self._found.values()):
            for text, level in taken._notes.items():
                log.log(level, f"{taken._nodes.name}: {text}")
        for role in COLUMNS:
            source = self._found.get(role)
            for key, name in self._options.columns_of(role).items():
                if name != "none" and (source is None or key not in source._columns):
                    raise self._unused(f"dataset.columns.{key}", role)
            if role in (self._options.cells or ()) and (source is None or source.role != role):
                raise self._unused(f"dataset.cells.{role}", role)
        if self._options.rows and (demand := self._found.get("demand")) and not demand._rows_chosen:
            raise demand.error(0, "dataset.rows has no use in this file, which is no table. Leave it out.")
        return self._found

    def _without_weights(self, groups: Sequence[Sequence[Candidate]]) -> list[list[Candidate]]:
        """The file of weights is not searched, unless it is the only one that is named for the nodes."""
        weights = self._options.weights
        nodes = [candidate for group in groups for candidate in group if candidate.role == "nodes"]
        return [
            [c for c in group if Path(c.path.parent, c.name) != weights or nodes == [c]] for group in groups
        ]

    def _unused(self, setting: str, role: Role) -> FrameworkError:
        source = self._found.get(role)
        if source is None or source.role != role:
            return FrameworkError(f"{setting} is about the {role}. Name their file with dataset.{role}=FILE.")
        return source.error(0, f"{setting} has no use in this file. Leave it out.")

    def _missing(self) -> list[Role]:
        return [role for role in _REQUIRED if role in self.wanted and role not in self._found]

    def _taken(self, candidate: Candidate) -> bool:
        return any(candidate[:2] == (source.path, source.sheet) for source in self._found.values())

    def _fill(self, candidates: Iterable[Candidate]) -> None:
        """Read the candidates for the roles that are still open, and choose among them."""
        roles = [role for role in self.wanted if role not in self._found]
        sources: dict[Candidate, Source | None] = {}
        for candidate in candidates:
            if roles and candidate.role in (*roles, None) and not self._taken(candidate):
                try:
                    sources[candidate] = self._read(candidate)
                except FrameworkError as error:
                    self._faults[candidate] = str(error)
                    sources[candidate] = self._read_by_header(candidate)
        for candidate in sources:
            if candidate.role is not None and candidate in self._faults:
                self._raise_unless_misnamed(candidate, candidate.role, sources)
        for role in roles:
            self._choose(role, sources.values())

    def _raise_unless_misnamed(
        self, candidate: Candidate, role: Role, sources: Mapping[Candidate, Source | None]
    ) -> None:
        """Raise the fault of a file named for a role, unless it holds another and the role is filled."""
        fault = self._faults.pop(candidate)
        holder = next((other.name for other, source in sources.items() if _holds(source, role)), None)
        if holder is None:
            raise FrameworkError(fault + " Or do without this file: dataset.nodes=none." * (role == "nodes"))
        if sources[candidate] is None:
            raise FrameworkError(f"{fault} Or take the {role} from another file: dataset.{role}={holder}.")

    def _read_by_header(self, candidate: Candidate) -> Source | None:
        """A file whose name misleads, as `network.csv` does if it holds trips."""
        with suppress(FrameworkError):
            source = self._read(candidate._replace(role=None)) if candidate.role in _REQUIRED else None
            return None if candidate.role is None or _holds(source, candidate.role) else source
        return None

    def _choose(self, role: Role, sources: Iterable[Source | None]) -> None:
        holding = [source for source in sources if source is not None and _holds(source, role)]
        if len(holding) > 1:
            raise FrameworkError(
                f"Several files hold the {role}: {listed(source._label for source in holding)}. "
                f"Choose one with dataset.{role}=FILE."
            )
        if holding:
            self._found[role] = holding[0]
            log.info(f"Reading the {role} from {holding[0]._label}.")

    def _read(self, candidate: Candidate) -> Source | None:
        """The source as filled by the one reader that knows its format."""
        filled, faults = {}, []
        for reader in self._readers:
            source = Source(candidate.path, candidate.role, self._options, self._decoder, candidate.sheet)
            source._demand.limited = not self._zoned
            try:
                reader.bind({})(source)
            except FrameworkError as error:
                faults.append(error)
            except Exception as error:
                faults.append(source.error(0, f"the reader '{reader.name}' failed: {describe(error)}"))
            else:
                if any(_holds(source, role) for role in COLUMNS):
                    filled[reader.name] = source
        if len(filled) > 1:
            raise source.error(
                0, f"several readers know this file: {listed(filled)}. Set dataset.reader to one."
            )
        if faults and not filled:
            raise FrameworkError("\n".join(dict.fromkeys(map(str, faults))))
        return next(iter(filled.values()), None)


def _holds(source: Source | None, role: Role) -> bool:
    return source is not None and bool(getattr(source, f"_{role}"))
