"""DWD's hourly station wind, `produkt_ff_stunde`. A value is the mean of the hour before its time."""

import polars as pl

from ....data_contracts.errors import InputError
from ..cells import Cells, Request
from ..documents import Document
from .base import chosen_columns, find_table, require_dataset

FORMAT = "DWD hourly wind"
_HEADERS = {"wind_speed_ms": "f|windgeschwindigkeit", "wind_direction_deg": "d|windrichtung"}
# 990 degrees stands for a wind that kept changing.
_MISSING = r"^(-999([.,]0*)?|990)$"


def read(document: Document, request: Request) -> Cells | None:
    if not (table := find_table(document, "stationsid", "messdatum", _HEADERS["wind_speed_ms"])):
        return None
    require_dataset(document, request, FORMAT, "weather")
    values = chosen_columns(table, request, _HEADERS)
    rows = table.read({"station": table.find("stationsid"), "time": table.find("messdatum")} | values)
    if rows["station"].n_unique() > 1:
        raise InputError(f"{document.name}: it holds several stations. Keep the farm's own.")
    present = [ours for ours in values if ours in rows]
    rows = rows.with_columns(
        pl.col("time").str.replace(r"^(\d{4})(\d\d)(\d\d)(\d\d)$", "$1-$2-$3 $4:00"),
        *(pl.when(~pl.col(ours).str.contains(_MISSING)).then(ours) for ours in present),
        interval_min=60.0,
    )
    return Cells(rows.drop("station"), FORMAT, table.delimiter, {"timezone": "UTC", "stamp": "end"}, usual_decimal=".")
