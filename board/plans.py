"""A crew plan as the board shows it, from published runs or from a preview's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl

from ..data_contracts.records.advice import Advice
from ..data_contracts.tables import TABLES
from ..sql.catalog import latest_rows
from ..sql.manifests import Manifest, whole_manifest
from ..tasks.context import Outcome

Row = dict[str, Any]
SHOWN_TABLES = {
    "schedule": "crew_schedule",
    "deferred": "deferred_jobs",
    "work": "crew_schedule_work",
    "hours": "crew_hours",
    "outlook": "hourly_outlook",
    "routes": "vessel_routes",
    "changes": "plan_changes",
    "inputs": "plan_inputs",
}
# The page's charts need many rows of these, and not their run.
_WITHOUT_RUN = ("work", "hours", "outlook", "routes")


@dataclass(frozen=True)
class ShownPlan:
    run: Manifest
    """The run that published it or, for a preview, the one that it would follow."""
    as_of: datetime
    totals: Row
    """The row of `crew_plans`."""
    rows: dict[str, list[Row]]
    advice: list[Advice]

    @classmethod
    def published(cls, out: Path, plans: list[Manifest]) -> "ShownPlan":
        """Read the latest of `plans`. No lock is needed, since a run's files never change."""
        run = whole_manifest(out, plans[0])
        tables = {name: latest_rows(out, TABLES[name], plans) for name in ("crew_plans", *SHOWN_TABLES.values())}
        return cls._of(run, run.as_of, tables, run.advice)

    @classmethod
    def previewed(cls, run: Manifest, as_of: datetime, outcome: Outcome) -> "ShownPlan":
        tables = {name: pl.concat(frames).with_columns(as_of=as_of) for name, frames in outcome.tables.items()}
        return cls._of(run, as_of, tables, outcome.advice)

    @classmethod
    def _of(
        cls, run: Manifest, as_of: datetime, tables: Mapping[str, pl.DataFrame], advice: list[Advice]
    ) -> "ShownPlan":
        rows = {
            key: tables[name].drop(["run_id", "as_of"] * (key in _WITHOUT_RUN)).to_dicts()
            for key, name in SHOWN_TABLES.items()
        }
        return cls(run, as_of, tables["crew_plans"].row(0, named=True), rows, advice)

    @property
    def jobs(self) -> dict[tuple[str, str], Row]:
        """Every open job's row. Only one that waits has a `reason`."""
        return {(row["farm"], row["job_id"]): row for row in self.rows["schedule"] + self.rows["deferred"]}

    @property
    def notes(self) -> list[str]:
        return [note for block in self.advice[:1] for note in block.notes]

    def as_json(self) -> Row:
        totals = ("expected_cost", "first_thing_cost", "jobs_at_risk", "status", "stale")
        return (
            {"run_id": self.run.run_id, "as_of": self.as_of}
            | {name: self.totals[name] for name in totals}
            | {"lines": [line for block in self.advice[:1] for line in block.lines], "notes": self.notes}
            | self.rows
        )
