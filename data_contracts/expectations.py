"""The Great Expectations suite of each dataset, built from its contract.

Great Expectations takes seconds to import, so only a load with new rows imports this module.
"""

# Its expectations are public, but its package does not list them as such.
# pyright: reportPrivateImportUsage=false

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")

import great_expectations as gx
import great_expectations.expectations as gxe
import polars as pl
from great_expectations.data_context.types.base import ProgressBarsConfig

from .contract import Column
from .datasets import EVENTS, EVERY_TURBINE, FAILURE_SCENARIOS, JOBS, PRODUCTION, Dataset
from .errors import suggest
from .findings import Finding, Severity, name_rows
from .row_flags import power_limits_kw
from .settings import Farm

LONGEST_JOB_H = 2000
MOST_FAILURES = 1000
# Output in MW is a thousandth of output in kW, so it tops out at this share of rated power.
MW_AS_SHARE_OF_RATED = 1.25e-3


@dataclass(frozen=True)
class Check:
    name: str
    severity: Severity
    expectation: Any
    message: str
    choices: tuple[str, ...] = ()


def validate(
    rows: pl.DataFrame, dataset: Dataset, farm: Farm | None, unit_declared: bool, crews: list[str]
) -> list[Finding]:
    """Run the dataset's suite on one file's rows, and return a finding for every check."""
    rows = _with_derived_columns(rows, dataset)
    checks = list(_checks(dataset, rows, farm, unit_declared))
    if crews and "crew" in rows and rows.height:
        known = gxe.ExpectColumnValuesToBeInSet(column="crew", value_set=list(crews))
        checks.append(Check("crew_is_known", "warning", known, "no such crew, so any is taken.", tuple(crews)))
    for check in checks:
        check.expectation.meta = {"check": check.name}
    suite = gx.ExpectationSuite(name=dataset.name, expectations=[check.expectation for check in checks])
    batch = _batch_definition().get_batch({"dataframe": rows.to_pandas().set_index("row")})
    results: dict[str, Any] = {
        result.expectation_config.meta["check"]: result
        for result in batch.validate(suite, result_format="SUMMARY").results
    }
    return [_finding(check, results[check.name], rows.height) for check in checks]


@cache
def _batch_definition() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("files").add_dataframe_asset("file")
    return asset.add_batch_definition_whole_dataframe("whole")


def _with_derived_columns(rows: pl.DataFrame, dataset: Dataset) -> pl.DataFrame:
    if dataset is PRODUCTION:
        return rows.with_columns(output_kw=pl.when(pl.col("power_kw") > 0).then("power_kw"))
    return rows


def _checks(dataset: Dataset, rows: pl.DataFrame, farm: Farm | None, unit_declared: bool) -> Iterator[Check]:
    yield Check(
        "has_rows",
        "error",
        gxe.ExpectTableRowCountToBeBetween(min_value=int(dataset.is_series)),
        "it has a header and no rows. Export it again, or remove its source.",
    )
    if rows.is_empty():
        return
    for column in dataset.columns:
        if column.name in rows.columns and column.name != "interval_min":
            yield from _column_checks(column, dataset)
    yield from _repeat_checks(dataset)
    if farm and "turbine" in rows.columns:
        yield Check(
            "turbine_is_known",
            "error",
            gxe.ExpectColumnValuesToBeInSet(
                column="turbine", value_set=farm.turbines + [EVERY_TURBINE] * (dataset is EVENTS)
            ),
            f"the turbine is not part of farm {farm.id!r}. Correct it, or add it to the farm's turbines.",
            tuple(farm.turbines),
        )
    if farm and dataset is PRODUCTION:
        yield from _power_checks(rows, farm, unit_declared)
    if "zero_day" in rows:
        message = "the whole day is priced 0, so it is taken as not yet auctioned; it is kept and flagged."
        yield Check(
            "day_is_auctioned",
            "warning",
            gxe.ExpectColumnValuesToBeInSet(column="zero_day", value_set=[False]),
            message,
        )
    if dataset is FAILURE_SCENARIOS:
        cure = f"failures must be from 0 to {MOST_FAILURES}. Give each year's own count, not a running total."
        yield Check("failures_are_plausible", "error", _between("failures", 0, MOST_FAILURES), cure)
        cure = "year must be a calendar year, like 2031, and not counted from the study's start."
        yield Check("year_is_a_calendar_year", "error", _between("year", 1900, 2300), cure)
    if dataset is JOBS:
        cure = f"duration_h must be above 0 and at most {LONGEST_JOB_H}. Give hours, or set units.duration_h."
        yield Check("duration_is_plausible", "error", _between("duration_h", 1e-6, LONGEST_JOB_H), cure)


