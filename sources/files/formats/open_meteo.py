"""Open-Meteo's CSV and JSON: forecasts, ensembles, waves, the archive and previous runs."""

import re
from dataclasses import dataclass
from typing import Any

import polars as pl

from ....data_contracts.errors import InputError, suggest
from ....data_contracts.units import UNITS
from ..cells import Cells, NotThisDataset, Request
from ..documents import Document
from ..sheet import Sheet, plain, split
from ..stamps import split_stamps
from .base import find_table, numbered, require_dataset, well_formed

FORMAT = "Open-Meteo"
_VARIABLES = {
    "wind_speed_ms": r"windspeed(\d+)m(mean)?",
    "wind_direction_deg": r"winddirection(\d+)m(dominant)?",
    "wave_height_m": r"waveheight",
    "temperature_c": r"temperature2m(mean)?",
    "pressure_hpa": r"surfacepressure(mean)?",
    "precipitation_mm": r"precipitation(sum)?|rain(sum)?",
}
_SUFFIX = re.compile(r"(.+?)(?:member(\d+)|previousday(\d))?")
# A run can be had this long after it starts.
RUN_DELAY_H = 6
USUAL_HUB_M = 100


@dataclass(frozen=True)
class Block:
    """One table of a reply, with its columns under Open-Meteo's names."""

    rows: pl.DataFrame
    units: dict[str, str]
    offset_s: int
    delimiter: str | None = None


def read(document: Document, request: Request) -> Cells | None:
    replies = document.json if isinstance(document.json, list) else [document.json]
    is_json = bool(replies) and isinstance(replies[0], dict) and "utc_offset_seconds" in replies[0]
    if not is_json and not find_table(document, "latitude", "utcoffsetseconds"):
        return None
    require_dataset(document, request, FORMAT, "weather", "weather_forecasts", "rainfall")
    with well_formed(document, FORMAT):
        blocks = _json_blocks(replies, document.name) if is_json else _csv_blocks(document)
    measured = request.dataset.needs_one_of or ("precipitation_mm",)
    for block in blocks:
        chosen = _choose(block, request, document.name)
        if set(chosen) & set(measured):
            return _cells(block, chosen, request, document.name)
    held = ", ".join(name for block in blocks for name in block.units if name != "time") or "nothing"
    raise NotThisDataset(
        f"{document.name}: it has no {measured[0]}, only {held}. Download it again with that variable."
    )


def _several_places(name: str) -> InputError:
    return InputError(f"{name}: it holds several locations. Download the farm's own alone.")


def _json_blocks(replies: list[dict[str, Any]], name: str) -> list[Block]:
    if len(replies) > 1:
        raise _several_places(name)
    reply = replies[0]
    steps = [step for step in ("hourly", "minutely_15", "daily") if step in reply]
    return [
        Block(
            numbered(reply[step]),
            {n: reply[f"{step}_units"].get(n, "") for n in reply[step]},
            int(reply["utc_offset_seconds"]),
        )
        for step in steps
    ]


def _csv_blocks(document: Document) -> list[Block]:
    head = find_table(document, "latitude", "utcoffsetseconds")
    assert head
    lines, delimiter = head.sheet.text.split("\n"), head.delimiter
    starts = [n for n, line in enumerate(lines) if re.search(r"(?i)(?<![\w ])\s*time\s*(?![\w ])", line)]
    starts = [start for start in starts if start > head.line]
    places = [cells for line in lines[head.line + 1 : starts[0]] if any(cells := split(line, delimiter))]
    if len(places) > 1:
        raise _several_places(document.name)
    blocks = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        sheet = Sheet(document.name, "\n".join(lines[start:end]) + "\n" * (end < len(lines)), rows_before=start)
        table = next(table for table in sheet.tables if table.delimiter == delimiter)
        named = [re.fullmatch(r"\s*(.*?)[\s_]*(?:\((.*)\))?\s*", name) for name in table.names]
        units = {(found[1].lower(), index): found[2] or "" for index, found in enumerate(named) if found and found[1]}
        rows = table.read(dict(units.keys()))
        offset_s = int(float(places[0][head.find("utcoffsetseconds") or 0].replace(",", ".")))
        blocks.append(Block(rows, {name: unit for (name, _), unit in units.items()}, offset_s, delimiter))
    # A single row is the "current" weather.
    return sorted(blocks, key=lambda block: -block.rows.height)


