from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pydantic import TypeAdapter
from scipy.stats import gamma, multivariate_normal, norm
from support import at, history_of, hours

from windlull.models.forecast.error_shape import SCORES, dressed_shape, skewed_shape
from windlull.models.forecast.weather_risk import WIND, WeatherError, WeatherRisk, fit_weather_error
from windlull.models.power.issues import by_issue, hourly_members
from windlull.models.timeline import hour_of

START = "2024-01-01"


def issues_of(history):
    return by_issue(hourly_members(history.forecasts))


def unmeasured(speeds):
    """The risk of the first day, from steady members and nothing else."""
    members = {"member": np.repeat(np.arange(len(speeds)), 24).astype(str), WIND: np.repeat(speeds, 24)}
    history = history_of(START, forecasts=members | {"issued_at": at(START), "time": hours(START, 24) * len(speeds)})
    issues = issues_of(history)
    return fit_weather_error(history, issues, WIND).risk(history, issues, hour_of(at(START)) + np.arange(24))


def archive(members, actual):
    """Daily issues of `members`, by member and hour, and what was measured."""
    times = hours(START, len(actual))
    rows = pl.concat(pl.DataFrame({"time": times, "member": str(n), WIND: own}) for n, own in enumerate(members))
    forecasts = rows.with_columns(issued_at=pl.col("time").dt.truncate("1d"))
    return history_of("2030-01-01", forecasts=forecasts, weather={"time": times, WIND: actual})


def later_risk(members, actual):
    """Fit to the first half of the hours, and return the risk in the second."""
    half, history = len(actual) // 2, archive(members, actual)
    past = replace(history, weather=history.weather.head(half))
    error, issues = fit_weather_error(past, issues_of(past), WIND), issues_of(history)
    return error.risk(past, issues, hour_of(at(START)) + np.arange(half, len(actual))), slice(half, None)


@pytest.mark.parametrize("skew", [0.2, 0.6, 1.0])
def test_a_skewed_error_has_the_quantiles_of_a_gamma_distribution(skew):
    risk, law = WeatherRisk(np.zeros(1), np.ones(1), 0.0, skewed_shape(np.array([skew]))), gamma(4 / skew**2)
    for probability in (0.5, 0.9, 0.99):
        exact = (law.ppf(probability) - law.mean()) / law.std()
        assert risk.ceiling(1, probability) == pytest.approx(exact, abs=0.06)
        assert risk.chance(exact) == pytest.approx(probability, abs=0.01)
        assert risk.chance(exact, spell_h=6) == pytest.approx(probability**6, abs=0.015)


def test_dressed_members_are_a_mixture_whatever_members_are_absent():
    levels = dressed_shape(np.array([[-1.0, np.nan, -1.0, 2.0]]), np.array([0.5]), np.zeros(1))[0]
    assert (2 * norm.cdf(levels, -1, 0.5) + norm.cdf(levels, 2, 0.5)) / 3 == pytest.approx(norm.cdf(SCORES), abs=0.005)


@pytest.mark.parametrize("high", [12.01, 13.0, 25.0])
def test_two_of_ten_members_above_the_limit_are_not_nine_tenths_safe(high):
    risk = unmeasured([4.0] * 8 + [high] * 2)
    assert (risk.ceiling(1, 0.9) > 12).all()
    assert (risk.chance(12) < 0.85).all()


def test_two_calm_members_do_not_make_the_others_look_windier():
    """A normal error with these members' spread would give a chance of 89%."""
    assert unmeasured([14.0] * 8 + [0.0] * 2).chance(18.5)[0] > 0.95


def test_a_tight_ensemble_is_no_surer_than_a_single_forecast():
    assert unmeasured([2.99, 3.0, 3.01]).ceiling(1, 0.9) == pytest.approx(unmeasured([3.0]).ceiling(1, 0.9), abs=0.05)
    assert (unmeasured([2.99, 3.0, 3.01]).ceiling(1, 0.9) > 4.2).all()


def test_biased_and_overconfident_members_are_calibrated_on_sure_and_unsure_hours_alike():
    rng = np.random.default_rng(0)
    centre, doubt = rng.uniform(8, 16, 4800), rng.choice([0.5, 2.0], 4800)
    actual = centre + doubt * rng.standard_normal(4800)
    risk, later = later_risk(centre - 2 + doubt / 2 * rng.standard_normal((20, 4800)), actual)
    held = actual[later] <= risk.ceiling(1, 0.9)
    # A hundred days leave some weight on the assumed error, which errs on the safe side in sure hours.
    assert all(0.87 < held[doubt[later] == own].mean() < 0.96 for own in (0.5, 2.0))


def test_a_single_forecasts_error_grows_with_the_wind():
    rng = np.random.default_rng(0)
    forecast = rng.uniform(2, 20, 9600)
    actual = rng.gamma(forecast / 0.3, 0.3)
    risk, later = later_risk([forecast], actual)
    held = actual[later] <= risk.ceiling(1, 0.9)
    assert [held[forecast[later] < 6].mean(), held[forecast[later] > 16].mean()] == pytest.approx([0.9, 0.9], abs=0.03)


def test_a_breeze_that_the_forecast_misses_each_day_is_learnt():
    rng = np.random.default_rng(0)
    forecast, breeze = rng.uniform(5, 15, 4800), np.sin(2 * np.pi * np.arange(4800) / 24)
    risk, later = later_risk([forecast], forecast + breeze + rng.normal(0, 0.5, 4800))
    assert risk.mean == pytest.approx((forecast + breeze)[later], abs=0.2)


def test_a_fit_is_stored_whole_and_one_with_fewer_fields_still_reads():
    rng = np.random.default_rng(0)
    members = rng.uniform(5, 15, 480) + rng.standard_normal((3, 480))
    history, stored = archive(members, members[0] + 1), TypeAdapter(WeatherError)
    issues = issues_of(history)
    error = fit_weather_error(history, issues, WIND)
    read = stored.validate_json(stored.dump_json(error))
    np.testing.assert_allclose(read.calibrated(history, issues), error.calibrated(history, issues))
    older = stored.validate_python(stored.dump_python(error, exclude={"sizes", "daily_bias"}))
    single = issues.with_columns(wind_speed_ms_spread=0.0)
    assert older.calibrated(history, single)[1] == pytest.approx(error.calibration[0][2])


def test_the_chance_of_passing_a_limit_in_a_run_is_that_of_a_multivariate_normal():
    mean, sd, lags = np.array([1.0, 1.3, 0.8, 1.1, 1.4]), np.full(5, 0.3), np.arange(5)
    chances = WeatherRisk(mean, sd, 0.8).chances_of_passing(1.5, 0, 5)
    for first, last in ((0, 0), (0, 4), (1, 3), (2, 4)):
        run = slice(first, last + 1)
        within = multivariate_normal(cov=(0.8 ** abs(lags[:, None] - lags))[run, run]).cdf(((1.5 - mean) / sd)[run])
        assert chances[first, last] == pytest.approx(1 - within, abs=0.012)
