"""Decides which stops there are, and which of them each id of each file means."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from framework.errors import FrameworkError, listed
from framework.model.city import StopId
from framework.readers.findings import Node, Nodes, Pairs
from framework.readers.options import Options
from framework.readers.text import log


class Matching:
    """The stops are those of the nodes, or else of the links. Numbered stops are put in order."""

    def __init__(self, nodes: Nodes | None, links: Pairs, demand: Pairs, options: Options) -> None:
        self._shifts = {"links": options.shift_links, "demand": options.shift_demand}
        self._pairs = {"links": links, "demand": demand}
        self._listed = _distinct(nodes) if nodes and nodes.stops[0].id is not None else {}
        if nodes and self._listed:
            self._home, self._as_listed = nodes.label, list(self._listed)
        else:
            role = "demand" if links.unnamed and not demand.unnamed else "links"
            self._home, self._as_listed = self._pairs[role].label, self._shifted(role)
            if role == "demand" and len(demand.ids) != len(links.ids):  # Some stops have no demand.
                self._home, self._as_listed = links.label, self._shifted("links")
            elif not self._pairs[role].matrix:
                self._as_listed = _in_order(self._as_listed) or sorted(self._as_listed)
                if nodes or links.unnamed or demand.unnamed:
                    self._require_numbers()
        self.names = _in_order(self._as_listed) or self._as_listed
        _warn_of_slips(self._home, self.names)
        self._index = {name: stop for stop, name in enumerate(self.names)}
        self.stops = self._described(nodes)

    @property
    def ids(self) -> tuple[StopId, ...]:
        """Numbers, if all ids are numbers."""
        return tuple(map(int, self.names)) if _in_order(self.names) else tuple(self.names)

    def indices(self, role: str) -> list[int]:
        """The stop of each id in the links or the demand."""
        pairs, ids = self._pairs[role], self._shifted(role)
        if pairs.unnamed:
            return self._by_position(pairs.label, len(ids), "rows")
        by_name = {stop.name: self._index[name] for name, stop in self._listed.items()}
        if len(by_name) == len(self.names) and all(n in by_name and n not in self._index for n in ids):
            log.info(f"{Path(pairs.label).name} calls stops by their names.")
            return [by_name[name] for name in ids]
        if unknown := [name for name in ids if name not in self._index]:
            cure = "Correct the id, or add the stop there."
            if shifts := [shift for shift in (1, -1) if self._fits(ids, shift)]:
                shift = shifts[0] + (self._shifts[role] or 0)
                cure = (
                    f"If the files count differently, dataset.shift_{role}={shift} adds {shift} to these ids."
                )
            raise pairs.error(
                pairs.first_lines[ids.index(unknown[0])],
                f"unknown stop {listed(repr(name[:40]) for name in unknown)}. The stops of {self._home} are "
                f"{listed(self.names)}. {cure}",
            )
        if self._shifts[role] is None and self.names[0] == "0" and "0" not in ids and self._fits(ids, -1):
            raise pairs.error(
                0,
                f"stop 0 never occurs, though {self._home} counts from 0. If this file counts from 1, set "
                f"dataset.shift_{role}=-1. If its ids are right, set dataset.shift_{role}=0.",
            )
        return [self._index[name] for name in ids]

    def _shifted(self, role: str) -> list[str]:
        pairs, shift = self._pairs[role], self._shifts[role]
        if shift and not _in_order(pairs.ids):
            raise pairs.error(0, f"dataset.shift_{role} needs ids that are whole numbers.")
        return [str(int(name) + shift) if shift else name for name in pairs.ids]

    def _fits(self, ids: Sequence[str], shift: int) -> bool:
        return bool(_in_order(ids)) and all(str(int(name) + shift) in self._index for name in ids)

    def _require_numbers(self) -> None:
        if not _in_order(self._as_listed):
            raise FrameworkError(
                f"{self._home} calls its stops {listed(self._as_listed, 3)}, but another file has no ids, so "
                "nothing says which of its rows is which stop. Give that file ids."
            )

    def _by_position(self, label: str, count: int, things: str) -> list[int]:
        if count != len(self.names):
            raise FrameworkError(
                f"{label} has {count:,} {things} and no ids, but {self._home} has {len(self.names):,} stops. "
                "Each needs one for every stop."
            )
        if self._as_listed != self.names:
            raise FrameworkError(
                f"{label} has no ids, and {self._home} does not list its stops in the order of their "
                "numbers, so either order could be meant. Give the first file ids, or sort the second."
            )
        log.info(
            f"{Path(label).name} has no ids: its {things} are stops {self.names[0]} to {self.names[-1]}."
        )
        return list(range(count))

    def _described(self, nodes: Nodes | None) -> list[Node]:
        if not nodes:
            return []
        if self._listed:
            return [self._listed[name] for name in self.names]
        self._by_position(nodes.label, len(nodes.stops), "positions")
        return nodes.stops


def _distinct(nodes: Nodes) -> dict[str, Node]:
    stops: dict[str, Node] = {}
    for stop in nodes.stops:
        if not stop.id:
            raise nodes.error(stop.line, "the stop has no id. Fill it in, or remove the line.")
        if (first := stops.setdefault(stop.id, stop))[2:] != stop[2:]:
            raise nodes.error(
                stop.line, f"stop {stop.id} is described otherwise on line {first.line}. Keep one of them."
            )
    return stops


def _warn_of_slips(file: str, names: list[str]) -> None:
    """Without a list of nodes to check it against, a mistyped id would quietly become one more stop."""
    alike = Counter(map(_loosely, names))
    odd = [name for name in names if alike[_loosely(name)] > 1]
    if 5 * len(words := [name for name in names if not _in_order([name])]) < len(names):
        odd += words
    if odd:
        ids = listed(map(repr, dict.fromkeys(odd)))
        log.warning(f"{Path(file).name}: each of these ids is a stop of its own, unless it is a slip: {ids}.")


def _loosely(name: str) -> str:
    return "".join(name.casefold().split()).lstrip("0")


def _in_order(ids: Iterable[str]) -> list[str]:
    """The ids sorted, if all are numbers, and else none. An id such as 007 is text."""
    names = list(ids)
    return sorted(names, key=int) if all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", n) for n in names) else []
