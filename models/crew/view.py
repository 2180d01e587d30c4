"""What the planner is told of a farm's coming hours."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from ..arrays import FloatArray, IntArray
from ..forecast.outlook import Outlook
from ..forecast.weather_risk import WeatherRisk


@dataclass(frozen=True)
class FarmView:
    """Its arrays begin with the hour of the as-of time."""

    power_kw: FloatArray
    """Of the mean turbine, by hour."""
    value_per_mwh: FloatArray
    """By hour and quarter."""
    yields: dict[str, float] = field(default_factory=dict)
    wind: WeatherRisk | None = None
    waves: WeatherRisk | None = None
    firm_until: datetime | None = None
    """The reach of a skilful forecast."""
    notes: list[str] = field(default_factory=list)

    @property
    def revenue_per_h(self) -> FloatArray:
        return self.power_kw[:, None] / 1000 * self.value_per_mwh


def view_of(outlook: Outlook, hours: IntArray, horizon_h: int, with_limits: bool) -> FarmView:
    outlook.require_inputs()
    models, history, hourly = outlook.models, outlook.history, outlook.hourly(hours)
    wind, waves = (
        error.risk(history, outlook.issues, hours) if error and with_limits else None
        for error in (models.wind, models.waves)
    )
    covered_h, notes = int(np.count_nonzero(hourly.from_forecast[:horizon_h])), []
    if not covered_h:
        notes.append(f"{history.farm.id} has no weather forecast for these days, so the plan uses the statistical one.")
    elif covered_h < horizon_h - 1:
        notes.append(
            f"{history.farm.id}: the weather forecast covers {covered_h} of {horizon_h} hours; the rest is statistical."
        )
    return FarmView(hourly.power_kw, outlook.quarter_values(hourly), models.power.yields, wind, waves, None, notes)
