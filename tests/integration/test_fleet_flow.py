"""`windlull fleet`, from files to advice."""

import re
import tomllib

import numpy as np
import pytest
from support import CURVE, FARM, FIXED, at, hours, source, sql, write

from windlull import InputError, flows

pytestmark = pytest.mark.usefixtures("server")
AS_OF = at("2021-01-01")
LAYOUT = "turbine,x_m,y_m\nT01,0,0\nT02,500,0\nT03,1000,0\n"
STUDY = """
[[vessels]]
id = "<b>ctv"
count = {count}
port = {{ x_m = 20000, y_m = 0 }}
speed_kmh = 30
max_wave_m = 1.5
day_rate = 500

[[fleet]]
years = 2
technician_cost_per_year = 60000
search_lives = 4
lives = 20
tasks = [
  {{ name = "reset", per_year = 10, work_h = 3, technicians = 2, vessel = "<b>ctv" }},
  {{ name = "substation", per_year = 1, stops = "farm", work_h = 8, technicians = 2, vessel = "<b>ctv" }},
  {{ name = "service", every_days = 365, work_h = 30, technicians = 2, vessel = "<b>ctv" }},
]
{own}
"""


def sea_farm(folder, own="technicians = 9", count=2, waves=True):
    """The wind is always at rated speed, so a stopped turbine loses 2 MWh and 100 EUR in each hour."""
    weather = {"time": hours("2020-01-01", 24 * 366), "wind_speed_ms": np.full(24 * 366, 18.0)}
    weather |= {"wave_height_m": np.resize(np.repeat([0.5, 0.5, 0.5, 2.5], 24), 24 * 366)} if waves else {}
    toml = FARM + CURVE + FIXED + 'layout = "layout.csv"\n' + source("weather") + STUDY.format(own=own, count=count)
    return write(folder, toml, weather=weather, layout=LAYOUT)


def test_the_advised_settings_score_as_advised_when_they_are_adopted(tmp_path):
    advice = flows.fleet(sea_farm(tmp_path), as_of=AS_OF, report=True).runs[-1].advice
    assert advice[0].lines[0].startswith("KEEP 1 × <b>ctv and 2 technicians")
    losses = "SELECT sum(lost_energy_mwh) / sum(down_h), sum(lost_revenue) / sum(down_h) FROM fleet_downtime"
    assert sql(tmp_path, losses) == [pytest.approx((2, 100))]
    # Three days in four are calm, and the leap day that is left out is a rough one.
    assert sql(tmp_path, "SELECT DISTINCT workable_days FROM fleet_policy") == [(275,)]
    report = (tmp_path / "published/report.html").read_text(encoding="utf-8")
    assert "Offshore fleet" in report
    assert "Cost against availability" in report
    assert "<b>ctv" not in report

    result = "SELECT total_cost, time_availability FROM fleet_results WHERE strategy = '{}'"
    advised = sql(tmp_path, result.format("optimised"))
    changes = sql(tmp_path, "SELECT vessel, settings FROM fleet_changes")
    own = "\n".join(settings.replace(", ", "\n") for vessel, settings in changes if not vessel)
    (count,) = (tomllib.loads(settings)["count"] for vessel, settings in changes if vessel)
    flows.fleet(sea_farm(tmp_path, f"search = false\n{own}", count), as_of=AS_OF)
    assert sql(tmp_path, result.format("given")) == advised
    assert sql(tmp_path, "SELECT count(*) FROM fleet_results") == [(1,)]
    assert sql(tmp_path, "SELECT count(*) FROM fleet_changes") == [(0,)]


def test_weather_with_no_waves_is_refused_with_its_cure(tmp_path):
    cause = "vessel '<b>ctv' has max_wave_m, and the weather has no waves. Add a weather source with wave_height_m"
    with pytest.raises(InputError, match=re.escape(cause)):
        flows.fleet(sea_farm(tmp_path, waves=False), as_of=AS_OF)
