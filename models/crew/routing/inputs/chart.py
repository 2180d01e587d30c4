"""What the numbers of a transfer problem stand for: its clock, its places, its crews and its vessels."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from .....data_contracts.settings import Vessel
from ....arrays import BoolArray, FloatArray
from ....resources.outages import Turbine
from ....resources.vessels import leg_minutes
from ....timeline import hour_of, instant_of
from ...inputs.roster import Roster
from ...inputs.time_grid import Grid
from ..problem import QUARTER_MIN, SeaCrew, Window


@dataclass(frozen=True)
class Chart:
    """Converts between names and times on one side, and indices and minutes on the other."""

    roster: Roster
    turbines: tuple[Turbine, ...]

    @cached_property
    def grid(self) -> Grid:
        """The quarters of an hour from the as-of time to the horizon."""
        return Grid.covering(self.roster.grid.as_of, self.roster.horizon_end, QUARTER_MIN)

    @cached_property
    def places(self) -> dict[Turbine, int]:
        """The index of each turbine."""
        return {turbine: index for index, turbine in enumerate(self.turbines)}

    @property
    def port(self) -> int:
        """The index of the port, which is each kind of vessel's own."""
        return len(self.turbines)

    @cached_property
    def vessels(self) -> list[Vessel]:
        """Each kind of vessel."""
        return list(self.roster.vessels.values())

    @cached_property
    def crews(self) -> tuple[SeaCrew, ...]:
        """The crews that vessels carry."""
        return tuple(
            SeaCrew(name, crew.people or 1, index, crew.hire_cost_per_h / 60, crew.overtime_cost_per_h / 60)
            for index, (crew, pool) in enumerate(zip(self.roster.crews, self.roster.pools, strict=True))
            for name in (pool.names if crew.vessel else ())
        )

    @cached_property
    def crew_numbers(self) -> dict[str, int]:
        """The index of each crew."""
        return {crew.name: index for index, crew in enumerate(self.crews)}

    @cached_property
    def legs_min(self) -> FloatArray:
        """The sailing times, by kind of vessel and pair of places. A farm that it does not serve counts as its port."""
        legs = []
        for vessel in self.vessels:
            places_m = {
                (farm, name): place
                for farm, layout in self.roster.layouts.items()
                if (vessel.id, farm) in self.roster.passages_h
                for name, place in zip(layout.turbines, layout.seen_from(vessel.port), strict=True)
            }
            legs.append(leg_minutes(vessel, np.array([places_m.get(own, (0.0, 0.0)) for own in self.turbines])))
        return np.array(legs)

    @cached_property
    def now_min(self) -> float:
        """The as-of time."""
        return self.minute(self.grid.as_of)

    @cached_property
    def horizon_min(self) -> float:
        """The end of the horizon."""
        return self.minute(self.roster.horizon_end)

    @cached_property
    def first_hour_min(self) -> float:
        """The start of the hour with which the forecasts begin."""
        return self.minute(instant_of(hour_of(self.grid.as_of)))

    def minute(self, moment: datetime) -> float:
        """Return how many minutes after the origin a moment lies."""
        return (moment - self._origin) / timedelta(minutes=1)

    def moment(self, minute: float) -> datetime:
        """Return the time so many minutes after the origin, to the nearest second."""
        return self._origin + timedelta(seconds=round(60 * minute))

    def windows(self, safe: BoolArray) -> tuple[Window, ...]:
        """Return the unbroken runs of the safe hours, which are counted from the as-of hour."""
        edges = np.flatnonzero(np.diff(safe, prepend=False, append=False)).reshape(-1, 2)
        return tuple(map(tuple, (self.first_hour_min + 60.0 * edges).tolist()))

    @cached_property
    def _origin(self) -> datetime:
        return self.grid.origin
