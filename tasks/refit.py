"""Fit a farm's models, and publish them with the outlook that they give."""

import json
from hashlib import sha256
from typing import Any

import numpy as np
import polars as pl
from pydantic import TypeAdapter

from ..data_contracts.settings import Farm
from ..data_contracts.version import VERSION
from ..models.farm_fit import FarmModels, PowerModels, fit_farm
from ..models.forecast.arimax import Arimax
from ..models.forecast.scenarios import Scenarios, draw_scenarios
from ..models.power.curves import PowerCurve
from ..models.power.issues import LEAD_BANDS_H
from ..models.timeline import date_of, wall_clock
from ..report.inputs import refit_advice
from ..sql.warehouse import save_models, saved_models
from .history import given_curve, read_history, read_outlook
from .retries import computing
from .workspace import Outcome, Workspace

_STORED = TypeAdapter(FarmModels)


@computing("fit the models of {farm.id}")
def fit_models(workspace: Workspace, farm: Farm) -> tuple[FarmModels, bool]:
    """Return the farm's models and whether they are new. A stored fit is reused only if it would be the same."""
    curve = given_curve(workspace, farm)
    with workspace.reader() as reader:
        known = reader.digest([farm.id, workspace.settings.price_zone(farm)], leaving_out=("jobs",))
        points = curve and (curve.wind_ms.tolist(), curve.power_kw.tolist())
        digest = sha256(repr((VERSION, workspace.settings.digest, known, points)).encode()).hexdigest()
        stored = saved_models(reader.connection, farm.id, workspace.as_of, digest)
        if stored:
            return _STORED.validate_python(json.loads(stored)), False
        models = fit_farm(read_history(workspace, reader, farm, curve))
        save_models(reader.connection, farm.id, workspace.as_of, digest, json.dumps(_STORED.dump_python(models)))
    return models, True


@computing("forecast {farm.id}")
def describe_models(workspace: Workspace, farm: Farm, models: FarmModels) -> Outcome:
    outcome, settings = Outcome(), workspace.settings
    _add_curves(outcome, farm, models.power)
    flags = [{"check_name": f"flag_{name}", "rows_failed": rows} for name, rows in models.power.flagged_rows.items()]
    outcome.add("data_quality", flags, farm=farm.id, dataset="production", source="warehouse", severity="info")
    fits = {name: model.fit for name, model in (("energy", models.energy), ("price", models.price)) if model}
    rows = [_model_row(name, fit) for name, fit in fits.items()]
    if models.energy and (rain := models.energy.rain):
        rows[0] |= {"rain_stations": ", ".join(rain.stations), "rain_correlation": rain.correlation}
    outcome.add("forecast_models", rows, farm=farm.id)
    outcome.add("forecast_quantiles", [])
    if models.energy:
        with workspace.reader() as reader:
            outlook = read_outlook(workspace, reader, farm, models)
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


def _add_quantiles(outcome: Outcome, workspace: Workspace, farm: Farm, scenarios: Scenarios) -> None:
    times = [wall_clock(date_of(day), 0, workspace.settings.timezone) for day in scenarios.days]
    for variable, paths in (("energy", scenarios.energy_mwh), ("price", scenarios.price_per_mwh)):
        if paths is not None:
            p10, p50, p90 = np.quantile(paths, [0.1, 0.5, 0.9], axis=1)
            rows = pl.DataFrame({"time": times, "p10": p10, "p50": p50, "p90": p90})
            outcome.add("forecast_quantiles", rows, farm=farm.id, variable=variable)
