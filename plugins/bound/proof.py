"""The highest bound that the prices of a search have proved so far, with its certificate."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import tuning
from .best_route import RouteFinder
from .prices import PriceSearch
from .savings import DOWN
from .windows import Windows


class PriceProof:
    """`numbers` are those of the certificate. They stay empty until the bound passes the shortest paths."""

    def __init__(self, search: PriceSearch, windows: Windows) -> None:
        self._search, self._finder = search, RouteFinder(search.savings, windows)
        self._excess, self.numbers = 0, dict[str, Any]()

    @property
    def att(self) -> float:
        return self._search.att(self._excess) * DOWN

    def steps(self, pace: tuning.PriceSteps = tuning.FOR_A_BOUND) -> Iterator[None]:
        """Improve the prices and prove them by turns, until the bound can rise no further."""
        search, risen = self._search, 0
        while search.rounds < min(risen + tuning.IDLE_ROUNDS, tuning.MOST_ROUNDS):
            risen = search.rounds if self._prove() else risen
            yield
            if (missing := search.ceiling() - self.att) <= tuning.CLOSE_ENOUGH * self.att:
                return
            if search.rounds >= tuning.PATIENT_ROUNDS and missing > self.att - search.city.least_att:
                pace = pace._replace(stiffness=min(pace.stiffness * tuning.STIFFENING, tuning.MOST_STIFFNESS))
            for _ in range(tuning.PASSES):
                search.improve(self._finder, pace)
                yield

    def _prove(self) -> bool:
        """Find the greatest worth under the mean prices, unless the bound cannot rise. True if it rose."""
        search, finder, free = self._search, self._finder, self._search.city.free
        assert search.free == free
        deep = search.rounds % tuning.DEEP_EVERY == tuning.DEEP_EVERY - 1
        seen = search.look_ahead(finder, tuning.DEEP_DIVE_NODES if deep else tuning.DIVE_NODES)
        prices, (toll, _, charge) = search.prices(), search.tolls.at(search.mean_toll)
        unpaid, greatest = int((search.weights * search.savings.levels - prices).sum()) - charge, finder.limit
        for floor in (seen, (seen + greatest) // 2):
            if unpaid - free * floor <= self._excess:
                return False
            if (found := finder.greatest(floor, tuning.PROOF_NODES)) is not None:
                greatest = found
                break
        if unpaid - free * greatest <= self._excess:
            return False
        self._excess = unpaid - free * greatest
        self.numbers = {
            "cap": search.savings.cap,
            "levels": search.savings.levels,
            "shift": search.shift,
            "short": finder.windows.short,
            "toll": toll,
            "greatest_worth": greatest,
            "prices": prices.tolist(),
            "att": self.att,
        }
        return True
