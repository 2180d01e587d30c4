"""Vessels, and the ports that they sail from."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ..errors import suggest
from .base import Count, Name, NonNegative, Period, Positive, Section
from .crews import WEEKDAYS, Absence, Crew, Weekdays, shift_minutes_of


class Port(Section):
    """Where a vessel sails from, in the same kind of coordinates as the farms' layouts."""

    x_m: float | None = None
    """Metres east, on the layouts' grid."""
    y_m: float | None = None
    """Metres north."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east."""

    @model_validator(mode="after")
    def _is_one_pair(self) -> Self:
        given = {name for name in type(self).model_fields if getattr(self, name) is not None}
        if given not in ({"x_m", "y_m"}, {"latitude", "longitude"}):
            raise ValueError("give either x_m and y_m, or latitude and longitude.")
        return self

    @property
    def in_degrees(self) -> bool:
        return self.latitude is not None


class VesselAbsence(Period):
    """Time in dock or on other work."""

    vessel: Name | None = None
    """The one vessel that is away, like `"ctv-2"`; all of them when absent."""


class Charter(Section):
    """The terms on which a vessel is hired when a job needs it. Only the fleet study reads them."""

    notice_days: Annotated[int, Field(ge=0, le=1000)]
    """From the order to the first day of hire."""
    days: Annotated[int, Field(ge=1, le=3650)]
    """Length of the hire. All of it is paid for."""
    mobilisation_cost: NonNegative = 0.0
    """For each vessel and each charter."""
    extends: bool = True
    """The vessel stays on, at its day rate, until the repairs that it has begun are done."""
    brings_technicians: bool = False
    """Its teams come with it, so that it takes none of the farm's."""
    gather_jobs: Count = 1
    """Your own rule: it is ordered once jobs on this many turbines are waiting for it."""
    wait_days: Annotated[int, Field(ge=0)] | None = None
    """Your own rule: it is also ordered once a job has waited this long."""
    months: Annotated[list[Annotated[int, Field(ge=1, le=12)]], Field(min_length=1)] = list(range(1, 13))
    """Your own rule: the months in which a hire may begin, from 1 for January. An outage ignores them."""


class Vessel(Section):
    """One vessel, or several that are alike."""

    id: Name
    """Name; several are called `id-1`, `id-2` and so on."""
    count: Annotated[int, Field(ge=1, le=1000)] = 1
    """How many there are."""
    seats: Count = 12
    """How many technicians it carries."""
    port: Port
    """Where each trip starts and ends."""
    speed_kmh: Positive
    """Speed to and from port. A knot is 1.852 km/h."""
    farm_speed_kmh: Positive | None = None
    """Speed between turbines; `speed_kmh` when absent."""
    transfer_min: NonNegative = 15.0
    """How long each drop and each collection holds the vessel."""
    sailing_cost_per_h: NonNegative = 0.0
    """Cost of each hour under way. Waiting and transfers are free."""
    max_wave_m: Positive | None = None
    """No trip above this significant wave height."""
    max_wind_ms: Positive | None = None
    """No trip above this wind at the hub."""
    shift: str = "07:00-19:00"
    """Local hours within which it leaves port and returns."""
    days: Weekdays = list(WEEKDAYS)
    """Days on which a shift starts."""
    absences: list[VesselAbsence] = []
    """Time out of service."""
    day_rate: NonNegative = 0.0
    """For the fleet study: the cost of each vessel for each day that it is kept or chartered."""
    stays_offshore: bool = False
    """For the fleet study: it sails out once, and works in every hour of its shift that is within its limits."""
    jobs_at_once: Annotated[int, Field(ge=1, le=60)] | None = None
    """For the fleet study: the most teams that it serves. By default 1 if it is chartered and stays offshore."""
    watches: Annotated[int, Field(ge=1, le=4)] = 1
    """For the fleet study: how many teams take turns at each job, as on a vessel that works day and night."""
    charter: Charter | None = None
    """For the fleet study: its terms of hire. When absent, it is kept all year."""

    @field_validator("shift")
    @classmethod
    def _is_a_shift(cls, text: str) -> str:
        shift_minutes_of(text)
        return text

    @model_validator(mode="after")
    def _absences_name_its_vessels(self) -> Self:
        for name in filter(None, (absence.vessel for absence in self.absences)):
            if name not in self.names:
                raise ValueError(f"there is no vessel {name!r} to be absent. {suggest(name, self.names)}")
        return self

    @property
    def names(self) -> list[str]:
        return [self.id] if self.count == 1 else [f"{self.id}-{n}" for n in range(1, self.count + 1)]

    @property
    def stays_by_its_job(self) -> bool:
        """Whether it lies at one turbine until the job is done, as a jack-up does."""
        return self.stays_offshore and (self.jobs_at_once == 1 or (self.jobs_at_once is None and bool(self.charter)))

    @property
    def own_watches(self) -> int:
        """How many of the farm's technicians each place in one of its teams takes for a day."""
        return 0 if self.charter and self.charter.brings_technicians else self.watches

    @property
    def rota(self) -> Crew:
        """The vessels' working time in the form of a crew's, so that one calendar serves both."""
        away = [Absence(start=own.start, end=own.end, crew=own.vessel) for own in self.absences]
        return Crew(id=self.id, count=self.count, shift=self.shift, days=self.days, absences=away)
