"""The flows from files to advice. Each first does what it lacks.

All take the workspace's folder, the folder for the warehouse and `published/` (default: the workspace), and
the as-of time (default: now; local to the workspace if it has no zone). Bad input raises InputError.
"""

from datetime import datetime
from pathlib import Path

from . import stages
from .runner import Result, running, windlull_flow


@windlull_flow
def ingest(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Read, validate and store the sources."""
    with running(workspace, out, as_of) as runner:
        stages.take_in(runner, publish="always")
    return runner.result


@windlull_flow
def refit(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Fit power curves and forecast models."""
    with running(workspace, out, as_of) as runner:
        stages.take_in(runner, publish="changes")
        stages.fit(runner, always_publish=True)
    return runner.result


@windlull_flow
def weekly(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Decide whether each service campaign starts."""
    with running(workspace, out, as_of) as runner:
        if runner.is_configured("weekly"):
            stages.decide_campaigns(runner, stages.prepare(runner))
    return runner.result


@windlull_flow
def reforecast(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """The weekly schedule: refit, and decide any campaigns."""
    with running(workspace, out, as_of) as runner:
        stages.take_in(runner, publish="changes")
        models = stages.fit(runner, always_publish=True)
        if runner.is_configured("weekly"):
            stages.decide_campaigns(runner, models)
    return runner.result


@windlull_flow
def daily(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Plan which crew does which job, and when."""
    with running(workspace, out, as_of) as runner:
        if runner.is_configured("daily"):
            stages.plan(runner, stages.prepare(runner))
    return runner.result


@windlull_flow
def run(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Ingest, refit, make the weekly and daily decisions, and write the report."""
    with running(workspace, out, as_of, with_report=True) as runner:
        stages.run_all(runner)
    return runner.result
