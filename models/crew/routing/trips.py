"""A vessel's day in clock time, as it is published, printed and played."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple

PORT = "port"
Action = Literal["depart", "drop", "collect", "return"]


class Stop(NamedTuple):
    """One line of a route. A transfer lasts from `arrive_at` to `leave_at`, and any waiting lies between stops."""

    action: Action
    farm: str
    """At the port, the farm that the vessel sails to or comes from."""
    place: str
    """A turbine, or `PORT`."""
    crew: str | None
    job_id: str | None
    arrive_at: datetime
    leave_at: datetime
    people_aboard: int
    """When the vessel leaves the stop or, on its return, when it comes in."""
    sailed_h: float = 0.0
    """The time under way since the stop before."""


@dataclass(frozen=True)
class VesselTrip:
    """One vessel's trip from port to port. A trip that is under way also has the stops that it has passed."""

    vessel: str
    day: date
    """The local day on which the vessel's shift begins."""
    crews: dict[str, int]
    """The people in each crew that sails."""
    stops: tuple[Stop, ...]

    @property
    def departs_at(self) -> datetime:
        """When the vessel leaves port."""
        return self.stops[0].leave_at

    @property
    def returns_at(self) -> datetime:
        """When the vessel is back in port."""
        return self.stops[-1].arrive_at

    @property
    def sailed_h(self) -> float:
        """The hours under way, without waiting and transfers."""
        return sum(stop.sailed_h for stop in self.stops)
