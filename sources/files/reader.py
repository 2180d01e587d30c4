"""Read one file into its dataset's columns, units and time zone."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...data_contracts.contract import Column
from ...data_contracts.datasets import DATASETS, POWER_CURVE_COLUMNS, Dataset, file_columns
from ...data_contracts.errors import InputError, suggest
from ...data_contracts.findings import Finding, name_rows
from ...data_contracts.settings import Farm, Settings, Source
from ...data_contracts.settings.root import UNNAMED_ZONE
from ...data_contracts.units import find_unit
from .cells import Cells, fold, read_cells
from .faults import refuse_rows
from .intervals import infer_intervals
from .numbers import parse_numbers
from .times import parse_times
from .words import parse_words

DEFAULT_INTERVAL_MIN = 60.0


@dataclass(frozen=True)
class FileRows:
    rows: pl.DataFrame
    """The columns that the file has, with `row`, `occurrence` (0 for the row that counts) and `conflict`."""
    quarantined: pl.DataFrame
    """Rows whose time cannot be placed: `row`, `reason` and `cells`."""
    findings: list[Finding]


def read_file(path: Path, name: str, source: Source, settings: Settings) -> FileRows:
    """Read the file, or raise InputError if its structure is at fault."""
    dataset = DATASETS[source.dataset]
    cells = read_cells(path, name, file_columns(dataset), source.columns, source.encoding)
    turbines = settings.farm(source.farm).turbines if dataset.scope == "farm" else []
    rows, findings = _parse(cells, dataset, source, turbines, name)
    rows = _own_scope(rows, dataset, source, settings, name)
    doubtful = rows.filter(pl.col("quarantine").is_not_null())
    quarantined = doubtful.select("row", reason="quarantine").join(
        cells.frame.select("row", cells=pl.struct(pl.exclude("row")).struct.json_encode()), on="row"
    )
    if quarantined.height:
        place = name_rows(quarantined["row"].to_list())
        detail = f"{place}: {quarantined['reason'][0]}; kept in quarantine. Add the offset to such times."
        findings.append(Finding("time_can_be_placed", "warning", quarantined.height, detail))
    rows = rows.filter(pl.col("quarantine").is_null()).drop("quarantine")
    if dataset.is_series:
        rows = _with_intervals(rows, dataset, source, name, findings)
    rows = _with_occurrences(_in_our_units(rows, source), dataset)
    return FileRows(rows, quarantined, cells.findings + findings)


def read_curve_table(path: Path, name: str, farm: Farm) -> pl.DataFrame:
    """Read a power-curve table, sorted by wind."""
    cells = read_cells(path, name, POWER_CURVE_COLUMNS, {})
    columns = [column.name for column in POWER_CURVE_COLUMNS]
    table = parse_numbers(cells.frame, columns, name, cells.delimiter, None)
    for column in columns:
        refuse_rows(table.filter(pl.col(column).is_null()), column, name, "but every point needs it. Fill it in.")
    table = table.unique(columns, maintain_order=True).sort("wind_speed_ms", maintain_order=True)
    again = table.filter(~pl.col("wind_speed_ms").is_first_distinct())
    refuse_rows(again, "wind_speed_ms", name, "which already has another power. Keep one of them.")
    if table.height < 2:
        raise InputError(f"{name}: a power curve needs at least two points. Add its rows.")
    peak_kw = max(table["power_kw"])
    if not 0.5 <= peak_kw / farm.rated_power_kw <= 1 + farm.overrating:
        raise InputError(
            f"{name}: the curve peaks at {peak_kw:g}, but the turbines of {farm.id!r} are rated "
            f"{farm.rated_power_kw:g} kW. Give one turbine's power in kW, or correct rated_power_kw."
        )
    return table.select(columns)


def _parse(
    cells: Cells, dataset: Dataset, source: Source, turbines: list[str], name: str
) -> tuple[pl.DataFrame, list[Finding]]:
    present = [column for column in file_columns(dataset) if column.name in cells.frame.columns]
    rows = cells.frame.with_columns(
        parse_words(
            cells.frame[column.name],
            column,
            source.values.get(column.name, {}),
            turbines if column.name == "turbine" else [],
        )
        for column in present
        if column.kind == "text" or column.synonyms or column.name in source.values
    )
    numeric = [column for column in present if column.kind in ("real", "integer")]
    rows = parse_numbers(rows, [column.name for column in numeric], name, cells.delimiter, source.decimal)
    for column in numeric:
        rows = _whole(rows, column, name) if column.kind == "integer" else rows
    instants = [column.name for column in present if column.kind == "instant"]
    return parse_times(rows, instants, dataset, source, name)


def _whole(rows: pl.DataFrame, column: Column, name: str) -> pl.DataFrame:
    value = pl.col(column.name)
    odd = rows.filter((value != value.round()) | ~value.is_between(0, 1e9))
    refuse_rows(odd, column.name, name, "which is not a whole number from 0 up. Correct it.")
    return rows.with_columns(value.cast(pl.Int64))


def _own_scope(rows: pl.DataFrame, dataset: Dataset, source: Source, settings: Settings, name: str) -> pl.DataFrame:
    """Keep the rows of the source's farm or zone, in a file that says whose each row is."""
    column, scope = dataset.scope, settings.scope(source)
    if column not in rows.columns:
        return rows
    seen = rows[column].unique().drop_nulls().sort().to_list()
    own = [word for word in seen if fold(word) == fold(scope)]
    if column == "farm":
        farms = [fold(farm.id) for farm in settings.farms]
        strange = [word for word in seen if fold(word) not in farms]
        if strange and len(seen) > 1:
            cure = "which is not a farm in windlull.toml. Correct it, or map it with values.farm."
            refuse_rows(rows.filter(pl.col(column).is_in(strange)), column, name, cure)
        own += strange
    elif seen and not own:
        if scope != UNNAMED_ZONE or len(seen) > 1:
            raise InputError(f"{name}: no row is for zone {scope!r}. Set zone on the source. {suggest(scope, seen)}")
        own = seen
    return rows.filter(pl.col(column).is_in(own) | pl.col(column).is_null()).drop(column)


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


def _in_our_units(rows: pl.DataFrame, source: Source) -> pl.DataFrame:
    for column, unit_name in source.units.items():
        if column in rows.columns and (unit := find_unit(column, unit_name)):
            value = pl.col(column) * unit.factor + unit.offset
            rows = rows.with_columns(value * 60 / pl.col("interval_min") if unit.per_interval else value)
    return rows


def _with_occurrences(rows: pl.DataFrame, dataset: Dataset) -> pl.DataFrame:
    """Number the rows that share a key, from the last one back, and mark those that disagree with it."""
    key = [name for name in (*dataset.key, "available_at") if name in rows.columns]
    if rows.select(pl.struct(key).n_unique()).item() == rows.height:
        return rows.with_columns(occurrence=pl.lit(0, pl.Int64), conflict=0, repeated=False)
    values = pl.struct(pl.exclude("row")).hash()
    return rows.with_columns(
        occurrence=(pl.len() - 1 - pl.int_range(pl.len())).over(key).cast(pl.Int64),
        conflict=(values != values.last().over(key)).cast(pl.Int32),
        repeated=pl.len().over(key) > 1,
    )
