"""How high wind and waves may get, given the forecast's error."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ..arrays import BoolArray, FloatArray, IntArray, Series, harmonics, ridge
from ..history import FarmHistory
from ..power.conditional import LEAST_HOURS
from ..power.from_forecast import assumed_skill
from ..power.issues import LEAD_BANDS_H, lead_bands, newest
from ..timeline import hour_of, series_of
from .error_shape import SCORES, dressed_shape, error_at, no_lower_than_members, score_of, skewed_shape
from .error_size import UNSEEN_SHARE, ErrorSize, assumed_growth, fit_error_size
from .members import member_departures
from .persistence import Persistence, fit_persistence

WIND, WAVES = "wind_speed_ms", "wave_height_m"
# The standard deviation at a usual site, for when this one has no record.
ASSUMED_SD = {WIND: 3.8, WAVES: 1.0}
ASSUMED_LEVEL = {WIND: 8.0, WAVES: 1.5}
# An error's skewness over its coefficient of variation: near a Weibull's for wind, and a lognormal's for waves.
SKEW_RATIO = {WIND: 1.5, WAVES: 2.5}
SHEAR_EXPONENT = 0.14
ASSUMED_HOURLY_CORRELATION = 0.85
LONGEST_SPELL_H = 24
# The ridge penalty on the daily cycle of the bias, as a number of rows that show none.
DAILY_BIAS_SHRINKAGE = 240
_LEAST_SD = 1e-6


@dataclass(frozen=True)
class WeatherRisk:
    """An hourly forecast of wind in m/s or waves in m, as a mean and an error whose normal scores are AR(1)."""

    mean: FloatArray
    sd: FloatArray
    correlation: float
    shape: FloatArray | None = None
    """By hour, the error in standard deviations at each of `error_shape.SCORES`. None is a normal error."""

    def ceiling(self, spell_h: float, probability: float) -> FloatArray:
        """Return hourly levels that the variable stays under for `spell_h` hours on end with this probability."""
        maxima = self._maxima(spell_h)
        score = float(maxima[round(probability * (len(maxima) - 1))])
        return self.mean + self.sd * (score if self.shape is None else error_at(self.shape, score))

    def chance(self, limit: float, spell_h: float = 1) -> FloatArray:
        """Return, for each hour, the highest probability at which its `ceiling` is within the limit."""
        maxima = self._maxima(spell_h)
        return np.searchsorted(maxima, self._scores(limit), side="right") / len(maxima)

    def chances_of_passing(self, limit: float, first: int, end: int) -> FloatArray:
        """Return the chance that the limit is passed in any hour of a run, by its first and last hour, from `first` on.

        Unlike `ceiling`, this gives no hour more margin than it needs, so it suits runs that are judged as a whole.
        """
        scores = self._scores(limit)[first:end]
        # By hour and path, the latest hour so far in which the limit was passed.
        is_above = ~(_score_paths(round(self.correlation, 2))[: len(scores)] <= scores[:, None])
        passed_in = np.maximum.accumulate(is_above * np.arange(1, len(scores) + 1)[:, None], axis=0)
        counts = np.array([np.bincount(hour, minlength=len(scores) + 1) for hour in passed_in])
        return 1 - counts.cumsum(axis=1)[:, :-1].T / is_above.shape[1]

    def likely_peaks(self, hours: IntArray, rng: np.random.Generator, count: int = 500) -> FloatArray:
        """Return equally likely values of the highest of some consecutive hours, given by index, in rising order."""
        scores, peaks = rng.standard_normal(count), np.zeros(count)
        for hour in hours:
            scores = self.correlation * scores + np.sqrt(1 - self.correlation**2) * rng.standard_normal(count)
            errors = scores if self.shape is None else np.interp(scores, SCORES, self.shape[hour])
            peaks = np.maximum(peaks, self.mean[hour] + self.sd[hour] * errors)
        return np.sort(peaks)

    def _scores(self, limit: float) -> FloatArray:
        """Return the normal score of the error at which each hour reaches the limit."""
        errors = (limit - self.mean) / np.maximum(self.sd, _LEAST_SD)
        errors = np.where((self.sd == 0) & (errors == 0), np.inf, errors)
        return errors if self.shape is None else score_of(self.shape, errors)

    def _maxima(self, spell_h: float) -> FloatArray:
        return _sorted_maxima(round(self.correlation, 2))[int(np.clip(np.ceil(spell_h), 1, LONGEST_SPELL_H)) - 1]


class _Moments(NamedTuple):
    """A calibrated forecast by row: its mean, its error's variance, and the part of that which the members show."""

    mean: FloatArray
    variance: FloatArray
    among_members: FloatArray
    proven: BoolArray
    """Whether the members' spread has been calibrated against measurements."""

    @property
    def sd(self) -> FloatArray:
        return np.maximum(np.sqrt(self.variance), _LEAST_SD)


