"""Where a dataset's rows come from, and how to read them."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import field_validator, model_validator

from ..datasets import DATASETS, file_columns
from ..errors import suggest
from ..units import UNITS, find_unit
from .base import AnyCase, Name, Positive, Section, TimeZone


class Source(Section):
    """Files of one dataset, for one farm or price zone."""

    dataset: Annotated[str, AnyCase]
    """Which dataset the files hold."""
    path: Name
    """File or glob, relative to `windlull.toml`. Files load in the order of their names."""
    farm: Name | None = None
    """Farm that the rows belong to; needed when there are several."""
    zone: Name | None = None
    """Bidding zone, for prices and price scenarios."""
    columns: dict[str, str] = {}
    """Our column name = the file's."""
    units: dict[str, str] = {}
    """Our column name = the file's unit."""
    values: dict[str, dict[str, str]] = {}
    """For a column, the file's word = ours. `"*"` stands for every other word."""
    timezone: TimeZone | None = None
    """Zone of times that carry no offset."""
    ignore_offset: bool = False
    """Read the digits of each time in `timezone`, whatever offset follows them."""
    date_order: Annotated[Literal["dmy", "mdy"], AnyCase] | None = None
    """Settles dates such as 01/02/2024."""
    decimal: Literal[".", ","] | None = None
    """Settles numbers such as 1,234."""
    encoding: str | None = None
    """Code page of a file that is not Unicode; without it, Windows-1252 is assumed and reported."""
    interval_min: Positive | None = None
    """Length of an interval, for files too short to show it."""
    stamp: Annotated[Literal["start", "end"], AnyCase] = "start"
    """Which end of its interval a time marks."""
    wind_height_m: Positive | None = None
    """Height of the wind speeds above the ground or sea."""

    @field_validator("dataset")
    @classmethod
    def _is_a_dataset(cls, name: str) -> str:
        if name not in DATASETS:
            raise ValueError(f"{name!r} is not a dataset. {suggest(name, DATASETS)}")
        return name

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            return codecs.lookup(name).name if name else None
        except LookupError:
            raise ValueError(f'{name!r} is not an encoding. Write it like "cp1250".') from None

    @model_validator(mode="after")
    def _fits_the_dataset(self) -> Self:
        names = [column.name for column in file_columns(DATASETS[self.dataset])]
        problems = [
            f"{self.dataset} has no column {name!r}. {suggest(name, names)}"
            for name in (*self.columns, *self.units, *self.values)
            if name not in names
        ]
        problems += [
            f"{unit!r} is not a unit of {name}. {suggest(unit, UNITS.get(name, {}))}"
            for name, unit in self.units.items()
            if name in names and not find_unit(name, unit)
        ]
        if self.ignore_offset and not self.timezone:
            problems.append("ignore_offset needs a timezone to read the digits in.")
        if problems:
            raise ValueError(" ".join(problems))
        return self
