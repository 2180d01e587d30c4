"""From a file's cells to its dataset's values, units and time zone."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import polars as pl

from ...data_contracts.datasets import EVENTS, PRICES, Dataset, file_columns
from ...data_contracts.schema import Column
from ...data_contracts.settings import Source
from ...data_contracts.validation.findings import Finding, name_rows
from .cells import Cells, Request, unit_of
from .counters import from_counter
from .day_ends import TIMES_MARK_ENDS
from .faults import refuse_rows
from .head_counts import with_head_counts
from .headers import require_known_units
from .intervals import common_step_min, infer_intervals, without_jitter
from .markets import refuse_intraday
from .nodes import constant_labels, refuse_several_nodes
from .numbers import parse_numbers
from .placeholders import refuse_error_cells, without_placeholders
from .quantities import in_our_units, refuse_missing_units, split_units
from .scopes import exchange_rate, own_rows
from .selection import chosen_rows, without_totals
from .shares import split_percent_signs
from .stops import ended_at_next_row, with_sound_ends
from .time_parts import join_times
from .times import parse_times
from .words import parse_words

DEFAULT_INTERVAL_MIN = 60.0
# A saved forecast may stand in for weather, and reaches about this far.
FURTHEST_AHEAD = timedelta(days=35)


@dataclass(frozen=True)
class FileRows:
    name: str
    rows: pl.DataFrame
    """The columns that the file has, with `row`, `occurrence` (0 for the row that counts) and `conflict`."""
    quarantined: pl.DataFrame
    """Rows whose time cannot be placed: `row`, `reason` and `cells`."""
    findings: list[Finding]
    recognised: dict[str, str]
    """What the file was read as: its format, zone, time zone and units."""

    @property
    def may_be_empty(self) -> bool:
        return any(finding.check_name == "is_published" for finding in self.findings)


def parse_cells(cells: Cells, request: Request, name: str) -> FileRows:
    """Take the cells through one step for each trait that a file may have. Most steps pass most files unchanged."""
    dataset, findings = request.dataset, list(cells.findings)
    units = cells.units | request.source.units
    require_known_units(name, units)
    source = request.source.model_copy(update=cells.states | {"units": units})

    texts = without_totals(cells, dataset, findings)
    texts = chosen_rows(texts, source, name, findings)
    texts, scope = own_rows(texts, request, name)
    refuse_intraday(name, source, *cells.headers.get("price_per_mwh", ()), *constant_labels(texts))
    texts = refuse_several_nodes(texts, cells.headers, name)
    refuse_error_cells(texts.drop("technicians", strict=False), dataset, source, name)
    refuse_missing_units(texts, units, name)
    texts, states = join_times(texts, cells.headers, source, name, findings)
    source = source.model_copy(update=states)
    texts = texts.with_columns(pl.lit(text).alias(ours) for ours, text in source.constants.items())

    rows = _parse_words(texts, request)
    rows = with_head_counts(rows, findings)
    rows = without_placeholders(rows, findings)
    rows = split_units(rows, units, name)
    rows = _parse_numbers(rows, cells, request, name)
    instants = [column.name for column in file_columns(dataset) if column.kind == "instant" and column.name in rows]
    rows, found = parse_times(rows, instants, dataset, source, name, cells.usual_date_order)
    source = source.model_copy(update={"stamp": "end"}) if TIMES_MARK_ENDS in found else source
    rows, quarantined = _set_aside(rows, texts, dataset, findings)

    step_min = None
    if dataset.is_series:
        rows, step_min = _with_steps(rows, dataset, source, name, findings)
        rows = from_counter(rows, dataset, source, name, findings)
    if dataset is EVENTS:
        rows = with_sound_ends(ended_at_next_row(rows) if source.ends_at_next_row else rows, findings)
    rows = in_our_units(rows, units, name)
    if (rate := exchange_rate(cells.currency, request, name)) != 1:
        rows = rows.with_columns(pl.col("price_per_mwh") * rate)
    if dataset is PRICES and not cells.format.startswith("table"):
        rows = _published(rows, findings)
    rows = _with_occurrences(_with_series(rows, dataset), dataset, are_distinct=step_min is not None)
    findings += found + _future_rows(rows, dataset)
    return FileRows(name, rows, quarantined, findings, _recognised(cells, source, rows, {dataset.scope: scope}))


def _recognised(cells: Cells, source: Source, rows: pl.DataFrame, scope: dict[str, str | None]) -> dict[str, str]:
    units = {ours: unit for ours, unit in source.units.items() if ours in rows}
    units |= {ours: "each row's unit" for ours in rows.columns if unit_of(ours) in cells.frame}
    recognised = {
        "format": cells.format,
        **scope,
        "time zone": source.timezone or "as each time states",
        "times mark": "the end of the interval" if source.stamp == "end" else None,
        "units": ", ".join(f"{ours} in {unit}" for ours, unit in units.items()),
        "currency": cells.currency,
    }
    return {key: text for key, text in recognised.items() if text}


def _parse_words(texts: pl.DataFrame, request: Request) -> pl.DataFrame:
    values = request.source.values
    return texts.with_columns(
        parse_words(
            texts[column.name], column, values.get(column.name, {}), request.turbines * (column.name == "turbine")
        )
        for column in file_columns(request.dataset)
        if column.name in texts and (column.kind == "text" or column.synonyms or column.name in values)
    )


def _parse_numbers(rows: pl.DataFrame, cells: Cells, request: Request, name: str) -> pl.DataFrame:
    source = request.source
    present = [column for column in file_columns(request.dataset) if column.name in rows]
    numeric = [column for column in present if column.kind in ("real", "integer")]
    rows, scalings = split_percent_signs(rows, cells.units)
    rows = parse_numbers(rows, [c.name for c in numeric], name, cells.delimiter, source.decimal, cells.usual_decimal)
    rows = rows.with_columns(scalings)
    for column in numeric:
        rows = _whole(rows, column, name) if column.kind == "integer" else rows
    return rows


def _whole(rows: pl.DataFrame, column: Column, name: str) -> pl.DataFrame:
    value = pl.col(column.name)
    odd = rows.filter((value != value.round()) | ~value.is_between(0, 1e9))
    refuse_rows(odd, column.name, name, "which is not a whole number from 0 up. Correct it.")
    return rows.with_columns(value.cast(pl.Int64))


def _set_aside(
    rows: pl.DataFrame, texts: pl.DataFrame, dataset: Dataset, findings: list[Finding]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Quarantine rows whose time cannot be placed. Exports list the skipped hour with no value, which is no loss."""
    if not rows["quarantine"].count():
        return rows.drop("quarantine"), pl.DataFrame(schema={"row": pl.UInt32, "reason": pl.String, "cells": pl.String})
    values = [name for name in dataset.value_names if name in rows and name not in ("interval_min", "wind_height_m")]
    has_value = pl.any_horizontal(pl.col(values).is_not_null()) if dataset.is_series else pl.lit(True)
    quarantined = (
        rows.with_columns(cells=texts.select(pl.struct(pl.exclude("row")).struct.json_encode()).to_series())
        .filter(pl.col("quarantine").is_not_null(), has_value)
        .select("row", reason="quarantine", cells="cells")
    )
    if quarantined.height:
        place = name_rows(quarantined["row"].to_list())
        detail = f"{place}: {quarantined['reason'][0]}; kept in quarantine. Add the offset to such times."
        findings.append(Finding("time_can_be_placed", "warning", quarantined.height, detail))
    return rows.filter(pl.col("quarantine").is_null()).drop("quarantine"), quarantined


