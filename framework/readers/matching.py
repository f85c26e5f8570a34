"""Decides which stops there are, and which of them each id of each file means."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from framework.errors import FrameworkError, counted, listed
from framework.model.city import MAX_STOPS, StopId
from framework.readers.findings import InputFile, Node, Nodes, Pairs
from framework.readers.options import Options
from framework.readers.text import log

_WITHOUT_NODES = "Give it ids, or do without it: dataset.nodes=none."
_WITH_NODES = "List the ids in that order, under the header id, in a file nodes.csv."


class Matching:
    """The stops are those of the nodes, or else of the links. Numbered stops are put in order."""

    def __init__(self, nodes: Nodes | None, links: Pairs, demand: Pairs, options: Options) -> None:
        self._shifts = {"links": options.shift_links, "demand": options.shift_demand}
        self._pairs = {"links": links, "demand": demand}
        self._drops_unknown = options.cut_off == "drop"
        self._stops_file: InputFile
        if nodes and len(nodes.stops) > MAX_STOPS:
            nodes = _with_links(nodes, set(self.shifted("links"))) if links.road_model else nodes
            nodes.check_stops(len(nodes.stops), 0)
        self._listed = _distinct(nodes) if nodes and nodes.stops[0].id is not None else {}
        if nodes and self._listed:
            self._stops_file, self._as_listed = nodes, list(self._listed)
        else:
            role = "demand" if links.unnamed and not demand.unnamed else "links"
            self._stops_file, self._as_listed = self._pairs[role], self.shifted(role)
            if role == "demand" and len(demand.ids) != len(links.ids):  # Some stops have no demand.
                self._stops_file, self._as_listed = links, self.shifted("links")
            elif not self._pairs[role].matrix:
                self._as_listed = _in_order(self._as_listed) or sorted(self._as_listed)
                if unnamed := next((pairs for pairs in (links, demand) if pairs.unnamed), nodes):
                    self._require_numbers(unnamed)
        self.names = _in_order(self._as_listed) or self._as_listed
        _warn_of_typos(self._stops_file, self.names)
        self.index = {name: stop for stop, name in enumerate(self.names)}
        self.stops = self._described(nodes)
        self.zones = self._known_zone_stops(nodes) if nodes else {}

    @property
    def ids(self) -> tuple[StopId, ...]:
        """Numbers, if all ids are numbers."""
        return tuple(map(int, self.names)) if _in_order(self.names) else tuple(self.names)

    def indices(self, role: str) -> list[int]:
        """The stop of each id in the links or the demand: -1 for an id whose trips the user lets go."""
        pairs, ids = self._pairs[role], self.shifted(role)
        if pairs.unnamed:
            return self._by_position(pairs, len(ids), "rows")
        by_name = {stop.name: self.index[name] for name, stop in self._listed.items()}
        if len(by_name) == len(self.names) and all(n in by_name and n not in self.index for n in ids):
            log.info(f"{pairs.name} calls stops by their names.")
            return [by_name[name] for name in ids]
        if unknown := [name for name in ids if name not in self.index]:
            if cure := self._cure_for_unknown(role, ids):
                raise pairs.error(
                    pairs.first_lines[ids.index(unknown[0])],
                    f"unknown stop {listed(repr(name[:40]) for name in unknown)}. The stops of "
                    f"{self._stops_file.label} are {listed(self.names)}. {cure}",
                )
        elif self._shifts[role] is None and self.names[0] == "0" and "0" not in ids and self._fits(ids, -1):
            raise pairs.error(
                0,
                f"stop 0 never occurs, though {self._stops_file.label} counts from 0. "
                "If this file counts from 1, set "
                f"dataset.shift_{role}=-1. If its ids are right, set dataset.shift_{role}=0.",
            )
        return [self.index.get(name, -1) for name in ids]

    def _cure_for_unknown(self, role: str, ids: list[str]) -> str | None:
        """None if the user has already said what to do with them."""
        dropping, given = role == "demand" and self._drops_unknown, self._shifts[role]
        if (shifts := [s for s in (1, -1) if self._fits(ids, s)]) and not (dropping and given is not None):
            shift = shifts[0] + (given or 0)
            cure = f"If the files count differently, dataset.shift_{role}={shift} adds {shift} to these ids."
            return cure + " If not, dataset.shift_demand=0 confirms them." * dropping
        if role == "links":
            ignore = " Or do without that file: dataset.nodes=none." * bool(self._listed)
            return f"Correct the id, or add the stop there.{ignore}"
        if sum(name in self.index for name in ids) < 2:
            return "Both files need the same ids. If these are zones, give the nodes a column zone_id."
        return None if dropping else "Correct the id, or leave out its trips with dataset.cut_off=drop."

    def shifted(self, role: str) -> list[str]:
        """The ids in the links or the demand, after the shift that the user asks for."""
        pairs, shift = self._pairs[role], self._shifts[role]
        if shift and not _in_order(pairs.ids):
            raise pairs.error(0, f"dataset.shift_{role} needs ids that are whole numbers.")
        return [str(int(name) + shift) if shift else name for name in pairs.ids]

    def _fits(self, ids: Sequence[str], shift: int) -> bool:
        return bool(_in_order(ids)) and all(str(int(name) + shift) in self.index for name in ids)

    def _require_numbers(self, unnamed: InputFile) -> None:
        if not _in_order(self._as_listed):
            raise FrameworkError(
                f"{self._stops_file.label} calls its stops {listed(self._as_listed, 3)}, but "
                f"{unnamed.name} has no ids, so nothing says which of its rows is which stop. "
                + (_WITHOUT_NODES if isinstance(unnamed, Nodes) else _WITH_NODES)
            )

    def _by_position(self, file: InputFile, count: int, things: str) -> list[int]:
        optional = f" {_WITHOUT_NODES}" * isinstance(file, Nodes)
        if count != len(self.names):
            raise FrameworkError(
                f"{file.label} has {count:,} {things} and no ids, but {self._stops_file.label} has "
                f"{len(self.names):,} stops. Each needs one for every stop.{optional}"
            )
        if self._as_listed != self.names:
            raise FrameworkError(
                f"{file.label} has no ids, and {self._stops_file.label} does not list its stops in the order "
                "of their numbers, so either order could be meant. Give the first file ids, "
                "or sort the second."
            )
        log.info(f"{file.name} has no ids: its {things} are stops {self.names[0]} to {self.names[-1]}.")
        return list(range(count))

    def _known_zone_stops(self, nodes: Nodes) -> dict[str, list[str]]:
        if unknown := {stop for stops in nodes.zones.values() for stop in stops} - self.index.keys():
            log.warning(
                f"Zones list {counted(len(unknown), 'node')} that {nodes.name} lacks. They are left out."
            )
        return {zone: [stop for stop in stops if stop in self.index] for zone, stops in nodes.zones.items()}

    def _described(self, nodes: Nodes | None) -> list[Node]:
        if not nodes:
            return []
        if self._listed:
            return [self._listed[name] for name in self.names]
        self._by_position(nodes, len(nodes.stops), "positions")
        return nodes.stops


def _with_links(nodes: Nodes, linked: set[str]) -> Nodes:
    """A road model lists the nodes of footpaths too, which do not count towards the limit on stops."""
    stops = [stop for stop in nodes.stops if stop.id in linked]
    log.warning(
        f"{nodes.name}: left out for want of a link: {counted(len(nodes.stops) - len(stops), 'node')}."
    )
    zones = {zone: [stop for stop in own if stop in linked] for zone, own in nodes.zones.items()}
    return replace(nodes, stops=stops, zones=zones)


def _distinct(nodes: Nodes) -> dict[str, Node]:
    stops: dict[str, Node] = {}
    for stop in nodes.stops:
        if not stop.id:
            raise nodes.error(stop.line, "the stop has no id. Fill it in, or remove the line.")
        if (first := stops.setdefault(stop.id, stop))[2:] != stop[2:]:
            raise nodes.error(
                stop.line,
                f"stop {stop.id} is described otherwise on line {first.line}. Keep one of them, or name "
                "another column for the ids with dataset.columns.id.",
            )
    if repeats := len(nodes.stops) - len(stops):
        log.info(f"{nodes.name}: rows that repeat another count once: {counted(repeats, 'row')}.")
    return stops


def _warn_of_typos(file: InputFile, names: list[str]) -> None:
    """Without a list of nodes to check it against, a mistyped id would quietly become one more stop."""
    alike = Counter(map(_without_case_and_padding, names))
    odd = [name for name in names if alike[_without_case_and_padding(name)] > 1]
    if 5 * len(words := [name for name in names if not _in_order([name])]) < len(names):
        odd += words
    if odd:
        ids = listed(map(repr, dict.fromkeys(odd)))
        log.warning(f"{file.name}: each of these ids is a stop of its own, unless it is mistyped: {ids}.")


def _without_case_and_padding(name: str) -> str:
    return "".join(name.casefold().split()).lstrip("0")


def _in_order(ids: Iterable[str]) -> list[str]:
    """The ids sorted, if all are numbers, and else none. An id such as 007 is text."""
    names = list(ids)
    return sorted(names, key=int) if all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", n) for n in names) else []
