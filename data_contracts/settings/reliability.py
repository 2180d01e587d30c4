"""How the stop log is read, and how a study names a law that is fitted to it."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .base import AnyCase, Name, Section

Model = Literal["renewal", "minimal_repair", "kijima_1", "kijima_2"]


class StopLog(Section):
    """How the farm's `events` are read."""

    start: date | None = None
    """First day that the log covers, if that is after `commissioned`. When absent, a long silence is left out."""
    end: date | None = None
    """Last day that it covers, if it is no longer kept up. When absent, a long silence is left out."""
    chatter_min: Annotated[float, Field(ge=0, le=10_000)] = 60.0
    """Stops of one turbine with no more than this between them are one event."""
    least_failures: Annotated[int, Field(ge=2)] = 3
    """Fewer than this are not fitted. The Kijima models need two more."""
    trip_max_h: Annotated[float, Field(ge=0)] = 1.0
    """A shorter failure is a trip, and a shorter service is a visit. Neither changes a part's age."""
    exchange_min_h: Annotated[float, Field(gt=0)] = 24.0
    """A failure or service that names a component and lasts this long is an exchange of that component."""
    exchange_modes: list[Name] = []
    """The log's modes that mean an exchange. If any is given, the length of a stop no longer makes it one."""

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.trip_max_h > self.exchange_min_h:
            raise ValueError("trip_max_h is above exchange_min_h, so a stop could be both. Lower trip_max_h.")
        return self


class FittedLaw(Section):
    """Takes the law from the stop log, and the configured one only if that has too few failures. `true` will do."""

    component: Name | None = None
    """As the log names it. By default the section's own, or for a service interval every failure."""
    mode: Name | None = None
    """As the log names it. By default a failure mode's own if the log has modes, and otherwise all."""
    model: Annotated[Model, AnyCase] | None = None
    """By default the one with the least AIC that the study can use."""


def true_or_false(value: Any) -> Any:
    """Read `true` as a table of defaults, and `false` as no table."""
    return {} if value is True else None if value is False else value


Fitted = Annotated[FittedLaw | None, BeforeValidator(true_or_false)]


def require_law(fitted: FittedLaw | None, **configured: float | None) -> None:
    given = [value is not None for value in configured.values()]
    if not all(given) and (any(given) or not fitted):
        raise ValueError(f"give {' and '.join(configured)}, or fitted = true, or all three.")
