"""Whole plans after a planner's change. An hour's stop costs 5 for each m/s, so 50 in the usual wind."""

import icalendar
import pytest
from support import plan
from support.board_changes import change, changed_plan, monday
from support.crew_days import CREW, FLAT, changing_days, column, planned, times
from support.sea_farm import faults_minute_by_minute, fleet, repair, sailed

CALM_NOON = {12: 2.0, 13: 2.0}
TWO_CREWS = CREW + '[[crews]]\nid = "d"\nshift = "14:00-22:00"\n'


def cost(tables):
    return tables["crew_plans"]["expected_cost"].item()


def hours_planned(tables, job_id="A"):
    spells = tables["crew_schedule_work"].filter(job_id=job_id)
    return (spells["end_at"] - spells["start_at"]).sum().total_seconds() / 3600


def test_a_pin_costs_its_own_hours_and_its_undo_brings_the_first_plan_back(tmp_path):
    first = planned(tmp_path, CREW + FLAT, [{}], CALM_NOON)
    pin = change(tmp_path, monday("00:00"), {"job_id": "A", "start_at": monday("11:00")})
    pinned = plan(tmp_path, monday("00:00"))
    undone = changed_plan(tmp_path, monday("00:00"), undo=[pin])
    assert [(times(own)["A"], cost(own)) for own in (first, pinned, undone)] == [
        ("Mon 12:00-Mon 14:00", pytest.approx(20)),
        ("Mon 11:00-Mon 13:00", pytest.approx(60)),
        ("Mon 12:00-Mon 14:00", pytest.approx(20)),
    ]
    assert pinned["crew_changes"]["change"].to_list() == ["moved"]
    assert undone["plan_changes"].select("kind", "state").rows() == [("job", "undone"), ("undo", "holds")]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, 2 * 50 + 2 * 30),
        ({"needs_stop": "no"}, 2 * 30),
        # The shift ends at 16:00, and the last hour is worked on Friday from 07:00.
        ({"duration_h": 8}, 8 * 50 + 8 * 30),
        ({"duration_h": 8, "stays_down": "yes"}, 23 * 50 + 8 * 30),
        # Half of the output is lost for the 83 hours from now until the job ends, and the rest for its two.
        ({"output_share": 0.5}, 83 * 25 + 2 * 25 + 2 * 30),
    ],
)
def test_a_job_pinned_beyond_the_horizon_costs_its_own_hours(tmp_path, columns, expected):
    pin = {"status": "pinned", "start_at": "2024-05-09T09:00"}
    tables = planned(tmp_path, CREW + "hire_cost_per_h = 30\n[daily]\nhorizon_h = 48\n", [pin | columns])
    assert "after the horizon" in column(tables, "reason", "deferred_jobs")["A"]
    assert cost(tables) == pytest.approx(expected, rel=0.05)


def test_a_pin_on_a_day_without_a_good_forecast_is_not_priced_as_if_it_could_wait(tmp_path):
    pin = {"status": "pinned", "start_at": "2024-05-08T09:00"}
    tables = planned(tmp_path, CREW, [pin], weather_forecasts=changing_days(10))
    assert cost(tables) == pytest.approx(column(tables, "expected_loss")["A"])


def test_a_pin_moved_with_no_crew_takes_one_that_is_at_work(tmp_path):
    assert column(planned(tmp_path, TWO_CREWS + FLAT, [{}], CALM_NOON), "crew") == {"A": "c"}
    moved = changed_plan(tmp_path, monday("01:00"), {"job_id": "A", "start_at": monday("18:00")})
    assert (times(moved), column(moved, "crew")) == ({"A": "Mon 18:00-Mon 20:00"}, {"A": "d"})


