"""Service campaigns, and the forecast that they are decided on."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, field_validator

from .base import AnyCase, Count, Name, Section

Rule = Literal["least_squares", "expected_cost", "probability"]


class Campaign(Section):
    """A yearly service of every turbine, started once within a window."""

    id: Name
    """Name used in tables."""
    farm: Name | None = None
    """Farm; needed when there are several."""
    window_start: str
    """Month and day on which the window opens each year, like `"03-01"`."""
    window_weeks: Annotated[int, Field(ge=1, le=52)]
    """Length of the window. The campaign must end inside it."""
    teams: Count = 1
    """Turbines serviced at a time."""
    days_per_turbine: Count = 1
    """Days for which each turbine stands still."""
    rule: Annotated[Rule, AnyCase] = "least_squares"
    """How to decide between starting and waiting."""

    @field_validator("window_start")
    @classmethod
    def _is_a_day_of_every_year(cls, text: str) -> str:
        try:
            month, day = (int(part) for part in text.split("-"))
            return f"{date(2001, month, day):%m-%d}"
        except ValueError:
            raise ValueError(f'{text!r} is not a day of every year. Write month-day, like "03-01".') from None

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
