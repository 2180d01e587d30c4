"""SMARD's day-ahead prices, in German or English."""

import re

import polars as pl

from ..cells import Cells, Request
from ..documents import Document
from ..sheet import plain
from .base import by_zone, find_table, require_dataset

FORMAT = "SMARD"
_ZONES = {
    "DE-LU": "deutschlandluxemburg|germanyluxembourg",
    "DE-AT-LU": "deatlu|deutschlandosterreichluxemburg|germanyaustrialuxembourg",
    "AT": "o?e?sterreich|austria",
    "BE": "belgien|belgium",
    "CH": "schweiz|switzerland",
    "CZ": "tschechien|czechrepublic",
    "DK1": "d.{0,2}nemark1|denmark1",
    "DK2": "d.{0,2}nemark2|denmark2",
    "FR": "frankreich|france",
    "HU": "ungarn|hungary",
    "IT-North": "italiennord|northernitaly|italynorth",
    "NL": "niederlande|netherlands",
    "NO2": "norwegen2|norway2",
    "PL": "polen|poland",
    "SE4": "schweden4|sweden4",
    "SI": "slowenien|slovenia",
}
_DATE, _CLOCK = "datumvon|startdate|datum|date", "anfang|start|uhrzeit|timeofday"


def read(document: Document, request: Request) -> Cells | None:
    if not (table := find_table(document, _DATE, f"({'|'.join(_ZONES.values())})(eur|euro)?mwh.*")):
        return None
    require_dataset(document, request, FORMAT, "prices")
    countries = [plain(name.partition("[")[0]) for name in table.names]
    zones = {
        zone: n for n, country in enumerate(countries) for zone, names in _ZONES.items() if re.fullmatch(names, country)
    }
    if not zones:
        return None
    rows = by_zone(table, {"time": table.find(_DATE), "clock": table.find(_CLOCK)}, zones)
    if "clock" in rows:
        rows = rows.with_columns(pl.concat_str("time", "clock", separator=" ")).drop("clock")
    decimal = "," if table.find("datum.*") is not None else "."
    return Cells(
        rows,
        FORMAT,
        table.delimiter,
        {"timezone": "Europe/Berlin"},
        usual_date_order="dmy",
        usual_decimal=decimal,
        currency="EUR",
    )
