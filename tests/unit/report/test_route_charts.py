"""What the map and the timeline of the vessels' routes draw."""

import re

import pytest
import vl_convert
from altair.utils.schemapi import debug_mode
from support.chart_tables import latest_of, windy_tuesday
from support.vessel_trips import layout_rows, route_rows, trip

from windlull.report.charts.base import Latest
from windlull.report.charts.daily import daily_figures, route_figures

TURBINES = {"T01": (0, 0), "T02": (3000, 0), "T03": (0, 3000)}
CALLS = [("a", "f", "T01", "A"), ("b", "g", "T02", "B")] * 2


def figures(trips, has_layout=True):
    """Return the figures of farm f. Farm g has its own origin, which the port puts 20 km to the north."""
    vessels = [own.vessel for own in trips]
    layout = layout_rows("f", TURBINES, vessels, (51_500, 1500)) + layout_rows(
        "g", TURBINES, vessels, (51_500, -18_500)
    )
    whole = latest_of(vessel_routes=route_rows(trips), farm_layout=layout * has_layout)
    here = {name: whole[name].filter(farm="f") for name in ("vessel_routes", "farm_layout")}
    with debug_mode(False):
        return list(route_figures(Latest(here, whole.zone, whole.currency, whole.tables)))


@pytest.fixture(scope="module")
def specs():
    return [figure.charts[0].to_dict() for figure in figures([trip("<ctv>", {"a": 2, "b": 3}, CALLS)])]


def rows_of(spec, layer, *columns):
    data = spec["layer"][layer]["data"]
    return [tuple(row[name] for name in columns) for row in data.get("values") or spec["datasets"][data["name"]]]


@pytest.mark.parametrize("width", [300, 900])
def test_the_map_has_equal_axes_and_points_to_the_port_and_the_other_farm(specs, width):
    svg = vl_convert.vegalite_to_svg(specs[0] | {"width": width})
    found = re.findall(r'place: (T0\d)[^>]*"circle" transform="translate\(([\d.]+),([\d.]+)', svg)
    at = {name: complex(float(x), -float(y)) for name, x, y in found}
    east, north = at["T02"] - at["T01"], at["T03"] - at["T01"]
    assert north == pytest.approx(east * 1j) and east.real > 150
    assert all(f">{words}<" in svg for words in ("port", "50 km E", "g", "20 km N", "&lt;ctv&gt;"))
    assert rows_of(specs[0], 8, "stop", "action", "place") == [(2, "drop", "T01"), (4, "collect", "T01")]
    assert rows_of(specs[0], 1, "leg", "is_dashed") == [
        ("stop 1 to 2", False),
        ("stop 2 to 3", False),
        ("stop 3 to 4", True),
        ("stop 4 to 5", True),
    ]


def test_the_timeline_has_the_whole_trip_in_local_time(specs):
    bars = rows_of(specs[1], 0, "state", "what", "start_at", "end_at")
    assert [(state, what, start[11:16], end[11:16]) for state, what, start, end in bars] == [
        ("under way", "to stop 2, T01", "07:00", "08:00"),
        ("under way", "to stop 3, g T02", "08:15", "08:30"),
        ("under way", "to stop 4, T01", "08:45", "09:00"),
        ("waiting", "for stop 4, T01", "09:00", "12:00"),
        ("under way", "to stop 5, g T02", "12:15", "12:30"),
        ("under way", "to stop 6, port", "12:45", "13:45"),
        ("work", "A on T01", "08:15", "12:00"),
        ("at another farm", "B on g T02", "08:45", "12:30"),
    ]
    assert rows_of(specs[1], 2, "people_aboard") == [(5,), (3,), (0,), (2,), (5,)]


def test_a_large_fleet_is_drawn_three_vessels_at_a_time_in_counting_order():
    trips = [trip(f"v{number}", {"a": 2, "b": 3}, CALLS) for number in (10, 9, 2, 1)]
    titles = [figure.caption.partition(":")[0] for figure in figures(trips, has_layout=False)]
    assert titles == ["Mon 12 May, v1, v2, v9", "Mon 12 May, v10"]


def test_an_unfinished_job_is_marked_and_a_plan_without_trips_has_no_routes():
    tables = windy_tuesday()
    tables["crew_schedule"][0]["left_h"] = 6.5
    with debug_mode(False):
        (figure,) = daily_figures(latest_of(**tables))
    assert "(part) is not finished" in figure.caption
    assert set(rows_of(figure.charts[-1].to_dict(validate=False), 1, "job", "left_h")) == {("WO-1 (part)", 6.5)}
