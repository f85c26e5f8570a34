"""Draws among the several operators of one slot."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any

from framework.search.slots import Slot

_LEAST_SHARE = 0.2  # Of all draws, shared evenly, so that an operator can come back into favour.
_HALF_LIFE = 100  # Offspring of the slot, after which an outcome counts half.


class Roulette:
    """By fixed weights, or by probability matching: each operator's recent share of improvements."""

    def __init__(self, slots: Sequence[Slot], weights: Sequence[float] | str) -> None:
        self.memory: dict[str, Any] = {}
        self._slots, self._weights = slots, weights

    def draw(self, rng: random.Random) -> Slot:
        if len(self._slots) == 1:
            return self._slots[0]
        weights = self._adapted() if isinstance(self._weights, str) else self._weights
        return rng.choices(self._slots, weights)[0]

    def _adapted(self) -> list[float]:
        totals = [[slot.tally.offspring, slot.tally.improvements] for slot in self._slots]
        before = self.memory.get("totals", [[0, 0]] * len(totals))
        news = [(now[0] - then[0], now[1] - then[1]) for now, then in zip(totals, before, strict=True)]
        kept = 0.5 ** (sum(made for made, _ in news) / _HALF_LIFE)
        recent = [
            [kept * old[0] + new[0], kept * old[1] + new[1]]
            for old, new in zip(self.memory.get("recent", before), news, strict=True)
        ]
        self.memory.update(totals=totals, recent=recent)
        # One offspring that did as well as the average keeps a rate defined, and modest while it is young.
        average = (sum(won for _, won in recent) + 1e-3) / (sum(made for made, _ in recent) + 1)
        rates = [(won + average) / (made + 1) for made, won in recent]
        return [_LEAST_SHARE / len(rates) + (1 - _LEAST_SHARE) * rate / sum(rates) for rate in rates]
