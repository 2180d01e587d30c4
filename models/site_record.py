"""The site's real wind, output and value of energy, hour by hour: what drives the long simulations."""

from dataclasses import dataclass, field

import numpy as np

from ..data_contracts.errors import InputError
from .arrays import FloatArray, IntArray, Series
from .forecast.outlook import Outlook
from .history import FarmHistory
from .power.issues import by_issue
from .timeline import local_days_and_hours, month_of
from .valuation import value_per_mwh

LEAST_DAYS = 28
BIN_MS = 0.25


@dataclass(frozen=True)
class SiteRecord:
    """A site's wind, power and value of energy, with one entry for each hour in which wind and power are both known."""

    days: IntArray
    """The local day of each hour."""
    wind_ms: FloatArray
    power_kw: FloatArray
    """The output of one healthy turbine."""
    value_per_mwh: FloatArray
    notes: list[str]
    hours: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    """The UTC hours themselves."""

    def at_wind(self, values: FloatArray, wind_ms: FloatArray) -> FloatArray:
        """Return the mean of `values`, given for each hour of the record, at each of the wind speeds `wind_ms`."""
        _, bins = np.unique((self.wind_ms / BIN_MS).round(), return_inverse=True)
        winds, means = (np.bincount(bins, each) / np.bincount(bins) for each in (self.wind_ms, values))
        return np.interp(wind_ms, winds, means)


def site_record(outlook: Outlook) -> SiteRecord:
    """Return the hourly record from an outlook, which must hold the farm's entire history and not only recent days."""
    history, model = outlook.history, outlook.models.wind
    wind = model.record(history, by_issue(outlook.members)) if model else Series.empty()
    hours = wind.steps[~np.isnan(wind.values + outlook.past_kw.at(wind.steps))]
    if len(hours) < 24 * LEAST_DAYS:
        raise InputError(
            f"farm {history.farm.id!r}: the study needs {LEAST_DAYS} days of wind and a power curve. "
            "Add a weather source, and a power_curve or a production source."
        )
    days, _ = local_days_and_hours(hours, history.zone)
    values, notes = _values(history, hours)
    if len(np.unique(days)) < 360:
        notes.append(f"The wind record has only {len(np.unique(days))} days, which stand for every season.")
    return SiteRecord(days, wind.at(hours), outlook.past_kw.at(hours), values, notes, hours)


def _values(history: FarmHistory, hours: IntArray) -> tuple[FloatArray, list[str]]:
    """Value each hour at its own price, or else at the mean of its month and time of day."""
    farm, prices = history.farm, history.hourly_prices
    values = value_per_mwh(prices.at(hours), farm.contract)
    missing = np.isnan(values)
    if not missing.any():
        return values, []
    if not prices.count:
        raise InputError(
            f"farm {farm.id!r}: its contract follows the price, and none is known. Add prices, or fix the price."
        )

    def cells(steps: IntArray) -> IntArray:
        days, clock = local_days_and_hours(steps, history.zone)
        return 24 * month_of(days) + clock

    known = prices.steps[~np.isnan(prices.values)]
    worth = value_per_mwh(prices.at(known), farm.contract)
    counts, sums = (np.bincount(cells(known), weights, 12 * 24) for weights in (None, worth))
    means = np.where(counts > 0, sums / np.maximum(counts, 1), worth.mean())
    note = f"{missing.mean():.0%} of the wind's hours have no price, and take the mean of their month and time of day."
    notes = [note] if missing.mean() >= 0.01 else []
    return np.where(missing, means[cells(hours)], values), notes
