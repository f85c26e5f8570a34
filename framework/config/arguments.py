"""Makes what people type fit Hydra's grammar, which takes few characters without quotes."""

from __future__ import annotations

import os
import re
from functools import lru_cache

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from framework.errors import FrameworkError

_FOLDERS = ("resume", "runs", "hydra.run.dir", "hydra.sweep.dir")  # Never swept, so a comma is part of them.
_FILES = ("routes", "plugins", "dataset.path")
_OPEN_SECTIONS = ("hydra.job.env_set", "hydra.callbacks", "hydra.launcher.additional_parameters")
_PLAIN = re.compile(r"[\w/.+-]*", re.ASCII)


@lru_cache(maxsize=1024)
def parsed(line: str) -> Override:
    return OverridesParser.create().parse_overrides([line])[0]


def normalised(word: str) -> str:
    """One KEY=VALUE with its text quoted, and with no plus unless Hydra needs one."""
    if len(word) > 1 and word[0] == word[-1] == "'":  # cmd.exe hands single quotes on.
        word = word[1:-1]
    key, equals, value = word.partition("=")
    if not equals and not word.startswith("~"):
        raise FrameworkError(
            f"'{word}' is not of the form KEY=VALUE. Put no spaces around = or after a comma, and put a path "
            "with spaces in quotes. See --help."
        )
    if not key.lstrip("+").startswith(("hydra.", "hydra/")):
        key = key.lstrip("+")
    elif key.startswith(_OPEN_SECTIONS):
        key = f"++{key}"
    if not value and equals:
        raise FrameworkError(f"{word} has no value. Give one, or null for none.")
    readings = [value, _quoted_items(value), _quoted(value)]
    if not value.startswith(("'", '"')) and value != "null":
        if key in _FOLDERS or (not _PLAIN.fullmatch(value) and os.path.exists(os.path.expanduser(value))):  # noqa: PTH110, PTH111
            readings = [_quoted(value)]
        elif key in _FILES:  # Hydra would drop the zeros of a folder called 1.50.
            readings.insert(0, _quoted_items(value, every=True))
    for reading in readings:
        try:
            parsed(line := f"{key}{equals}{reading}")
        except HydraException:
            continue
        return line
    raise FrameworkError(
        f"Cannot read '{word}'. A key holds letters, digits, _ and dots, as in stop.seconds=60."
    )


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.double).with_quotes()


def _quoted_items(value: str, every: bool = False) -> str:
    """A sweep `a,b` or a list `[a,b]`, with quotes around the items that need them."""
    if value.startswith("[") and value.endswith("]"):
        return value if value == "[]" or "],[" in value else f"[{_quoted_items(value[1:-1], every)}]"
    if every and ('"' in value or "'" in value or value.startswith("choice(")):
        return value
    items = [item.strip() for item in value.split(",")]
    bare = [item == "null" or (not every and _PLAIN.fullmatch(item)) for item in items]
    return ",".join(item if plain else _quoted(item) for item, plain in zip(items, bare, strict=True))
