"""The flows from files to advice. Each first does what it lacks.

All take the workspace (its folder or its settings file), the folder for the warehouse and `published/` (default: the
workspace's), and the as-of time (default: now; local to the workspace if it has no zone). With `report`, a flow
writes the report again when it has published. Bad input raises InputError.
"""

from datetime import datetime
from pathlib import Path
from typing import Any

from ..data_contracts.errors import InputError
from ..data_contracts.validation.change_requests import read_request
from ..tasks.decisions.edits import check_change
from .execution.run_context import Result, running, windlull_flow
from .stages import fitting
from .stages.decisions import decide, plan_crew_days, run_all
from .stages.ingestion import ingest_sources


@windlull_flow
def ingest(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Read, validate and store the sources."""
    with running(workspace, out, as_of) as runner:
        ingest_sources(runner, publish="always")
    return runner.result


@windlull_flow
def refit(
    workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None, report: bool = False
) -> Result:
    """Fit power curves and forecast models."""
    with running(workspace, out, as_of, report) as runner:
        fitting.refit(runner)
    return runner.result


@windlull_flow
def weekly(
    workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None, report: bool = False
) -> Result:
    """Decide whether each service campaign starts."""
    with running(workspace, out, as_of, report) as runner:
        decide(runner, "weekly")
    return runner.result


@windlull_flow
def reforecast(
    workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None, report: bool = False
) -> Result:
    """The weekly schedule: refit, and decide any campaigns."""
    with running(workspace, out, as_of, report) as runner:
        decide(runner, "weekly", models=fitting.refit(runner))
    return runner.result


@windlull_flow
def daily(
    workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None, report: bool = False
) -> Result:
    """Plan which crew does which job, and when."""
    with running(workspace, out, as_of, report) as runner:
        decide(runner, "daily")
    return runner.result


@windlull_flow
def change_plan(
    workspace: Path = Path(),
    out: Path | None = None,
    as_of: datetime | None = None,
    report: bool = False,
    changes: dict[str, Any] | None = None,
) -> Result:
    """Store a planner's changes, written as the board's API takes them, and plan the crews again."""
    refusal = None
    with running(workspace, out, as_of, report) as runner:
        models = fitting.prepare(runner)
        try:
            if not runner.is_configured("daily"):
                raise InputError(*runner.result.skipped)
            change = check_change(runner.workspace, read_request(changes or {}, runner.workspace.settings))
        except InputError as error:
            # Its planner is told. Raised in here, it would also alert those who watch the pipeline.
            refusal = error
        else:
            plan_crew_days(runner, models, change)
    if refusal:
        raise refusal
    return runner.result


@windlull_flow
def run(
    workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None, report: bool = True
) -> Result:
    """Ingest, refit, make the weekly and daily decisions, and write the report."""
    with running(workspace, out, as_of, report) as runner:
        run_all(runner)
    return runner.result
