"""From a file's bytes to its lines, whatever the encoding and the line ends."""

from __future__ import annotations

import codecs
import io
import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from framework.errors import FrameworkError
from framework.readers.packing import is_packed, unpacked

log = logging.getLogger("framework.input")

MAX_BYTES = 500_000_000  # Room for a table of the demand between 5,000 stops.
_MAX_UNPACKED_BYTES = 1_500_000_000  # Room for the commuters of the largest US state.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHER_PAGES = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "koi8_r",
]
_WIDE = [f"utf_{bits}{order}" for bits in (16, 32) for order in ("", "_le", "_be")]  # They would have NULs.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


class Decoder:
    """Decodes the files of one city. They share one code page, so that a name is the same in all of them."""

    def __init__(self, code_page: str | None = None) -> None:
        try:
            "".encode(code_page or "ascii")
            b" ".decode(code_page or "ascii", "ignore")
        except LookupError:
            raise FrameworkError(
                f"dataset.encoding is '{code_page}', which is no encoding. Try cp1252, cp1251 or shift_jis."
            ) from None
        self._given = code_page
        self._guessed: str | None = None
        self._known: dict[Path, str] = {}

    def lines(self, path: Path) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        with unpacked(path) as stream:
            if path not in self._known:
                check_size(path)
                self._known[path] = self.encoding_of(path, _telling_bytes(path))
            number, previous = 0, ""
            with io.TextIOWrapper(stream, self._known[path], newline="") as file:
                for line in file:
                    # Editors count the \r\r\n of a twice-converted file as one line end.
                    number += not (line == "\r\n" and previous.endswith("\r"))
                    previous = line
                    if (text := cleaned(line).rstrip("\r\n")).strip() and not text.startswith("```"):
                        yield number, text

    def encoding_of(self, path: Path, data: bytes) -> str:
        """The encoding of these bytes. `path` is for the messages."""
        marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
        if marked is None and 5 * data[:1000].count(0) > len(data[:1000]):
            marked = "utf-16-be" if data[:1000:2].count(0) > data[1:1000:2].count(0) else "utf-16-le"
        if marked is not None or b"\0" in data:
            text = marked and _decoded(data, marked)
            if (
                marked is None
                or text is None
                or "\0" in text
                or data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))
            ):
                raise FrameworkError(f"{path} is no text file, or is damaged. Save it as CSV in UTF-8.")
            return marked
        if data.isascii() or _decoded(data, "utf-8") is not None:
            return "utf-8"
        if self._given is not None:
            if _decoded(data, self._given) is None:
                raise FrameworkError(f"{path} is not in dataset.encoding={self._given}. Name another.")
            return self._given
        words = list(dict.fromkeys(re.findall(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][\x40-\xff]*", data)))[:500]
        if self._guessed is None or _decoded(data, self._guessed) is None:
            self._guessed = _code_page(words)
        if self._guessed is None or _decoded(data, self._guessed) is None:
            line = next(n for n, text in enumerate(data.splitlines(), 1) if _decoded(text, "utf-8") is None)
            raise FrameworkError(
                f"{path}, line {line}: this is not UTF-8, and its code page is unclear. "
                "Save the file as UTF-8, or set dataset.encoding."
            )
        example = b", ".join(words[:3]).decode(self._guessed, "replace")
        log.warning(
            f"{path.name} is not UTF-8. Read as {self._guessed}, it has '{example}'. "
            "If that is wrong, set dataset.encoding."
        )
        return self._guessed


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise FrameworkError(f"{path} has {size // 10**6:,} MB. The limit is {MAX_BYTES // 10**6} MB a file.")


def _telling_bytes(path: Path) -> bytes:
    """The whole file. Of a packed one, the start and whichever other parts tell of its encoding."""
    if not is_packed(path):
        return path.read_bytes()
    parts: list[bytes] = []
    with unpacked(path) as file:
        while part := file.read(2**24) + file.readline(2**24):
            if not parts or not part.isascii() or b"\0" in part:
                parts.append(part)
            if file.tell() > _MAX_UNPACKED_BYTES or sum(map(len, parts)) > MAX_BYTES:
                raise FrameworkError(f"{path} is too large when unpacked. Keep only the rows that you need.")
    return b"".join(parts)


def cleaned(text: str) -> str:
    """Text in which what looks the same is the same."""
    if text.isascii():
        return text.replace("\x1a", "")
    text = text.translate(_INVISIBLE).replace("\xa0", " ").replace("\u202f", " ").replace("\u2212", "-")
    return unicodedata.normalize("NFC", text)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _code_page(words: list[bytes]) -> str | None:
    """The likeliest code page of the words that are not ASCII."""
    from charset_normalizer import from_bytes

    sample = b" ".join(words)
    # A few accents among plain letters are too little for statistics: take the first page that makes words.
    if (
        sum(byte > 127 for byte in sample) <= sum(64 < byte < 123 for byte in sample)
        or max(map(len, words)) < 3
    ):
        for page in _LATIN_PAGES:
            text = _decoded(sample, page)
            if text and all(c.isascii() or c.isalpha() or c in "\xa0°\u2013—\u2018\u2019“”«»€" for c in text):
                return page
    best = (
        from_bytes(sample, cp_isolation=_OTHER_PAGES).best() or from_bytes(sample, cp_exclusion=_WIDE).best()
    )
    return best.encoding if best else None