def test_a_pin_without_a_crew_is_not_held_to_one_that_is_marked_absent(tmp_path):
    both = CREW + '[[crews]]\nid = "d"\n'
    planned(tmp_path, both + FLAT, [{}])
    first = column(changed_plan(tmp_path, monday("01:00"), {"job_id": "A", "start_at": monday("09:00")}), "crew")["A"]
    away = {"crew": first, "start": "2024-05-06", "end": "2024-05-06"}
    tables = changed_plan(tmp_path, monday("02:00"), absences=[away])
    assert times(tables) == {"A": "Mon 09:00-Mon 11:00"} and column(tables, "crew")["A"] != first


def test_hours_left_that_are_reported_on_the_board_age_with_the_planned_work(tmp_path):
    planned(tmp_path, CREW + FLAT, [{"kind": "corrective", "duration_h": 3}])
    reported = changed_plan(tmp_path, monday("08:00"), {"job_id": "A", "status": "in_progress", "remaining_h": 6})
    later = [plan(tmp_path, monday(clock)) for clock in ("10:00", "11:30", "11:30")]
    assert [hours_planned(own) for own in (reported, *later)] == [6, 4, 2.5, 2.5]
    assert hours_planned(changed_plan(tmp_path, monday("12:00"), {"job_id": "A", "remaining_h": 3})) == 3
    assert hours_planned(plan(tmp_path, monday("13:00"))) == 2


def test_hours_left_in_the_jobs_file_are_taken_to_be_current(tmp_path):
    begun = {"status": "in_progress", "start_at": monday("07:00"), "remaining_h": 6}
    planned(tmp_path, CREW + FLAT, [begun], as_of=monday("08:00"))
    assert hours_planned(plan(tmp_path, monday("10:00"))) == 6


def test_hours_left_on_a_job_that_has_not_begun_do_not_age(tmp_path):
    planned(tmp_path, CREW + FLAT, [{"duration_h": 4}], CALM_NOON)
    changed_plan(tmp_path, monday("07:00"), {"job_id": "A", "remaining_h": 2})
    assert times(plan(tmp_path, monday("11:00"))) == {"A": "Mon 12:00-Mon 14:00"}
    assert hours_planned(plan(tmp_path, monday("13:00"))) == 1


def test_an_absence_holds_in_later_plans_until_it_is_undone(tmp_path):
    planned(tmp_path, CREW + FLAT, [{"kind": "corrective"}])
    absence = change(tmp_path, monday("01:00"), absences=[{"crew": "c", "start": "2024-05-06", "end": monday("13:00")}])
    assert [times(plan(tmp_path, monday(clock)))["A"] for clock in ("01:00", "02:00")] == ["Mon 13:00-Mon 15:00"] * 2
    assert times(changed_plan(tmp_path, monday("03:00"), undo=[absence]))["A"] == "Mon 07:00-Mon 09:00"


def test_a_crew_that_is_marked_absent_does_not_sail(tmp_path):
    first = sailed(tmp_path, fleet() + FLAT, [repair(1), repair(2)])
    assert set(first["vessel_crews"]["crew"]) == {"pair-1", "pair-2"}
    away = {"crew": "pair-1", "start": "2024-05-06", "end": "2024-05-12"}
    tables = changed_plan(tmp_path, monday("06:30"), absences=[away])
    assert set(tables["vessel_crews"]["crew"]) == set(tables["crew_schedule"]["crew"]) == {"pair-2"}
    assert faults_minute_by_minute(tables, seats=12) == []


def test_the_calendars_sequence_rises_with_each_change_within_one_minute(tmp_path):
    def sequence():
        content = (tmp_path / "published/exports/latest/crew-c.ics").read_bytes()
        (event,) = icalendar.Calendar.from_ical(content).walk("VEVENT")
        return int(event["sequence"])

    planned(tmp_path, CREW + FLAT, [{}], CALM_NOON)
    first, steps = sequence(), []
    for columns in ({"start_at": monday("08:00")}, {"start_at": monday("09:00")}, {"turbine": "T02"}, {"priority": 2}):
        changed_plan(tmp_path, monday("00:00"), {"job_id": "A"} | columns)
        steps.append(sequence() - first)
    assert steps == [1, 2, 3, 3]
