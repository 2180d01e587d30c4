"""Each fault in a `[[fleet]]` is told with its place, its cause and its cure."""

import re

import pytest
from support import FARM

from windlull.data_contracts.errors import InputError
from windlull.data_contracts.settings import parse_settings

LAYOUT, RATE, TEAM = 'layout = "layout.csv"\n', "per_year = 2", "technicians = 3"
CHARTER = "charter = { notice_days = 30, days = 10 }"
VESSEL = f'[[vessels]]\nid = "ctv"\ncount = 2\nport = {{ x_m = 9000, y_m = 0 }}\nspeed_kmh = 37\n{CHARTER}\n'
TASK = f'[[fleet.tasks]]\nname = "repair"\n{RATE}\nwork_h = 4\n{TEAM}\nvessel = "ctv"\n'
STUDY = "[[fleet]]\ntechnicians = 4\ntechnician_cost_per_year = 80000\n"
SITE = FARM + LAYOUT + VESSEL + STUDY + TASK

FLEET, NAMED_FLEET = "[[fleet]] no. 1", "[[fleet]] of 'f'"
FIRST_TASK, NAMED_TASK = f"{FLEET}, tasks no. 1", f"{NAMED_FLEET}, task 'repair'"


def in_study(line):
    return SITE.replace(STUDY, f"{STUDY}{line}\n")


def in_vessel(line):
    return SITE.replace(CHARTER, line)


def with_rate(*lines):
    return SITE.replace(RATE, "\n".join(lines))


FAULTS = [
    (SITE.replace('vessel = "ctv"', 'vessel = "cvt"'), NAMED_TASK, "no vessel 'cvt'", "Did you mean 'ctv'"),
    (SITE.replace(VESSEL, ""), NAMED_TASK, "no vessel 'ctv'", "Give an id from [[vessels]]"),
    (in_vessel("seats = 2"), NAMED_TASK, "team of 3 does not fit the 2 seats", "name a larger vessel"),
    (SITE.replace(TEAM, "technicians = 5"), NAMED_TASK, "needs 5 technicians, and the fleet has 4", "Correct one"),
    (in_vessel("watches = 2"), NAMED_TASK, "6 technicians for the 2 watches", "Correct one"),
    (in_vessel("days = []"), NAMED_FLEET, "sails on no day", "Add to its days"),
    (in_vessel("charter = true"), "[[vessels]] no. 1, charter", "should be a table", "{ key = value }"),
    (in_vessel("charter = { days = 9 }"), "[[vessels]] no. 1, charter", "notice_days is missing", "Add it"),
    (SITE.replace(LAYOUT, ""), NAMED_FLEET, "no layout", 'Add layout = "layout.csv"'),
    (SITE + 'stops = [["T01", "T3"]]', NAMED_TASK, "'T3', and the farm has no such turbine", "Did you mean 'T03'"),
    (SITE + 'stops = [["T01", "T02"], ["T02", "T01"]]', NAMED_TASK, "same list of turbines twice", "Keep one"),
    (SITE + 'stops = [["T01", "T01"]]', NAMED_TASK, "'T01' more than once", "Keep one"),
    (SITE + 'stops = ["T01", "T02"]', FIRST_TASK, "names no groups", "a list for each group"),
    (SITE + "stops = 0", FIRST_TASK, "names no groups", "number of turbines on a string"),
    (with_rate(), FIRST_TASK, "how often it comes", "per_year, every_days"),
    (with_rate(RATE, "every_days = 365"), FIRST_TASK, "both per_year and every_days", "Keep one"),
    (with_rate(RATE, "scale_days = 90", "shape = 2"), FIRST_TASK, "both per_year and scale_days", "Keep one"),
    (with_rate("every_days = 365", "fitted = true"), FIRST_TASK, "both every_days and fitted", "Keep one"),
    (with_rate("scale_days = 90"), FIRST_TASK, "needs both scale_days and shape", "Add the other"),
    (with_rate(RATE, "restoration = 0.5"), FIRST_TASK, "restoration does nothing", "Move it"),
    (with_rate("every_days = 9", "service_restoration = 0.5"), FIRST_TASK, "service_restoration does", "Move it"),
    (with_rate("every_days = 4000"), FLEET, "no round of 'repair' ends within 10 years", "Raise years"),
    (with_rate('fitted = { model = "kijima_1" }'), FIRST_TASK, "kijima_1 does not fit", "Name another"),
    (with_rate('fitted = { model = "renewal", constant_rate = true }'), FIRST_TASK, "has no model", "Remove model"),
    (with_rate("fitted = { down_h = [24, 24] }"), FIRST_TASK, "no failure can lie within", "Raise the second"),
    (with_rate(RATE, "material_costs = 1"), FIRST_TASK, "unknown key", "Did you mean 'material_cost'"),
    (SITE + TASK.replace("repair", "Repair"), FLEET, "two tasks are called 'repair'", "its own name"),
    (SITE.replace(TASK, "tasks = []"), f"{FLEET}, tasks", "should not be empty", "Fill it in"),
    (SITE.replace("[[fleet.tasks]]", "[fleet.tasks]"), FLEET, "list of sections", "Write [[fleet.tasks]]"),
    (in_study("most_vessels = { cvt = 3 }"), NAMED_FLEET, "no such vessel", "Did you mean 'ctv'"),
    (in_study("most_vessels = { ctv = 1 }"), NAMED_FLEET, "allows 1 of 'ctv', and its count is 2", "Correct one"),
    (in_study("most_technicians = 3"), FLEET, "above most_technicians", "Correct one"),
    (in_study("min_time_availability = 97"), FLEET, "less than or equal to 1", "For 97%, write 0.97"),
    (in_study('farm = "ff"'), FLEET, "no farm 'ff'", "Did you mean 'f'"),
    (SITE + FARM.replace('"f"', '"g"'), FLEET, "several farms", 'farm = "f"'),
    (SITE + STUDY + TASK, "[[fleet]]", "farm 'f' has 2 of them", "Keep one"),
]


@pytest.mark.parametrize(("text", "place", "cause", "cure"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_a_fault_is_told_once_with_its_place_its_cause_and_its_cure(text, place, cause, cure):
    with pytest.raises(InputError) as caught:
        parse_settings(text)
    (problem,) = caught.value.problems
    assert re.match(".*".join(map(re.escape, (f"windlull.toml: {place}", cause, cure))), problem)


def test_a_charter_that_brings_its_teams_needs_none_of_the_fleets_technicians():
    text = SITE.replace(TEAM, "technicians = 9").replace("days = 10", "days = 10, brings_technicians = true")
    assert parse_settings(text).fleet[0].tasks[0].technicians == 9


@pytest.mark.parametrize(
    ("line", "groups"),
    [
        ("", [["T01"], ["T02"], ["T03"]]),
        ('stops = " Farm"', [["T01", "T02", "T03"]]),
        ("stops = 2", [["T01", "T02"], ["T03"]]),
        ('stops = [["T01 ", "T03"], ["T03"]]', [["T01", "T03"], ["T03"]]),
    ],
)
def test_stops_gives_the_groups_that_a_job_takes_down(line, groups):
    settings = parse_settings(SITE + line)
    assert settings.fleet[0].tasks[0].groups(settings.farms[0].turbines) == groups
