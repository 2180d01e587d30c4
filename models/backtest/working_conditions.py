"""The hours in which the measured weather allowed a job. No logic is shared with the planner's weather windows."""

from dataclasses import dataclass

import numpy as np

from ...data_contracts.settings import Crew, Settings, Vessel
from ..arrays import BoolArray, FloatArray, IntArray
from ..resources.shifts import HOUR, Span, hours_in, without
from ..resources.work_orders import WorkOrder
from ..timeline import hour_of, instant_of
from .truth import Truth


@dataclass(frozen=True)
class WorkingConditions:
    """What really happened at each farm, with the settings that hold the crews and their limits."""

    truths: dict[str, Truth]
    settings: Settings

    def crew(self, name: str) -> Crew:
        """Return the settings of the crew with this name."""
        return next(crew for crew in self.settings.crews if name in crew.names)

    def too_rough(self, order: WorkOrder, crew: Crew, hours: IntArray) -> BoolArray:
        """Mark the UTC `hours` in which wind or waves were measured above a limit of the job, the crew or the plan."""
        return np.logical_or.reduce(self._excess(order, crew, hours) > 0)

    def sea_state(self, vessel: Vessel, farms: set[str], hours: IntArray) -> tuple[BoolArray, BoolArray]:
        """Mark the UTC `hours` that were above a limit of the vessel at any of the farms, and those not measured."""
        truths = [self.truths[farm] for farm in farms]
        checks = [(own.wind_ms, vessel.max_wind_ms) for own in truths] + [
            (own.wave_m, vessel.max_wave_m) for own in truths
        ]
        excess = np.reshape(
            [series.at(hours) - limit for series, limit in checks if limit is not None], (-1, len(hours))
        )
        return np.logical_or.reduce(excess > 0), np.logical_or.reduce(np.isnan(excess))

    def workable(self, order: WorkOrder, crew: Crew, span: Span) -> list[Span]:
        """Return the parts of `span` in which the crew could do the job. An hour with no measurement is workable."""
        hours = _hours_of(span)
        return without([span], _spans_of(hours[self.too_rough(order, crew, hours)]))

    def unmeasured_h(self, order: WorkOrder, crew: Crew, span: Span) -> float:
        """Return the hours of `span` in which a limit applied and there is no measurement to hold against it."""
        hours = _hours_of(span)
        unknown = np.isnan(self._excess(order, crew, hours)).any(axis=0)
        return hours_in([span]) - hours_in(without([span], _spans_of(hours[unknown])))

    def _excess(self, order: WorkOrder, crew: Crew, hours: IntArray) -> FloatArray:
        """Return the measurement less the limit, with a row for each limit that is set and a column for each hour."""
        truth, parties = self.truths[order.farm], (order, crew, self.settings.daily)
        checks = (
            (truth.turbine_wind_at(order.turbine, hours), [party.max_wind_ms for party in parties]),
            (truth.wave_m.at(hours), [party.max_wave_m for party in parties]),
        )
        rows = [measured - limit for measured, limits in checks for limit in limits if limit is not None]
        return np.reshape(rows, (len(rows), len(hours)))


def _hours_of(span: Span) -> IntArray:
    return np.arange(hour_of(span[0]), hour_of(span[1]) + 1)


def _spans_of(hours: IntArray) -> list[Span]:
    return [(start, start + HOUR) for start in map(instant_of, hours)]
