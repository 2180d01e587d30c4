"""What every task is handed, and what it hands back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
import polars as pl

from ..data_contracts.records.advice import Advice
from ..data_contracts.records.edits import Edit
from ..data_contracts.schema import conform
from ..data_contracts.settings import Settings
from ..data_contracts.tables import TABLES
from ..models.power.curves import PowerCurve
from ..models.resources.layout import Layout
from ..sql.as_of import AsOfReader
from ..sql.snapshots import Snapshot
from ..sql.warehouse import open_warehouse


@dataclass(frozen=True)
class Workspace:
    """What every task is given: the folders, the settings and the as-of time of the run."""

    folder: Path
    """Holds the settings and the users' files."""
    out: Path
    """Holds the warehouse and `published/`."""
    settings: Settings
    as_of: datetime
    stale: tuple[str, ...] = ()
    """What the services could not bring up to date."""
    curves: dict[str, PowerCurve] | None = None
    """Each farm's curve table, where the files are not at hand."""
    snapshot: Snapshot | None = None
    """Stands in for the warehouse on a worker."""
    layouts: dict[str, Layout] = field(default_factory=dict, compare=False)
    """The layouts read so far, by farm. Copies of the workspace share them, so a run reads each file once."""
    pending: tuple[Edit, ...] = ()
    """A planner's change that is read as if it had been stored."""
    last_change: int = 0
    """The newest change that the crew plan follows. A plan of the same as-of time that lacks it is an earlier one."""

    @contextmanager
    def reader(self) -> Iterator[AsOfReader]:
        """Open the warehouse, or a worker's snapshot, and yield a reader of what was known at the as-of time."""
        with self.snapshot.open() if self.snapshot else open_warehouse(self.out) as connection:
            yield AsOfReader(connection, self.as_of, self.pending)

    def rng(self, *purpose: str) -> np.random.Generator:
        """Return a random generator seeded by the settings and the words of `purpose`.

        Each purpose has its own stream, so no result depends on what else ran, or where.
        """
        return np.random.default_rng([self.settings.seed, *(crc32(word.encode()) for word in purpose)])


@dataclass
class Outcome:
    """Tables and advice to publish, and the farms that could not be served."""

    tables: dict[str, list[pl.DataFrame]] = field(default_factory=dict)
    advice: list[Advice] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    kept_farms: set[str] = field(default_factory=set)
    inputs: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    stale: list[str] = field(default_factory=list)
    """Inputs that the task found to be overdue."""

    def add(self, table: str, rows: list[dict[str, Any]] | pl.DataFrame, **constants: Any) -> None:
        """Add rows, with the constants as further columns. No rows at all still replace the table's latest."""
        schema = TABLES[table].schema
        frame = pl.DataFrame(rows, infer_schema_length=None) if isinstance(rows, list) else rows
        if undeclared := {*frame.columns, *constants} - set(schema):
            raise ValueError(f"{table} does not declare the columns {sorted(undeclared)}")
        filled = conform(frame, schema).with_columns(
            pl.lit(value, schema[name]).alias(name) for name, value in constants.items()
        )
        self.tables.setdefault(table, []).append(filled.fill_nan(None))

    def absorb(self, other: "Outcome") -> None:
        """Merge another outcome's tables, advice, problems, kept farms, inputs and files into this one."""
        for table, frames in other.tables.items():
            self.tables.setdefault(table, []).extend(frames)
        self.advice += other.advice
        self.problems += other.problems
        self.kept_farms |= other.kept_farms
        self.inputs |= other.inputs
        self.files |= other.files
        self.stale += other.stale
