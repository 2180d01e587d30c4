"""How far a job has come over a week of plans. The shift is from 07:00 to 16:00."""

import pytest
from support import plan, write
from support.board_changes import change, changed_plan, monday
from support.crew_days import CREW, FLAT, column, forecast, jobs, planned, times

REPAIR = {"kind": "corrective"}
TWO_CREWS = CREW + '[[crews]]\nid = "d"\n'
STARTED = {"job_id": "A", "status": "in_progress", "start_at": monday("07:00"), "crew": "c"}
STORM = dict.fromkeys(range(24, 120), 22.0)


def day(number, clock="05:00"):
    """Monday is day 0."""
    return f"2024-05-{6 + number:02}T{clock}"


def hours_left(tables):
    spells = tables["crew_schedule_work"].filter(job_id="A")
    if spells.is_empty():
        return column(tables, "left_h", "deferred_jobs")["A"]
    return (spells["end_at"] - spells["start_at"]).sum().total_seconds() / 3600


def notes(tables):
    return tables["crew_plans"]["note"].item()


@pytest.mark.parametrize("said", [None, STARTED, STARTED | {"remaining_h": 14}])
def test_a_storm_of_four_days_neither_adds_to_the_work_nor_takes_from_it(tmp_path, said):
    planned(tmp_path, CREW + FLAT, [REPAIR | {"duration_h": 14, "max_wind_ms": 15}])
    if said:
        changed_plan(tmp_path, monday("07:00"), said)
    else:
        plan(tmp_path, monday("08:00"))
    write(tmp_path, weather_forecasts=forecast(STORM) | {"issued_at": forecast()["time"][20]})
    assert [hours_left(plan(tmp_path, day(number))) for number in (1, 2, 5)] == [14 - 9] * 3


def test_work_keeps_its_progress_while_its_crew_is_away_and_the_plan_says_to_hand_it_over(tmp_path):
    planned(tmp_path, TWO_CREWS + FLAT, [REPAIR | {"duration_h": 14}])
    changed_plan(tmp_path, monday("07:00"), STARTED)
    away = changed_plan(tmp_path, monday("10:00"), absences=[{"crew": "c", "start": monday("10:00"), "end": day(6)}])
    assert "A is under way with c, which is absent" in notes(away)
    assert [hours_left(own) for own in (away, plan(tmp_path, day(1)))] == [11, 11]


def test_undoing_a_wrong_done_brings_the_job_back_as_far_as_it_had_come(tmp_path):
    planned(tmp_path, CREW + FLAT, [REPAIR | {"duration_h": 14}])
    changed_plan(tmp_path, monday("12:00"), STARTED | {"remaining_h": 12})
    done = change(tmp_path, day(1, "11:00"), {"job_id": "A", "status": "done"})
    plan(tmp_path, day(1, "11:00"))
    assert hours_left(changed_plan(tmp_path, day(1, "12:00"), undo=[done])) == 12 - 4 - 5


def test_a_job_whose_pin_has_passed_is_planned_and_followed_like_any_other(tmp_path):
    planned(tmp_path, CREW + FLAT, [REPAIR | {"duration_h": 6, "status": "pinned", "start_at": monday("09:00")}])
    later = [plan(tmp_path, day(1, clock)) for clock in ("05:00", "09:30", "11:30")]
    assert [times(own)["A"] for own in later] == ["Tue 07:00-Tue 13:00"] * 3


def test_a_pin_that_was_left_out_is_not_taken_to_have_begun(tmp_path):
    first = planned(tmp_path, CREW + FLAT, [{"duration_h": 4, "status": "pinned", "start_at": monday("14:00")}])
    assert not times(first)
    assert [hours_left(plan(tmp_path, day(1, clock))) for clock in ("05:00", "06:00")] == [4, 4]


@pytest.mark.parametrize(
    ("called_at", "away_from", "ends"), [("07:15", "00:00", "Mon 14:00"), ("10:00", "10:00", "Mon 13:00")]
)
def test_another_crew_takes_over_work_that_only_the_plan_gave_to_an_absent_one(tmp_path, called_at, away_from, ends):
    first = column(planned(tmp_path, TWO_CREWS + FLAT, [REPAIR | {"duration_h": 6}]), "crew")["A"]
    away = {"crew": first, "start": monday(away_from), "end": day(2)}
    tables = changed_plan(tmp_path, monday(called_at), absences=[away])
    assert column(tables, "crew")["A"] != first and times(tables)["A"].endswith(ends)


def test_a_crew_that_is_reported_on_another_job_has_not_begun_its_planned_one(tmp_path):
    planned(tmp_path, CREW + FLAT, [REPAIR | {"duration_h": 4}, {"duration_h": 4}])
    tables = changed_plan(tmp_path, monday("08:00"), STARTED | {"job_id": "B"})
    assert times(tables) == {"B": "Mon 07:00-Mon 11:00", "A": "Mon 11:00-Mon 15:00"}


def test_pinning_work_under_way_pins_the_rest_of_it(tmp_path):
    planned(tmp_path, TWO_CREWS + FLAT, [REPAIR | {"duration_h": 8}])
    changed_plan(tmp_path, monday("07:00"), STARTED)
    pin = {"job_id": "A", "status": "pinned", "start_at": day(1, "07:00"), "crew": "d"}
    assert times(changed_plan(tmp_path, monday("12:00"), pin)) == {"A": "Tue 07:00-Tue 10:00"}


@pytest.mark.parametrize("in_file", [8, 7])
def test_the_files_hours_count_down_from_a_start_on_the_board(tmp_path, in_file):
    planned(tmp_path, CREW + FLAT, [REPAIR | {"duration_h": 8, "remaining_h": in_file}])
    changed_plan(tmp_path, monday("07:00"), STARTED)
    assert hours_left(plan(tmp_path, monday("12:00"))) == in_file - 5


def test_a_corrected_start_corrects_the_hours(tmp_path):
    planned(tmp_path, CREW + FLAT, [REPAIR | {"duration_h": 6}])
    plan(tmp_path, monday("08:00"))
    assert hours_left(changed_plan(tmp_path, monday("09:00"), {"job_id": "A", "status": "in_progress"})) == 4
    assert hours_left(changed_plan(tmp_path, monday("10:00"), {"job_id": "A", "start_at": monday("09:00")})) == 5


def test_the_plan_says_when_the_file_reopens_a_job_that_was_marked_done(tmp_path):
    planned(tmp_path, CREW + FLAT, [REPAIR, {}])
    assert "marked" not in notes(
        changed_plan(tmp_path, monday("09:00"), {"job_id": "A", "status": "done"}, author="Ines")
    )
    write(tmp_path, jobs=jobs(REPAIR | {"priority": 2}, {}))
    assert "A was marked as done by Ines" in notes(plan(tmp_path, day(1)))
