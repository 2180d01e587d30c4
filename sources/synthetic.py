"""A made-up farm for the demo and the tests: seasonal wind, forecasts that worsen with lead, prices and waves."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..data_contracts.settings import Farm

Floats = NDArray[np.float64]
WEATHER_DAYS, PRODUCTION_DAYS, FORECAST_DAYS, AFTER_DAYS = 3 * 365, 200, 120, 10
FORECAST_REACH_H = 96
TURBINES_IN_A_ROW, SPACING_M = 3, 700


def synthetic_farm(farm: Farm, as_of: datetime, seed: int, after_days: int = AFTER_DAYS) -> dict[str, pl.DataFrame]:
    """Return each dataset's table. The series run on past the as-of time, as a real archive does."""
    rng = np.random.default_rng(seed)
    midnight = as_of.replace(hour=0, minute=0)
    time = pl.datetime_range(midnight - timedelta(WEATHER_DAYS), midnight + timedelta(after_days), "1h", eager=True)
    winter = np.cos(2 * np.pi * (time.dt.ordinal_day().to_numpy() - 15) / 365)
    wind_ms = (6 + 1.2 * winter) * np.hypot(*_red_noise(rng, (2, len(time)), 0.98))
    clock = time.dt.hour().to_numpy()
    price = 72 + 14 * np.cos(4 * np.pi * (clock - 6.5) / 24) - 12 * (time.dt.weekday().to_numpy() > 5)
    price = price - 38 * _output_share(wind_ms) + 14 * _red_noise(rng, (1, len(time)), 0.99)[0]
    return {
        "weather": pl.DataFrame({"time": time, "wind_speed_ms": np.abs(wind_ms + rng.normal(0, 0.6, len(time)))}),
        "prices": pl.DataFrame({"time": time, "price_per_mwh": price}),
        "production": _production(farm, time, wind_ms, rng),
        "weather_forecasts": _forecasts(time, wind_ms, rng),
        "jobs": _jobs(farm, midnight),
        "events": _stops(farm, midnight, rng),
    }


def with_synthetic_waves(weather: pl.DataFrame, seed: int) -> pl.DataFrame:
    """Add a sea that builds with the last hours' wind, on a swell that the wind does not explain."""
    # A stream of its own leaves the farm's other series the same with waves as without.
    rng = np.random.default_rng([seed, 1])
    wind_sea_m = 0.012 * (weather["wind_speed_ms"] ** 2).ewm_mean(half_life=4).to_numpy()
    swell_m = 0.5 * np.exp(0.4 * _red_noise(rng, (1, weather.height), 0.98)[0])
    return weather.with_columns(wave_height_m=np.hypot(wind_sea_m, swell_m))


def synthetic_layout(farm: Farm) -> pl.DataFrame:
    """Return the turbines in rows that run north, from the origin westwards."""
    row, place = np.divmod(np.arange(len(farm.turbines)), TURBINES_IN_A_ROW)
    return pl.DataFrame({"turbine": farm.turbines, "x_m": -SPACING_M * row, "y_m": SPACING_M * place})


def _red_noise(rng: np.random.Generator, shape: tuple[int, int], persistence: float) -> Floats:
    noise = rng.standard_normal(shape)
    for step in range(1, shape[1]):
        noise[:, step] = persistence * noise[:, step - 1] + np.sqrt(1 - persistence**2) * noise[:, step]
    return noise


def _output_share(wind_ms: Floats) -> Floats:
    return np.clip((wind_ms**3 - 27) / (12**3 - 27), 0, 1) * (wind_ms < 25)


def _production(farm: Farm, time: pl.Series, wind_ms: Floats, rng: np.random.Generator) -> pl.DataFrame:
    hours = len(time) - 1 - 24 * (WEATHER_DAYS - PRODUCTION_DAYS)
    tables = []
    for turbine in farm.turbines:
        nacelle_ms = np.abs(wind_ms[-hours:] * rng.uniform(0.96, 1.04) + rng.normal(0, 0.3, hours))
        stopped = np.repeat(rng.random(hours // 8) < 0.02, 8)
        power_kw = farm.rated_power_kw * _output_share(nacelle_ms) * rng.normal(0.98, 0.01, hours) * ~stopped
        tables.append(
            pl.DataFrame({"time": time[-hours:], "turbine": turbine, "power_kw": power_kw, "wind_speed_ms": nacelle_ms})
        )
    return pl.concat(tables)


def _forecasts(time: pl.Series, wind_ms: Floats, rng: np.random.Generator) -> pl.DataFrame:
    issues = 24 * np.arange(WEATHER_DAYS - FORECAST_DAYS, (len(time) - FORECAST_REACH_H) // 24)
    leads = np.arange(1, FORECAST_REACH_H + 1)
    hours = issues[:, None] + leads
    forecast_ms = np.abs(wind_ms[hours] + (0.9 + leads / 60) * _red_noise(rng, (len(issues), len(leads)), 0.9))
    return pl.DataFrame(
        {
            "issued_at": time[np.repeat(issues, len(leads))],
            "time": time[hours.ravel()],
            "wind_speed_ms": forecast_ms.ravel(),
        }
    )


def _jobs(farm: Farm, midnight: datetime) -> pl.DataFrame:
    durations_h, due_days = (4, 3, 6, 2, 5, 3, 4, 2), (None, 1, 2, 4, 9, 11, 18, 25)
    return pl.DataFrame(
        {
            "job_id": f"WO-{101 + number}",
            "turbine": farm.turbines[number % len(farm.turbines)],
            "kind": "preventive" if days else "corrective",
            "duration_h": hours,
            "release_at": midnight - timedelta(days=number % 3),
            "due_at": midnight + timedelta(days=days, hours=14) if days else None,
        }
        for number, (hours, days) in enumerate(zip(durations_h, due_days, strict=True))
    )


def _stops(farm: Farm, midnight: datetime, rng: np.random.Generator) -> pl.DataFrame:
    """A pitch system that wears out in about a year, and is then as good as new."""
    born, rows = datetime.combine(farm.commissioned or midnight.date(), midnight.timetz()), []
    for turbine in farm.turbines:
        clock = born
        while (failed := clock + timedelta(hours=round(24 * 400 * rng.weibull(2.5)))) < midnight - timedelta(1):
            clock = failed + timedelta(hours=int(rng.integers(6, 16)))
            rows.append((turbine, "failure", "pitch", "wear", failed, clock))
    return pl.DataFrame(rows, ["turbine", "kind", "component", "mode", "start_at", "end_at"], orient="row")
