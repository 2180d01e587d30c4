"""Weather years from a seasonal vector ARMA of wind and wave.

It models each day's worst wind, worst wave and mean wind, since those decide access and output; a model of hours
gives too few calm spells. It runs on normal scores and maps them back through each month's own quantiles. Each
season has its own coefficients, from Hannan and Rissanen's two regressions. A day takes its hours from a day of the
record that resembles it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from ..arrays import FloatArray, IntArray, ridge
from .weather import DAYS, MONTH_OF_SLOT, Record, calendar_slots

AR_ORDER, LONG_ORDER = 3, 14
# Lagged shocks are nearly collinear with lagged values, so without a ridge penalty their coefficients become huge.
PENALTY_DAYS = 10.0
# This many years are drawn for each one that is kept.
THINNING = 5
ALIKE_DAYS = 25
SCORES = np.linspace(-4.5, 4.5, 181)


@dataclass(frozen=True)
class Varma:
    """A fitted seasonal vector ARMA model of each day's worst wind, worst wave (if known) and mean wind."""

    quantiles: FloatArray
    """The recorded value at each normal score in `SCORES`, by variable, month and score."""
    coefficients: FloatArray
    """By season, regressor and variable. The regressors are the last days' scores, then the last shock."""
    shocks: list[FloatArray]
    """Each season's residuals."""
    states: list[KDTree]
    """For each season, a search tree of the weather that came before each residual.

    Calm spells are steadier than storms, so a day draws its shock from days that followed similar weather.
    """
    hours: FloatArray
    """The record's complete days, by day, variable (wind in m/s, wave in m) and hour."""


def fit_varma(records: list[Record]) -> Varma:
    """Fit the model to recorded years of hourly weather, by Hannan and Rissanen's two regressions."""
    hours = np.concatenate([np.stack([r.wind_ms.reshape(-1, 24), r.wave_m.reshape(-1, 24)], axis=1) for r in records])
    hours = hours[:, ~np.isnan(hours).all(axis=(0, 2))]
    daily, months = _daily(hours), _months(records)
    scores, quantiles = _to_scores(daily, months)
    seasons = _season_of(months)
    _, first_shocks = _regress(_lagged(scores, LONG_ORDER), scores, 0 * seasons)
    design = np.hstack([_lagged(scores, AR_ORDER), _lagged(first_shocks, 1)])
    coefficients, shocks = _regress(design, scores, seasons)
    own = [~np.isnan(shocks).any(axis=1) & (seasons == season) for season in range(4)]
    states = [KDTree(_state(design[rows], coefficients[season])) for season, rows in enumerate(own)]
    return Varma(quantiles, coefficients, [shocks[rows] for rows in own], states, hours[~np.isnan(daily).any(axis=1)])


