"""Planners' changes: check one, store it, and show them all beside the plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from ...data_contracts.records.edits import ChangeConflict, Edit, newest_change
from ...data_contracts.validation.change_requests import ChangeRequest
from ...models.crew.edits import Standing, edits_for, require_no_conflict, with_absences
from ...models.resources.work_orders import JobKey
from ...report.edits import edit_in_words
from ...sql.edits import store_edits
from ...sql.loads import last_load_id
from ...sql.manifests import read_manifests, whole_manifest
from ...sql.warehouse import open_warehouse, transaction
from ..context import Workspace
from ..decorators import compute_task
from .earlier_plans import announced_plan, paused_work, planned_jobs

# An older change is listed only while it still bears on an open job or a coming absence.
LISTED_FOR = timedelta(days=14)


def with_edits(workspace: Workspace, edits: Sequence[Edit]) -> Workspace:
    """Return the workspace as the crew plan sees it after these edits."""
    return replace(workspace, settings=with_absences(workspace.settings, edits), last_change=newest_change(edits))


def check_change(workspace: Workspace, request: ChangeRequest) -> tuple[Edit, ...]:
    """Return the request's edits, not yet stored. Raise `InputError`, or its `ChangeConflict`, if it cannot be made."""
    settings = workspace.settings
    with workspace.reader() as reader:
        change_id, edits = last_load_id(reader.connection) + 1, reader.edits
        logs = {
            farm: reader.jobs_to_plan(farm, settings.daily.horizon_h) for farm in {job.farm for job in request.jobs}
        }
    jobs = {(farm, job["job_id"]): job for farm, log in logs.items() for job in log.iter_rows(named=True)}
    seen = replace(with_edits(workspace, edits), last_change=change_id)
    announced = paused_work(seen, edits)[0] | announced_plan(seen)[0]
    standing = Standing(seen.settings, workspace.as_of, jobs, _advised_jobs(seen), announced, edits)
    if request.run_id:
        require_no_conflict(request, standing, _last_load_of(workspace, request.run_id))
    return tuple(edits_for(request, standing, change_id, datetime.now(UTC).replace(microsecond=0)))


@compute_task("store the change")
def store_change(workspace: Workspace, edits: tuple[Edit, ...]) -> None:
    """Store a change's edits in one transaction, which is on the disk when this returns."""
    with open_warehouse(workspace.out) as connection, transaction(connection):
        store_edits(connection, edits)


def edit_rows(edits: Sequence[Edit], open_jobs: set[JobKey], workspace: Workspace) -> list[dict[str, Any]]:
    """Return the rows of `plan_changes`."""

    def is_current(edit: Edit) -> bool:
        lasts = edit.values["end_at"] > workspace.as_of if edit.kind == "absence" else edit.key in open_jobs
        return edit.as_of > workspace.as_of - LISTED_FOR or (lasts and edit.state == "holds")

    listed = {edit.change_id for edit in edits if is_current(edit)}
    return [
        {name: getattr(edit, name) for name in ("change_id", "made_at", "author", "kind", "farm", "job_id", "state")}
        | {"summary": edit_in_words(edit, workspace.settings.timezone), "contents": edit.values_json}
        for edit in edits
        if edit.change_id in listed
    ]


def _advised_jobs(workspace: Workspace) -> dict[JobKey, dict[str, Any]]:
    """A job that a lifetime policy added is in no file, so a change to it starts from what the plan says of it."""
    settings = workspace.settings
    farms = [settings.farm(study.farm).id for study in settings.lifetime if study.add_to_daily_plan]
    return {
        (job.pop("farm"), job.pop("job_id")): job | {"kind": "preventive"}
        for job in (planned_jobs(workspace).to_dicts() if farms else ())
        if job["farm"] in farms
    }


def _last_load_of(workspace: Workspace, run_id: str) -> int:
    run = next((run for run in read_manifests(workspace.out) if run.run_id == run_id), None)
    if not run:
        raise ChangeConflict(
            f"There is no run {run_id!r} any more. Look at the latest plan, and make the change again."
        )
    return whole_manifest(workspace.out, run).inputs.get("last_load_id", 0)