def _column_checks(column: Column, dataset: Dataset) -> Iterator[Check]:
    name = column.name
    if not column.gaps_allowed:
        message = f"{name} is empty. Fill it in, or remove the row."
        yield Check(f"{name}_is_filled", "error", gxe.ExpectColumnValuesToNotBeNull(column=name), message)
    elif column.required:
        message = f"{name} is missing; it stays a gap."
        yield Check(f"{name}_is_filled", "warning", gxe.ExpectColumnValuesToNotBeNull(column=name), message)
        # Prices not yet auctioned are exported as a day of blanks, which is no fault of the file.
        yield Check(
            f"{name}_has_values",
            "warning" if dataset.available == "day_ahead" else "error",
            gxe.ExpectColumnProportionOfNonNullValuesToBeBetween(column=name, min_value=0, strict_min=True),
            f"{name} is empty in every row. Export it again, or map the right column in `columns`.",
        )
    if column.bounds:
        low, high = column.bounds
        message = f"{name} is outside {low:g} to {high:g}"
        flagged = f"{message}; the value is kept, flagged and not used."
        yield Check(f"{name}_in_range", "warning", _between(name, low, high), flagged)
        if column.required or name in ("temperature_c", "pressure_hpa"):
            yield Check(
                f"{name}_unit",
                "error" if column.required else "warning",
                _between(name, low, high, mostly=0.5),
                f"{message} in most rows, so its unit is probably wrong. Set units.{name} on the source.",
            )
    if column.choices:
        yield Check(
            f"{name}_is_known",
            "error",
            gxe.ExpectColumnValuesToBeInSet(column=name, value_set=list(column.choices)),
            f"this {name} is unknown. Correct it, or map it with values.{name} on the source.",
            column.choices,
        )


def _repeat_checks(dataset: Dataset) -> Iterator[Check]:
    key = ", ".join(name for name in dataset.key if name != "interval_min")
    if dataset.snapshot:
        yield Check("key_is_unique", "error", _between("occurrence", 0, 0), f"{key} is used again. Rename it.")
        return
    message = f"a later row has the same {key}; the last one counts, and all are kept and flagged."
    yield Check("key_is_unique", "warning", _between("occurrence", 0, 0), message)
    if dataset.is_series and dataset.series_key:
        yield Check(
            "is_one_series",
            "error",
            _between("conflict", 0, 0, mostly=0.51),
            "most times occur more than once with different values, so the file holds several series. "
            f"Map the column that tells them apart ({', '.join(dataset.series_key)}) in `columns`.",
        )


def _power_checks(rows: pl.DataFrame, farm: Farm, unit_declared: bool) -> Iterator[Check]:
    per_turbine = "turbine" in rows.columns
    low_kw, high_kw = power_limits_kw(farm, per_turbine)
    rated_kw = farm.rated_power_kw if per_turbine else farm.capacity_kw
    rating = f"{'a turbine' if per_turbine else 'the farm'} is rated {rated_kw:,.0f} kW"
    message = f"power_kw is outside {low_kw:,.0f} to {high_kw:,.0f}; the value is kept, flagged and not used."
    yield Check("power_kw_in_range", "warning", _between("power_kw", low_kw, high_kw), message)
    yield Check(
        "power_kw_not_in_watts",
        "error",
        _between("output_kw", 0, high_kw, mostly=0.4),
        f"most power values are impossibly high: {rating}. "
        'If they are in watts, set units = { power_kw = "W" } on the source; else check rated_power_kw.',
    )
    # A becalmed farm shows small values too, but mostly zero or below.
    if not unit_declared and rows["output_kw"].count() > 0.4 * rows["power_kw"].count():
        yield Check(
            "power_kw_not_in_megawatts",
            "error",
            gxe.ExpectColumnQuantileValuesToBeBetween(
                column="output_kw",
                quantile_ranges={"quantiles": [0.99], "value_ranges": [[rated_kw * MW_AS_SHARE_OF_RATED, None]]},
            ),
            f"power_kw stays below {rated_kw * MW_AS_SHARE_OF_RATED:g} though {rating}, so it looks like MW. "
            'Set units = { power_kw = "MW" } on the source, or "kW" if it really is.',
        )


def _between(column: str, low: float, high: float, mostly: float = 1.0) -> Any:
    return gxe.ExpectColumnValuesToBeBetween(column=column, min_value=low, max_value=high, mostly=mostly)


def _finding(check: Check, result: Any, height: int) -> Finding:
    if result.success:
        return Finding(check.name, check.severity, 0)
    if not result.result:
        raise RuntimeError(f"The check {check.name} could not run: {result.exception_info}")
    failed = result.result.get("unexpected_count")
    if failed is None:
        return Finding(check.name, check.severity, max(height, 1), check.message)
    place = name_rows([found["row"] for found in result.result["partial_unexpected_index_list"]], failed)
    first = result.result["partial_unexpected_list"][0]
    if check.choices:
        detail = f"{place}: {first!r}: {check.message} {suggest(first, check.choices)}"
        return Finding(check.name, check.severity, failed, detail)
    return Finding(check.name, check.severity, failed, f"{place}: {check.message}")
