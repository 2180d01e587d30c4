"""The ENTSO-E Transparency Platform's day-ahead prices, as its old and new sites export them."""

import polars as pl

from ....data_contracts.errors import InputError
from ..cells import Cells, Request
from ..documents import Document
from ..headers import stated_currency
from .base import find_table, in_auctions, require_dataset

FORMAT = "ENTSO-E"
_ZONES = {
    "utc": "UTC",
    "cet": "Europe/Brussels",
    "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
    "gmt": "Europe/London",
}
_OFFSETS = {
    "(CET)": "+01:00",
    "(CEST)": "+02:00",
    "(EET)": "+02:00",
    "(EEST)": "+03:00",
    "(WET)": "+00:00",
    "(WEST)": "+01:00",
    "(UTC)": "Z",
}
_PRICE = "dayahead(price)?([a-z]{3}mwh)?"


def read(document: Document, request: Request) -> Cells | None:
    if not (table := find_table(document, "mtu.*", _PRICE)):
        return None
    require_dataset(document, request, FORMAT, "prices")
    time, price = table.find("mtu.*") or 0, table.find(_PRICE) or 0
    zone = _ZONES.get(table.keys[time][3:6], request.source.timezone)
    if not zone:
        raise InputError(
            f"{document.name}: {table.names[time]!r} names no known time zone. Set timezone on the source."
        )
    places = {"zone": table.find("area"), "auction": table.find("sequence"), "currency": table.find("currency")}
    rows = table.read({"time": time, "price_per_mwh": price} | places)
    start = pl.col("time").str.replace(r"(\d|\))\s*[-–]\s*\d+[./-]\d+[./-]\d+[ T].*$", "$1").str.to_uppercase()
    sequence = (
        pl.col("auction").str.extract(r"(?i)^(?:sequence )?(\d+)$") if "auction" in rows else pl.lit(None, pl.String)
    )
    rows, findings = in_auctions(rows.with_columns(start.str.replace_many(_OFFSETS), auction=sequence), request)
    if (named := table.find("bzn.+")) is not None:
        rows = rows.with_columns(zone=pl.lit(table.names[named]))
    if "zone" in rows:
        rows = rows.with_columns(pl.col("zone").str.replace(r"(?i)^\s*BZN\|", ""))
    listed = rows["currency"].drop_nulls().unique().sort() if "currency" in rows else []
    return Cells(
        rows.drop("currency", strict=False),
        FORMAT,
        table.delimiter,
        {"timezone": zone},
        usual_date_order="dmy",
        usual_decimal=".",
        currency=" and ".join(listed).upper() or stated_currency(table.names[price]),
        findings=findings,
    )