def generate_years(model: Varma, years: int, rng: np.random.Generator) -> list[Record]:
    """Return `years` generated years of hourly weather, each of 365 days.

    `THINNING` times as many are drawn, and an even spread of them is kept, from the calmest to the roughest.
    """
    daily = _from_scores(_draw_scores(model, THINNING * years, rng), model.quantiles)
    roughness = (daily / (daily.std(axis=(0, 1)) + 1e-9)).mean(axis=(1, 2))
    kept = daily[np.sort(np.argsort(roughness, kind="stable")[THINNING // 2 :: THINNING])]
    hours = _with_hours(kept.reshape(years * DAYS, -1), model.hours).reshape(years, DAYS, -1, 24)
    return [
        Record(f"generated-{n + 1:03}", year[:, 0].ravel(), year[:, -1].ravel() * (1 if year.shape[1] > 1 else np.nan))
        for n, year in enumerate(hours)
    ]


def likeness(records: list[Record], max_wind_ms: float, max_wave_m: float, window_days: int) -> dict[str, float]:
    """Return, by name, the statistics on which generated weather is compared with the record.

    They are the monthly means of wind and wave, the correlation of the two, and the share of days that start a run of
    `window_days` days within both limits.
    """
    wind, wave = (np.concatenate([record[column] for record in records]) for column in (1, 2))
    months = np.repeat(_months(records), 24)
    both = ~np.isnan(wind + wave)
    named = {"wind_ms": wind} | ({"wave_m": wave} if both.any() else {})
    found = {
        f"{name}_month_{month + 1:02}": float(np.nanmean(values[months == month]))
        for name, values in named.items()
        for month in range(12)
    }
    if both.any():
        found["wind_wave_correlation"] = float(np.corrcoef(wind[both], wave[both])[0, 1])
    calm = ((wind <= max_wind_ms) & ((wave <= max_wave_m) | (max_wave_m == np.inf))).reshape(-1, 24).all(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(calm, window_days).all(axis=1)
    return found | {"workable_window_share": float(windows.mean())}


def _months(records: list[Record]) -> IntArray:
    return np.concatenate([MONTH_OF_SLOT[calendar_slots(len(record.wind_ms) // 24)] for record in records])


def _season_of(months: IntArray) -> IntArray:
    return (months + 1) % 12 // 3


def _daily(hours: FloatArray) -> FloatArray:
    return np.column_stack([hours.max(axis=2), hours[:, 0].mean(axis=1)])


def _to_scores(values: FloatArray, months: IntArray) -> tuple[FloatArray, FloatArray]:
    scores, quantiles = np.full(values.shape, np.nan), np.empty((values.shape[1], 12, len(SCORES)))
    for variable, month in np.ndindex(values.shape[1], 12):
        rows = np.flatnonzero((months == month) & ~np.isnan(values[:, variable]))
        sample = values[rows, variable] if len(rows) else values[:, variable]
        scores[rows, variable] = ndtri((rankdata(values[rows, variable]) - 0.5) / max(len(rows), 1))
        quantiles[variable, month] = np.nanquantile(sample, ndtr(SCORES))
    return scores, quantiles


def _from_scores(scores: FloatArray, quantiles: FloatArray) -> FloatArray:
    """Map scores to values by their rank among a month's drawn days, which gives it the record's distribution."""
    values = np.empty_like(scores)
    for variable, month in np.ndindex(quantiles.shape[:2]):
        own = scores[:, month == MONTH_OF_SLOT, variable]
        normal = ndtri((rankdata(own) - 0.5) / own.size).reshape(own.shape)
        values[:, month == MONTH_OF_SLOT, variable] = np.interp(normal, SCORES, quantiles[variable, month])
    return values


def _lagged(values: FloatArray, order: int) -> FloatArray:
    padded = np.vstack([np.full((order, values.shape[1]), np.nan), values])
    return np.hstack([padded[order - lag : -lag] for lag in range(1, order + 1)])


def _regress(design: FloatArray, scores: FloatArray, seasons: IntArray) -> tuple[FloatArray, FloatArray]:
    usable, shocks, coefficients = ~np.isnan(design.sum(axis=1) + scores.sum(axis=1)), np.empty_like(scores), []
    for season in range(seasons.max() + 1):
        own = seasons == season
        coefficients.append(ridge(design[own & usable], scores[own & usable], PENALTY_DAYS))
        shocks[own] = scores[own] - design[own] @ coefficients[-1]
    return np.array(coefficients), shocks


def _state(past: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Return today's expected worst wind and wave, and the roughest of the last days."""
    width = coefficients.shape[1]
    roughest = past[:, : AR_ORDER * width].reshape(len(past), AR_ORDER, width).mean(axis=2).max(axis=1)
    return np.column_stack([(past @ coefficients)[:, :-1], roughest / 2])


def _draw_scores(model: Varma, years: int, rng: np.random.Generator) -> FloatArray:
    # December is run once before the year, so that January does not start from rest.
    seasons, width = _season_of(np.r_[MONTH_OF_SLOT[-31:], MONTH_OF_SLOT]).tolist(), len(model.quantiles)
    scores, past = np.empty((years, len(seasons), width)), np.zeros((years, (AR_ORDER + 1) * width))
    for day, season in enumerate(seasons):
        _, neighbours = model.states[int(season)].query(_state(past, model.coefficients[season]), ALIKE_DAYS)
        shock = model.shocks[season][np.asarray(neighbours)[np.arange(years), rng.integers(ALIKE_DAYS, size=years)]]
        scores[:, day] = (past @ model.coefficients[season] + shock).clip(-6, 6)
        past = np.hstack([scores[:, day], past[:, : (AR_ORDER - 1) * width], shock])
    return scores[:, -DAYS:]


def _with_hours(daily: FloatArray, record: FloatArray) -> FloatArray:
    """Give each day the hours of the most similar one, scaled to its own worst wind and wave."""
    known = _daily(record)
    scale = known.std(axis=0) + 1e-9
    hours = record[KDTree(known / scale).query(daily / scale)[1]]
    return hours * (daily[:, :-1] / np.maximum(hours.max(axis=2), 1e-9))[..., None]
