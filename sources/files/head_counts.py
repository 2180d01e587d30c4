"""The `technicians` of a job: a number, in a column that many work-order systems fill with names."""

import polars as pl

from ...data_contracts.validation.checks import how_to_ignore
from ...data_contracts.validation.findings import Finding, name_rows
from .numbers import MISSING_WORDS

# A larger number is a staff number.
MOST_TECHNICIANS = 50


def with_head_counts(rows: pl.DataFrame, findings: list[Finding]) -> pl.DataFrame:
    """Keep each cell that is a number of people, and empty the others with a warning."""
    if "technicians" not in rows:
        return rows
    text = pl.col("technicians").cast(pl.String).str.strip_chars()
    number = text.str.extract(r"^\+?(\d{1,9})(?:[.,]0+)?$").cast(pl.Int64)
    count = pl.when(number.is_between(1, MOST_TECHNICIANS)).then(number)
    odd = rows.filter(count.is_null(), ~text.str.to_lowercase().is_in([*MISSING_WORDS, ""]))
    if odd.height:
        detail = (
            f"{name_rows(odd['row'].head(10).to_list(), odd.height)}: technicians is {str(odd['technicians'][0])!r}, "
            f"not a number from 1 to {MOST_TECHNICIANS}, so a crew of any size may do the job. Write how many people "
            f"it needs. {how_to_ignore('technicians')}"
        )
        findings.append(Finding("technicians_is_a_count", "warning", odd.height, detail))
    return rows.with_columns(technicians=count)
