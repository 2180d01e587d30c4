"""Daily energy: an ARIMAX with month dummies for its memory, and the seasons for its bounds."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, Series
from ..timeline import month_of
from .arimax import Arimax, fit_arimax
from .arma import Arma
from .seasons import SCORES, SeasonalQuantiles, fit_seasons

# The ARIMAX learns from this many days; the seasons learn from all.
FIT_DAYS = 3653
# After this many days the process has forgotten where it was.
FORGET_DAYS = 60
# One day's forecast error is this much like the day before's.
ERROR_PERSISTENCE = 0.3


@dataclass(frozen=True)
class DayForecasts:
    """What is foreseen of some days: the mean energy, and the share of its usual variance that is gone."""

    days: IntArray
    energy_mwh: FloatArray
    skill: FloatArray


@dataclass(frozen=True)
class EnergyModel:
    fit: Arimax
    seasons: SeasonalQuantiles
    capacity_mwh: float
    arma: Arma
    shock_sd: FloatArray
    """For each set of coefficients, the shock that gives scores a variance of 1."""
    level_sd: float
    """How far, in scores, a season's true mean may lie from the one estimated."""

    def simulate(
        self, recent: Series, foreseen: DayForecasts | None, days: IntArray, paths: int, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Return energy in MWh and its normal scores, each by day and path."""
        first = max(min(recent.end, days[0]), days[0] - FORGET_DAYS)
        past_days, lead_in = np.arange(first - FORGET_DAYS, first), days[0] - first
        past = self.seasons.scores(past_days, recent.at(past_days))
        noise = _mirrored_pairs(rng, lead_in + len(days) + 1, paths)
        level, noise = self.level_sd * noise[-1], noise[:-1]
        given = self._foreseen_scores(foreseen, first, noise) if foreseen else {}
        noise *= self.shock_sd[np.arange(paths) % len(self.shock_sd)]
        scores = self.arma.simulate(past, noise, level, given)[lead_in:]
        energy_mwh = self.seasons.values(days, scores)
        if foreseen:
            self._match_means(energy_mwh, foreseen, days[0])
        return energy_mwh, scores

    def _foreseen_scores(self, foreseen: DayForecasts, first: int, noise: FloatArray) -> dict[int, FloatArray]:
        """Centre each foreseen day's scores so that their mean energy is the forecast's."""
        offsets, weights = np.polynomial.hermite_e.hermegauss(9)
        centres = np.linspace(-3.0, 3.0, 61)
        given, error = {}, None
        for day, quantiles, energy_mwh, skill in zip(
            foreseen.days - first, self.seasons.on(foreseen.days), foreseen.energy_mwh, foreseen.skill, strict=True
        ):
            if not 0 <= day < len(noise):
                continue
            spread = np.sqrt(1 - skill)
            means = np.interp(centres[:, None] + spread * offsets, SCORES, quantiles) @ weights / weights.sum()
            fresh = np.sqrt(1 - ERROR_PERSISTENCE**2) * noise[day]
            error = noise[day].copy() if error is None else ERROR_PERSISTENCE * error + fresh
            given[int(day)] = np.interp(energy_mwh, means, centres) + spread * error
        return given

    def _match_means(self, energy_mwh: FloatArray, foreseen: DayForecasts, first: int) -> None:
        """Let a forecast reach beyond anything that the season has shown."""
        for day, mean_mwh, skill in zip(foreseen.days - first, foreseen.energy_mwh, foreseen.skill, strict=True):
            if 0 <= day < len(energy_mwh):
                shifted = mean_mwh + (energy_mwh[day] - energy_mwh[day].mean()) * (skill < 1)
                energy_mwh[day] = np.clip(shifted, 0.0, self.capacity_mwh)


def _mirrored_pairs(rng: np.random.Generator, days: int, paths: int) -> FloatArray:
    """Draw standard normals in pairs of opposite paths, whose errors of sampling largely cancel."""
    noise = np.empty((days, paths))
    noise[:, ::2] = rng.standard_normal((days, (paths + 1) // 2))
    np.negative(noise[:, : paths - 1 : 2], out=noise[:, 1::2])
    return noise


def month_dummies(days: IntArray) -> dict[str, FloatArray]:
    months = month_of(days)
    return {f"month_{month + 1:02}": (months == month).astype(float) for month in range(1, 12)}


def fit_energy(daily_mwh: Series, capacity_mwh: float) -> EnergyModel:
    recent = daily_mwh.last(FIT_DAYS)
    fit = fit_arimax(recent.values, month_dummies(recent.steps))
    seasons, arma = fit_seasons(daily_mwh, capacity_mwh), Arma.from_fit(fit)
    responses = arma.responses()
    shock_sd = 1 / np.linalg.norm(responses, axis=1)
    long_run_sd = abs(responses[0].sum()) * shock_sd[0]
    level_sd = min(float(long_run_sd / np.sqrt(seasons.sample_days)), 0.5)
    return EnergyModel(fit, seasons, capacity_mwh, arma, shock_sd, level_sd)
