"""A farm's layout file: where each turbine stands, in metres, in degrees or both."""

from pathlib import Path

import polars as pl

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Farm, Source
from ...data_contracts.validation.positions import DEGREES, METRES, position_problems
from .documents import read_documents
from .faults import refuse_rows
from .numbers import parse_numbers
from .sheet import SheetTable, fold
from .unpacking import open_members
from .words import WordList, parse_words

# Patterns of `plain` headers. The first that a table has is taken.
_HEADERS = {
    "turbine": ("turbine", "(turbine|wtg|wt)(id|name|no|number)?", "name", "id"),
    "farm": ("farm",),
    "x_m": ("xm", "(utm)?(x|east|easting)m?"),
    "y_m": ("ym", "(utm)?(y|north|northing)m?"),
    "latitude": ("latitude", "(latitude|lat)(deg|degrees|n)?"),
    "longitude": ("longitude", "(longitude|long|lon|lng)(deg|degrees|e)?"),
}
_NEEDS = "A layout needs turbine, and either x_m and y_m or latitude and longitude."


def read_positions(path: Path, name: str, farm: Farm | None = None) -> pl.DataFrame:
    """Return `turbine` and each pair of coordinates that the file has.

    With a farm, the rows are its turbines in its order. Other rows, such as a substation's, are passed over.
    """
    table = _find_table(path, name)
    rows = table.read(_places(table))
    rows = rows.with_columns(parse_words(rows["turbine"], None, {}, []))
    rows = _own_rows(rows, farm, name) if farm else rows
    refuse_rows(rows.filter(pl.col("turbine").is_null()).fill_null(""), "turbine", name, "but needs a name. Give it.")
    pairs = [pair for pair in (METRES, DEGREES) if all(own in rows and rows[own].count() for own in pair)]
    if not pairs:
        raise InputError(f"{name}: no row has coordinates. {_NEEDS}")
    for pair in pairs:
        rows = _coordinates(rows, pair, name, table.delimiter)
    rows = rows.select("row", *rows.select(pl.col("^(farm|turbine)$")).columns, *(own for p in pairs for own in p))
    for own in rows.partition_by("farm") if "farm" in rows else [rows]:
        if problems := position_problems(own, name, farm):
            raise InputError(*problems)
    if farm:
        rows = pl.DataFrame({"turbine": farm.turbines}).join(rows, on="turbine", maintain_order="left")
    return rows.drop("row")


def _places(table: SheetTable) -> dict[str, int]:
    found = {ours: [table.find(pattern) for pattern in patterns] for ours, patterns in _HEADERS.items()}
    return {ours: known[0] for ours, own in found.items() if (known := [at for at in own if at is not None])}


def _find_table(path: Path, name: str) -> SheetTable:
    with open_members(path, name, None) as members:
        documents = (own for member in members for own in read_documents(member, Source(dataset="jobs", path=name)))
        tables = [table for document in documents if document.sheet for table in document.sheet.tables]
    if not tables:
        raise InputError(f"{name}: it holds no table. Save it as CSV. {_NEEDS}")
    table = max(tables, key=lambda table: (len(_places(table)), len(table.names)))
    places = _places(table)
    if "turbine" not in places or not any(set(pair) <= set(places) for pair in (METRES, DEGREES)):
        raise InputError(f"{name}: its columns are {', '.join(map(repr, table.names[:12]))}. {_NEEDS} Rename them.")
    for at in (at for at in places.values() if table.keys.count(table.keys[at]) > 1):
        raise InputError(f"{name}: several columns are called {table.names[at]!r}. Rename all but one.")
    return table


def _own_rows(rows: pl.DataFrame, farm: Farm, name: str) -> pl.DataFrame:
    """Keep the farm's turbines, spelt as in the settings. A `farm` column counts only where it names several."""
    if "farm" in rows and rows["farm"].drop_nulls().n_unique() > 1:
        rows = rows.filter(pl.Series([fold(str(own)) == fold(farm.id) for own in rows["farm"]]))
    known, written = WordList(farm.turbines), rows["turbine"].to_list()
    names = [own if own in farm.turbines else own and known.match(own) for own in written]
    if absent := [turbine for turbine in farm.turbines if turbine not in names]:
        others = [own for own, ours in zip(written, names, strict=True) if own and not ours]
        raise InputError(
            f"{name}: there is no row for {_some(absent)} of farm {farm.id!r}. Add a row for each turbine"
            + (f", or correct the names that the farm does not have: {_some(others)}." if others else ".")
        )
    return rows.drop("farm", strict=False).with_columns(turbine=pl.Series(names, dtype=pl.String)).drop_nulls("turbine")


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _coordinates(rows: pl.DataFrame, pair: tuple[str, str], name: str, delimiter: str) -> pl.DataFrame:
    try:
        # Degrees have no thousands, so a mark in them is a decimal mark.
        rows = parse_numbers(rows, list(pair), name, delimiter, None, "." if pair == DEGREES else None)
    except InputError as error:
        cause = str(error).partition(" Set decimal")[0].partition(" Correct it")[0]
        raise InputError(f"{cause} Write plain decimal numbers, like 6151447.5 or -3.25.") from None
    for column in pair:
        empty = rows.filter(pl.col(column).is_null()).with_columns(pl.lit("").alias(column))
        refuse_rows(empty, column, name, "but every turbine needs it. Fill it in.")
    return rows