def _with_steps(
    rows: pl.DataFrame, dataset: Dataset, source: Source, name: str, findings: list[Finding]
) -> tuple[pl.DataFrame, float | None]:
    """Give each row its interval, and return the step too if all series keep to one."""
    step_min = None
    if "interval_min" not in rows:
        series = [key for key in dataset.series_key if key in rows]
        step_min = common_step_min(rows, series)
        if (step_min is None or step_min % 1) and (moved := without_jitter(rows, series, findings)) is not rows:
            rows, step_min = moved, common_step_min(moved, series)
    stepped = source.model_copy(update={"interval_min": source.interval_min or step_min})
    return _with_intervals(rows, dataset, stepped, name, findings), step_min


def _with_intervals(
    rows: pl.DataFrame, dataset: Dataset, source: Source, name: str, findings: list[Finding]
) -> pl.DataFrame:
    length = pl.col("interval_min")
    if "interval_min" not in rows.columns:
        rows = rows.with_columns(interval_min=pl.lit(source.interval_min, pl.Float64))
    refuse_rows(rows.filter(length <= 0), "interval_min", name, "but an interval must last. Correct it.")
    if rows["interval_min"].has_nulls():
        series = [column for column in dataset.series_key if column in rows.columns]
        inferred = infer_intervals(rows, series, source.stamp == "end", "issued_at" in series)
        rows = rows.with_columns(length.fill_null(inferred.fill_null(strategy="min")))
    if unknown := rows["interval_min"].null_count():
        detail = "one time does not show the step, so an hour is assumed. Set interval_min on the source."
        findings.append(Finding("interval_assumed", "warning", unknown, detail))
        rows = rows.with_columns(length.fill_null(DEFAULT_INTERVAL_MIN))
    if source.stamp == "end":
        return rows.with_columns(pl.col("time") - pl.duration(seconds=(length * 60).cast(pl.Int64)))
    return rows


