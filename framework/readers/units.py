"""Units of length and speed, as settings, headers and GMNS's config.csv spell them."""

from __future__ import annotations

import re
from collections.abc import Mapping

from framework.errors import FrameworkError

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
METRES_AN_HOUR = {"km/h": 1000.0, "mph": 1609.344, "m/s": 3600.0, "ft/min": 18.288, "ft/s": 1097.28}

LENGTH_SPELLINGS = {
    "km": "kms?|kilomet(er|re)s?",
    "mi": "mi|miles?",
    "ft": "ft|foot|feet",
    "m": "m|met(er|re)s?",
}
_PER = " ?(per|p|a|an)? ?"
SPEED_SPELLINGS = {
    "km/h": f"({LENGTH_SPELLINGS['km']}){_PER}(h|hr|hour)|kph|kmper",
    "mph": f"({LENGTH_SPELLINGS['mi']}){_PER}(h|hr|hour)|mph",
    "m/s": f"({LENGTH_SPELLINGS['m']}){_PER}(s|sec|second)",
    "ft/min": f"({LENGTH_SPELLINGS['ft']}){_PER}(min|minute)",
    "ft/s": f"({LENGTH_SPELLINGS['ft']}){_PER}(s|sec|second)",
}


def unit_in(text: str, spellings: Mapping[str, str]) -> str | None:
    """The first unit that stands in a text such as `Length (km)`."""
    words = _spaced(text)
    found = {unit: re.search(rf"\b({spelt})\b", words) for unit, spelt in spellings.items()}
    starts = {unit: match.start() for unit, match in found.items() if match}
    return min(starts, key=starts.__getitem__, default=None)


def unit_named(text: str | None, spellings: Mapping[str, str], key: str) -> str | None:
    """The unit that a setting names, if it is given."""
    if text is None:
        return None
    for unit, spelt in spellings.items():
        if re.fullmatch(spelt, _spaced(text)):
            return unit
    raise FrameworkError(f"dataset.{key} cannot be '{text:.40}'. Choose from: {', '.join(spellings)}.")


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", text[:200]).lower().strip()
