"""Which values mean that there is no link: infinity, -1, 0, or a placeholder such as 9999."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted
from framework.model.city import MAX_MINUTES
from framework.readers.connection import OmittedLinks, main_part
from framework.readers.findings import Entries
from framework.readers.options import Options
from framework.readers.text import log

Mask = NDArray[np.bool_]


class _Sign(NamedTuple):
    """One way to write that there is no link."""

    where: Mask
    text: str
    cure: str = ""


def absent_links(links: Entries, noun: str, options: Options) -> tuple[Mask, list[OmittedLinks]]:
    """Which entries say that there is no link, and why. What is neither that nor a value is refused.

    `noun` is "time" or "length".
    """
    values, signs = links.values, _stated_signs(links, options)
    absent = np.logical_or.reduce([sign.where for sign in signs])
    cure = "Fill it in, or set dataset.no_link=empty if it means no link."
    links.refuse(np.isnan(values) & ~absent, noun, "is missing", cure)
    if (negative := (values < 0) & ~absent).any():
        sign = values[negative][0]
        setting = f", or set dataset.no_link={sign:.15g} if it means no link" if sign > -np.inf else ""
        links.refuse(negative, noun, "is negative", f"Correct it{setting}.")
    # Round lengths are common, and in a table nothing calls for a placeholder.
    if options.no_link in (None, "empty") and (noun == "time" or links.file.matrix):
        signs += _placeholders(links, absent)
        absent = np.logical_or.reduce([sign.where for sign in signs])
    omitted = []
    for where, text, cure in signs:
        if (count := int(where.sum())) and (cure or not links.file.matrix):
            omitted.append(OmittedLinks(links.where(where), f"the {noun} {text}, which is no link", cure))
        if count and not cure:
            what = "pair" if links.file.matrix else "link"
            log.info(f"{links.file.name}: no link where the {noun} is {text}: {counted(count, what)}.")
    return absent, omitted


def check_zero_times(links: Entries, centroids: frozenset[int], options: Options) -> None:
    """Ask about links that take no time, unless they connect zones or the network cannot do without them."""
    zeros, file = links.values == 0, links.file
    if options.zero_time is not None or not zeros.any():
        return
    if zeros.all():
        cure = "Name another column with dataset.columns.time, or confirm them with dataset.zero_time=link."
        raise file.error(0, f"every link has the time 0. {cure}")
    ends = list(centroids)
    connectors = zeros & (np.isin(links.a, ends) | np.isin(links.b, ends))
    if connectors.any():
        log.info(f"{file.name}: zone connectors that take no time: {counted(int(connectors.sum()), 'link')}.")
    if not (zeros := zeros & ~connectors).any():
        return
    size, others = len(links.names), links.where(links.values > 0)
    needed = main_part(size, others.a, others.b).sum() < main_part(size, links.a, links.b).sum()
    if file.matrix or (len(links) >= size * (size - 1) // 2 and not file.road_model):
        cure = "Set dataset.zero_time=no_link or dataset.zero_time=link."
        if needed and not file.matrix:
            cure = "The network needs these links: confirm them with dataset.zero_time=link."
        links.refuse(zeros, "time", "may mean no link, or a link that takes no time", cure)
    cure = "The network needs them." if needed else "If 0 is no link, set dataset.zero_time=no_link."
    log.warning(
        f"{file.name}: the time is 0 for {counted(int(zeros.sum()), 'link')}, such as "
        f"{links.pair(int(zeros.argmax()))}. {cure}"
    )


def _stated_signs(links: Entries, options: Options) -> list[_Sign]:
    values = links.values
    signs = [_Sign(values == np.inf, "inf")]
    if options.no_link == "empty":
        signs.append(_Sign(np.isnan(values), "empty"))
    elif isinstance(options.no_link, float):
        signs.append(_Sign(values == options.no_link, f"{options.no_link:.15g}"))
    elif options.no_link is None and links.file.matrix:
        signs.append(_Sign(values == -1, "-1"))
    if options.zero_time == "no_link":
        signs.append(_Sign(values == 0, "0"))
    return signs


def _placeholders(links: Entries, absent: Mask) -> list[_Sign]:
    """Entries such as 9999, far above all real times. A value that might be either is refused."""
    values, counts = np.unique(links.values[~absent], return_counts=True)
    signs = []
    for at in range(len(values) - 1, 0, -1):
        top, below, count = float(values[at]), float(values[at - 1]), int(counts[at])
        nines, tens = (re.fullmatch(digits, f"{top:.15g}") for digits in (r"99+(\.9+)?", "100+"))
        apart = below > 0 and top >= 5 * below and (top >= 30_000 or (top >= 999 and (nines or tens)))
        if not (apart or top > MAX_MINUTES * 60 or (top >= 9_999 and (nines or tens) and links.file.matrix)):
            common = 4 * count >= len(links.names) * (len(links.names) - 1) and count > 4
            if (nines and top >= 999) or (below > 0 and (common or nines or tens) and top >= 3 * below):
                cure = f"Set dataset.no_link={top:.15g}, or dataset.no_link=none if it is a real time."
                links.refuse(links.values == top, "time", "may be a placeholder for no link", cure)
            break
        signs.append(_Sign(links.values == top, f"{top:.15g}", "If it is real, set dataset.no_link=none."))
        log.warning(
            f"{links.file.name}: {top:.15g} is taken as no link, {counted(count, 'time')}. {signs[-1].cure}"
        )
    return signs
