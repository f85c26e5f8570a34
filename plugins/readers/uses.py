"""Whether a link is open to buses, by the uses that it allows and by GMNS's groups of uses."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

_BUSES = re.compile(r"\w*bus(es)?|coach|transit|psv|brt")
_ALL_TRAFFIC = re.compile(r"all|any|a|autos?|motor\w*|veh\w*|drive|road")
_CARS = re.compile(r"c|cars?|sov|hov\w*")
_OTHERS = re.compile(
    r"w|walk\w*|b|bike\w*|bicycle|cycl\w*|ped\w*|foot\w*|\w*rail\w*|subway|tram|train|lrt|ferry|aeroway|none"
    r"|trucks?|hgv|freight|taxi|emergency|parking|shoulder"
)


class Uses:
    """`groups` has the members of each group, as a cell lists them. `defined` are the network's own uses."""

    def __init__(self, groups: Mapping[str, str] | None = None, defined: Iterable[str] = ()) -> None:
        self._groups = {" ".join(_words(name)): _words(cell) for name, cell in (groups or {}).items()}
        named = [*(use for uses in self._groups.values() for use in uses), *_words(",".join(defined))]
        # Where a network does not tell buses from cars, they go where cars do.
        self._buses_apart = any(map(_BUSES.fullmatch, named))
        self._known, self._open = {*named, *self._groups}, {"": True}
        self.unknown: set[str] = set()  # The uses for whose sake alone a link was taken as open.

    def admit_buses(self, cell: str) -> bool:
        if cell not in self._open:
            self._open[cell] = not _words(cell) or self._any_admits(self._members(_words(cell)))
        return self._open[cell]

    def _members(self, uses: list[str]) -> set[str]:
        """These uses, with those in their groups, and in the groups of those."""
        found: set[str] = set()
        while uses:
            if (use := uses.pop()) not in found:
                found.add(use)
                uses += self._groups.get(use, ())
        return found

    def _any_admits(self, uses: set[str]) -> bool:
        if any(map(_BUSES.fullmatch, uses)):
            return True
        uses = uses - self._groups.keys()
        if any(map(_ALL_TRAFFIC.fullmatch, uses)):
            return True
        if self._buses_apart:
            uses = {use for use in uses - self._known if not _CARS.fullmatch(use)}
        elif any(map(_CARS.fullmatch, uses)):
            return True
        unknown = {use for use in uses if not _OTHERS.fullmatch(use)}
        self.unknown |= unknown
        return bool(unknown)


def _words(cell: str) -> list[str]:
    return [word for word in re.findall(r"\w+", cell.lower()) if word not in ("nan", "null")]
