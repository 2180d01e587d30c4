"""Open a CSV or Parquet file and pick out the wanted columns, before any value is interpreted."""

import csv
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import polars as pl
import pyarrow as pa
import pyarrow.csv as pa_csv

from ...data_contracts.contract import Column
from ...data_contracts.errors import InputError, suggest
from ...data_contracts.findings import Finding
from ...data_contracts.text import LEGACY_ENCODING, decode

DELIMITERS = ",;\t|"
HEADER_SEARCH_LINES = 60


@dataclass(frozen=True)
class Cells:
    frame: pl.DataFrame
    """The wanted columns under our names, and `row`, the number that a spreadsheet shows."""
    delimiter: str | None
    findings: list[Finding]


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def read_cells(
    path: Path, name: str, columns: tuple[Column, ...], mapping: dict[str, str], encoding: str | None = None
) -> Cells:
    """Read the file; `name` is what messages call it."""
    raw = _unpacked(path, name)
    wanted = {column.name: mapping.get(column.name, column.name) for column in columns}
    needed = [column.name for column in columns if column.required or column.name in mapping]
    if raw.startswith(b"PAR1"):
        table = _read_parquet(raw, name)
        found, findings = _match_columns(table.columns, wanted, needed, name)
        frame = table.select(pl.nth(index).alias(ours) for ours, index in found.items())
        return Cells(frame.with_row_index("row", offset=1), None, findings)
    text, assumed = _text(raw, name, encoding)
    header = _find_header(text, wanted, needed)
    found, findings = _match_columns(header.names, wanted, needed, name)
    frame = _read_rows(text, header, found, name)
    if assumed:
        findings += _code_page_warning(frame)
    return Cells(frame, header.delimiter, findings)


def fold(header: str) -> str:
    """Reduce a header to what stays the same however people space and capitalise it."""
    return re.sub(r"[\s_\-]+", "_", header.strip().casefold())


def _unpacked(path: Path, name: str) -> bytes:
    try:
        raw = path.read_bytes()
        raw = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the compressed file is truncated or damaged. Copy it again.") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check its permissions.") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: this is a workbook or a zip archive. Save the table as CSV or Parquet.")
    return raw


def _read_parquet(raw: bytes, name: str) -> pl.DataFrame:
    try:
        return pl.read_parquet(io.BytesIO(raw))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{name}: the Parquet file is truncated or damaged. Copy it again.") from None


def _text(raw: bytes, name: str, encoding: str | None) -> tuple[str, bool]:
    try:
        text, assumed = decode(raw, encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name}: byte {error.start} is not valid {error.encoding}, so the file is truncated or in "
            "another encoding. Save it again as UTF-8."
        ) from None
    text = text.rstrip("\x1a")  # DOS tools end a file with Ctrl-Z.
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty. Export it again, or remove its source.")
    if "\0" in text:
        raise InputError(f"{name}: it holds binary data, so it is damaged or not a CSV file. Export it again.")
    return text, assumed


def _find_header(text: str, wanted: dict[str, str], needed: list[str]) -> _Header:
    """Find the line, below any titles, and the delimiter that show the most of the wanted columns."""
    lines = text[:200_000].split("\n")[:HEADER_SEARCH_LINES]
    candidates = [
        _Header(number, delimiter, _split(line[:100_000], delimiter))
        for number, line in enumerate(lines)
        for delimiter in DELIMITERS
    ]

    def merit(header: _Header) -> tuple[int, int, int]:
        names = {fold(name) for name in header.names if name.strip()}
        shown = [ours for ours, theirs in wanted.items() if fold(theirs) in names]
        return sum(ours in shown for ours in needed), len(shown), len(names)

    return max(candidates, key=merit)


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _match_columns(
    names: list[str], wanted: dict[str, str], needed: list[str], name: str
) -> tuple[dict[str, int], list[Finding]]:
    folded = [fold(header) for header in names]
    found: dict[str, int] = {}
    problems = []
    for ours, theirs in wanted.items():
        places = [index for index, header in enumerate(folded) if header == fold(theirs)]
        places = [index for index in places if names[index] == theirs] or places
        if len(places) > 1:
            problems.append(f"{name}: {len(places)} columns are called {theirs!r}. Rename all but one.")
        elif places:
            found[ours] = places[0]
    spare = [header.strip() for index, header in enumerate(names) if index not in found.values()]
    problems += [
        f"{name}: there is no column {wanted[ours]!r}. Add it, or name the file's own with "
        f'columns = {{ {ours} = "…" }} on the source. {suggest(wanted[ours], filter(None, spare or names))}'
        for ours in needed
        if fold(wanted[ours]) not in folded
    ]
    if problems:
        raise InputError(*problems)
    return found, _near_misses(spare, [ours for ours in wanted if ours not in found])


