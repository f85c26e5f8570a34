"""How the tables of GMNS are known, and what their columns mean."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Literal

from framework.readers.headers import column_of

_LINK_COLUMNS = {
    "from_node_id": "from",
    "to_node_id": "to",
    "length": "length",
    "free_speed": "speed",
    "directed": "directed",
    "dir_flag": "dir_flag",
    "allowed_uses": "uses",
}
_FREE_FLOW_TIME = re.compile(r"(vdf_)?fftt_?1?")
# The parameters of delay functions and signals, the hours at which a row holds, and other modes' times.
_OTHER_TIMES = re.compile(r"vdf|green|red\b|cycle|period|start|end|time_day|^t\d*$|_t\d*$|walk|bike")
# A shapefile cuts its headers to ten letters.
_IN_FULL = {name[:10]: name for name in (*_LINK_COLUMNS, "long_length")} | {"from_node": "from_node_id"}


def field_name(header: str) -> str:
    """A header as the specification spells it: from_node_id for `From Node ID` or `FROM_NODE_`."""
    name = "_".join(header.lower().split())
    return _IN_FULL.get(name, name)


def gmns_role(header: tuple[int, list[str]] | None) -> Literal["nodes", "links", "demand"] | None:
    """What a table holds, if its header is that of a GMNS file."""
    names = {*map(field_name, header[1])} if header else set()
    if {"from_node_id", "to_node_id"} <= names:
        own = names & {"free_speed", "dir_flag", "allowed_uses"} or any(map(_FREE_FLOW_TIME.fullmatch, names))
        return "links" if own or ("link_id" in names and names & {"length", "directed"}) else None
    if {"o_zone_id", "d_zone_id"} <= names:
        return "demand"
    return "nodes" if {"node_id", "x_coord", "y_coord"} <= names else None


def meaning_in(header: list[str]) -> Callable[[str], str | None]:
    """What each column of this header holds. The format's own columns go before any others that fit."""
    own = {**_LINK_COLUMNS, "o_zone_id": "from", "d_zone_id": "to", "volume": "trips", "node_id": "id"}
    own |= {"x_coord": "x", "y_coord": "y", "node_type": "type"}
    own = {name: key for name, key in own.items() if name in map(field_name, header)}
    if "from_node_id" in own:  # A link's zones and volume are results.
        own = {name: key for name, key in own.items() if name in _LINK_COLUMNS}
    # Beside a length, a cost is money.
    taken = {*own.values(), "value"} if "length" in own else {*own.values()}
    free_flow = next((cell for cell in header if _FREE_FLOW_TIME.fullmatch(field_name(cell))), None)

    def meaning(cell: str) -> str | None:
        if (name := field_name(cell)) in own:
            return own[name]
        if cell == free_flow:
            return "free_flow_time"
        key = column_of(cell)
        other = key == "free_flow_time" or (key == "time" and _OTHER_TIMES.search(name))
        return None if key in taken or other else key

    return meaning
