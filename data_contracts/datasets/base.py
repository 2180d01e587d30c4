"""How an input dataset is declared, and the columns that several share."""

from dataclasses import dataclass
from typing import Literal

from ..schema import Column, Contract

# The day-ahead market's day follows the clock in Brussels, summer time included.
MARKET_ZONE = "Europe/Brussels"

EVERY_TURBINE = "*"

Availability = Literal["interval_end", "day_ahead", "issued_at", "release_at", "start_at", "always"]


@dataclass(frozen=True)
class Dataset(Contract):
    key: tuple[str, ...]
    """Identifies a row within its farm or zone."""
    available: Availability
    """When a row's first version counts as known, unless its file has `available_at`."""
    scope: Literal["farm", "zone"] = "farm"
    snapshot: bool = False
    """Its files list all there is, so a row that has gone from them is closed."""
    masked_until_past: tuple[str, ...] = ()
    """Times that a file written with hindsight gives before they were known."""
    needs_one_of: tuple[str, ...] = ()
    """A file must have one of these columns."""
    additions: tuple[tuple[str, ...], ...] = ()
    """The columns that each later format of the warehouse added, oldest first."""

    @property
    def added_later(self) -> tuple[str, ...]:
        """Columns that the warehouse's first format lacks."""
        return tuple(name for names in self.additions for name in names)

    @property
    def is_series(self) -> bool:
        return "time" in self.names

    @property
    def holds_power(self) -> bool:
        return "power_kw" in self.names

    @property
    def series_key(self) -> list[str]:
        """The columns that tell one series in a file from another."""
        return [name for name in self.key if name not in ("time", "interval_min")]

    @property
    def value_names(self) -> list[str]:
        return [name for name in self.names if name not in self.key]


def required_column(name: str, kind: Literal["text", "instant", "integer"], doc: str) -> Column:
    return Column(name, kind, doc, required=True, gaps_allowed=False)


def yes_or_no_column(name: str, doc: str) -> Column:
    synonyms = {"y": "yes", "true": "yes", "1": "yes", "1.0": "yes", "n": "no", "false": "no", "0": "no", "0.0": "no"}
    return Column(name, "text", doc, choices=("yes", "no"), synonyms=synonyms)


PROBABILITY = Column("probability", "real", "Weight of the scenario; equal when absent.", bounds=(0, 1))

# Columns that any file may have beside its dataset's own.
AVAILABLE_AT = Column("available_at", "instant", "When the row became known.")
SCOPE_COLUMNS = {
    "farm": Column("farm", "text", "Farm, in a file that several share; only the source's own is read."),
    "zone": Column("zone", "text", "Bidding zone; only the source's own is read."),
}


def file_columns(dataset: Dataset) -> tuple[Column, ...]:
    return (*dataset.columns, AVAILABLE_AT, SCOPE_COLUMNS[dataset.scope])
