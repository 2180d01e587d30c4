"""The hourly files of INMET's automatic stations, before and since 2019."""

import re

import polars as pl

from ..cells import Cells, Request
from ..documents import Document
from .base import chosen_columns, find_table, require_dataset

FORMAT = "INMET"
ANEMOMETER_M = 10.0
_HEADERS = {
    "precipitation_mm": "precipita.*",
    "wind_speed_ms": "ventovelocidade.*",
    "wind_direction_deg": "ventodire.*",
    "temperature_c": "temperaturadoar.*",
    "pressure_hpa": "pressaoatmosfericaaonivel.*",
}


def read(document: Document, request: Request) -> Cells | None:
    if not (table := find_table(document, "data(yyyymmdd)?", "horautc", "precipita.*")):
        return None
    require_dataset(document, request, FORMAT, "rainfall", "weather")
    rows = table.read(
        {"date": table.find("data.*"), "hour": table.find("horautc")} | chosen_columns(table, request, _HEADERS)
    )
    clock = pl.col("hour").str.replace(r"(?i)\s*utc$", "")
    # A spreadsheet turns 0100 into 100.
    clock = pl.when(clock.str.contains(r"^\d+$")).then(clock.str.zfill(4)).otherwise(clock)
    day = pl.col("date").str.replace(r"[ T]00:00(:00)?$", "")
    rows = rows.with_columns(time=pl.concat_str(day, clock, separator=" "), interval_min=60.0).drop("date", "hour")
    station = re.search(r"(?im)^\W*codigo\W*wmo\W+(\w+)", table.titles) or re.search(
        r"(?im)^\W*esta\S+o\W+([\w ]+)", table.titles
    )
    if request.dataset.name == "weather":
        rows = rows.with_columns(wind_height_m=ANEMOMETER_M)
    elif station:
        rows = rows.with_columns(station=pl.lit(station[1].upper()))
    return Cells(
        rows, FORMAT, table.delimiter, {"timezone": "UTC", "stamp": "end"}, usual_date_order="dmy", usual_decimal=","
    )
