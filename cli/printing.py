"""Plain text for the terminal. Lines are never wrapped or cut, so they can be searched and copied."""

import csv
import json
import re
import sys
import traceback
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from ..data_contracts.errors import InputError
from ..data_contracts.records.advice import Advice, numeric_columns
from ..report.wording import SYNTHETIC_LABEL, moment
from ..sql.manifests import catalog_file, exports_folder

if TYPE_CHECKING:
    from ..flows.execution.run_context import Result

# A name from a user's file must not steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", bold: bool = False, error: bool = False) -> None:
    text = _CONTROL.sub("\ufffd", text).rstrip()
    print(f"\x1b[1m{text}\x1b[0m" if bold and sys.stdout.isatty() else text, file=sys.stderr if error else sys.stdout)


def print_result(result: "Result") -> None:
    for run in result.runs[:1]:
        say(f"As of {moment(run.as_of, run.timezone, year=True)} ({run.timezone}). {SYNTHETIC_LABEL * run.synthetic}")
    for run in result.runs:
        print_advice(run.advice)
    if result.runs:
        say()
    for line in result.skipped:
        say(line)
    for run in (run for run in result.runs if run.files):
        manifests = ", manifests" * any(name.startswith("manifest-") for name in run.files)
        say(f"Calendars{manifests} and sheet: {exports_folder(result.out, run.run_id)}")
    if result.runs:
        say(f"Tables: {catalog_file(result.out)}")
    if result.report:
        say(f"Report: {result.report}")


def print_advice(blocks: Sequence[Advice]) -> None:
    for block in blocks:
        say()
        say(block.title, bold=True)
        for line in [*block.lines, *aligned(block.header, block.rows), *(f"Note: {note}" for note in block.notes)]:
            say(f"  {line}")


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay a table out in columns, with numbers to the right."""
    padded, numeric = [], numeric_columns(Advice("", header=list(header), rows=list(map(list, rows))))
    for is_numeric, title, *cells in zip(numeric, header, *rows, strict=True):
        cells = [" ".join(cell.splitlines()) for cell in cells]
        pad = str.rjust if is_numeric else str.ljust
        width = max(map(len, [title, *cells]))
        padded.append([pad(cell, width) for cell in (title, *cells)])
    return ["  ".join(line) for line in zip(*padded, strict=True)]


def print_rows(columns: list[str], rows: list[tuple[Any, ...]], form: str) -> None:
    if form == "json":
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows], default=_plain))
    elif form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows([columns, *([_plain(v) for v in row] for row in rows)])
    else:
        cells = [[f"{value:.10g}" if isinstance(value, float) else _plain(value) for value in row] for row in rows]
        for line in aligned(columns, cells):
            say(line)


def print_error(error: Exception, with_traceback: bool) -> None:
    if with_traceback:
        traceback.print_exception(error)
    hint = "" if with_traceback else " (--debug shows where)"
    for problem in error.problems if isinstance(error, InputError) else [f"{type(error).__name__}: {error}{hint}"]:
        print("Error:", _CONTROL.sub("\ufffd", problem), file=sys.stderr)


def _plain(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat().replace("+00:00", "Z")
    return "" if value is None else str(value)
