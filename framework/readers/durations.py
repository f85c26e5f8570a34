"""Durations that state their own unit: 00:04:30, 1 day, 2:00:00, PT4M30S and 4 min 30 s."""

from __future__ import annotations

import re

_AMOUNT = r"(\d{1,9}(?:[.,]\d{1,9})?)"
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]?\d):((?:[0-5]?\d)(?:[.,]\d{1,9})?)")
_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d(?:[.,]\d{1,9})?)")
_WITH_UNITS = re.compile(
    rf"(?:pt)?(?:{_AMOUNT} ?(?:h|hrs?|hours?) ?)?(?:{_AMOUNT} ?(?:m|mins?|minutes?) ?)?"
    rf"(?:{_AMOUNT} ?(?:s|secs?|seconds?))?"
)


def seconds_in(cell: str) -> float | None:
    """The seconds of a duration that can be read in only one way."""
    text = cell.lower()
    if re.fullmatch(rf"{_AMOUNT} ?m", text):  # It may be metres.
        return None
    match = _CLOCK.fullmatch(text) or _WITH_UNITS.fullmatch(text)
    if match is None or not any(match.groups()):
        return None
    parts = reversed(match.groups())
    return sum(_amount(part) * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False) if part)


def sixtieths_in(cell: str) -> float | None:
    """270 for 4:30, which are seconds or minutes."""
    match = _TWO_PARTS.fullmatch(cell)
    return match and 60 * _amount(match[1]) + _amount(match[2])


def _amount(text: str) -> float:
    return float(text.replace(",", "."))
