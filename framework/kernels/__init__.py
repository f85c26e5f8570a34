"""Building blocks for plugins with compiled code. Import this late, because importing Numba is slow.

Nothing here checks its arguments: pass only routes that were checked. The submodules are private.
"""

from framework.kernels.chance import below, uniform
from framework.kernels.cover import Cover, count_parts
from framework.kernels.drafting import Desk, desk_for
from framework.kernels.encoding import TripTables, narrow
from framework.kernels.jit import kernel, reordering_step, step
from framework.kernels.lanes import (
    aligned,
    equal,
    lane_count,
    less,
    load,
    lowest_bit,
    maximum,
    minimum,
    smallest,
    store,
    where,
    width,
)
from framework.kernels.legs import Trips, survey
from framework.kernels.moves import Mix, propose
from framework.kernels.plan import (
    Array,
    Plan,
    Roads,
    added_minutes,
    exchange,
    keep,
    plan_of,
    roads_of,
    route_count,
    routes_in,
    snapshots,
)
from framework.kernels.trips import estimate, lay_out, relax, restore, update

__all__ = [
    "Array",
    "Cover",
    "Desk",
    "Mix",
    "Plan",
    "Roads",
    "TripTables",
    "Trips",
    "added_minutes",
    "aligned",
    "below",
    "count_parts",
    "desk_for",
    "equal",
    "estimate",
    "exchange",
    "keep",
    "kernel",
    "lane_count",
    "lay_out",
    "less",
    "load",
    "lowest_bit",
    "maximum",
    "minimum",
    "narrow",
    "plan_of",
    "propose",
    "relax",
    "reordering_step",
    "restore",
    "roads_of",
    "route_count",
    "routes_in",
    "smallest",
    "snapshots",
    "step",
    "store",
    "survey",
    "uniform",
    "update",
    "where",
    "width",
]
