"""Maximum likelihood for the Weibull renewal, minimal-repair and Kijima models."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from ...data_contracts.settings.reliability import Model
from ..arrays import BoolArray, FloatArray
from .law import Law

MODELS: tuple[Model, ...] = get_args(Model)
SHAPES = (0.05, 40.0)
Z_95 = 1.959964
# The likelihood can have several peaks in the share of age that a repair leaves, and is steepest near 0.
KEPT_SHARES = np.r_[0.0, np.geomspace(1e-5, 0.05, 18), np.linspace(0.1, 1.0, 19)]
SHORTEST_GAP_DAYS = 1 / 1440

Interval = tuple[float, float]


@dataclass(frozen=True)
class Lives:
    """By unit and by spell between failures, padded with zeros. A unit's last spell is censored."""

    lengths: FloatArray
    failed: BoolArray
    entry_age: FloatArray
    """Of each unit when its record begins. It is taken not to have failed before."""

    @classmethod
    def of(cls, failure_times: list[FloatArray], ends: FloatArray, entry_age: float | FloatArray = 0.0) -> "Lives":
        """Times count from the start of the record."""
        counts = np.array([len(times) for times in failure_times])
        lengths, failed = np.zeros((len(ends), counts.max() + 1)), np.arange(counts.max() + 1) < counts[:, None]
        for unit, (times, end) in enumerate(zip(failure_times, ends, strict=True)):
            lengths[unit, : len(times) + 1] = np.diff(np.r_[0.0, times, end])
        return cls(np.maximum(lengths, SHORTEST_GAP_DAYS * failed), failed, np.broadcast_to(entry_age, len(ends)))

    def spells(self, kept: float, repairs_all_wear: bool) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the virtual age at each spell's start and end, and whether it ended in a failure."""
        wear = self.lengths.copy()
        wear[:, 0] += self.entry_age
        starts = np.array(lfilter([0.0, kept], [1.0, -kept if repairs_all_wear else -1.0], wear, axis=1))
        starts[:, 0] = self.entry_age
        real = self.lengths > 0
        return starts[real], (starts + self.lengths)[real], self.failed[real]


@dataclass(frozen=True)
class Fit:
    model: Model
    law: Law
    failures: int
    log_likelihood: float
    scale_interval: Interval
    shape_interval: Interval
    restoration_interval: Interval

    @property
    def aic(self) -> float:
        return 2 * (3 if self.model.startswith("kijima") else 2) - 2 * self.log_likelihood


def fit_models(lives: Lives, least_failures: int) -> list[Fit]:
    """Return the models that the failures can carry; none with too few of different lengths."""
    distinct = len(np.unique(lives.lengths[lives.failed].round(6)))
    able: list[Model] = [model for model in MODELS if distinct >= least_failures + 2 * model.startswith("kijima")]
    return [fit for model in able if (fit := fit_model(lives, model))]


def fit_model(lives: Lives, model: Model) -> Fit | None:
    """Return None where the likelihood has no finite peak."""
    all_wear = model != "kijima_1"

    def profile(kept: float) -> tuple[float, float, float]:
        return _best_weibull(*lives.spells(kept, all_wear))

    kept = float(model == "minimal_repair")
    plausible = np.array([kept])
    if model.startswith("kijima"):
        heights = np.array([profile(share)[2] for share in KEPT_SHARES])
        peak = int(heights.argmax())
        refined = _maximise(
            lambda share: profile(share)[2], *KEPT_SHARES[[max(peak - 1, 0), min(peak + 1, len(heights) - 1)]]
        )
        kept = refined if profile(refined)[2] > heights[peak] else float(KEPT_SHARES[peak])
        plausible = _within_reach(heights, profile(kept)[2], kept)
    scale, shape, height = profile(kept)
    if not (1.01 * SHAPES[0] < shape < 0.99 * SHAPES[1] and np.isfinite(height) and 0 < scale < np.inf):
        return None
    # The intervals join those at each restoration within its own, each narrowed by the likelihood given up there.
    ranges = np.array([_wald_ranges(*lives.spells(share, all_wear), height) for share in plausible])
    if not np.isfinite(ranges).all():
        return None
    scales, shapes = ((float(ranges[:, n, 0].min()), float(ranges[:, n, 1].max())) for n in range(2))
    restorations = 1 - float(plausible.max()), 1 - float(plausible.min())
    return Fit(
        model, Law(scale, shape, 1 - kept, all_wear), int(lives.failed.sum()), height, scales, shapes, restorations
    )


def _within_reach(heights: FloatArray, peak: float, kept: float) -> FloatArray:
    """Return the shares inside the 95% profile-likelihood interval, with its ends."""
    above = heights - (peak - Z_95**2 / 2)
    order = np.argsort(np.r_[KEPT_SHARES, kept])
    shares, above = np.r_[KEPT_SHARES, kept][order], np.r_[above, Z_95**2 / 2][order]
    left = np.flatnonzero((above[:-1] >= 0) != (above[1:] >= 0))
    ends = shares[left] + np.diff(shares)[left] * above[left] / (above[left] - above[left + 1])
    return np.r_[shares[above >= 0], ends]


def _best_weibull(starts: FloatArray, ends: FloatArray, failed: BoolArray) -> tuple[float, float, float]:
    """Return scale, shape and log-likelihood. For a given shape the best scale has a closed form."""
    unit, count = ends.max(), int(failed.sum())
    starts, ends = starts / unit, ends / unit
    log_ages = np.log(ends[failed]).sum()

    def mean_hazard(shape: float) -> float:
        return (ends**shape - starts**shape).sum() / count

    def height(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return count * (log_shape - np.log(mean_hazard(shape) * unit) - 1) + (shape - 1) * log_ages

    best = _maximise(height, *np.log(SHAPES))
    return float(unit * mean_hazard(np.exp(best)) ** np.exp(-best)), float(np.exp(best)), float(height(best))


def _wald_ranges(starts: FloatArray, ends: FloatArray, failed: BoolArray, peak: float) -> FloatArray:
    """Return the intervals of scale and shape, from the observed information in their logarithms."""
    scale, shape, height = _best_weibull(starts, ends, failed)
    logs = [shape * np.log(np.maximum(ages / scale, 1e-300)) for ages in (ends, starts)]
    first, second = ((logs[0] ** n * np.exp(logs[0]) - logs[1] ** n * np.exp(logs[1])).sum() for n in (1, 2))
    count = failed.sum()
    information = np.array([[shape**2 * count, -shape * first], [-shape * first, count + second]])
    reach = np.sqrt(max(Z_95**2 - 2 * (peak - height), 0.0) * np.abs(np.diag(np.linalg.pinv(information))))
    return np.array([[scale], [shape]]) * np.exp(np.outer(reach.clip(max=50), [-1, 1]))


def _maximise(function: Callable[[float], float], low: float, high: float) -> float:
    found: Any = minimize_scalar(lambda x: -function(x), bounds=(low, high), method="bounded", options={"xatol": 1e-10})
    return float(found.x)
