"""What the new feed takes over from today's: fares, pathways and the like, where their references hold."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

from framework.errors import FrameworkError
from framework.feeds.gtfs.feed import LINE, NEAREST, Feed, Record
from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.omissions import Omissions
from framework.feeds.gtfs.service_days import Calendar
from framework.feeds.gtfs.written_rows import SERVICE_IDS, corrected
from framework.readers.numbers import parsed
from framework.readers.text import log

# Each table with the columns that it needs, after the tables that it refers to.
_TABLES = {
    "pathways": ("pathway_id", "from_stop_id", "to_stop_id", "pathway_mode", "is_bidirectional"),
    "fare_attributes": ("fare_id", "price", "currency_type", "payment_method"),
    "fare_rules": ("fare_id",),
    "networks": ("network_id",),
    "route_networks": ("network_id", "route_id"),
    "areas": ("area_id",),
    "stop_areas": ("area_id", "stop_id"),
    "timeframes": ("timeframe_group_id", "service_id"),
    "rider_categories": ("rider_category_id", "rider_category_name"),
    "fare_media": ("fare_media_id", "fare_media_type"),
    "fare_products": ("fare_product_id", "amount", "currency"),
    "fare_leg_rules": ("fare_product_id",),
    "fare_leg_join_rules": ("from_network_id", "to_network_id"),
    "fare_transfer_rules": ("fare_transfer_type",),
    "attributions": ("organization_name",),
    "feed_info": ("feed_publisher_name", "feed_publisher_url", "feed_lang"),
    "translations": ("table_name", "field_name", "language", "translation"),
}
# The tables that define each kind of id. Elsewhere it is a reference, also after `from_` or `to_`.
_HOMES = {
    **{"agency_id": ("agency",), "stop_id": ("stops",), "zone_id": ("stops",), "route_id": ("routes",)},
    **{"trip_id": ("trips",), "level_id": ("levels",), "pathway_id": ("pathways",), "area_id": ("areas",)},
    **{"fare_id": ("fare_attributes",), "network_id": ("routes", "networks")},
    **{"timeframe_group_id": ("timeframes",), "rider_category_id": ("rider_categories",)},
    **{"fare_media_id": ("fare_media",), "fare_product_id": ("fare_products",)},
    **{"leg_group_id": ("fare_leg_rules",), "attribution_id": ("attributions",)},
}
SERVED_BEFORE = "served_before"  # A column of stops.txt, which is no part of the format.
_AMOUNTS, _CURRENCIES = ("price", "amount"), ("currency_type", "currency")
_WHOLE_NUMBERS = (
    *("payment_method", "transfers", "transfer_duration", "fare_media_type", "fare_transfer_type"),
    *("duration_limit", "pathway_mode", "is_bidirectional"),
)
_ZONES = ("origin_id", "destination_id", "contains_id")
_TRANSLATED = {homes[0]: column for column, homes in reversed(_HOMES.items())}  # A table's own id.


def with_lost_service(stops: list[Record], lost: Set[str]) -> list[Record]:
    """Marks the stops that lose their service. Trips near them then still count when the new feed is read."""
    return [{**stop, SERVED_BEFORE: "1"} if stop["stop_id"] in lost else stop for stop in stops]


class TodaysFiles:
    """Today's files, read again. `lost` counts the rows of each table that the new feed goes without."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self.lost: Counter[str] = Counter()
        self._unread: set[str] = set()
        self.files: FeedFiles | None = None
        try:
            self.files = FeedFiles(feed.path, feed.encoding) if feed.path else None
        except FrameworkError as error:
            log.warning(f"Today's feed cannot be read again, so its fares and the like are left out. {error}")

    def records(self, table: str, required: Sequence[str]) -> list[Record]:
        """The whole rows of a table; none if it is damaged, or has other columns than the format's."""
        try:
            found = self.files.records(table, required, ()) if self.files else []
        except FrameworkError as error:
            say = log.warning if table.startswith("fare_") else log.info
            say(f"The new feed goes without {table}.txt. {error}")
            self._unread.add(table)
            return []
        rows = [row for row in map(_in_form, found) if row and all(map(row.get, required))]
        self.lost[table] += len(found) - len(rows)
        return rows

    def carried(
        self, written: Mapping[str, list[Record]], names: Mapping[str, list[str]]
    ) -> dict[str, list[Record]]:
        """The further tables. `names` has the written trips that come from each of today's trip ids."""
        tables, heirs = dict(written), defaultdict(list)
        for route in written["routes"]:
            heirs[route.get(NEAREST, route["route_id"])].append(route["route_id"])
        ruled: set[str] = set()
        for table, required in _TABLES.items():
            rows = self.records(table, required)
            if table == "fare_rules":
                ruled = {
                    row["fare_id"] for row in (tables["fare_attributes"] if table in self._unread else rows)
                }
            if table == "timeframes" and rows:
                rows = self._on_the_date(rows)
            ids = _Ids(tables)
            kept = [
                [copy for copy in _copies(table, row, heirs, names) if ids.hold(table, copy)] for row in rows
            ]
            self.lost[table] += kept.count([])
            tables[table] = [copy for copies in kept for copy in copies]
        # Without its rules, a fare would hold for every journey.
        ruled -= {row["fare_id"] for row in tables["fare_rules"]}
        fares = [row for row in tables["fare_attributes"] if row["fare_id"] not in ruled]
        self.lost["fare_attributes"] += len(tables["fare_attributes"]) - len(fares)
        return {table: tables[table] for table in _TABLES} | {"fare_attributes": fares}

    def _on_the_date(self, rows: list[Record]) -> list[Record]:
        assert self.files is not None
        assert self._feed.date is not None
        calendar = Calendar(self.files, Omissions())
        kept = [row for row in rows if calendar.runs(row["service_id"], self._feed.date)]
        self.lost["timeframes"] += len(rows) - len(kept)
        renamed = ({**row, "service_id": SERVICE_IDS[0], LINE: ""} for row in kept)
        return list({tuple(row.items()): row for row in renamed}.values())


