"""Elexon's market index data. The price is APX's, in the half hours in which anything was traded."""

import polars as pl

from ..cells import Cells, Request
from ..documents import Document
from ..faults import refuse_rows
from ..numbers import parse_numbers
from .base import find_table, period_starts, require_dataset

FORMAT = "Elexon"
_HEADERS = {
    "date": "settlementdate",
    "period": "settlementperiod",
    "provider": "(marketindex)?dataprovider(id)?",
    "volume": "(marketindex)?volume(mwh)?",
    "price_per_mwh": "(marketindex)?price(gbp)?(mwh)?",
}


def read(document: Document, request: Request) -> Cells | None:
    if not (table := find_table(document, *_HEADERS.values())):
        return None
    require_dataset(document, request, FORMAT, "prices")
    rows = table.read({ours: table.find(pattern) for ours, pattern in _HEADERS.items()})
    provider = pl.col("provider").str.to_uppercase()
    strange = rows.filter(~provider.str.contains("^(APX|N2EX)").fill_null(False))
    refuse_rows(strange, "provider", document.name, "which is neither APX nor N2EX. Correct it.")
    rows = rows.filter(provider.str.starts_with("APX"))
    rows = parse_numbers(rows, ["volume", "price_per_mwh"], document.name, table.delimiter, request.source.decimal, ".")
    rows = period_starts(rows.filter(pl.col("volume") > 0), document.name, request, "Europe/London", 30)
    return Cells(
        rows.drop("provider", "volume").with_columns(zone=pl.lit("GB")),
        FORMAT,
        states={"timezone": "Europe/London"},
        currency="GBP",
    )
