"""Turn a planner's request into edits, given the jobs, the plan and the earlier edits as they stand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from ...data_contracts.errors import InputError, suggest
from ...data_contracts.records.edits import ChangeConflict, Edit, EditKind, in_force
from ...data_contracts.settings import Crew, Settings
from ...data_contracts.settings.crews import Absence
from ...data_contracts.validation.change_requests import ChangeRequest, JobRequest
from ..resources.shifts import HOUR, overtime_spans, working_spans
from ..resources.work_orders import Announcement, JobKey
from .inputs.time_grid import STEPS_MIN

Values = dict[str, Any]
NEEDED_FOR_A_JOB = ("turbine", "kind", "duration_h")
_FINISHED = ("done", "cancelled", "closed")


@dataclass(frozen=True)
class Standing:
    """What a change is made against."""

    settings: Settings
    """With the absences of the earlier edits."""
    as_of: datetime
    jobs: Mapping[JobKey, Values]
    """The rows of the job log, with the earlier edits laid over them."""
    advised: Mapping[JobKey, Values]
    """The jobs that the plan holds and the log does not, since a lifetime policy added them."""
    announced: Mapping[JobKey, Announcement]
    edits: Sequence[Edit]


def with_absences(settings: Settings, edits: Sequence[Edit]) -> Settings:
    """Return the settings, with the absences that planners have marked added to their crews."""
    marked = [edit.values for edit in in_force(edits) if edit.kind == "absence"]

    def extended(crew: Crew) -> Crew:
        own = (away for away in marked if away["crew"] in crew.names)
        absences = [Absence(crew=away["crew"], start=away["start_at"], end=away["end_at"]) for away in own]
        return crew.model_copy(update={"absences": crew.absences + absences})

    return settings.model_copy(update={"crews": list(map(extended, settings.crews))}) if marked else settings


def edits_for(request: ChangeRequest, standing: Standing, change_id: int, made_at: datetime) -> list[Edit]:
    """Return the edits that carry out the request, or raise `InputError` with all that speaks against it."""

    def edit(kind: EditKind, values: Values, farm: str | None = None, job_id: str | None = None) -> Edit:
        return Edit(change_id, standing.as_of, made_at, request.author, kind, values, farm, job_id)

    found = [edit("undo", {"change_id": undone}) for undone in request.undo]
    found += [edit("absence", absence) for absence in request.absences]
    standing = replace(standing, settings=with_absences(standing.settings, found))
    problems, jobs = list(_undo_faults(request, standing)), dict(standing.jobs)
    for job in request.jobs:
        key = job.farm, job.job_id
        is_advised = key in standing.advised and key not in jobs
        try:
            values = _job_values(job, jobs.get(key), standing)
        except InputError as error:
            problems.append(f"{job.job_id}: {error}")
            continue
        if is_advised:
            key = _logged_key(job, standing.as_of, standing.settings)
        found.append(edit("job" if key in jobs else "new_job", values, *key))
        jobs[key] = jobs.get(key, {}) | values
    if problems:
        raise InputError(*problems)
    return found


def require_no_conflict(request: ChangeRequest, standing: Standing, seen_up_to: int) -> None:
    """Raise `ChangeConflict` if a job of the request was changed after the load `seen_up_to`, unseen by its planner."""
    for edit in reversed([edit for edit in standing.edits if edit.change_id > seen_up_to]):
        keys = {(job.farm, job.job_id) for job in request.jobs}
        if edit.kind == "new_job":
            keys |= {_logged_key(job, edit.as_of, standing.settings) for job in request.jobs}
        touched = _jobs_of(edit.values["change_id"], standing) if edit.kind == "undo" else {edit.key}
        for _, job_id in sorted(keys & touched):
            raise ChangeConflict(
                f"{job_id} was changed by {edit.author} while you were looking at an earlier plan, so your change was "
                "not applied. Look at the new plan, and make it again if it is still wanted."
            )


def _logged_key(job: JobRequest, as_of: datetime, settings: Settings) -> JobKey:
    """A lifetime policy's job enters the log under a dated name, since the part's next service will have its own."""
    return job.farm, f"{job.job_id}-{as_of.astimezone(settings.zone_info):%F}"


def _jobs_of(change_id: int, standing: Standing) -> set[Any]:
    return {edit.key for edit in standing.edits if edit.change_id == change_id and edit.job_id}


def _undo_faults(request: ChangeRequest, standing: Standing) -> Iterator[str]:
    holding = in_force(standing.edits)
    if request.undo and request.jobs:
        yield "Undo the earlier change first, and change the jobs afterwards."
    for change_id in request.undo:
        own = {edit.key for edit in holding if edit.change_id == change_id}
        if not own:
            yield f"Change {change_id} is not in force, so it cannot be undone."
        later = (edit for edit in holding if edit.change_id > change_id and edit.change_id not in request.undo)
        if clash := next((edit for edit in later if edit.job_id and edit.key in own), None):
            yield f"{clash.job_id} was changed again by {clash.author}, in change {clash.change_id}. Undo that first."


def _job_values(job: JobRequest, row: Values | None, standing: Standing) -> Values:
    key = job.farm, job.job_id
    if job.is_new and (row or key in standing.advised):
        raise InputError("there is already a job of this name. Give the new one another.")
    base = {} if row else dict(standing.advised.get(key, {"release_at": standing.as_of}))
    before = {"status": "open"} | (row or base)
    if lacking := [name for name in NEEDED_FOR_A_JOB if not (before | job.values).get(name)]:
        near = suggest(job.job_id, [job_id for farm, job_id in standing.jobs if farm == job.farm])
        hint = f" {near}" if near.startswith("Did") and not job.is_new else ""
        raise InputError(f"{job.farm} has no such job.{hint} To add it, give its {', '.join(lacking)}.")
    values = base | _with_status(job.values, before, standing.announced.get(key), standing.as_of)
    _check(before | values, values, job.farm, standing)
    return values


def _status_meant(given: Values, status: str) -> str | None:
    """Return the status that the request sets, in so many words or by a column that has no meaning without it."""
    if "status" in given:
        return given["status"] or "open"
    if given.get("done_at") or given.get("remaining_h") == 0:
        return "done"
    if status == "pinned" and "start_at" in given and not given["start_at"]:
        return "open"
    if status in ("open", "pinned") and (given.get("start_at") or given.get("crew")):
        return "pinned"
    return None


def _with_status(given: Values, before: Values, planned: Announcement | None, as_of: datetime) -> Values:
    """Fill in the times and the crew that a new status needs, and clear those that it outdates."""
    was = "done" if before.get("done_at") else before["status"]
    status = _status_meant(given, was)
    if was in _FINISHED and status not in ("open", *_FINISHED):
        raise InputError(f"it is already {was}. Undo that change, or set its status to open first.")
    if status is None:
        return given
    usual: Values = {"done_at": None}
    if status == "open":
        usual |= {"start_at": None, "crew": None}
    elif status == "done":
        usual["done_at"] = before.get("done_at") or as_of
    elif status == "pinned" and not given.get("start_at"):
        usual |= _pinned_in_place(before, planned)
    elif status == "pinned" and was != "pinned":
        usual["crew"] = None
        if was == "in_progress" and planned and planned.worked_h and planned.start_at < as_of < planned.end_at:
            usual["remaining_h"] = round(before["duration_h"] - planned.worked_h, 2)
    elif status == "in_progress" and was != "in_progress":
        usual |= _hours_at_start(before) | _as_started(given, before, planned, as_of)
    return usual | {name: value for name, value in given.items() if value or name != "start_at"} | {"status": status}


def _pinned_in_place(before: Values, planned: Announcement | None) -> Values:
    if planned:
        return {"start_at": planned.start_at, "crew": planned.crew}
    # A job that is pinned beyond the horizon is in no schedule.
    if before["status"] == "pinned" and before.get("start_at"):
        return {"start_at": before["start_at"], "crew": before.get("crew")}
    raise InputError("it has no time in the plan to be pinned to. Give its start_at.")


def _as_started(given: Values, before: Values, planned: Announcement | None, as_of: datetime) -> Values:
    """A job that is reported as started began as planned, if that time has come, and otherwise now."""
    crew = planned.crew if planned else before.get("crew")
    if given.get("start_at") or not planned or planned.provisional or not planned.start_at <= as_of < planned.end_at:
        return {"start_at": as_of, "crew": crew}
    return {"start_at": planned.start_at, "crew": crew}


def _hours_at_start(before: Values) -> Values:
    """A file's hours left never count down, so the start reports them afresh."""
    left_h = before.get("remaining_h")
    if left_h is None or before.get("reported_at"):
        return {}
    # Some systems write 0 hours left, or the whole duration, until work is reported on.
    return {"remaining_h": None if left_h in (0, before["duration_h"]) else left_h}


