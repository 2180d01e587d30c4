"""A request to change the plan is read as a jobs file would be, and a faulty one is told why."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import FARM, at, source

from windlull.data_contracts.datasets import JOBS
from windlull.data_contracts.errors import InputError
from windlull.data_contracts.settings import parse_settings
from windlull.data_contracts.validation.change_requests import MOST_EDITS, read_request

CREWS = '[[crews]]\nid = "north"\n[[crews]]\nid = "pair"\ncount = 2\n'
SETTINGS = parse_settings('timezone = "Europe/Copenhagen"\n' + FARM + source("jobs") + CREWS)
AWAY = {"crew": "north", "start": "2024-05-06", "end": "2024-05-07"}


def job(**columns):
    return {"jobs": [{"job_id": "A"} | columns]}


@pytest.mark.parametrize(
    ("name", "written", "meant"),
    [
        ("start_at", "2024-05-06T09:00", at("2024-05-06T07:00")),
        ("start_at", "2024-01-08 09:00", at("2024-01-08T08:00")),
        ("start_at", "2024-05-06T09:00Z", at("2024-05-06T09:00")),
        ("start_at", "2024-10-27T02:30+01:00", at("2024-10-27T01:30")),
        ("release_at", "2024-05-06", at("2024-05-05T22:00")),
        ("due_at", "2024-05-06", at("2024-05-06T22:00")),
        ("due_at", None, None),
        ("skill", "", None),
        ("status", "Under way", "in_progress"),
        ("priority", "urgent", 1),
        ("duration_h", "2.5", 2.5),
        ("needs_stop", False, "no"),
        ("crew", "pair-2", "pair-2"),
    ],
)
def test_a_value_means_what_it_would_in_a_jobs_file(name, written, meant):
    (request,) = read_request(job(**{name: written}), SETTINGS).jobs
    assert (request.farm, request.job_id, request.values) == ("f", "A", {name: meant})


def test_an_absence_of_identical_crews_is_one_for_each_and_includes_its_last_day():
    span = {"start_at": at("2024-05-05T22:00"), "end_at": at("2024-05-07T22:00")}
    absences = read_request({"absences": [AWAY | {"crew": "pair"}]}, SETTINGS).absences
    assert absences == [{"crew": "pair-1"} | span, {"crew": "pair-2"} | span]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ([], "must be a JSON object"),
        ({"job": []}, "unknown key 'job'. Did you mean 'jobs'"),
        ({"jobs": {"job_id": "A"}}, "jobs must be a list"),
        ({"undo": [1] * (MOST_EDITS + 1)}, "at most 500 entries"),
        ({"undo": ["3"]}, "numbers of changes"),
        ({"author": "x" * 201}, "author must be plain text of at most 200"),
        ({"jobs": [{"status": "done"}]}, "job_id is missing"),
        (job(), "A: nothing is changed"),
        (job(duration=3), "unknown key 'duration'. Did you mean 'duration_h'"),
        (job(farm="g", status="done"), "no farm 'g'"),
        (job(turbine="T09"), "turbine 'T09' is not part of f"),
        (job(crew="nort"), "no crew 'nort'. Did you mean 'north'"),
        (job(status="finito"), "status cannot be 'finito'"),
        (job(duration_h=None), "duration_h cannot be empty"),
        (job(duration_h=0), "duration_h must be a number from 0.01"),
        (job(duration_h=float("nan")), "duration_h must be a number"),
        (job(duration_h=True), "duration_h must be a number"),
        (job(priority=1.5), "priority must be an integer"),
        (job(output_share=40), "output_share must be a number from 0 to 1"),
        (job(skill="a\x00b"), "skill must be plain text"),
        (job(start_at="6 May"), "start_at is not a time: '6 May'"),
        (job(start_at=1714986000), "start_at is not a time"),
        (job(start_at="2024-03-31T02:30"), "skipped or repeated"),
        (job(start_at="2024-10-27T02:30"), r"give its offset, like 2024-10-27T02:30\+02:00"),
        (job(new="true", duration_h=3), "new must be true or false"),
        ({"absences": [AWAY | {"crew": "west"}]}, "no crew 'west' to be absent"),
        ({"absences": [AWAY | {"end": "2024-05-05"}]}, "does not end after it starts"),
        ({"absences": [{"crew": "north", "start": "2024-05-06"}]}, "end is missing"),
        ({"absences": [AWAY | {"end_at": "2024-05-09"}]}, "both end and end_at"),
    ],
)
def test_a_faulty_request_is_told_what_is_wrong(body, said):
    with pytest.raises(InputError, match=said):
        read_request(body, SETTINGS)


def test_every_faulty_entry_is_reported_by_its_number():
    entries = [{"job_id": "A", "crew": "west"}, {"job_id": "B", "status": "done"}, {"job_id": "C", "priority": 0}]
    with pytest.raises(InputError) as raised:
        read_request({"jobs": entries}, SETTINGS)
    assert [problem.partition(":")[0] for problem in raised.value.problems] == ["jobs, entry 1", "jobs, entry 3"]


@given(st.recursive(st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=2))
def test_any_value_in_any_column_is_read_or_refused_by_the_columns_name(value):
    for name in JOBS.names[1:]:
        try:
            assert name in read_request(job(**{name: value}), SETTINGS).jobs[0].values
        except InputError as error:
            assert name in str(error)
