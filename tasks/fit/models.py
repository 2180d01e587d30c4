"""Fit a farm's models, and publish them with the outlook that they give."""

import json
from dataclasses import asdict
from hashlib import sha256
from typing import Any

import numpy as np
import polars as pl
from pydantic import TypeAdapter

from ...data_contracts.settings import Farm
from ...data_contracts.version import VERSION
from ...models.farm_fit import FarmModels, PowerModels, fit_farm
from ...models.forecast.arimax import Arimax
from ...models.forecast.display import scada_sample
from ...models.forecast.energy import EnergyModel
from ...models.forecast.scenarios import Scenarios, draw_scenarios
from ...models.power.curves import PowerCurve
from ...models.power.issues import LEAD_BANDS_H
from ...models.timeline import date_of, wall_clock
from ...report.inputs import refit_advice
from ...sql.warehouse import open_warehouse, save_models, saved_models
from ..context import Outcome, Workspace
from ..decorators import compute_task, io_task
from ..history import curve_tables, read_outlook, read_whole_history
from ..layouts import layouts_record

_STORED = TypeAdapter(FarmModels)


@compute_task("look up the stored fits")
def stored_fits(workspace: Workspace, farms: list[Farm]) -> tuple[dict[str, FarmModels], dict[str, str]]:
    """Return the stored fits whose inputs have not changed, and a digest of those inputs, both by farm."""
    settings, curves, found, digests = workspace.settings, curve_tables(workspace, farms), {}, {}
    with workspace.reader() as reader:
        for farm in farms:
            known = reader.digest([farm.id, settings.price_zone(farm)], leaving_out=("jobs",))
            points = (curve := curves.get(farm.id)) and (curve.wind_ms.tolist(), curve.power_kw.tolist())
            inputs = (VERSION, settings.digest, known, points, *layouts_record(workspace, [farm]).values())
            digests[farm.id] = sha256(repr(inputs).encode()).hexdigest()
            if stored := saved_models(reader.connection, farm.id, workspace.as_of, digests[farm.id]):
                found[farm.id] = _STORED.validate_python(json.loads(stored))
    return found, digests


@compute_task("fit the models of {farm.id}")
def fit_models(workspace: Workspace, farm: Farm) -> FarmModels:
    """Return the farm's power, energy, price and weather models, fitted to all that is known at the as-of time."""
    with workspace.reader() as reader:
        history = read_whole_history(workspace, reader, farm)
    return fit_farm(history)


@io_task("store the fits")
def store_fits(workspace: Workspace, fits: dict[str, FarmModels], digests: dict[str, str]) -> None:
    """Save each farm's models in the warehouse with the digest of their inputs, so that later runs can reuse them."""
    with open_warehouse(workspace.out) as connection:
        for farm, models in fits.items():
            save_models(connection, farm, workspace.as_of, digests[farm], json.dumps(_STORED.dump_python(models)))


@compute_task("forecast {farm.id}")
def describe_models(workspace: Workspace, farm: Farm, models: FarmModels) -> Outcome:
    """Return advice and tables of the farm's power curves, model diagnostics and daily forecast quantiles."""
    outcome, settings = Outcome(), workspace.settings
    _add_curves(outcome, farm, models.power)
    flags = [{"check_name": f"flag_{name}", "rows_failed": rows} for name, rows in models.power.flagged_rows.items()]
    outcome.add("data_quality", flags, farm=farm.id, dataset="production", source="warehouse", severity="info")
    fits = {name: model.fit for name, model in (("energy", models.energy), ("price", models.price)) if model}
    rows = [_model_row(name, fit) for name, fit in fits.items()]
    if models.energy and (rain := models.energy.rain):
        rows[0] |= {"rain_stations": ", ".join(rain.stations), "rain_correlation": rain.correlation}
    if models.energy:
        rows[0]["widening"] = models.energy.widening
    outcome.add("forecast_models", rows, farm=farm.id)
    outcome.add("forecast_orders", [row for name, fit in fits.items() for row in _order_rows(name, fit)], farm=farm.id)
    outcome.add("rain_stations", _station_rows(models.energy) if models.energy else [], farm=farm.id)
    outcome.add("forecast_quantiles", [])
    outcome.add("scada_sample", [])
    if models.energy:
        with workspace.reader() as reader:
            outlook = read_outlook(workspace, reader, farm, models)
        outcome.add("scada_sample", scada_sample(outlook), farm=farm.id)
        rng = workspace.rng("outlook", farm.id)
        days, paths = settings.forecast.horizon_days, settings.forecast.paths
        scenarios = draw_scenarios(outlook, days, paths, rng, outlook.day_forecasts(), always_prices=True)
        _add_quantiles(outcome, workspace, farm, scenarios)
    outcome.advice.append(refit_advice(farm, models))
    return outcome


