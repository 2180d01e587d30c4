"""What a request means for a job as it stands, and when it collides with another planner's."""

from dataclasses import replace

import pytest
from support import FARM, at, source
from support.board_changes import monday

from windlull.data_contracts.errors import InputError
from windlull.data_contracts.records.edits import ChangeConflict
from windlull.data_contracts.settings import parse_settings
from windlull.data_contracts.validation.change_requests import read_request
from windlull.models.crew.edits import Standing, edits_for, require_no_conflict, with_absences
from windlull.models.resources.work_orders import Announcement
from windlull.report.edits import edit_in_words

CREWS = '[[crews]]\nid = "c"\n[[crews]]\nid = "d"\nskills = ["gears"]\n'
SETTINGS = parse_settings(FARM + source("jobs") + CREWS)
NOW, NINE, NOON = (at(monday(clock)) for clock in ("08:00", "09:00", "12:00"))
JOB = {"turbine": "T01", "kind": "preventive", "duration_h": 2.0, "status": "open"}
PINNED = {"status": "pinned", "start_at": NINE, "crew": "c"}
PLANNED = Announcement("c", NINE, at(monday("11:00")), provisional=False)


def standing(row=None, planned=None, edits=(), as_of=NOW):
    """A is in the log as `row` has it, B is open, and a lifetime policy has added P."""
    jobs = {("f", "A"): JOB | (row or {}), ("f", "B"): JOB}
    advised = {("f", "P"): {name: JOB[name] for name in ("turbine", "kind", "duration_h")}}
    return Standing(
        with_absences(SETTINGS, edits), as_of, jobs, advised, {("f", "A"): planned} if planned else {}, edits
    )


def request(job_id="A", **columns):
    return read_request({"jobs": [{"job_id": job_id} | columns], "author": "Ines"}, SETTINGS)


def after(columns, row=None, planned=None, as_of=NOW):
    (edit,) = edits_for(request(**columns), standing(row, planned, as_of=as_of), 5, NOW)
    return JOB | (row or {}) | edit.values, edit_in_words(edit, "UTC")


@pytest.mark.parametrize(
    ("row", "planned", "columns", "expected", "words"),
    [
        ({}, None, {"start_at": monday("09:00")}, PINNED | {"crew": None}, "is pinned to Mon 6 May 09:00"),
        ({}, PLANNED, {"status": "pinned"}, PINNED, "is pinned to Mon 6 May 09:00 with c"),
        ({}, PLANNED, {"crew": "d"}, PINNED | {"crew": "d"}, "is pinned to Mon 6 May 09:00 with d"),
        (PINNED, PLANNED, {"start_at": monday("12:00")}, PINNED | {"start_at": NOON}, "is pinned to Mon 6 May 12:00"),
        (
            PINNED,
            None,
            {"status": "pinned", "crew": "d"},
            PINNED | {"crew": "d"},
            "is pinned to Mon 6 May 09:00 with d",
        ),
        (PINNED, PLANNED, {"crew": None}, PINNED | {"crew": None}, "has no crew"),
        (PINNED, PLANNED, {"status": "open"}, {"status": "open", "start_at": None}, "is left to the plan"),
        (PINNED, PLANNED, {"start_at": None}, {"status": "open", "crew": None}, "is left to the plan"),
        ({}, PLANNED, {"status": "started"}, {"start_at": NOW, "crew": "c"}, "started Mon 6 May 08:00 with c"),
        ({}, None, {"status": "done"}, {"status": "done", "done_at": NOW}, "is done"),
        ({}, None, {"remaining_h": 0}, {"status": "done", "done_at": NOW}, "is done, and has 0 h left"),
        ({"status": "done", "done_at": NOW}, None, {"status": "open"}, {"done_at": None}, "is left to the plan"),
        ({"due_at": NOON}, None, {"due_at": None}, {"due_at": None, "status": "open"}, "has no due_at"),
    ],
)
def test_a_request_brings_the_columns_that_its_status_needs(row, planned, columns, expected, words):
    job, said = after(columns, row, planned)
    assert ({name: job[name] for name in expected}, said) == (expected, f"A {words}")


def test_a_job_reported_as_started_during_its_planned_hours_began_as_planned():
    job, _ = after({"status": "in_progress"}, planned=PLANNED._replace(worked_h=0.5), as_of=at(monday("09:30")))
    assert (job["start_at"], job["crew"]) == (NINE, "c")


