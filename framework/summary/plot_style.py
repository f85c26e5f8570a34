"""What the summary's plots share: which groups they show, their colours, and their text."""

from __future__ import annotations

import textwrap

from framework.summary.formats import one_line
from framework.summary.groups import Case, Group
from framework.summary.measures import ranked

# Okabe and Ito's colours, which colour-blind readers can tell apart, less the yellow that is lost on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_MOST_GROUPS = 5 * len(COLOURS)


def plotted(case: Case) -> tuple[list[Group], str]:
    """The groups that a plot has room for, in the order of the tables, and the plot's title."""
    best = {group.label for group in ranked(case)[:_MOST_GROUPS]}
    title = wrapped(case.title, 110)
    if len(best) < len(case.sampled):
        title += f"\nThe {len(best)} groups with the best mean, of {len(case.sampled)}"
    return [group for group in case.sampled if group.label in best], title


def wrapped(text: str, width: int = 44) -> str:
    return textwrap.fill(one_line(text), width, break_on_hyphens=False)
