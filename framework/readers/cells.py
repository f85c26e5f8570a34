"""Splits lines of text into cells, at whichever delimiter the file uses, and tells what these hold."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from framework.errors import FrameworkError

Row = tuple[int, list[str]]
_SPACES = " "
_VALUE = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?|-|inf", re.IGNORECASE)
_LINES_IN_A_CELL = 20
TOTALS = ("total", "totals", "sum", "grand total")
_DURATION = re.compile(r"(\d+ days?,? )?\d+(:\d\d?){1,2}([.,]\d+)?")
_NUMBER = re.compile(r"[-+]?[\d.,' \u2019]*\d[.,]?(?:[eE][-+]?\d+)?")


def is_comment(cells: list[str]) -> bool:
    """A row that begins with # and a space, or with # and holds no number. `#12` may be a stop."""
    first = cells[0]
    if not first.startswith(("#", "//")):
        return False
    return first[1:2] in ("", " ", "#", "/") or not any(map(is_number, cells[1:]))


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, or a time such as 0:04:30."""
    return len(cell) < 400 and bool(_NUMBER.fullmatch(cell) or _DURATION.fullmatch(cell))


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at both ends."""
    begin = next(at for at, cell in enumerate(cells) if cell)
    end = next(at for at in range(len(cells), 0, -1) if cells[at - 1])
    return cells[begin:end]


def delimiter_of(lines: Iterable[tuple[int, str]]) -> str:
    """The delimiter that Excel's `sep=` line names, or else the one on most of the first lines."""
    head = [line[:100_000] for _, line in islice(lines, 60)]
    if head and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', head[0], re.IGNORECASE)):
        return declared[1]
    unquoted = re.sub(r'(?<!\w)"[^"]*"', "0", "\n".join(head))  # A quoted cell may span lines.
    head = [line for line in unquoted.split("\n") if not line.startswith("#")]
    sample = [line for line in head if re.search(r"\d", line)] or head

    def agreeing(mark: str | None) -> int:
        widths = Counter(len(line.split(mark)) for line in sample)
        return max((count for width, count in widths.items() if width > 1), default=0)

    def usual(mark: str) -> bool:
        return 2 * sum(mark in line.strip(" " if mark == "\t" else f" \t{mark}") for line in sample) >= len(
            sample
        )

    # Numbers between spaces, in which a comma is a decimal mark and a tab may only line up the columns.
    spaced = sum(len(words) > 1 and all(map(_VALUE.fullmatch, words)) for words in map(str.split, sample))
    if 2 * spaced > len(sample):
        return "\t" if usual("\t") and agreeing("\t") >= agreeing(None) and _tabs_only(sample) else _SPACES
    for mark in ";|":
        if _only_in_cells(mark, head):
            continue
        if usual(mark) and not (usual("\t") and agreeing("\t") > agreeing(mark)):
            return mark
    if usual("\t") and any("\t" in line.strip() and ",\t" not in line for line in sample):
        return "\t"
    return "," if usual(",") or 2 * sum("," in line for line in sample) > len(sample) else _SPACES


def _only_in_cells(mark: str, lines: list[str]) -> bool:
    """Whether a header between commas or tabs lacks the mark, which rows use in lists such as auto;bike."""
    above = lines[: next((at for at, line in enumerate(lines) if mark in line), 0)]
    for other in ",\t":
        counts = {line.count(other) for line in lines if mark in line}
        if len(counts) == 1 and min(counts) > 1 and any(line.count(other) in counts for line in above):
            return True
    return False


def _tabs_only(lines: list[str]) -> bool:
    """Whether no cell between tabs holds two numbers. Thousands may be set apart, as in 1 200."""
    cells = (cell.strip() for line in lines if "\t" in line for cell in line.split("\t"))
    return not any(re.fullmatch(r"[\d.,]+ +(?!\d{3}\b)[\d., ]+", cell) for cell in cells)


def split_rows(lines: Iterator[tuple[int, str]], delimiter: str, label: str) -> Iterator[Row]:
    """The rows that hold anything, with trimmed cells."""
    for number, line in lines:
        if '"' in line:
            cells = _quoted_cells(line, lines, delimiter, f"{label}, line {number}")
        elif delimiter == _SPACES:
            cells = line.split()
        else:
            cells = list(map(str.strip, line.split(delimiter)))
        if any(cells):
            yield number, cells


def _quoted_cells(line: str, rest: Iterator[tuple[int, str]], delimiter: str, where: str) -> list[str]:
    for _ in range(_LINES_IN_A_CELL):
        csv.field_size_limit(max(csv.field_size_limit(), len(line)))  # A zone's outline may be that long.
        tidy = " ".join(line.split()) if delimiter == _SPACES else line
        if delimiter != _SPACES:
            tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', tidy)
        try:
            cells = next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True))
            if '="' in line:  # A spreadsheet writes ="007" to keep the zeros.
                cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]
            return list(map(str.strip, cells))
        except csv.Error as error:
            if "end of data" not in str(error) or (more := next(rest, None)) is None:
                break
            line += " " + more[1]
    raise FrameworkError(f'{where}: a quotation mark is out of place. Inside a quoted cell, write it as "".')
