"""Everything about a farm that its choice of fleet does not change."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Vessel
from ...data_contracts.settings.fleet import FleetStudy, FleetTask
from ..resources.layout import Layout
from ..resources.vessels import hop_h, passage_h, vessel_limits
from ..resources.weather_windows import WeatherLimits
from .laws import TaskLaw
from .policy import FleetPolicy
from .weather import HOUR_S, SeaYears
from .windows import Timetable, list_calls

NO_LIMITS = WeatherLimits(None, None)


class Legs(NamedTuple):
    """The seconds that one kind of vessel spends on each part of a trip."""

    passage_s: int
    """Each way, on every trip."""
    transfer_s: int
    hop_s: int
    least_s: int
    """The least time from the last drop to the first collection."""
    arrival_s: int = 0
    """From port, once in each charter, for a vessel that stays offshore."""
    move_s: int = 0
    """Added to the work of each job, for a vessel that stays by its job."""

    @property
    def shortest_trip_s(self) -> int:
        """Of a trip that leaves one team for the least time."""
        return 2 * (self.passage_s + self.transfer_s) + self.least_s


@dataclass(frozen=True)
class FleetCase:
    """A farm, its tasks, the kinds of vessel that they name, and its weather."""

    study: FleetStudy
    layout: Layout
    vessels: list[Vessel]
    laws: list[TaskLaw]
    """By task."""
    years: SeaYears
    work_limits: WeatherLimits = NO_LIMITS
    """Those of `[daily]`, which hold for all work."""

    def __post_init__(self) -> None:
        for vessel, legs in zip(self.vessels, self.legs, strict=True):
            start_min, end_min = vessel.rota.shift_minutes
            if legs.shortest_trip_s > 60 * (end_min - start_min):
                raise InputError(
                    f"farm {self.layout.farm!r}: vessel {vessel.id!r} needs {legs.shortest_trip_s / HOUR_S:.1f} hours "
                    f"to take a team out for least_work_h and back, and its shift is {vessel.shift}. "
                    "Correct its port, speed_kmh or shift, or set stays_offshore = true."
                )

    @property
    def turbines(self) -> list[str]:
        """Their names, in the order of the layout."""
        return list(self.layout.turbines)

    @property
    def given(self) -> FleetPolicy:
        """The fleet as configured."""
        return FleetPolicy.configured(self.study, self.vessels)

    @cached_property
    def legs(self) -> list[Legs]:
        """By kind of vessel."""
        return [_legs(vessel, self.layout, self.study.least_work_h) for vessel in self.vessels]

    @cached_property
    def calls(self) -> Any:
        """When each kind of vessel can sail and when it cannot, in every weather year."""
        timetables = [
            Timetable(
                vessel,
                self.trip_limits(vessel),
                legs.shortest_trip_s,
                tuple(map(self.wind_limit_ms, self.tasks_of(vessel))),
            )
            for vessel, legs in zip(self.vessels, self.legs, strict=True)
        ]
        return list_calls(self.years, timetables)

    def kind(self, task: FleetTask) -> int:
        """Return the index of the task's vessel."""
        return [vessel.id for vessel in self.vessels].index(task.vessel)

    def tasks_of(self, vessel: Vessel) -> list[FleetTask]:
        """Return the tasks whose teams the vessel carries."""
        return [task for task in self.study.tasks if task.vessel == vessel.id]

    def is_outage(self, task: FleetTask) -> bool:
        """Tell whether the task is a repair that stops several turbines."""
        return not task.every_days and max(map(len, task.groups(self.turbines))) > 1

    def wind_limit_ms(self, task: FleetTask) -> float:
        """Return the most wind in which the task is worked on, which may be infinite."""
        return task.max_wind_ms or self.work_limits.wind_ms or inf

    def trip_limits(self, vessel: Vessel) -> WeatherLimits:
        """Return the limits within which the vessel may sail and at least one of its tasks may be worked on."""
        own = vessel_limits(vessel)
        wind_ms = min(own.wind_ms or inf, max(map(self.wind_limit_ms, self.tasks_of(vessel))))
        wave_m = min(own.wave_m or inf, self.work_limits.wave_m or inf)
        return WeatherLimits(*(None if limit == inf else limit for limit in (wind_ms, wave_m)))


def _legs(vessel: Vessel, layout: Layout, least_work_h: float) -> Legs:
    hours = passage_h(vessel, layout), vessel.transfer_min / 60, hop_h(vessel, layout), least_work_h
    passage_s, transfer_s, hop_s, least_s = (round(HOUR_S * each) for each in hours)
    if vessel.stays_by_its_job:
        return Legs(0, 0, 0, 1, passage_s, hop_s + 2 * transfer_s)
    if vessel.stays_offshore:
        return Legs(0, transfer_s, hop_s, max(least_s, hop_s), passage_s)
    return Legs(passage_s, transfer_s, hop_s, max(least_s, hop_s))
