"""Service campaigns, and the forecast that they are decided on."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from .base import AnyCase, Count, MonthDay, Name, NonNegative, Positive, Section

Rule = Literal["least_squares", "expected_cost", "probability"]


class Campaign(Section):
    """A yearly service of every turbine, started once within a window."""

    id: Name
    """Name used in tables."""
    farm: Name | None = None
    """Farm; needed when there are several."""
    window_start: MonthDay
    """Month and day on which the window opens each year, like `"03-01"`."""
    window_weeks: Annotated[int, Field(ge=1, le=52)]
    """Length of the window. The campaign must end inside it."""
    teams: Count = 1
    """Turbines serviced at a time."""
    days_per_turbine: Count = 1
    """Days for which each turbine stands still."""
    rule: Annotated[Rule, AnyCase] = "least_squares"
    """How to decide between starting and waiting."""

    notice_days: Annotated[int, Field(ge=0, le=120)] = 0
    """A start must be decided this long before it."""
    max_wind_ms: Positive | None = None
    """A day with more wind than this in its working hours is lost, and the campaign takes longer."""
    max_wave_m: Positive | None = None
    """The same, for waves."""
    standby_cost_per_day: NonNegative = 0.0
    """Cost of all the teams waiting out a lost day."""
    started: list[date] = []
    """Day on which it started, or is booked to, one for each season. That season is no longer advised."""

    @field_validator("started", mode="before")
    @classmethod
    def _one_or_several_days(cls, value: Any) -> Any:
        try:
            return [
                date.fromisoformat(day) if isinstance(day, str) else day
                for day in (value if isinstance(value, list) else [value])
            ]
        except ValueError:
            raise ValueError(f"{value!r} is not a date. Write it like 2025-04-08.") from None

    def opens_on(self, year: int) -> date:
        return date.fromisoformat(f"{year:04}-{self.window_start}")

    def length_days(self, turbines: int) -> int:
        return -(-turbines // self.teams) * self.days_per_turbine


class Forecast(Section):
    """The scenarios of daily energy and price."""

    paths: Annotated[int, Field(ge=100, le=200_000)] = 10_000
    """Scenarios drawn."""
    horizon_days: Annotated[int, Field(ge=1, le=730)] = 140
    """Days in the published outlook."""
