"""Sets one table as terminal text, Markdown or LaTeX. Users' text stays text in each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

_LONG_LABEL = 20
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # After a row's \\ they would be read as its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Table(NamedTuple):
    """Cells of text in sections. The columns whose indices are in `numbers` are set flush right."""

    header: Sequence[str]
    sections: Sequence[Sequence[Sequence[str]]]
    numbers: range


def one_line(text: str) -> str:
    """Text without line breaks or control codes."""
    return "".join(mark if mark.isprintable() else " " for mark in text)


def print_table(console: Console, table: Table) -> None:
    grid = Grid(box=box.HORIZONTALS, pad_edge=False, collapse_padding=True)
    for column, name in enumerate(table.header):
        number = column in table.numbers
        grid.add_column(name, justify="right" if number else "left", no_wrap=number, overflow="fold")
    for section in table.sections:
        for row in section:
            grid.add_row(*(Text(one_line(cell)) for cell in row))
        grid.add_section()
    console.print(grid)


def markdown_text(text: str) -> str:
    # An underscore within a word marks nothing up, and most names here have one.
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))


def markdown_table(table: Table) -> str:
    rule = ["---:" if column in table.numbers else "---" for column in range(len(table.header))]
    rows = (map(markdown_text, row) for section in table.sections for row in section)
    return "\n".join(f"| {' | '.join(row)} |" for row in (table.header, rule, *rows))


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(mark, mark) for mark in one_line(text)))


def latex_table(table: Table, caption: str) -> str:
    """A booktabs table that may run over several pages. Long labels fold, so that it fits the page."""
    rows = [row for section in table.sections for row in section]
    columns = ["r" if column in table.numbers else "l" for column in range(len(table.header))]
    for column in range(table.numbers.start):
        if any(len(row[column]) > _LONG_LABEL for row in rows):
            columns[column] = r"p{0.24\linewidth}"

    def cell(text: str, column: str) -> str:
        if column == "r":
            return text and f"${text}$"
        if column == "l":
            return latex_text(text)
        return r"\raggedright " + re.sub(r"=(?=\S{6})", r"=\\allowbreak{}", latex_text(text))

    header = rf"\toprule {' & '.join(map(latex_text, table.header))} \\"
    lines = [
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{{{latex_text(caption)}}} \\",
        rf"{header} \endfirsthead",
        rf"{header} \midrule \endhead",
    ]
    for section in table.sections:
        lines += [r"\midrule", *(" & ".join(map(cell, row, columns)) + r" \\" for row in section)]
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}}"])