def _check(after: Values, changed: Values, farm: str, standing: Standing) -> None:
    status, as_of = after["status"], standing.as_of
    if changed.get("done_at") and (status != "done" or changed["done_at"] > as_of):
        raise InputError("done_at is for a job that is done, and cannot lie ahead. Correct it, or leave it out.")
    if status == "open" and (changed.get("start_at") or changed.get("crew")):
        raise InputError("start_at and crew bind only a job that is pinned or in progress. Set its status to one.")
    if status == "in_progress" and changed.get("start_at") and changed["start_at"] > as_of:
        raise InputError("it cannot have started at a time that lies ahead. Correct the time, or pin it there.")
    if after.get("failure_risk_per_day") and not after.get("failure_cost"):
        raise InputError("failure_risk_per_day has no failure_cost. Give what the failure would cost.")
    if status in ("pinned", "in_progress") and {"start_at", "crew", "skill", "technicians"} & changed.keys():
        crews = _able_crews(after, farm, standing.settings)
        if status == "pinned" and {"start_at", "crew"} & changed.keys():
            _check_pin(after, crews, farm, standing)
    if status == "pinned" and {"start_at", "release_at"} & changed.keys():
        _check_release(after, standing.settings)


def _check_release(job: Values, settings: Settings) -> None:
    start_at, release_at = job.get("start_at"), job.get("release_at")
    if start_at and release_at and start_at < release_at:
        local = release_at.astimezone(settings.zone_info)
        raise InputError(f"it is not released until {local:%Y-%m-%d %H:%M}. Pin it later, or change its release_at.")