def _add_curves(outcome: Outcome, farm: Farm, power: PowerModels) -> None:
    def add(curve: PowerCurve, wind_source: str, **labels: Any) -> None:
        points = pl.DataFrame({"wind_speed_ms": curve.wind_ms, "power_kw": curve.power_kw})
        if curve.samples is not None:
            points = points.with_columns(samples=pl.Series(curve.samples))
        outcome.add("power_curves", points, farm=farm.id, wind_source=wind_source, model=curve.model, **labels)

    outcome.add("power_curves", [])
    if power.given:
        add(power.given, "given")
    for turbine, curve in power.nacelle.items():
        add(curve, "nacelle", turbine=turbine or None)
    if power.weather and power.weather_is_learnt:
        add(power.weather, "weather")
    for fit in power.forecast.leads if power.forecast else ():
        add(fit.curve, "forecast", lead_h=int(LEAD_BANDS_H[fit.band]) if fit.band < len(LEAD_BANDS_H) - 1 else None)


def _model_row(variable: str, fit: Arimax) -> dict[str, Any]:
    arma = {
        f"{kind}{lag}": value
        for kind, values in (("ar", fit.ar), ("ma", fit.ma))
        for lag, value in enumerate(values, 1)
    }
    # A percentage of a price means nothing near zero.
    diagnostics = {k: v for k, v in fit.diagnostics.items() if variable == "energy" or k not in ("mpe", "mape")}
    return {
        "variable": variable,
        "model": fit.model,
        "p": len(fit.ar),
        "d": fit.d,
        "q": len(fit.ma),
        "aic": fit.aic,
        "days": fit.days,
        **diagnostics,
        "acf1": float(fit.acf[0]) if len(fit.acf) else None,
        "acf": fit.acf.tolist() or None,
        "pacf": fit.pacf.tolist() or None,
        "rain_coefficient": fit.coefficients.get("rain"),
        "coefficients": json.dumps(arma | fit.coefficients),
        "note": fit.note or None,
    }


def _order_rows(variable: str, fit: Arimax) -> list[dict[str, Any]]:
    return [
        {"variable": variable, "p": own.p, "d": fit.d, "q": own.q, "chosen": own is fit.candidates[0]}
        | {"screen_aic": own.screen_aic, "exact_aic": own.exact_aic}
        for own in fit.candidates
    ]


def _station_rows(energy: EnergyModel) -> list[dict[str, Any]]:
    chosen = list(energy.rain.stations) if energy.rain else None
    return [
        asdict(own) | {"stations": ", ".join(own.stations), "chosen": own.stations == chosen} for own in energy.stations
    ]


def _add_quantiles(outcome: Outcome, workspace: Workspace, farm: Farm, scenarios: Scenarios) -> None:
    times = [wall_clock(date_of(day), 0, workspace.settings.timezone) for day in scenarios.days]
    for variable, paths in (("energy", scenarios.energy_mwh), ("price", scenarios.price_per_mwh)):
        if paths is not None:
            p10, p50, p90 = np.quantile(paths, [0.1, 0.5, 0.9], axis=1)
            rows = pl.DataFrame({"time": times, "p10": p10, "p50": p50, "p90": p90})
            outcome.add("forecast_quantiles", rows, farm=farm.id, variable=variable)
