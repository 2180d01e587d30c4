"""The net loss of a stop, against Jensen's closed form and against FLORIS's own solver."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pydantic import TypeAdapter
from support import FARM, FIXED, at, history_of, hours

from windlull.data_contracts.errors import InputError
from windlull.data_contracts.settings import Daily
from windlull.models.backtest.truth import truth_of
from windlull.models.crew.inputs.revenue_forecast import forecast_revenue
from windlull.models.crew.results.realised_loss import realised_losses
from windlull.models.farm_fit import FarmModels, fit_farm
from windlull.models.forecast.outlook import Outlook
from windlull.models.power import single_wake
from windlull.models.power.curves import PowerCurve
from windlull.models.power.wake_flow import Rotor, gross_and_net_kw
from windlull.models.resources.layout import Layout
from windlull.models.timeline import hour_of

CURVE = PowerCurve("table", np.array([3.0, 13, 25]), np.array([0.0, 2000, 2000]))
ROW_M = np.array([[0.0, 0], [500, 0], [1000, 0]])
SITE = FARM + FIXED + 'layout = "l.csv"\nwakes = { rotor_diameter_m = 100, thrust_curve = [[3, 0.75], [25, 0.75]] }\n'
NOW = "2024-03-01"
AHEAD = hour_of(at(NOW)) + np.arange(72)


def history(direction_deg, days=3, **frames):
    wind = {"wind_speed_ms": 8.0, "wind_direction_deg": direction_deg}
    past = hours(NOW, 1 + 24 * days, -60)[:0:-1]
    frames = {
        "weather": {"time": past} | wind,
        "forecasts": {"issued_at": at(NOW), "time": hours(NOW, 72)} | wind,
    } | frames
    return replace(history_of(NOW, SITE, CURVE, **frames), layout=Layout("f", ("T01", "T02", "T03"), ROW_M))


def forecast(known):
    stored = TypeAdapter(FarmModels)
    models = stored.validate_python(json.loads(json.dumps(stored.dump_python(fit_farm(known)))))
    return forecast_revenue(Outlook(models, known), AHEAD, Daily(), False)


def test_two_turbines_follow_the_closed_form():
    rotor = Rotor(100, 0.05, CURVE, np.array([0.0, 25]), np.array([0.75, 0.75]))
    gross_kw, net_kw = gross_and_net_kw(ROW_M[:2], rotor, np.array([270.0, 0]), np.array([9.0]))
    # 500 m behind, the wind is 9 (1 - 0.5 (50 / 75)^2) = 7 m/s. Whichever stops, the other then makes 1200 kW.
    assert gross_kw[:, 0] == pytest.approx(np.array([[1200, 800], [1200, 1200]]), rel=1e-4)
    assert net_kw[:, 0] == pytest.approx(np.array([[800, 800], [1200, 1200]]), rel=1e-4)


def test_every_stop_agrees_with_a_direct_run_of_floris():
    from floris import FlorisModel

    plane_m = np.array([[x, y] for x in (0, 600, 1200) for y in (0, 500)]) + np.random.default_rng(1).normal(
        0, 30, (6, 2)
    )
    setup = FlorisModel.get_defaults()
    setup["solver"]["turbine_grid_points"] = 1
    setup["wake"]["model_strings"] |= {"velocity_model": "jensen", "deflection_model": "jimenez"}
    setup["wake"] |= {key: False for key in setup["wake"] if key.startswith("enable_")}
    model, directions, winds = FlorisModel(setup), np.array([3.0, 50, 88, 270]), np.array([8.0, 12])
    cases = np.array(np.meshgrid(directions, winds, indexing="ij")).reshape(2, -1)
    model.set(wind_directions=cases[0], wind_speeds=cases[1], turbulence_intensities=np.full(8, 0.06), wind_shear=0)

    def farm_kw(points_m):
        model.set(layout_x=points_m[:, 0], layout_y=points_m[:, 1])
        model.run()
        return model.get_farm_power().reshape(4, 2) / 1000

    expected_kw = farm_kw(plane_m)[..., None] - np.dstack([farm_kw(np.delete(plane_m, n, 0)) for n in range(6)])
    turbine = model.core.farm.turbine_definitions[0]
    wind_ms, power_kw, thrust = (
        np.array(turbine["power_thrust_table"][k]) for k in ("wind_speed", "power", "thrust_coefficient")
    )
    rotor = Rotor(turbine["rotor_diameter"], 0.05, PowerCurve("table", wind_ms, power_kw), wind_ms, thrust)
    assert np.ptp(expected_kw[:, 0]) > 500
    assert gross_and_net_kw(plane_m, rotor, directions, winds)[1] == pytest.approx(expected_kw, abs=0.5)


def test_the_front_turbine_costs_less_with_the_wind_along_its_row():
    along, across, unknown = (forecast(history(direction)) for direction in (270.0, 0.0, None))
    along_per_h, across_per_h, unknown_per_h = (
        own.turbine_revenue_per_h("T01")[2, 0] for own in (along, across, unknown)
    )
    assert across_per_h == pytest.approx(50, rel=1e-3)  # 1 MW at 50 a MWh.
    assert along_per_h < 0.9 * across_per_h
    assert along_per_h < unknown_per_h < across_per_h
    assert 0.9 < unknown.yields["T01"] < 1
    assert not along.notes
    assert "all directions" in unknown.notes[0]


@pytest.mark.parametrize("by_turbine", [False, True])
def test_measured_output_is_not_waked_a_second_time(by_turbine):
    given, past = truth_of(history(270.0)), AHEAD[0] - np.arange(1, 4)
    own_kw = given.wakes.table.gross_kw[270 // 5, 8 - 2]
    times = hours("2024-02-29T18:00", 6)
    production = {"time": times, "power_kw": own_kw.sum() + np.arange(6) / 100}
    if by_turbine:
        power_kw = np.tile(own_kw, 6) + np.arange(18) / 100
        production = {
            "time": [t for t in times for _ in "123"],
            "turbine": ["T01", "T02", "T03"] * 6,
            "power_kw": power_kw,
        }
    metered = truth_of(history(270.0, production=production))
    assert metered.power_at(past) == pytest.approx(own_kw.mean(), abs=1)
    assert own_kw.mean() < 900
    for name in ("T01", "T03"):
        assert metered.turbine_power_at(name, past) == pytest.approx(given.turbine_power_at(name, past), rel=0.03)


def test_a_past_stop_is_charged_its_net_loss():
    known, (start, end) = history(270.0), hours("2024-02-29T10:00", 2)
    visit = {"job_id": "j", "turbine": "T01", "kind": "preventive", "as_of": start, "start_at": start, "end_at": end}
    loss = realised_losses(pl.DataFrame([visit]), Outlook(fit_farm(known), known), set())["realised_loss"][0]
    assert loss == pytest.approx(truth_of(known).turbine_power_at("T01", np.array([hour_of(start)]))[0] * 50 / 1000)
    assert loss < 45


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(single_wake, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"FLORIS.*\[wakes\]"):
        truth_of(history(0.0))