def _choose(block: Block, request: Request, name: str) -> dict[str, str]:
    """Return the variable for each of our columns; of several heights, the one nearest the hub."""
    height_m = request.source.wind_height_m or (request.farm and request.farm.hub_height_m) or USUAL_HUB_M
    offered = list(dict.fromkeys(_parts(column)[0] for column, unit in block.units.items() if unit != "undefined"))
    chosen = {}
    for ours, pattern in _VARIABLES.items():
        fitting = [variable for variable in offered if re.fullmatch(pattern, variable)]
        if theirs := request.source.columns.get(ours):
            fitting = [variable for variable in offered if variable == plain(theirs.partition("(")[0])]
            if not fitting:
                raise InputError(f"{name}: there is no column {theirs!r}. {suggest(theirs, block.units)}")
        if fitting and ours in request.dataset.names:
            chosen[ours] = min(fitting, key=lambda variable: (abs(_height_m(variable) - height_m), variable))
    if (
        "wind_speed_ms" not in chosen
        and (winds := [c for c in block.units if plain(c).startswith("windspeed")])
        and request.dataset.needs_one_of
    ):
        raise InputError(
            f"{name}: {winds[0]} is not a mean wind that has values. Download wind_speed_100m by the hour, "
            'or name the column with columns = { wind_speed_ms = "…" }.'
        )
    return chosen


def _parts(column: str) -> tuple[str, int | None, int | None]:
    """Split a column's name into its variable, ensemble member and days of lead."""
    found = _SUFFIX.fullmatch(plain(column))
    variable, member, days = found.groups() if found else ("", None, None)
    return variable or "", None if member is None else int(member), None if days is None else int(days)


def _height_m(variable: str) -> float:
    return float(found[1]) if (found := re.search(r"(\d+)m", variable)) else 0.0


def _cells(block: Block, chosen: dict[str, str], request: Request, name: str) -> Cells:
    stamps = split_stamps(block.rows, ["time"], name, request.source.date_order)[0]["time"]
    # One offset holds for the whole reply, also across a clock change.
    offset_s = (60 * stamps["offset_min"]).fill_null(block.offset_s)
    rows = block.rows.with_columns(
        time=(pl.lit(stamps["wall"]) - pl.duration(seconds=pl.lit(offset_s))).dt.replace_time_zone("UTC")
    )
    runs: dict[tuple[int | None, int | None], dict[str, str]] = {}
    for column in block.units:
        variable, member, days = _parts(column)
        for ours in (ours for ours, theirs in chosen.items() if theirs == variable):
            runs.setdefault((member, days), {})[ours] = column
    is_daily = block.rows.height > 0 and (
        stamps["date_only"].all() or stamps["wall"].diff().dt.total_hours().min() == 24
    )
    frame = (
        _forecasts(rows, runs, request, name)
        if request.dataset.name == "weather_forecasts"
        else _record(rows, runs, name)
    )
    if "wind_speed_ms" in chosen and (height_m := _height_m(chosen["wind_speed_ms"])):
        frame = frame.with_columns(wind_height_m=height_m)
    units = {
        ours: block.units[column]
        for own in runs.values()
        for ours, column in own.items()
        if ours in UNITS and block.units[column]
    }
    if "wind_speed_ms" in chosen and "wind_speed_ms" not in units | request.source.units:
        raise InputError(
            f"{name}: the wind's header has lost its unit. Set units.wind_speed_ms; Open-Meteo's default is km/h."
        )
    # An hour's rain is stamped at its end, and a day's at its start.
    stamp = "end" if request.dataset.name == "rainfall" and not is_daily else "start"
    states = {"stamp": stamp, "timezone": f"UTC{block.offset_s / 3600:+g}", "ignore_offset": False}
    return Cells(frame, FORMAT, block.delimiter, states, units, usual_decimal=".")


def _record(rows: pl.DataFrame, runs: dict[Any, dict[str, str]], name: str) -> pl.DataFrame:
    if set(runs) != {(None, None)}:
        raise NotThisDataset(
            f"{name}: it holds ensemble members or previous runs. Set its dataset to weather_forecasts."
        )
    return rows.select("row", "time", **runs[None, None])


def _forecasts(rows: pl.DataFrame, runs: dict[Any, dict[str, str]], request: Request, name: str) -> pl.DataFrame:
    if earlier := {days: own for (_, days), own in runs.items() if days}:
        return pl.concat(
            [_as_issues(rows.select("row", "time", **own), days) for days, own in earlier.items()], how="diagonal"
        )
    if "issued_at" not in request.source.constants:
        raise InputError(
            f"{name}: Open-Meteo's files do not say when they were issued. "
            'Set constants = { issued_at = "2025-05-01T06:00Z" } on the source, to when it was downloaded.'
        )
    members = [rows.select("row", "time", member=pl.lit(str(member or 0)), **own) for (member, _), own in runs.items()]
    return pl.concat(members, how="diagonal").drop(*["member"] * (len(runs) == 1))


def _as_issues(rows: pl.DataFrame, days: int) -> pl.DataFrame:
    """Such a column mixes runs. Give each value to the first midnight at which its run had surely appeared."""
    known_at = pl.col("time") + pl.duration(hours=RUN_DELAY_H - 24 * days)
    issued_at = (known_at - pl.duration(microseconds=1)).dt.truncate("1d") + pl.duration(days=1)
    return rows.with_columns(issued_at=issued_at, interval_min=60.0).filter(pl.col("time") >= pl.col("issued_at"))