def test_starting_a_job_does_not_finish_it_because_its_row_says_0_hours_left():
    job, said = after({"status": "in_progress"}, {"remaining_h": 0.0})
    assert (job["status"], job["remaining_h"], said) == ("in_progress", None, "A started Mon 6 May 08:00")


@pytest.mark.parametrize(
    ("row", "columns", "said"),
    [
        ({}, {"job_id": "Z", "status": "done"}, "Z: f has no such job. To add it, give its turbine, kind, duration_h"),
        ({}, {"new": True, "duration_h": 3}, "already a job of this name"),
        ({}, {"status": "pinned"}, "no time in the plan to be pinned to"),
        ({}, {"start_at": monday("07:00")}, "a time that has passed"),
        ({}, {"start_at": monday("09:07")}, "grid of 15 minutes"),
        ({}, {"start_at": monday("16:00")}, "no crew that can do it is at work on Mon 2024-05-06 at 16:00"),
        ({"release_at": NOON}, {"start_at": monday("09:00")}, "not released until 2024-05-06 12:00"),
        ({"skill": "blades"}, {"start_at": monday("09:00"), "crew": "d"}, "lacks the skill.*Choose from: c"),
        (PINNED | {"crew": "d"}, {"skill": "blades"}, "lacks the skill.*Choose from: c"),
        (PINNED, {"release_at": monday("12:00")}, "not released until 2024-05-06 12:00"),
        ({"status": "done"}, {"start_at": monday("09:00")}, "it is already done"),
        ({}, {"done_at": monday("09:00")}, "cannot lie ahead"),
        ({}, {"status": "in_progress", "start_at": monday("09:00")}, "cannot have started at a time that lies ahead"),
        ({}, {"status": "open", "crew": "c"}, "bind only a job that is pinned or in progress"),
        ({}, {"failure_risk_per_day": 0.1}, "has no failure_cost"),
    ],
)
def test_a_request_that_cannot_be_carried_out_says_why(row, columns, said):
    with pytest.raises(InputError, match=said):
        after(columns, row)


def test_a_job_cannot_be_pinned_to_a_crew_that_the_same_request_or_an_earlier_one_marks_absent():
    away = {"absences": [{"crew": "c", "start": monday("09:00"), "end": monday("12:00")}]}
    pin = {"jobs": [{"job_id": "A", "start_at": monday("09:00"), "crew": "c"}]}
    earlier = edits_for(read_request(away, SETTINGS), standing(), 5, NOW)
    for body, edits in ((pin, earlier), (pin | away, ())):
        with pytest.raises(InputError, match="c is not at work"):
            edits_for(read_request(body, SETTINGS), standing(edits=edits), 6, NOW)
    undone = [replace(edit, state="undone") for edit in earlier]
    assert edits_for(read_request(pin, SETTINGS), standing(edits=undone), 7, NOW)[0].values["crew"] == "c"


def test_a_job_of_a_lifetime_policy_becomes_one_of_the_log_under_a_dated_name():
    (edit,) = edits_for(request("P", start_at=monday("09:00")), standing(), 5, NOW)
    assert (edit.kind, edit.job_id, edit.values["turbine"]) == ("new_job", "P-2024-05-06", "T01")


@pytest.mark.parametrize("job_id", ["A", "P"])
def test_only_an_unseen_change_to_the_same_job_is_a_conflict(job_id):
    first = edits_for(request(job_id, duration_h=3), standing(), 5, NOW)
    now = standing(edits=first)
    require_no_conflict(request("B", status="done"), now, seen_up_to=4)
    require_no_conflict(request(job_id, status="done"), now, seen_up_to=5)
    with pytest.raises(ChangeConflict, match="was changed by Ines"):
        require_no_conflict(request(job_id, status="done"), now, seen_up_to=4)


def test_an_unseen_undo_is_a_conflict_too():
    first = edits_for(request(duration_h=3), standing(), 5, NOW)
    undo = edits_for(read_request({"undo": [5], "author": "Olu"}, SETTINGS), standing(edits=first), 6, NOW)
    with pytest.raises(ChangeConflict, match="A was changed by Olu"):
        require_no_conflict(request(status="done"), standing(edits=first + undo), seen_up_to=5)
