"""Writes settings as Hydra's grammar and the user's shell read them."""

from __future__ import annotations

import json
import os
import re
import shlex
from collections.abc import Iterable, Mapping

from hydra.core.override_parser.types import Quote, QuotedString

PROGRAM = "python -m framework"
_BARE_VALUE = re.compile(r"(?!(?i:null|true|false|inf|nan)$)[A-Za-z_/][\w/.-]*", re.ASCII)
_BARE_WORD = re.compile(r"[\w+=:,./-]+", re.ASCII)
_ACTIVE_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!\n]')  # To a POSIX shell.


def command_line(words: Iterable[str]) -> str:
    """The command that starts the framework with these arguments."""
    return " ".join([PROGRAM, *map(shell_word, words)])


def argument(key: str, value: object) -> str:
    """One setting, as it is typed in a shell."""
    return shell_word(f"{key}={value_text(value)}")


def value_text(value: object) -> str:
    """A value as Hydra's grammar writes it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(value_text, value))}]"
    if isinstance(value, Mapping):
        return f"{{{','.join(f'{key}:{value_text(item)}' for key, item in value.items())}}}"
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    text = str(value)
    return text if _BARE_VALUE.fullmatch(text) else QuotedString(text, Quote.single).with_quotes()


def shell_word(word: str) -> str:
    """In double quotes where they serve: cmd.exe knows no others, and every shell takes them."""
    if _BARE_WORD.fullmatch(word):
        return word
    if _is_windows():
        return _windows_word(word)
    return shlex.quote(word) if _ACTIVE_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'


def _is_windows() -> bool:
    return os.name == "nt"


def _windows_word(word: str) -> str:
    """A doubled quote keeps cmd.exe inside the quotes. A percent sign can be escaped only outside them."""
    parts = (re.sub(r'(\\+)(?="|\Z)', r"\1\1", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' if part else "" for part in parts)