@dataclass(frozen=True)
class WeatherError:
    """The forecast error of wind or of waves, and the statistical model for hours that no forecast covers."""

    variable: str
    statistical: Persistence
    calibration: dict[int, FloatArray]
    """For each lead band, the intercept, slope and residual standard deviation of measured on forecast values."""
    correlation: float
    sizes: dict[int, ErrorSize] = field(default_factory=dict)
    """For each lead band, how the error grows with the forecast and with the members' spread."""
    daily_bias: FloatArray | None = None
    """The harmonics of the time of day that the regressions leave in their errors."""

    def risk(self, history: FarmHistory, issues: pl.DataFrame | None, hours: IntArray) -> WeatherRisk:
        """Return the distribution in the UTC `hours`: from the latest forecast, or else the statistical model."""
        rows = None if issues is None else newest(issues, self.variable)
        if rows is None or rows.is_empty():
            mean, sd = self._carried_on(history, Series.empty(), 0.0, hours)
            return WeatherRisk(mean, sd, self.correlation, skewed_shape(self._skew(mean, sd)))
        steps, moments = rows["step"].to_numpy(), self._moments(history, rows)
        last_sd = moments.sd[-1] if steps[-1] >= hour_of(history.as_of) else 0.0
        mean, sd = self._carried_on(history, Series.from_points(steps, moments.mean), last_sd, hours)
        covered = np.isin(hours, steps)
        used = np.searchsorted(steps, hours[covered])
        moments = _Moments._make(each[used] for each in moments)
        mean[covered], sd[covered] = moments.mean, moments.sd
        shape = skewed_shape(self._skew(mean, sd))
        if moments.among_members.any():
            shape[covered] = self._shape_of_members(history, rows[used], moments)
        return WeatherRisk(mean, sd, self.correlation, shape)

    def calibrated(self, history: FarmHistory, issues: pl.DataFrame) -> tuple[FloatArray, FloatArray]:
        """Return the calibrated mean and standard deviation for each row of `issues`. Wind is at hub height."""
        moments = self._moments(history, issues)
        return moments.mean, moments.sd

    def record(self, history: FarmHistory, issues: pl.DataFrame | None) -> Series:
        """Return the variable's hourly measurements, with other hours filled from the latest forecast of them."""
        return _record(history, issues, self.variable)

    @property
    def usual_sd(self) -> float:
        """The standard deviation about the climatology, or an assumed one if the record is too short."""
        return self.statistical.sd if len(self.statistical.rhythm) > 1 else ASSUMED_SD[self.variable]

    def _growth(self, level: FloatArray) -> FloatArray:
        rhythm = self.statistical.rhythm
        return assumed_growth(level, float(rhythm[0]) if len(rhythm) > 1 else ASSUMED_LEVEL[self.variable])

    def _assumed_variance(self, level: FloatArray, lead_h: FloatArray) -> FloatArray:
        """An unproven forecast may be biased, so a calm site does not earn it a smaller error than a usual one."""
        anywhere = ASSUMED_SD[self.variable] ** 2 * assumed_growth(level, ASSUMED_LEVEL[self.variable])
        return np.maximum(self.usual_sd**2 * self._growth(level), anywhere) * (1 - assumed_skill(lead_h))

    def _skew(self, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return SKEW_RATIO[self.variable] * sd / np.maximum(mean, _LEAST_SD)

    def _carried_on(
        self, history: FarmHistory, forecast: Series, last_sd: float, hours: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the statistical mean and standard deviation, going on from a forecast whose last error is known."""
        mean, skill = self.statistical.carry_on(measured(history, self.variable).filled_from(forecast), hours)
        return mean, np.sqrt(self.usual_sd**2 * (1 - skill) * self._growth(mean) + skill * last_sd**2)

    def _corrected(self, history: FarmHistory, issues: pl.DataFrame) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return each row's forecast without its bias, and the slope and residual variance of the regression used."""
        bands, fits = lead_bands(issues), np.tile([0.0, 1.0, 0.0], (len(LEAD_BANDS_H), 1))
        for band, fit in sorted(self.calibration.items()):
            # Leads that the archive is too short for borrow the nearest shorter band's.
            fits[band:] = fit
        intercept, slope, error = fits[bands].T
        mean = intercept + slope * _at_hub(issues, history, self.variable)
        if self.daily_bias is not None:
            mean += _time_of_day(issues["step"].to_numpy()) @ self.daily_bias
        return np.maximum(mean, 0.0), slope, error**2

    def _moments(self, history: FarmHistory, issues: pl.DataFrame) -> _Moments:
        (mean, slope, residual), bands = self._corrected(history, issues), lead_bands(issues)
        assumed = self._assumed_variance(mean, issues["lead_h"].to_numpy())
        usual = np.where(np.isin(bands, list(self.calibration)), residual, np.maximum(assumed, residual))
        for band, size in self.sizes.items():
            usual = np.where(bands == band, size.alone[0] + size.alone[1] * mean, usual)
        spread, proven = _at_hub(issues, history, self.variable, "_spread"), np.zeros(len(bands), dtype=bool)
        among_members = (np.maximum(slope, 1.0) * spread) ** 2
        kernel = np.maximum(usual - among_members, UNSEEN_SHARE * usual)
        for band, size in self.sizes.items():
            if (weights := size.with_members) is not None:
                rows = (bands == band) & (spread > 0)
                kernel[rows], among_members[rows] = weights[0] + weights[1] * mean[rows], weights[2] * spread[rows] ** 2
                proven |= rows
        return _Moments(mean, kernel + among_members, among_members, proven)

    def _shape_of_members(self, history: FarmHistory, issues: pl.DataFrame, moments: _Moments) -> FloatArray:
        """Dress each member with the error that the members do not show, all in standard deviations of the whole."""
        departures = member_departures(history.forecasts, issues, self.variable)
        counts = (~np.isnan(departures)).sum(axis=1)
        spread = np.sqrt(np.nansum(departures**2, axis=1) / np.maximum(counts - 1, 1))
        centres = departures * (np.sqrt(moments.among_members) / moments.sd / np.maximum(spread, 1e-12))[:, None]
        kernel_sd = np.sqrt(np.maximum(1 - np.nanvar(centres, axis=1), 1e-6))
        shape = dressed_shape(centres, kernel_sd, self._skew(moments.mean, kernel_sd * moments.sd))
        # Dressing moves half of a member that is just above a limit below it. Only measurements can justify that.
        return np.where(moments.proven[:, None], shape, no_lower_than_members(shape, centres))


def measured(history: FarmHistory, variable: str) -> Series:
    """Return the hourly record. Wind is at the hub: the nacelles' own, or else the weather source's."""
    if variable == WAVES:
        return series_of(history.weather, WAVES)
    weather = history.weather_wind_ms
    at_hub = Series(weather.first, weather.values * shear(history, history.weather_height_m))
    return series_of(history.production, WIND).filled_from(at_hub)


def fit_weather_error(history: FarmHistory, issues: pl.DataFrame, variable: str) -> WeatherError | None:
    """Calibrate a variable's forecast `issues` against later measurements. Return None if it has neither."""
    record, known = measured(history, variable), _record(history, issues, variable)
    if not known.count:
        return None
    error = WeatherError(variable, fit_persistence(known), {}, ASSUMED_HOURLY_CORRELATION)
    forecast, actual = _at_hub(issues, history, variable), record.at(issues["step"].to_numpy())
    usable, bands = ~np.isnan(forecast + actual) & (issues["lead_h"].to_numpy() >= 0), lead_bands(issues)
    calibration = {}
    for band in range(len(LEAD_BANDS_H)):
        rows = usable & (bands == band)
        if rows.sum() >= LEAST_HOURS and np.ptp(forecast[rows]) > 0:
            slope, intercept = np.polyfit(forecast[rows], actual[rows], 1)
            calibration[band] = np.array([intercept, slope, np.std(actual[rows] - intercept - slope * forecast[rows])])
    if not calibration:
        return error
    rows = usable & np.isin(bands, list(calibration))
    return _refined(replace(error, calibration=calibration), history, issues.filter(rows), actual[rows])


def _refined(error: WeatherError, history: FarmHistory, issues: pl.DataFrame, actual: FloatArray) -> WeatherError:
    """Learn in turn the daily cycle, the size and the correlation of what the regressions leave unexplained."""
    steps, bands = issues["step"].to_numpy(), lead_bands(issues)
    errors = actual - error.calibrated(history, issues)[0]
    error = replace(error, daily_bias=ridge(_time_of_day(steps), errors, DAILY_BIAS_SHRINKAGE / 2))
    mean, spread = error.calibrated(history, issues)[0], _at_hub(issues, history, error.variable, "_spread")
    errors, sizes = actual - mean, {}
    for band in error.calibration:
        rows = bands == band
        sizes[band] = fit_error_size(errors[rows], mean[rows], spread[rows], len(np.unique(steps[rows])))
    error = replace(error, sizes=sizes)
    return replace(error, correlation=_hourly_correlation(errors / error.calibrated(history, issues)[1], steps))


def _time_of_day(steps: IntArray) -> FloatArray:
    return harmonics(steps % 24 / 24, 2)


def _hourly_correlation(errors: FloatArray, steps: IntArray) -> float:
    pairs = np.diff(steps) == 1
    if pairs.sum() < LEAST_HOURS:
        return ASSUMED_HOURLY_CORRELATION
    earlier, later = errors[:-1][pairs], errors[1:][pairs]
    return float(np.clip(2 * earlier @ later / max(earlier @ earlier + later @ later, 1e-12), 0.0, 0.99))


def _record(history: FarmHistory, issues: pl.DataFrame | None, variable: str) -> Series:
    """Return what was measured, with its gaps filled by what was last forecast."""
    if issues is None:
        return measured(history, variable)
    last = newest(issues, variable)
    forecast = Series.from_points(last["step"].to_numpy(), _at_hub(last, history, variable))
    return measured(history, variable).filled_from(forecast)


def _at_hub(issues: pl.DataFrame, history: FarmHistory, variable: str, suffix: str = "") -> FloatArray:
    return issues[variable + suffix].to_numpy() * (
        shear(history, history.forecast_height_m) if variable == WIND else 1.0
    )


def shear(history: FarmHistory, height_m: float | None) -> float:
    """Return the power-law factor from wind speed at `height_m` to that at the hub, or 1 if a height is unknown."""
    hub_m = history.farm.hub_height_m
    return (hub_m / height_m) ** SHEAR_EXPONENT if hub_m and height_m else 1.0


@lru_cache(maxsize=16)
def _sorted_maxima(correlation: float) -> FloatArray:
    """For spells of 1, 2, … hours, the greatest of standard normal AR(1) errors in many spells, in rising order."""
    errors = _ar1_errors(correlation, LONGEST_SPELL_H, 40_000)
    return np.sort(np.maximum.accumulate(errors).astype(np.float32))


@lru_cache(maxsize=16)
def _score_paths(correlation: float) -> FloatArray:
    """Return standard normal AR(1) errors by hour and path, for as long as the longest day lasts."""
    return _ar1_errors(correlation, LONGEST_SPELL_H + 2, 10_000)


def _ar1_errors(correlation: float, hours: int, paths: int) -> FloatArray:
    errors = np.random.default_rng(0).standard_normal((hours, paths))
    for hour in range(1, hours):
        errors[hour] = correlation * errors[hour - 1] + np.sqrt(1 - correlation**2) * errors[hour]
    return errors