def _near_misses(spare: list[str], absent: list[str]) -> list[Finding]:
    """Warn of an unread column that looks like an optional one, since its loss would be silent."""
    hints = [
        f'the column {header!r} is not read. If it is {near[0]}, set columns = {{ {near[0]} = "{header}" }}.'
        for header in spare
        if (near := get_close_matches(fold(header), absent, n=1, cutoff=0.6))
    ]
    return [Finding("unread_column", "warning", 1, " ".join(hints))] if hints else []


def _read_rows(text: str, header: _Header, found: dict[str, int], name: str) -> pl.DataFrame:
    *_, body = [*text.split("\n", header.line + 1), ""][: header.line + 2]
    first_row = header.line + 2
    frame = _read_regular(body, header, found)
    if frame is None:
        frame = _read_irregular(body, header, found, name)
    cells = pl.col(*found)
    return (
        frame.with_columns(cells.str.strip_chars().replace("", None))
        .with_row_index("row", offset=first_row)
        .filter(pl.any_horizontal(cells.is_not_null()))
    )


def _read_regular(body: str, header: _Header, found: dict[str, int]) -> pl.DataFrame | None:
    """Read a file whose rows all match the header, or return None.

    Arrow refuses a short row, where polars would pad it and so hide a truncated file.
    """
    if body.count('"') % 2 or f'{header.delimiter} "' in body:
        return None
    names = [str(index) for index in range(len(header.names))]
    try:
        table = pa_csv.read_csv(
            io.BytesIO(body.encode()),
            pa_csv.ReadOptions(column_names=names),
            pa_csv.ParseOptions(delimiter=header.delimiter, newlines_in_values='"' in body, ignore_empty_lines=False),
            pa_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=sorted({str(index) for index in found.values()}),
            ),
        )
    except pa.ArrowInvalid:
        return None
    return pl.DataFrame(table).select(pl.col(str(index)).alias(ours) for ours, index in found.items())


def _read_irregular(body: str, header: _Header, found: dict[str, int], name: str) -> pl.DataFrame:
    """Read a typed file, whose rows may drop their empty last fields, and name what is really wrong."""
    reader = csv.reader(io.StringIO(body), delimiter=header.delimiter, skipinitialspace=True, strict=True)
    width = max(index + 1 for index, title in enumerate(header.names) if title.strip())
    rows: list[list[str]] = []
    try:
        for fields in reader:
            if any(field.strip() for field in fields[len(header.names) :]):
                raise InputError(
                    f"{name}, row {header.line + 2 + len(rows)}: {len(fields)} fields under {width} headers. "
                    f"Put quotes round any value that holds {header.delimiter!r}."
                )
            rows.append(fields)
    except csv.Error:
        raise InputError(
            f"{name}, row {header.line + 2 + len(rows)}: a quote is not closed, so the file is truncated "
            "or mistyped. Close the quote, or copy the file again."
        ) from None
    filled = [fields for fields in rows if any(field.strip() for field in fields)]
    if filled and len(filled[-1]) < min([width, *map(len, filled[:-1])]) and not body.endswith("\n"):
        raise InputError(
            f"{name}, row {header.line + 1 + len(rows)}: the last row has {len(filled[-1])} of {width} "
            "fields, so the file looks truncated. Copy it again, or complete the row."
        )
    columns = {ours: [row[index] if index < len(row) else None for row in rows] for ours, index in found.items()}
    return pl.DataFrame(columns, schema=dict.fromkeys(found, pl.String))


def _code_page_warning(frame: pl.DataFrame) -> list[Finding]:
    affected = frame.filter(pl.any_horizontal(pl.col(pl.String).str.contains(r"[^\x00-\x7f]")))
    detail = f"the file is not Unicode and was read as {LEGACY_ENCODING}. If letters look wrong, set encoding."
    return [Finding("encoding_assumed", "warning", affected.height, detail)] if affected.height else []
