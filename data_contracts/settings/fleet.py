"""The study of an offshore farm's vessels and technicians."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .base import AnyCase, Count, MonthDay, Name, NonNegative, Positive, Section, Share
from .reliability import FittedLaw, true_or_false
from .studies import Range, Shape

WorkOrdering = Literal["oldest", "shortest"]
Lives = Annotated[int, Field(ge=4, le=10_000)]


class LoggedTask(FittedLaw):
    """Takes a task's law from the stop log. `true` takes the component, or else the mode, that has the task's name."""

    constant_rate: bool = False
    """Takes only the rate, as the failures for each year of running, and fits no Weibull law."""
    counts: Annotated[Literal["all", "repairs", "exchanges"], AnyCase] | None = None
    """Which failures count. By default a component's exchanges if the vessel is chartered, or else all but trips."""
    down_h: Range | None = None
    """Counts only failures whose hours down are at least the first and below the second, at a constant rate."""

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if self.model == "kijima_1":
            raise ValueError("a repair here acts on all of the virtual age, so kijima_1 does not fit. Name another.")
        if self.model and (self.constant_rate or self.down_h):
            raise ValueError("a constant rate has no model. Remove model, or constant_rate and down_h.")
        if self.down_h and self.down_h[0] == self.down_h[1]:
            raise ValueError("no failure can lie within down_h, as its end is left out. Raise the second number.")
        return self


class FleetTask(Section):
    """One kind of failure and its repair, or one recurring service."""

    name: Name
    """Name."""
    per_year: Annotated[float, Field(ge=0, le=1000)] | None = None
    """For a repair: failures of one turbine, or of one of the groups in `stops`, in a year of running."""
    scale_days: Annotated[float, Field(ge=0.1)] | None = None
    """For a repair, in place of `per_year`: the Weibull scale, in days of running."""
    shape: Shape | None = None
    """Weibull shape."""
    restoration: Share = 1.0
    """The share of virtual age that a repair takes away; a fitted law brings its own."""
    service_restoration: Share = 0.0
    """The share of virtual age that the turbine's longest service takes away; a fitted law may bring its own."""
    fitted: Annotated[LoggedTask | None, BeforeValidator(true_or_false)] = None
    """`true`, or a table, takes the law from the stop log. A law given beside it serves if the log is too thin."""
    every_days: Count | None = None
    """For a service: each turbine is due once in each round of so many days."""
    work_h: Annotated[float, Field(ge=0.01, le=10_000)]
    """Hours of work by the whole team. They may be split over days."""
    technicians: Count
    """Size of the team."""
    vessel: Name
    """The id in `[[vessels]]` of the vessels that carry the team."""
    material_cost: NonNegative = 0.0
    """Of each job."""
    max_wind_ms: Positive | None = None
    """No work on a trip in which the wind passes this. By default `[daily]`'s limit."""
    stops: Literal["farm"] | int | list[list[str]] | None = None
    """What one job stops, if not one turbine: `"farm"`, a number for strings of so many turbines, or lists of them."""

    @field_validator("stops", mode="before")
    @classmethod
    def _names_groups(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() == "farm":
            return "farm"
        if type(value) is int and value >= 1:
            return value
        if value and isinstance(value, list) and all(group and isinstance(group, list) for group in value):
            return [[str(turbine).strip() for turbine in group] for group in value]
        if value is not None:
            raise ValueError(
                f'{value!r} names no groups of turbines. Write "farm", the number of turbines on a string, like 8, '
                'or a list for each group, like [["T1", "T2"], ["T3"]].'
            )
        return None

    @model_validator(mode="after")
    def _comes_due_in_one_way(self) -> Self:
        if (self.scale_days is None) != (self.shape is None):
            raise ValueError("a Weibull law needs both scale_days and shape. Add the other.")
        ways = [name for name in ("per_year", "scale_days", "every_days") if getattr(self, name) is not None]
        if len(ways) > 1 or (self.every_days and self.fitted):
            raise ValueError(f"it has both {ways[0]} and {[*ways, 'fitted'][1]}. Keep one.")
        if not ways and not self.fitted:
            raise ValueError("say how often it comes: per_year, every_days, scale_days and shape, or fitted = true.")
        return self

    @model_validator(mode="after")
    def _restores_only_wear(self) -> Self:
        if not (self.shape or self.fitted) and (self.restoration < 1 or self.service_restoration):
            key = "service_restoration" if self.service_restoration else "restoration"
            raise ValueError(
                f"{key} does nothing, as this task has no wear. Move it to a repair that has scale_days and shape."
            )
        return self

    def groups(self, turbines: list[str]) -> list[list[str]]:
        """Return the turbines that each of the task's possible jobs stops."""
        if isinstance(self.stops, list):
            return self.stops
        size = len(turbines) if self.stops == "farm" else self.stops or 1
        return [turbines[first : first + size] for first in range(0, len(turbines), size)]


class FleetStudy(Section):
    """The study of which vessels and technicians an offshore farm should keep."""

    farm: Name | None = None
    """Farm; needed when there are several."""
    years: Annotated[int, Field(ge=1, le=50)] = 10
    """Years that are counted in each simulated life."""
    warm_up_years: Annotated[int, Field(ge=0, le=10)] = 3
    """Years played before those, so that counting begins with the usual backlog and not with none."""
    technicians: Annotated[int, Field(ge=1, le=100_000)]
    """Technicians on duty on each working day. All vessels draw on them."""
    technician_cost_per_year: NonNegative
    """Of keeping one on duty. With a rota, that is the cost of all who fill the place."""
    least_work_h: Annotated[float, Field(ge=0.1, le=12)] = 1.0
    """No team is sent out for less time on the turbine than this."""
    service_start: MonthDay = "01-01"
    """A date on which a round of each service opens."""
    order: Annotated[WorkOrdering, AnyCase] = "oldest"
    """Your own rule: which repair goes first. Outages of several turbines lead, and services come last."""
    second_jobs: bool = False
    """Your own rule: a team that finishes early is taken on to another job."""
    service_below_ms: Positive | None = None
    """Your own rule: services are done only on trips whose mean wind is at most this."""
    service_catch_up: Share = 0.25
    """Your own rule: in this last share of a round, services are done in any wind."""
    search: bool = True
    """Whether to search for a cheaper fleet. Otherwise only the given one is scored."""
    min_services_done: Share = 0.98
    """The search keeps to fleets that do this share of the services within their rounds."""
    min_time_availability: Share = 0.0
    """It also keeps to those that reach this, as for a guarantee."""
    min_energy_availability: Share = 0.0
    """The same, by energy."""
    most_vessels: dict[str, Count] = {}
    """The most that the search may keep of a vessel, like `{ ctv = 4 }`."""
    most_technicians: Count | None = None
    """The most technicians that it may keep."""
    search_lives: Lives | None = None
    """Lives on which each fleet is tried. By default enough for 400 years."""
    lives: Lives | None = None
    """Fresh lives on which the published fleets are scored. By default enough for 2,000 years."""
    tasks: Annotated[list[FleetTask], Field(min_length=1, max_length=200)]
    """The farm's failures and services."""

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        names = Counter(task.name.casefold() for task in self.tasks)
        faults = [f"two tasks are called {name!r}. Give each its own name." for name in names if names[name] > 1]
        faults += [
            f"no round of {task.name!r} ends within {self.years} years. Raise years."
            for task in self.tasks
            if (task.every_days or 0) > 365 * self.years
        ]
        if self.technicians > (self.most_technicians or self.technicians):
            faults.append("technicians is above most_technicians. Correct one.")
        if faults:
            raise ValueError(" ".join(faults))
        return self