class _Ids:
    """The ids that some tables define."""

    def __init__(self, tables: Mapping[str, list[Record]]) -> None:
        self._tables = tables
        self._known: dict[str, set[str | None]] = {}

    def hold(self, table: str, row: Record) -> bool:
        """Whether all that the row refers to is there."""
        if table == "translations":
            about, name = row["table_name"], row.get("record_id")
            there = self._tables["feed_info"] and (about == "stop_times" or self._tables.get(about))
            return bool(
                there and (not name or (about in _TRANSLATED and self._has(_TRANSLATED[about], name)))
            )
        for column, name in row.items():
            kind = "zone_id" if column in _ZONES else column.removeprefix("from_").removeprefix("to_")
            if name and kind in _HOMES and table not in _HOMES[kind] and not self._has(kind, name):
                return False
        return True

    def _has(self, kind: str, name: str) -> bool:
        if kind not in self._known:
            self._known[kind] = {row.get(kind) for home in _HOMES[kind] for row in self._tables.get(home, ())}
        return name in self._known[kind]


def _in_form(record: Record) -> Record | None:
    """The row with its numbers as the format writes them. None if a number or a currency is unclear."""
    row = dict(corrected(record))
    for column in filter(row.get, _AMOUNTS):
        if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", row[column]):
            readings = {value for mark in ".," if (value := parsed(row[column], mark)) is not None}
            if len(readings) != 1 or not abs(amount := readings.pop()) < 1e12:
                return None
            row[column] = f"{amount:.2f}"
    for column in filter(row.get, _WHOLE_NUMBERS):
        if (number := whole_number(row[column])) is None:
            return None
        row[column] = str(number)
    currencies = {column: row[column].upper() for column in filter(row.get, _CURRENCIES)}
    return row | currencies if all(re.fullmatch("[A-Z]{3}", code) for code in currencies.values()) else None


def _copies(
    table: str, row: Record, heirs: Mapping[str, list[str]], names: Mapping[str, list[str]]
) -> Iterator[Record]:
    """A route's fares also hold for the new routes nearest to it, and a trip's rows for its single trips."""
    column = "record_id" if row.get("table_name") == "trips" else "trip_id"
    if table in ("fare_rules", "route_networks") and row.get("route_id"):
        yield from ({**row, "route_id": route} for route in heirs.get(row["route_id"], ()))
    elif row.get(column):
        for number, name in enumerate(names.get(row[column], ())):
            yield {**row, column: name} | (
                {"attribution_id": ""} if number and "attribution_id" in row else {}
            )
    else:
        yield row