def _able_crews(job: Values, farm: str, settings: Settings) -> list[Crew]:
    able = [crew for crew in settings.crews if crew.can_do(farm, job.get("skill"), job.get("technicians"))]
    named = [crew for crew in able if job.get("crew") in (None, *crew.names)]
    if job.get("crew") and not named:
        cure = f"Choose from: {', '.join(name for crew in able for name in crew.names)}." if able else "No crew can."
        raise InputError(f"{job['crew']} does not serve {farm}, or lacks the skill or the technicians for it. {cure}")
    return named


def _check_pin(job: Values, crews: list[Crew], farm: str, standing: Standing) -> None:
    settings, start_at = standing.settings, job.get("start_at")
    if not start_at or start_at < standing.as_of:
        raise InputError("it cannot be pinned to a time that has passed. Choose a later one, or mark it as started.")
    step_min = settings.daily.step_min or STEPS_MIN[-1]
    if not settings.vessels_serving(farm) and start_at.timestamp() % (60 * step_min):
        raise InputError(f"work starts on a grid of {step_min} minutes. Pin it to a time on that grid.")
    at_work = (
        name
        for crew in crews
        for find in (working_spans, overtime_spans)
        for name, spans in find(crew, settings.timezone, start_at, start_at + HOUR).items()
        if job.get("crew") in (None, name) and any(start <= start_at for start, _ in spans)
    )
    if not any(at_work):
        who = f"{job['crew']} is not" if job.get("crew") else "no crew that can do it is"
        local = start_at.astimezone(settings.zone_info)
        raise InputError(f"{who} at work on {local:%a %Y-%m-%d at %H:%M}. Choose another time or crew.")
