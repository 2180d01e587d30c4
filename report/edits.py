"""A planner's edit in words."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from ..data_contracts.records.edits import Edit
from .wording import moment

_STATUS_COLUMNS = ("status", "start_at", "crew", "done_at")


def edit_in_words(edit: Edit, zone: str) -> str:
    values = edit.values
    if edit.kind == "undo":
        return f"Change {values['change_id']} is undone"
    if edit.kind == "absence":
        return f"{values['crew']} is absent from {moment(values['start_at'], zone)} to {moment(values['end_at'], zone)}"
    parts = [_status(values, zone)] if "status" in values else []
    if edit.kind == "new_job":
        work = "repair" if values["kind"] == "corrective" else "service"
        return ", and ".join(
            [f"{edit.job_id} is added: a {values['duration_h']:g} h {work} on {values['turbine']}", *parts]
        )
    # A new status says all there is to say of its own columns, and of those that it clears.
    rest = {name: value for name, value in values.items() if not (parts and _goes_with_status(name, value))}
    parts += [_column(name, value, zone) for name, value in rest.items()]
    return f"{edit.job_id} {', and '.join(parts)}"


def reopened_notes(edits: Sequence[Edit], open_jobs: Collection[object], since: datetime) -> list[str]:
    """Name the jobs that were closed on the board after `since`, and that the jobs file has opened again."""
    last = {edit.key: edit for edit in edits if edit.state != "undone" and edit.key in open_jobs}
    return [
        f"{edit.job_id} was marked as {edit.values['status']} by {edit.author}, but its row in the jobs file has since "
        "changed and has it open, so it is planned again. Close it in the file, or mark it again."
        for edit in last.values()
        if edit.state == "overruled" and edit.values.get("status") in ("done", "cancelled") and edit.as_of > since
    ]


def _goes_with_status(name: str, value: Any) -> bool:
    return name in _STATUS_COLUMNS or (name == "remaining_h" and value is None)


def _status(values: dict[str, Any], zone: str) -> str:
    crew = f" with {values['crew']}" if values.get("crew") else ""
    if values["status"] == "pinned":
        return f"is pinned to {moment(values['start_at'], zone)}{crew}"
    if values["status"] == "in_progress":
        return f"started {moment(values['start_at'], zone)}{crew}" if values.get("start_at") else f"is under way{crew}"
    return "is left to the plan" if values["status"] == "open" else f"is {values['status']}"


def _column(name: str, value: Any, zone: str) -> str:
    if value is None:
        return f"has no {name}"
    if name == "remaining_h":
        return f"has {value:g} h left"
    if name == "due_at":
        return f"is due {moment(value, zone)}"
    shown = moment(value, zone) if isinstance(value, datetime) else f"{value:g}" if isinstance(value, float) else value
    return f"has {name} {shown}"
