"""Small offshore farms for the fleet study, with round figures that can be followed by hand.

By default the passage takes an hour, a transfer a quarter of an hour and a hop between turbines no time. The sea is
calm, and a running turbine makes 2 MWh in each hour, which earn 100.
"""

from dataclasses import replace

import numpy as np

from windlull.data_contracts.settings import Farm, Vessel
from windlull.data_contracts.settings.fleet import FleetStudy
from windlull.models.fleet.case import NO_LIMITS, FleetCase
from windlull.models.fleet.causes import CAUSES
from windlull.models.fleet.laws import TaskLaw, task_law
from windlull.models.fleet.scoring import FleetLives, Simulator
from windlull.models.fleet.weather import YEAR_H, SeaYears
from windlull.models.reliability.law import Law
from windlull.models.resources.layout import Layout

PRICE = 50.0
_UNDER_WAY = {"port": {"x_m": 0, "y_m": -30_000}, "speed_kmh": 30, "transfer_min": 15}
CTV = _UNDER_WAY | {"id": "ctv", "max_wave_m": 1.5, "shift": "07:00-19:00", "day_rate": 2000}
TERMS = {"notice_days": 20, "days": 10, "mobilisation_cost": 300_000}
JACK_UP = _UNDER_WAY | {"id": "jack_up", "shift": "00:00-24:00", "stays_offshore": True, "charter": TERMS}
JACK_UP |= {"max_wave_m": 2.0, "max_wind_ms": 12, "day_rate": 100_000}

RESET = {"name": "reset", "per_year": 6, "work_h": 3, "technicians": 2, "vessel": "ctv"}
SERVICE = {"name": "service", "every_days": 365, "work_h": 30, "technicians": 3, "vessel": "ctv", "material_cost": 9000}
EXCHANGE = {"name": "exchange", "per_year": 0.3, "work_h": 50, "technicians": 4, "vessel": "jack_up"}
EXCHANGE |= {"material_cost": 200_000}


def weather(wind_ms=8.0, wave_m=0.5, energy_mwh=2.0, price=PRICE):
    """Weather years. Each argument is a number, a pattern of hours that repeats, or an array by year and hour."""
    given = wind_ms, wave_m, energy_mwh, price
    hourly = [each if np.ndim(each) == 2 else np.resize(each, (1, YEAR_H)) for each in given]
    wind_ms, wave_m, energy_mwh, price = (each.astype(float) for each in np.broadcast_arrays(*hourly))
    return SeaYears(tuple(range(2020, 2020 + len(wind_ms))), wind_ms, wave_m, energy_mwh, energy_mwh * price)


def changeable_weather(seed=0, years=2):
    """Spells of some hours to some days, rougher in winter. Waves close about a quarter of the hours to the CTV."""
    rng = np.random.default_rng(seed)
    hours = np.arange(years * YEAR_H)

    def spells(every_h):
        knots = hours[::every_h]
        return np.interp(hours, knots, rng.normal(size=len(knots))).reshape(years, YEAR_H)

    storms = spells(40) + 0.4 * np.cos(2 * np.pi * np.arange(YEAR_H) / YEAR_H)
    wind_ms = np.maximum(9 + 3.5 * storms + 2 * spells(5), 0)
    wave_m = np.maximum(1.15 + 0.5 * storms + 0.3 * spells(4), 0)
    return weather(wind_ms, wave_m, 3 * np.clip(wind_ms / 12, 0, 1) ** 3, PRICE + 15 * spells(6))


def small_case(
    tasks=(RESET, SERVICE), vessels=(CTV, JACK_UP), turbines=6, sea=None, spacing_m=0.0, work_limits=NO_LIMITS, **study
):
    """A FleetCase with turbines T01, T02 and so on in a row, and those of the `vessels` that a task names.

    Tasks, vessels and the other keywords, which are the study's, are written as in the settings.
    """
    defaults = {"years": 2, "warm_up_years": 0, "technicians": 8, "technician_cost_per_year": 70_000}
    settings = FleetStudy.model_validate(defaults | {"tasks": list(tasks)} | study)
    named = {task.vessel for task in settings.tasks}
    used = [Vessel.model_validate(vessel) for vessel in vessels if vessel["id"] in named]
    farm = Farm.model_validate({"id": "sea", "turbines": turbines, "rated_power_kw": 3000, "offshore": True})
    layout = Layout(farm.id, tuple(farm.turbines), np.outer(np.arange(turbines), [float(spacing_m), 0.0]))
    laws = [task_law(task, False, None, farm) for task in settings.tasks]
    return FleetCase(settings, layout, used, laws, sea or weather(), work_limits)


def play(case, lives=4, seed=0, policy=None):
    """The FleetScore of the policy, or of the given fleet, on one core."""
    drawn = FleetLives.draw(lives, np.random.default_rng(seed))
    return Simulator(case, cores=1).score([policy or case.given], drawn)[0]


def failing_on(case, *days):
    """The case with its first tasks failing once, after these days of running, by task and then by turbine or group.

    None is never. The law is so steep that a part fails within a second of its scale, which is longer than a life.
    """
    scale_days = 1000
    ages = [np.array([0 if day is None else scale_days - day for day in own], float) for own in days]
    laws = [TaskLaw(Law(scale_days, 1e10), ages_days=own) for own in ages]
    return replace(case, laws=laws + case.laws[len(laws) :])


def hours_by_cause(score, task=slice(None)):
    """The turbine-hours of the first life's mean year, to a hundredth, for the causes that have any."""
    hours = np.atleast_2d(score.downtime[0, task, :, 0]).sum(axis=0).round(2)
    return {cause: each for cause, each in zip(CAUSES, hours.tolist(), strict=True) if each}
