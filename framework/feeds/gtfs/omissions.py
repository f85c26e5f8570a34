"""Counts what is left out of a feed, what is corrected in it, and what is not modelled."""

from __future__ import annotations

from collections import Counter

from framework.readers.text import log


class Omissions:
    """Each kind of fault with its count and its first example."""

    def __init__(self) -> None:
        self.left_out: Counter[str] = Counter()
        self.corrected: Counter[str] = Counter()
        self.noted: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def leave_out(self, what: str, example: str) -> None:
        self.left_out[what] += 1
        self._examples.setdefault(what, example)

    def correct(self, what: str, example: str) -> None:
        self.corrected[what] += 1
        self._examples.setdefault(what, example)

    def note(self, what: str, example: str) -> None:
        self.noted[what] += 1
        self._examples.setdefault(what, example)

    def log(self) -> None:
        kinds = {"Left out": self.left_out, "Corrected": self.corrected, "Take care": self.noted}
        for heading, counts in kinds.items():
            for what, count in counts.items():
                log.warning(f"{heading}: {what}: {count:,}, such as {self._examples[what][:80]}.")
