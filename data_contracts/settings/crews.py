"""Crews, and how their days are planned."""

import re
from datetime import time
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..errors import suggest
from .base import AnyCase, Count, Name, NonNegative, Period, Positive, Section, Share, TimeOfDay, clock_minutes

Method = Literal["compact", "literal", "relaxed", "dantzig_wolfe"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
# Nobody climbs an offshore turbine alone.
SMALLEST_CREW_AT_SEA = 2


def _short_day(value: Any) -> Any:
    return value.strip().lower()[:3] if isinstance(value, str) else value


Weekdays = list[Annotated[Weekday, BeforeValidator(_short_day)]]


def shift_minutes_of(text: str) -> tuple[int, int]:
    """Read "07:00-16:00" as its start and end, in minutes after the midnight before the start."""
    ends = re.split(r"[-–—]", text)
    if len(ends) != 2:
        raise ValueError(f'{text!r} is not a shift. Write it like "07:00-16:00".')
    start, end = (clock_minutes(part) for part in ends)
    return start, end if end > start else end + 24 * 60


class Absence(Period):
    """Leave, training or other time off."""

    crew: Name | None = None
    """The one crew that is away, like `"service-2"`; all of them when absent."""


class Crew(Section):
    """One crew, or several that are alike."""

    id: Name
    """Name; several are called `id-1`, `id-2` and so on."""
    count: Annotated[int, Field(ge=1, le=10_000)] = 1
    """How many there are."""
    shift: str = "07:00-16:00"
    """Local working hours; they may run past midnight."""
    days: Weekdays = list(WEEKDAYS)
    """Days on which a shift starts."""
    hire_cost_per_h: NonNegative = 0.0
    """Cost of each hour worked; 0 for own staff."""
    overtime_h: Annotated[float, Field(ge=0, le=12)] = 0.0
    """How long it may work on after each shift."""
    overtime_cost_per_h: NonNegative = 0.0
    """Cost of each hour of overtime, on top of any hire."""
    max_wind_ms: Positive | None = None
    """No work above this wind."""
    max_wave_m: Positive | None = None
    """No work above this wave height."""
    skills: list[Name] | None = None
    """Skills that jobs may ask for; all of them when absent."""
    farms: list[Name] | None = None
    """Farms that it serves; all of them when absent."""
    base: Name | None = None
    """Where each shift starts and ends: a farm, or a place in `[[travel]]`."""
    holidays: Name | None = None
    """Country, or country and region, whose public holidays it takes: `"DK"`, `"GB-SCT"`."""
    absences: list[Absence] = []
    """Time off."""
    size: Count | None = None
    """Technicians in each crew. When absent, a crew with a vessel has two, and any other can do any job."""
    vessel: Name | None = None
    """The id in `[[vessels]]` of the vessels that carry it."""

    @field_validator("holidays")
    @classmethod
    def _has_a_calendar(cls, code: str) -> str:
        from holidays import list_supported_countries

        regions = list_supported_countries()
        country, _, region = code.upper().partition("-")
        if country not in regions:
            raise ValueError(f'no holidays are known for {code!r}. Give an ISO country code, like "DK".')
        if region and region not in regions[country]:
            raise ValueError(f"{country} has no region {region!r}. {suggest(region, regions[country])}")
        return code.upper()

    @model_validator(mode="after")
    def _absences_name_its_crews(self) -> Self:
        for absence in self.absences:
            if absence.crew not in (None, *self.names):
                raise ValueError(
                    f"there is no crew {absence.crew!r} to be absent. {suggest(absence.crew or '', self.names)}"
                )
        return self

    @property
    def people(self) -> int | None:
        """The technicians in each crew, or None if that is not known."""
        return self.size or (SMALLEST_CREW_AT_SEA if self.vessel else None)

    def can_do(self, farm: str, skill: str | None, technicians: int | None = None) -> bool:
        if technicians and self.people and self.people < technicians:
            return False
        skilled = not skill or self.skills is None or skill.casefold() in map(str.casefold, self.skills)
        return skilled and (self.farms is None or farm in self.farms)

    @field_validator("shift")
    @classmethod
    def _is_a_shift(cls, text: str) -> str:
        shift_minutes_of(text)
        return text

    @property
    def shift_minutes(self) -> tuple[int, int]:
        """Start and end on the wall clock, in minutes after the midnight before the start."""
        return shift_minutes_of(self.shift)

    @property
    def names(self) -> list[str]:
        return [self.id] if self.count == 1 else [f"{self.id}-{n}" for n in range(1, self.count + 1)]


class Travel(Section):
    """A way between two places. Places with no way of their own are joined through others."""

    between: Annotated[list[Name], Field(min_length=2, max_length=2)]
    """Two farms, or a base and a farm."""
    hours: NonNegative = 0.0
    """One way, out of the crew's shift."""
    cost: NonNegative = 0.0
    """One way, for one crew."""


class Outage(Period):
    """A planned grid outage: turbines earn nothing, so stopping them is free."""

    farm: Name | None = None
    """Farm; needed when there are several."""
    turbines: list[Name] | None = None
    """Turbines cut off; all of them when absent."""


class Daily(Section):
    """The daily crew plan."""

    plan_at: TimeOfDay = time(6)
    """Local time at which each day is planned."""
    horizon_h: Annotated[int, Field(ge=1, le=24 * 31)] = 72
    """How far ahead jobs are placed."""
    deferral_penalty: NonNegative | None = None
    """A flat cost for leaving a job out of the plan. When absent, the option to wait is priced."""
    pause_repairs: bool | None = None
    """Whether a repair of over four hours may pause for nights and weather; when absent, unless a penalty is set."""
    max_wait_days: Count = 30
    """A preventive job with no due time is due this long after it was first known."""
    max_wind_ms: Positive | None = None
    """No work above this wind, for any crew."""
    max_wave_m: Positive | None = None
    """No work above this wave height, for any crew."""
    safety_probability: Annotated[float, Field(ge=0.5, le=0.999)] = 0.9
    """Least chance that the weather stays within a job's limits throughout a shift's work on it."""
    on_time_probability: Annotated[float, Field(ge=0.5, le=0.999)] = 0.98
    """Least chance that the jobs left to wait still fit before they are due, beside new work and bad weather."""
    min_move_gain: NonNegative | None = None
    """An announced job moves only to gain more than this; 5% of its mean loss when absent."""
    step_min: Literal[15, 30, 60] | None = None
    """Jobs start on this grid; when absent, the coarsest that fits the shifts, jobs and travel."""
    time_limit_s: Positive = 60.0
    """After this long the best plan so far is published, with its bound."""
    gap: Share = 1e-7
    """The search stops when the plan is within this share of the bound."""
    method: Annotated[Method, AnyCase] = "compact"
    """Formulation; `literal`, `relaxed` and `dantzig_wolfe` are Jakobsson's, and reach the same optimum."""

    @property
    def plan_at_min(self) -> int:
        return 60 * self.plan_at.hour + self.plan_at.minute

    @property
    def pauses_repairs(self) -> bool:
        return self.deferral_penalty is None if self.pause_repairs is None else self.pause_repairs
