"""From projected positions, such as eastings and northings, to longitude and latitude."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from framework.errors import FrameworkError
from framework.model.city import Matrix
from framework.readers.text import log

# WGS 84, and the systems that lie within a metre or two of it: NAD 83 and ETRS 89.
_DEGREES = re.compile(r"(.*\D)?(4326|4269|4258|crs84)|geogcs\[.{0,12}(wgs|north_american_1983|nad83|etrs).*")


def in_degrees(crs: str | None) -> bool:
    return crs is None or bool(_DEGREES.fullmatch(" ".join(crs.lower().split())))


def to_degrees(crs: str, name: str) -> Callable[[Matrix], Matrix]:
    """Converts (x, y) points, from the file `name`. Off the globe they are infinite."""
    try:
        import pyproj
    except ImportError:
        raise FrameworkError(
            f"{name} has projected positions. Give it WGS 84 degrees, or install what converts them: "
            "pip install 'transit-framework[projections]'."
        ) from None
    try:
        system = pyproj.CRS(f"EPSG:{crs}" if crs.isdecimal() else crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        raise FrameworkError(
            f"{name}: '{crs:.60}' is no known projection. Give its EPSG code, as in dataset.crs=27700."
        ) from None
    log.info(f"{name}: positions are converted from {system.name:.80}.")
    return lambda points: np.stack(transformer.transform(points[:, 0], points[:, 1]), axis=1)
