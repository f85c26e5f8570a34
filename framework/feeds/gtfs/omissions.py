"""Counts what is left out of a feed, and what is corrected in it."""

from __future__ import annotations

from collections import Counter

from framework.readers.text import log


class Omissions:
    """Each kind of fault with its count and its first example."""

    def __init__(self) -> None:
        self.left_out: Counter[str] = Counter()
        self.corrected: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def leave_out(self, what: str, example: str) -> None:
        self.left_out[what] += 1
        self._examples.setdefault(what, example)

    def correct(self, what: str, example: str) -> None:
        self.corrected[what] += 1
        self._examples.setdefault(what, example)

    def log(self) -> None:
        for heading, counts in (("Left out", self.left_out), ("Corrected", self.corrected)):
            for what, count in counts.items():
                log.warning(f"{heading}: {what}: {count:,}, such as {self._examples[what][:80]}.")