def _future_rows(rows: pl.DataFrame, dataset: Dataset) -> list[Finding]:
    """A measurement from the future is never known, so a mistyped year would be lost without a word."""
    column = {"interval_end": "time", "start_at": "start_at"}.get(dataset.available)
    limit = datetime.now(UTC) + FURTHEST_AHEAD
    if column is None or not rows.select(pl.col(column).max() > limit).item():
        return []
    ahead = rows.filter(pl.col(column) > limit)
    place = name_rows(ahead["row"].head(10).to_list(), ahead.height)
    detail = f"{place}: {column} is {ahead[column][0]:%Y-%m-%d}, in the future, so no model sees it. Correct the date."
    return [Finding("time_has_passed", "warning", ahead.height, detail)]


def _published(rows: pl.DataFrame, findings: list[Finding]) -> pl.DataFrame:
    """A market's export lists times that it has no price for yet. Stored, they would blank a price from elsewhere."""
    priced = rows.drop_nulls("price_per_mwh")
    if priced.is_empty():
        findings.append(Finding("is_published", "warning", max(rows.height, 1), "it holds no published price yet."))
    return priced


def _with_series(rows: pl.DataFrame, dataset: Dataset) -> pl.DataFrame:
    """Weather with no wind stands beside the wind's rows, and does not revise them."""
    if not dataset.needs_one_of or "series" in rows or dataset.needs_one_of[0] in rows:
        return rows
    return rows.with_columns(series=pl.lit(next(name for name in dataset.needs_one_of if name in rows)))


def _with_occurrences(rows: pl.DataFrame, dataset: Dataset, are_distinct: bool) -> pl.DataFrame:
    """Number the rows that share a key, from the last one back, and mark those that disagree with it."""
    key = [name for name in (*dataset.key, "available_at") if name in rows.columns]
    if are_distinct or rows.select(pl.struct(key).n_unique()).item() == rows.height:
        return rows.with_columns(occurrence=pl.lit(0, pl.Int64), conflict=0, repeated=False)
    values = pl.struct(pl.exclude("row")).hash()
    return rows.with_columns(
        occurrence=(pl.len() - 1 - pl.int_range(pl.len())).over(key).cast(pl.Int64),
        conflict=(values != values.last().over(key)).cast(pl.Int32),
        repeated=pl.len().over(key) > 1,
    )
