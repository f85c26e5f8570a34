"""Reads the features of a GeoJSON file or a shapefile, which may be packed."""

from __future__ import annotations

import codecs
import io
import json
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from framework.errors import FrameworkError
from framework.readers.numbers import Exact
from framework.readers.packing import content_suffix, unpacked
from framework.readers.text import MAX_BYTES, check_size, cleaned

_PARTS = (".shp", ".dbf", ".prj", ".cpg")
_Feature = tuple[dict[str, Any], Any]  # Its properties, and its geometry as GeoJSON has it.


class MapFile(NamedTuple):
    header: list[str]
    records: list[list[str]]
    outlines: list[Any]  # Shapely's geometries; None for a feature without one.
    crs: str | None


def is_map_file(path: Path) -> bool:
    return content_suffix(path) in (".geojson", ".json", ".shp")


def read_map_file(path: Path, encoding: str | None) -> MapFile:
    from shapely.geometry import shape

    is_json = content_suffix(path).endswith("json")
    try:
        check_size(path)
        with warnings.catch_warnings(action="ignore"):
            features, crs = _geojson(path, encoding) if is_json else _shapefile(path, encoding)
            outlines = [shape(geometry) if geometry else None for _, geometry in features]
    except FrameworkError:
        raise
    except Exception as error:  # The libraries raise errors of all kinds on a damaged file.
        kind = "GeoJSON with a list of features" if is_json else "a shapefile"
        raise FrameworkError(
            f"{path} is not {kind}, or is damaged: {error!s:.200}. Export it again."
        ) from None
    header = list(dict.fromkeys(name for properties, _ in features for name in properties))
    records = [[_cell(properties.get(name)) for name in header] for properties, _ in features]
    return MapFile(list(map(_cell, header)), records, outlines, crs)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() else value)
    return "" if value is None else cleaned(str(value).encode(errors="replace").decode()).strip()


def _geojson(path: Path, encoding: str | None) -> tuple[list[_Feature], str | None]:
    with unpacked(path) as file:
        if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise _too_large(path)
    try:
        content = json.loads(data)
    except UnicodeError:
        content = json.loads(data.decode(encoding or "cp1252"))
    features = []
    for feature in content["features"]:
        own_id = {"id": feature["id"]} if "id" in feature else {}
        features.append((own_id | (feature.get("properties") or {}), feature.get("geometry")))
    crs = (content.get("crs") or {}).get("properties", {}).get("name")
    return features, None if crs is None else str(crs)


def _shapefile(path: Path, encoding: str | None) -> tuple[list[_Feature], str | None]:
    import shapefile

    parts = _zipped_parts(path) if path.suffix.lower() == ".zip" else _parts_beside(path)
    if ".dbf" not in parts:
        raise FrameworkError(f"{path} lacks its .dbf file, which has the ids. Put it beside the .shp file.")
    reader: Any = shapefile.Reader(
        shp=io.BytesIO(parts[".shp"]),
        dbf=io.BytesIO(parts[".dbf"]),
        encoding=encoding or _code_page(parts.get(".cpg", b"")),
        encodingErrors="replace",
    )
    # A deleted record is None, and keeps its place beside its shape.
    pairs = zip(reader.iterRecords(deleted_as_None=True), reader.iterShapes(), strict=True)
    features = [
        (record.as_dict(), shape.__geo_interface__ if shape.points else None)
        for record, shape in pairs
        if record is not None
    ]
    return features, parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None


def _too_large(path: Path) -> FrameworkError:
    return FrameworkError(f"{path} unpacks to over {MAX_BYTES // 10**6} MB, the limit for a file.")


def _code_page(stated: bytes) -> str:
    try:
        return codecs.lookup(stated.decode().strip().removeprefix("ANSI ")).name
    except (LookupError, ValueError):
        return "utf-8"


def _parts_beside(path: Path) -> dict[str, bytes]:
    files = [
        file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.lower() in _PARTS
    ]
    for file in files:
        check_size(file)
    return {file.suffix.lower(): file.read_bytes() for file in files}


def _zipped_parts(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        members = {m.filename.lower(): m for m in archive.infolist() if "__MACOSX" not in m.filename}
        stem = next(name.removesuffix(".shp") for name in members if name.endswith(".shp"))
        parts = {part: members[stem + part] for part in _PARTS if stem + part in members}
        if any(member.file_size > MAX_BYTES for member in parts.values()):
            raise _too_large(path)
        return {part: archive.read(member) for part, member in parts.items()}
