"""What a skipper's manifest, a crew's calendar and the sheet say of the vessels."""

import csv
import html
import re
from types import SimpleNamespace
from typing import Any

import icalendar
from support import FARM
from support.chart_tables import hour
from support.vessel_trips import trip

from windlull.data_contracts.settings import parse_settings
from windlull.report.calendars import EarlierCalendars
from windlull.report.exports import manifest_name, plan_files

AT_SEA = f"""timezone = "Europe/Copenhagen"
{FARM}offshore = true
layout = "layout.csv"
[[vessels]]
id = "ctv"
count = 2
seats = 8
port = {{ x_m = 50000, y_m = 0 }}
speed_kmh = 37
max_wave_m = 1.5
[[crews]]
id = "a"
size = 3
vessel = "ctv"
"""
CALLS = [("a", "f", "T01", "A")] * 2 + [("a", "f", "T02", "B")] * 2
MONDAY = trip("ctv-1", {"a": 3}, CALLS)


def visit(job, start_h, end_h, left_h=0.0):
    order = SimpleNamespace(key=("f", job), farm="f", job_id=job, turbine="T01")
    times = {"spans": [(hour(start_h), hour(end_h))], "start_at": hour(start_h), "end_at": hour(end_h)}
    known = {"crew": "a", "state": "firm", "late": False, "expected_loss": 1.0, "vessel": "ctv-1"}
    return SimpleNamespace(order=order, left_h=left_h, **times, **known)


VISITS = [visit("A", 6.25, 9.5), visit("B", 10.25, 10.5, left_h=4.5)]


def exported(visits=VISITS, trips=(MONDAY,), as_of_h=4.0, earlier=None):
    return plan_files(visits, parse_settings(AT_SEA), hour(as_of_h), earlier, trips)


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def events(files) -> list[Any]:
    return icalendar.Calendar.from_ical(files["crew-a.ics"]).walk("VEVENT")


def test_a_manifest_has_a_page_a_day_with_every_stop_in_local_time():
    files = exported(trips=[trip("ctv-1", {"a": 3}, CALLS, start_h=45), MONDAY])
    monday, night = map(words, files["manifest-ctv-1.html"].decode().split("<section>")[1:])
    assert (
        "1 07:00 port depart 3 2 08:00 08:15 T01 ▼ drop a (3) A 0 3 11:30 11:45 T01 ▲ collect a (3) A 3 "
        "4 12:00 12:15 T02 ▼ drop a (3) B 0 5 12:30 12:45 T02 ▲ collect a (3) B 3 6 13:45 port return 3"
    ) in monday
    facts = "Mon 12 May 2025", "3 of 8 seats", "wave height 1.5 m", "as of Mon 12 May 2025 06:00", "names a: a: a: All"
    assert [fact for fact in facts if fact not in monday] == []
    assert "Leaves port 23:00 for f. Back in port Wed 05:45" in night
    assert b"ctv-2 stays in port" in files["manifest-ctv-2.html"]


def test_a_manifest_warns_of_a_farm_that_keeps_its_earlier_plan():
    files = exported([], [], earlier=EarlierCalendars(standing=[("g", "A")]))
    assert b"on the earlier manifest" in files["manifest-ctv-1.html"]


def test_users_text_stays_text_in_a_manifest_and_its_name():
    odd = trip("ctv-1", {"<i>": 2}, [("<i>", "<f>", "<T>", "<script>{{ 1 }}")] * 2)
    page = exported([], [odd])["manifest-ctv-1.html"].decode()
    assert not re.search("<(i|f|T|script)>", page) and "<T> ▼ drop <i> (2) <script>{{ 1 }}" in words(page)
    names = {manifest_name(name) for name in ("../a", "..\\a", "A", "a")}
    assert len(names) == 4 and all(re.fullmatch(r"manifest-[a-z0-9_-]+\.html", name) for name in names)


def test_a_crews_first_entry_begins_when_its_vessel_leaves():
    first, second = events(exported())
    assert (first.decoded("dtstart"), first["summary"]) == (hour(5), "Board ctv-1 for A on T01")
    assert "leaves port Mon 12 May 07:00 and is back Mon 12 May 13:45" in first["description"]
    assert "turbine: Mon 12 May 08:15–11:30" in first["description"]
    assert (second.decoded("dtstart"), second["summary"]) == (hour(10.25), "B on T01, from ctv-1")
    assert "4.5 h of work are left" in second["description"] and "left" not in first["description"]
    assert [own["uid"] for own in (first, second)] == [own["uid"] for own in events(exported(trips=()))]


def test_a_dropped_trip_is_cancelled_but_work_that_is_done_is_not():
    earlier = EarlierCalendars({"crew-a.ics": exported()["crew-a.ics"]})
    assert [own["status"] for own in events(exported([], [], 4.5, earlier))] == ["CANCELLED"] * 2
    assert events(exported([], [MONDAY], 11, earlier)) == []


def test_the_sheet_gains_its_last_columns_only_with_vessels():
    def last_columns(files):
        return [row[-2:] for row in csv.reader(files["crew_schedule.csv"].decode("utf-8-sig").splitlines())]

    assert last_columns(exported()) == [["vessel", "left_h"], ["ctv-1", "0.0"], ["ctv-1", "4.5"]]
    ashore = plan_files([], parse_settings(FARM), hour(4))
    assert (list(ashore), last_columns(ashore)) == (["crew_schedule.csv"], [["late", "expected_loss"]])
