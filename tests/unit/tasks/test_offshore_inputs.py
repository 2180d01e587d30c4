"""Layouts, vessels' settings and the technicians of jobs."""

import json
import re
from dataclasses import replace

import pytest
from support import CURVE, FARM, FIXED, known, load, source, sql, workspace_at, write

from windlull.cli.templates import template
from windlull.data_contracts.datasets import JOBS
from windlull.data_contracts.errors import InputError
from windlull.data_contracts.settings import parse_settings
from windlull.sql.warehouse import WAREHOUSE_FILE, open_warehouse
from windlull.tasks.fit.models import stored_fits
from windlull.tasks.history import portable, read_whole_history
from windlull.tasks.ingest.files import stage_layout
from windlull.tasks.layouts import farm_layout, layouts_record, recorded_layouts

NOW, PORT = "2024-05-01", "x_m = 20000, y_m = 0"
VESSEL = f'[[vessels]]\nid = "v"\nspeed_kmh = 40\nport = {{ {PORT} }}\n'
CREW = '[[crews]]\nid = "c"\nvessel = "v"\n'
SITE = FARM + CURVE + FIXED + 'layout = "layout.csv"\nlatitude = 55.5\nlongitude = 7.8\n' + VESSEL + CREW
GRID = "turbine,x_m,y_m\nT01,0,0\nT02,500.5,0\nT03,1000,-20\n"
GLOBE = "turbine,latitude,longitude\nT01,55.5,7.8\nT02,55.51,7.8\nT03,55.52,7.8\n"


@pytest.mark.parametrize(
    "text", [GRID, "Our farm\n\nName;Easting (m);Northing (m)\nt03;1.000;-20\nOSS;;\nT01;0;0\nT02;500,5;0\n"]
)
def test_a_layout_is_read_once_in_the_farms_order_and_travels_with_the_run(tmp_path, text):
    workspace = workspace_at(write(tmp_path, SITE, layout=text), NOW)
    farm = workspace.settings.farms[0]
    record = json.loads(json.dumps(layouts_record(workspace, [farm])))
    (tmp_path / "layout.csv").unlink()
    with workspace.reader() as reader:
        history = read_whole_history(replace(workspace), reader, farm)
    for layout in (history.layout, farm_layout(portable(workspace, farm), farm), recorded_layouts(record)["f"]):
        assert layout.grid_m.tolist() == [[0, 0], [500.5, 0], [1000, -20]]


def test_a_moved_turbine_outdates_the_fit(tmp_path):
    digests = set()
    for text in (GRID, GRID + "\n", GRID.replace("-20", "20")):
        workspace = workspace_at(write(tmp_path, SITE, layout=text), NOW)
        digests.add(stored_fits.fn(workspace, workspace.settings.farms)[1]["f"])
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("text", "port", "words"),
    [
        (None, PORT, "no such file"),
        (GRID.replace("T02", "T2"), PORT, "no row for 'T02'.*'T2'"),
        (GRID + "T01,9,900\n", PORT, "rows 2.*5.*listed 2 times"),
        (GRID.replace("500.5", "0"), PORT, "'T01' and 'T02' stand at one spot"),
        (GRID.replace("500.5", ""), PORT, "row 3: x_m"),
        (GLOBE.replace("latitude,longitude", "y_m,x_m"), PORT, "not in metres"),
        (GRID.replace("x_m,y_m", "latitude,longitude"), PORT, "not degrees"),
        (GLOBE.replace("latitude,longitude", "longitude,latitude"), PORT, "Swap latitude and longitude"),
        (GLOBE, "latitude = 8.4, longitude = 55.5", "Swap latitude and longitude, in the port"),
        (GLOBE, PORT, "Give the port latitude and longitude"),
        # 12 hours less two transfers of 15 minutes, at 40 km/h, there and back.
        (GRID, "x_m = 240000, y_m = 0", "239 km.*230 km"),
        ("turbine,x,y\n" + "".join(f"T0{n},42{n}000,6151000\n" for n in (1, 2, 3)), "x_m = 0, y_m = 0", "UTM"),
    ],
)
def test_a_bad_layout_or_port_is_explained(tmp_path, text, port, words):
    workspace = workspace_at(write(tmp_path, SITE.replace(PORT, port), **({"layout": text} if text else {})), NOW)
    (problem,) = stage_layout.fn(workspace, workspace.settings.farms[0]).problems
    assert re.match(f"layout.csv.*{words}", problem)


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        (SITE.replace('vessel = "v"', 'vessel = "w"'), "no vessel 'w'"),
        (SITE + "size = 13", "size is 13, more than the seats"),
        (SITE.replace('layout = "layout.csv"', ""), "no layout.*list the crew's farms"),
        (SITE + '[[crews]]\nid = "road"', "'road' has none"),
        (SITE + 'base = "f"', "both a vessel and a base"),
        (SITE + 'shift = "19:00-07:00"', "never meet"),
        (SITE.replace("speed_kmh", 'days = ["mon"]\nspeed_kmh') + 'days = ["tue"]', "never meet"),
        (SITE + VESSEL, "'v' is used 2 times"),
        (SITE.replace('"c"', '"v"'), "a vessel and a crew"),
        (SITE.replace("turbines = 3", 'turbines = ["Port"]'), "means the port"),
        (FARM + "wakes = { rotor_diameter_m = 90 }", "Add layout"),
    ],
)
def test_settings_that_cannot_sail_are_explained(toml, words):
    with pytest.raises(InputError, match=words):
        parse_settings(toml)


