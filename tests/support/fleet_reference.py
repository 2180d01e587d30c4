"""The reference farm of Dinwoodie and others (2015) and its published variants, read from ../shared."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl

from support import SHARED
from windlull.data_contracts.settings import load_settings
from windlull.models.fleet.case import FleetCase
from windlull.models.fleet.laws import task_law
from windlull.models.fleet.weather import SeaYears
from windlull.models.resources.layout import Layout

SITE = SHARED / "sites" / "offshore-reference"
_ONLY = {
    "manual_resets_only": "manual reset",
    "minor_repairs_only": "minor repair",
    "medium_repairs_only": "medium repair",
    "major_repairs_only": "major repair",
    "major_replacements_only": "major replacement",
    "annual_service_only": "annual service",
}


@cache
def reference_case():
    settings = load_settings(SITE / "fleet.toml")
    farm, study = settings.farms[0], settings.fleet[0]
    weather, curve, places = (pl.read_csv(SITE / name) for name in ("weather.csv.gz", "power_curve.csv", "layout.csv"))
    wind_ms, wave_m = (weather[name].to_numpy().reshape(2, -1) for name in ("wind_speed_ms", "wave_height_m"))
    energy_mwh = np.interp(wind_ms, curve["wind_speed_ms"], curve["power_kw"], right=0) / 1000
    years = SeaYears((2013, 2014), wind_ms, wave_m, energy_mwh, energy_mwh * farm.contract.price_per_mwh)
    layout = Layout(farm.id, tuple(places["turbine"]), places.select("x_m", "y_m").to_numpy().astype(float))
    return FleetCase(
        study, layout, settings.vessels, [task_law(task, False, None, farm) for task in study.tasks], years
    )


def changed(case, tasks=None, vessels=None, **study):
    """The case with other tasks, other settings of its vessels by id, or other settings of the study."""
    tasks = tasks or case.study.tasks
    own = [vessel.model_copy(update=(vessels or {}).get(vessel.id, {})) for vessel in case.vessels]
    farm = load_settings(SITE / "fleet.toml").farms[0].model_copy(update={"turbines": case.turbines})
    laws = [task_law(task, False, None, farm) for task in tasks]
    used = [vessel for vessel in own if any(task.vessel == vessel.id for task in tasks)]
    return replace(case, study=case.study.model_copy(update=study | {"tasks": tasks}), vessels=used, laws=laws)


def variant(name):
    """A case of published.csv. The record is the only weather here, so `historic_weather` is the base case."""
    case = reference_case()
    tasks = case.study.tasks
    if name in _ONLY:
        kept = [task for task in tasks if task.name == _ONLY[name]]
        # The crew vessels are kept, and paid for, whether or not a task needs them.
        return changed(case, kept + [tasks[0].model_copy(update={"per_year": 0.0})] * (kept[0].vessel != "ctv"))
    if name.startswith("failure_"):
        share = int(name.removeprefix("failure_")) / 100
        return changed(case, [t.model_copy(update={"per_year": t.per_year and share * t.per_year}) for t in tasks])
    unlimited = {vessel.id: {"max_wave_m": None, "max_wind_ms": None} for vessel in case.vessels}
    return changed(
        case,
        **{
            "base": {},
            "historic_weather": {},
            "more_ctvs": {"vessels": {"ctv": {"count": 5}}},
            "fewer_ctvs": {"vessels": {"ctv": {"count": 1}}},
            "more_techs": {"technicians": 30},
            "fewer_techs": {"technicians": 10},
            "no_hlvs": {"tasks": [task for task in tasks if task.vessel == "ctv"]},
            "no_weather": {"vessels": unlimited},
        }[name],
    )


def published(name, measure="availability_time_pct"):
    """The least and the most of the four models' results."""
    values = pl.read_csv(SITE / "published.csv").filter(case=name, measure=measure)["value"]
    return values.min(), values.max()
