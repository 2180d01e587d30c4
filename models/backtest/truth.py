"""What really happened at a farm. Only scoring and the perfect-information policies may look at it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...data_contracts.errors import InputError
from ..arrays import FloatArray, IntArray, Series
from ..farm_fit import fit_power, past_power_kw
from ..forecast.weather_risk import WAVES, WIND, measured
from ..history import QUARTERS_PER_HOUR, FarmHistory
from ..power.curves import PowerCurve
from ..power.scada import available_power_kw
from ..power.wakes import FarmWakes, WindRecord
from ..timeline import series_of
from ..valuation import value_per_mwh
from ..wake_fit import fit_wakes


@dataclass(frozen=True)
class Truth:
    """A farm's actual hourly output and weather, with the history that holds its prices."""

    history: FarmHistory
    power_kw: Series
    """The mean healthy turbine's output: measured or, on a site with no production, estimated from its wind."""
    long_power_kw: Series
    """The same, with its gaps and the years before it filled from the weather record."""
    curve_kw: Series
    """The power curve applied to the measured wind."""
    yields: dict[str, float]
    wind_ms: Series
    wave_m: Series
    turbines_kw: dict[str, Series]
    """Each turbine's own output while it was healthy."""
    turbines_wind_ms: dict[str, Series] = field(default_factory=dict)
    """The wind on each nacelle that measured it."""
    wakes: FarmWakes | None = None
    is_metered: bool = False
    """Whether `power_kw` is measured, and so has the wakes in it."""

    def power_at(self, hours: IntArray) -> FloatArray:
        """Return the mean turbine's power in kW in the UTC `hours`. An unmeasured hour takes the overall mean."""
        return np.nan_to_num(self.power_kw.at(hours), nan=float(np.nanmean(self.power_kw.values)))

    def turbine_power_at(self, turbine: str, hours: IntArray) -> FloatArray:
        """Return the power in kW that stopping one turbine loses in the UTC `hours`: with wakes, the farm's net loss.

        Where its own output is missing or it was stopped, the mean turbine's power is scaled by its relative yield.
        """
        own_kw = self.turbines_kw[turbine].at(hours) if turbine in self.turbines_kw else np.full(len(hours), np.nan)
        if not (self.wakes and turbine in self.wakes.turbines):
            return np.where(np.isnan(own_kw), self.yields.get(turbine, 1.0) * self.power_at(hours), own_kw)
        wind, is_waked = self._wind.at(hours), np.full(len(hours), self.is_metered or self.wakes.record_is_waked)
        lost_kw = self.wakes.stop_loss_kw(self.power_at(hours), is_waked, wind, [turbine])[:, 0]
        if turbine in self.turbines_kw:
            return np.where(np.isnan(own_kw), lost_kw, self.wakes.net_of_own_kw(turbine, own_kw, wind))
        return lost_kw

    @cached_property
    def _wind(self) -> WindRecord:
        return WindRecord.of(self.history.weather)

    def turbine_wind_at(self, turbine: str, hours: IntArray) -> FloatArray:
        """Return the wind in m/s in the UTC `hours`: on the turbine's nacelle, or else the farm's, or else NaN."""
        own_ms = self.turbines_wind_ms.get(turbine, Series.empty()).at(hours)
        return np.where(np.isnan(own_ms), self.wind_ms.at(hours), own_ms)

    def values_at(self, hours: IntArray) -> FloatArray:
        """Return the value of a lost MWh by hour and quarter; with no price, the mean value."""
        contract, prices = self.history.farm.contract, self.history.quarter_prices
        values = value_per_mwh(prices.at(QUARTERS_PER_HOUR * hours[:, None] + np.arange(QUARTERS_PER_HOUR)), contract)
        if np.isnan(values).any() and prices.count:
            return np.nan_to_num(values, nan=float(np.nanmean(value_per_mwh(prices.values, contract))))
        return values


def truth_of(history: FarmHistory) -> Truth:
    """Return what really happened over a farm's history. Raise InputError if its output cannot be established."""
    fit = fit_power(history)
    power, farm = fit.models, history.farm
    long_kw = past_power_kw(history, power, fit.measured_kw, None)
    power_kw = fit.measured_kw if fit.measured_kw.count else long_kw
    if not power_kw.count:
        raise InputError(
            f"farm {farm.id!r}: a back-test needs its real output. "
            "Add a production source, or a power_curve and a weather source."
        )
    by_nacelle = _through(power.nacelle.get(""), series_of(history.production, WIND))
    curve_kw = by_nacelle.filled_from(_through(power.weather, history.weather_wind_ms))
    turbines = fit.flagged.drop_nulls("turbine").partition_by("turbine")
    own_kw = {rows["turbine"][0]: available_power_kw(rows, farm) for rows in turbines}
    nacelles = history.production.drop_nulls(["turbine", WIND]).partition_by("turbine")
    own_ms = {rows["turbine"][0]: series_of(rows, WIND) for rows in nacelles}
    wind_ms, wave_m = measured(history, WIND), measured(history, WAVES)
    wakes, is_metered = fit_wakes(history, fit), bool(fit.measured_kw.count)
    yields = wakes.yields if wakes else power.yields
    return Truth(history, power_kw, long_kw, curve_kw, yields, wind_ms, wave_m, own_kw, own_ms, wakes, is_metered)


def _through(curve: PowerCurve | None, wind_ms: Series) -> Series:
    return Series(wind_ms.first, curve(wind_ms.values)) if curve else Series.empty()