def test_a_sunday_night_crew_meets_a_monday_vessel():
    parse_settings(SITE.replace("speed_kmh", 'days = ["mon"]\nspeed_kmh') + 'days = ["sun"]\nshift = "23:00-09:00"')


@pytest.mark.parametrize(("examples", "studied"), [(1, []), (2, ["ctv", "jack_up"])], ids=["daily", "with a fleet"])
def test_the_offshore_examples_of_init_are_valid_when_their_advice_is_followed(examples, studied):
    before, rest = template("init").split('farms = ["my_farm"].\n')
    before = re.sub(r"(?m)^\[\[sources]]$", '[[sources]]\nfarm = "my_farm"', before)
    before = before.replace('id = "service"', 'id = "service"\nfarms = ["my_farm"]')
    # The prose above an example stays a comment.
    chosen = "\n".join(example[example.index("# [[") :] for example in rest.split("\n\n")[:examples])
    settings = parse_settings(before + "\n" + re.sub(r"(?m)^# ?", "", chosen))
    assert [vessel.id for vessel in settings.vessels_studied_at("at_sea")] == studied
    assert [vessel.id for vessel in settings.daily_vessels] == ["ctv"]
    assert [vessel.id for vessel in settings.vessels_serving("at_sea")] == ["ctv"]
    assert settings.farm("at_sea").wakes
    assert not settings.vessels_serving("my_farm")


def test_a_warehouse_of_format_2_gains_technicians_and_passes_over_names(tmp_path):
    header, cells = "job_id,turbine,kind,duration_h,remaining_h", ("3", "Ann & Bo", "", "#REF!", "2.0", "40117")
    rows = [f"J{n},T01,pm,2,1" for n in range(len(cells))]
    load(write(tmp_path, FARM + FIXED + source("jobs"), jobs="\n".join([header, *rows, ""])), NOW)
    with workspace_at(tmp_path, NOW).reader() as reader:
        columns = ", ".join(name for name in JOBS.names if name != "technicians")
        [(format_2_sum,)] = reader.connection.execute(
            f"SELECT sum(hash({columns})) FROM (SELECT * REPLACE (coalesce(status, 'open') AS status) FROM jobs)"
        ).fetchall()
    with open_warehouse(tmp_path) as connection:
        connection.execute("ALTER TABLE jobs DROP COLUMN technicians; DROP TABLE edits; UPDATE format SET version = 2")
    with workspace_at(tmp_path, NOW).reader() as reader:
        assert reader._checksum(JOBS, "f") == format_2_sum
    assert sql(tmp_path, "FROM format", WAREHOUSE_FILE) == [(4,)]
    lines = map(",".join, zip([header, *rows], ["technicians", *cells], strict=True))
    outcome = load(write(tmp_path, jobs="\n".join([*lines, ""])), "2024-05-02")
    assert not outcome.problems
    assert any("'Ann & Bo'" in note for block in outcome.advice for note in block.notes)
    assert known(tmp_path, JOBS, "2024-05-02")["technicians"].to_list() == [3, None, None, None, 2, None]
