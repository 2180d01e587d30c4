"""What a file holds, whatever it was saved as: a sheet of text, typed columns, JSON or XML."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element

import polars as pl
import pyarrow as pa

from ...data_contracts.errors import InputError, suggest
from ...data_contracts.settings import Source
from ...data_contracts.text import decode, is_wide
from . import limits
from .limits import beyond
from .markup import as_csv, html_table, json_table, parse_json, parse_xml
from .sheet import Sheet
from .unpacking import Member


@dataclass(frozen=True)
class Document:
    """JSON that holds a table has a sheet too."""

    name: str
    container: str
    sheet: Sheet | None = None
    json: Any = None
    xml: Element | None = None
    rival: bool = False
    """It is one of several sheets, of which the source has not chosen any."""


def read_documents(member: Member, source: Source) -> Iterator[Document]:
    head = member.peek()
    if head.startswith(b"PAR1"):
        yield from _parquet(member)
    elif head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _workbook(member, source.sheet)
    elif is_wide(head) or re.search(rb"^\W*[{\[]\s*[\"{\[\]]|^\W*<|<html|<table", head, re.IGNORECASE):
        yield _whole_text(member.name, *_text(member.whole(), member.name, source.encoding))
    else:
        yield from _csv(member, source.encoding)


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
        raise InputError(f"{name}: it holds binary data, so it is damaged or not a table. Export it again.")
    return text, assumed


def _csv(member: Member, encoding: str | None) -> Iterator[Document]:
    """A later part is read under the titles and header of the first, which the reader has found by then."""
    parts = member.parts()
    first = Sheet(member.name, *_text(next(parts), member.name, encoding))
    yield Document(member.name, "CSV", first)
    last, skipped = first, 0
    for part in (part for part in parts if part.strip()):
        text, assumed = _text(part, member.name, encoding)
        skipped += last.text.count("\n") - first.heading.count("\n")
        last = Sheet(member.name, first.heading + text, assumed, skipped)
        yield Document(member.name, "CSV", last)


def _parquet(member: Member) -> Iterator[Document]:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(
            member.stream if isinstance(member.stream, io.BufferedReader) else io.BytesIO(member.whole())
        )
        # Constant columns pack far better than any text, so only the plain size is limited.
        if file.metadata.num_rows * file.metadata.num_columns * 8 > limits.FILE_BYTES:
            raise beyond(member.name, f"it holds over {limits.FILE_BYTES // limits.MB:,} MB")
        batches = file.iter_batches(limits.PART_ROWS) if file.metadata.num_rows else [file.read()]
        for number, batch in enumerate(batches):
            sheet = Sheet(member.name, "", rows_before=number * limits.PART_ROWS, frame=pl.DataFrame(batch))
            yield Document(member.name, "Parquet", sheet)
    except (pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{member.name}: the Parquet file is truncated or damaged. Copy it again.") from None


def _workbook(member: Member, wanted: str | None) -> Iterator[Document]:
    import fastexcel

    try:
        book = fastexcel.read_excel(member.whole())
        names = [
            name for name in book.sheet_names if wanted in (None, "*") or name.casefold() == (wanted or "").casefold()
        ]
        if not names:
            raise InputError(f"{member.name}: there is no sheet {wanted!r}. {suggest(wanted or '', book.sheet_names)}")
        for name in names:
            _refuse_vast_sheets(member)
            cells = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            label = f"{member.name}, sheet {name}" if len(book.sheet_names) > 1 else member.name
            if cells.width:
                text = cells.select(_as_shown(column) for column in cells.columns).write_csv(include_header=False)
                yield Document(label, "workbook", Sheet(label, text), rival=not wanted and len(names) > 1)
    except fastexcel.FastExcelError:
        raise InputError(f"{member.name}: the workbook is damaged or has a password. Save it again as .xlsx.") from None


def _refuse_vast_sheets(member: Member) -> None:
    """One stray cell in a far corner makes the library lay out the whole rectangle."""
    import zipfile

    if not zipfile.is_zipfile(member.stream):
        return
    with zipfile.ZipFile(member.stream) as archive:
        for name in (
            name for name in archive.namelist() if name.startswith("xl/worksheets/") and name.endswith(".xml")
        ):
            content = archive.read(name)
            widest = max(map(len, set(re.findall(rb'<c r="([A-Z]+)\d+"[^>/]*>', content))), default=1)
            last_row = re.search(rb'r="(\d+)"', content[max(content.rfind(b"<row "), 0) :])
            if widest > 2 and last_row and 702 * int(last_row[1]) > limits.SHEET_CELLS:
                raise beyond(member.name, f"a sheet spans over {limits.SHEET_CELLS:,} cells", "Delete its stray cells.")


def _as_shown(column: str) -> pl.Expr:
    """A workbook keeps a date as midnight, and a time of day as one on its day zero."""
    text = pl.col(column).str.replace(r"^1899-12-3[01] ", "")
    has_times = text.str.contains(r"^\d{4}-\d\d-\d\d \d\d:") & ~text.str.ends_with(" 00:00:00")
    return pl.when(has_times.any()).then(text).otherwise(text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1"))


def _whole_text(name: str, text: str, assumed: bool) -> Document:
    start = text.lstrip()[:2000]
    if re.search(r"<(html|table)\b", start, re.IGNORECASE):
        return Document(name, "HTML", Sheet(name, html_table(text, name), assumed))
    if start.startswith("<"):
        return Document(name, "XML", xml=parse_xml(text.lstrip(), name))
    if re.match(r"[{\[]\s*[\"{\[\]]", start):
        document = Document(name, "JSON", json=parse_json(text, name))
        table = json_table(document.json)
        return replace(document, sheet=Sheet(name, as_csv(table), assumed)) if table else document
    return Document(name, "CSV", Sheet(name, text, assumed))
