"""What earlier plans said: the one in force, and the stops of theirs that have since passed."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import polars as pl

from ...data_contracts.records.edits import Edit
from ...data_contracts.tables import TABLES
from ...models.crew.routing.trips import VesselTrip
from ...models.resources.progress import Listing
from ...models.resources.shifts import hours_in, within
from ...models.resources.work_orders import Announcement, JobKey
from ...report.calendars import EarlierCalendars
from ...sql.catalog import latest_rows, run_rows
from ...sql.manifests import Manifest, exports_folder, read_manifests
from ..context import Workspace
from .vessel_tables import trips_of

# Output can arrive late, so each stop is valued again for this long.
REVALUED_FOR = timedelta(days=14)
NO_END = datetime.max.replace(tzinfo=UTC)
_SCHEDULE, _DEFERRED = TABLES["crew_schedule"], TABLES["deferred_jobs"]


def announced_plan(workspace: Workspace) -> tuple[dict[JobKey, Announcement], list[str]]:
    """Return the crew and times of each job in the last plan before the as-of time, and the ids of its runs."""
    return _announced_by(workspace, _earlier_plans(workspace))


def paused_work(workspace: Workspace, edits: Sequence[Edit]) -> tuple[dict[JobKey, Announcement], list[str]]:
    """Return how far the begun jobs have come that the last plan gave no hours, and the older runs that tell of it.

    They wait for the weather or their crew, or were closed by a change that has been undone.
    """
    earlier, runs = _earlier_plans(workspace), []
    found, since = _waiting_under_way(workspace, earlier), workspace.as_of - REVALUED_FOR
    undone = [edit for edit in edits if edit.state == "undone" and edit.farm and edit.job_id and edit.as_of > since]
    listed = listings(workspace) if undone else {}
    for edit in undone:
        if (key := (edit.farm or "", edit.job_id or "")) not in listed:
            before = [run for run in earlier if (run.as_of, run.last_change) < (edit.as_of, edit.change_id)]
            announced, own_runs = _announced_by(workspace, before)
            if job := (_waiting_under_way(workspace, before) | announced).get(key):
                found[key], runs = job, runs + own_runs
    return found, runs


def listings(workspace: Workspace) -> dict[JobKey, Listing]:
    """Return how the last plan listed each of its jobs."""
    return {
        (row["farm"], row["job_id"]): Listing(
            row["as_of"], row["start_at"], "reason" in row and "after the horizon" not in row["reason"]
        )
        for rows in _job_tables(workspace, _earlier_plans(workspace))
        for row in rows.iter_rows(named=True)
    }


def _job_tables(workspace: Workspace, earlier: list[Manifest]) -> list[pl.DataFrame]:
    """Return the jobs that the last plan placed, and those that it left to wait."""
    return [latest_rows(workspace.out, table, earlier) for table in (_SCHEDULE, _DEFERRED)]


def _waiting_under_way(workspace: Workspace, earlier: list[Manifest]) -> dict[JobKey, Announcement]:
    waiting = latest_rows(workspace.out, _DEFERRED, earlier).filter(state="under_way").drop_nulls("start_at")
    return {
        (row["farm"], row["job_id"]): Announcement(
            row["crew"], row["start_at"], NO_END, False, row["duration_h"] - row["left_h"]
        )
        for row in waiting.iter_rows(named=True)
    }


def _announced_by(workspace: Workspace, earlier: list[Manifest]) -> tuple[dict[JobKey, Announcement], list[str]]:
    rows = latest_rows(workspace.out, _SCHEDULE, earlier)
    hours_left = _hours_left(workspace, earlier)
    jobs = {
        (row["farm"], row["job_id"]): Announcement(
            row["crew"],
            row["start_at"],
            row["end_at"],
            row["state"] == "provisional",
            None
            if (left_h := hours_left.get((row["run_id"], row["farm"], row["job_id"]))) is None
            else row["duration_h"] - left_h - (row["left_h"] or 0.0),
        )
        for row in rows.iter_rows(named=True)
    }
    return jobs, sorted({*(run.run_id for run in earlier[:1]), *rows["run_id"]})


def planned_jobs(workspace: Workspace) -> pl.DataFrame:
    """Return the jobs of the last plan, whether it placed them or left them to wait."""
    tables = _job_tables(workspace, _earlier_plans(workspace))
    return pl.concat(rows.select("farm", "job_id", "turbine", "duration_h", "due_at") for rows in tables)


def announced_trips(workspace: Workspace) -> tuple[VesselTrip, ...]:
    """Return the trips of the last plan that still hold, past ones included."""
    if not workspace.settings.crew_vessels:
        return ()
    earlier = _earlier_plans(workspace)
    stops, crews = (latest_rows(workspace.out, TABLES[name], earlier) for name in ("vessel_routes", "vessel_crews"))
    return tuple(trips_of(stops, crews, workspace.settings))


def hours_worked(workspace: Workspace, trips: tuple[VesselTrip, ...]) -> dict[JobKey, float]:
    """Return how much of each job is done by the as-of time, if the last plan was kept on those `trips` alone."""
    earlier = _earlier_plans(workspace)
    worked_h = {
        (farm, job_id): duration_h - left_h
        for rows in _job_tables(workspace, earlier)
        for farm, job_id, duration_h, left_h in rows.select("farm", "job_id", "duration_h", "left_h")
        .drop_nulls()
        .rows()
    }
    spells = latest_rows(workspace.out, TABLES["crew_schedule_work"], earlier)
    for farm, job_id, crew, start, end in spells.select("farm", "job_id", "crew", "start_at", "end_at").rows():
        has_sailed = any(crew in trip.crews and trip.departs_at <= start < trip.returns_at for trip in trips)
        if (farm, job_id) in worked_h:
            worked_h[farm, job_id] -= hours_in(within([(start, end)], workspace.as_of if has_sailed else start, end))
    return worked_h


def earlier_calendars(workspace: Workspace, unserved: Collection[str]) -> EarlierCalendars:
    """Return the calendars last published up to the as-of time, and the jobs in them of the `unserved` farms."""
    plans = [run for run in read_manifests(workspace.out) if run.as_of <= workspace.as_of and run.files]
    files = {}
    for name in (name for run in plans[:1] for name in run.files if name.endswith(".ics")):
        # Exports that someone has tidied away must not stop a new plan.
        with suppress(FileNotFoundError):
            files[name] = (exports_folder(workspace.out, plans[0].run_id) / name).read_bytes()
    jobs = latest_rows(workspace.out, _SCHEDULE, plans).select("farm", "job_id").rows() if unserved else []
    return EarlierCalendars(files, [job for job in jobs if job[0] in unserved])


def past_visits(workspace: Workspace) -> pl.DataFrame:
    """Return the visits that are over, each from the plan that was in force when it began."""
    until = dict.fromkeys((farm.id for farm in workspace.settings.farms), workspace.as_of)
    parts = [pl.DataFrame(schema=_SCHEDULE.schema)]
    for run in _earlier_plans(workspace):
        if max(until.values()) < workspace.as_of - REVALUED_FOR:
            break
        replaced_at = pl.col("farm").replace_strict(until, default=None, return_dtype=_SCHEDULE.schema["start_at"])
        began = pl.col("start_at").is_between(run.as_of, replaced_at, closed="left")
        is_over = (pl.col("end_at") <= workspace.as_of) & (pl.col("left_h").fill_null(0.0) == 0)
        parts.append(run_rows(workspace.out, _SCHEDULE, run).filter(began, is_over))
        until |= {farm: run.as_of for farm in until if farm not in run.kept_farms}
    return pl.concat(parts)


def _hours_left(workspace: Workspace, earlier: list[Manifest]) -> dict[tuple[str, str, str], float]:
    """Return the planned work that lies after the as-of time, by run, farm and job."""
    spells = latest_rows(workspace.out, TABLES["crew_schedule_work"], earlier)
    left = pl.col("end_at") - pl.max_horizontal("start_at", pl.lit(workspace.as_of))
    totals = spells.group_by("run_id", "farm", "job_id").agg((left.dt.total_seconds().clip(0) / 3600).sum())
    return {(run_id, farm, job_id): left_h for run_id, farm, job_id, left_h in totals.rows()}


def _earlier_plans(workspace: Workspace) -> list[Manifest]:
    return [
        run
        for run in read_manifests(workspace.out)
        if (run.as_of, run.last_change) < (workspace.as_of, workspace.last_change) and _SCHEDULE.name in run.tables
    ]
