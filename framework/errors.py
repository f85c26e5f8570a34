"""The errors that users are meant to read."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class FrameworkError(Exception):
    """A mistake in the input, the settings or a plugin. The message names the cause and the cure."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentences that follow "unknown name": the nearest match, then all the choices."""
    names = sorted(set(known))
    if not names:
        return "There are none to choose from."
    nearest = get_close_matches(word, names, n=1)
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {', '.join(names)}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
