"""The long-term studies: major replacements, the lifetime policy and the service interval."""

from typing import Annotated

from pydantic import AfterValidator, Field

from .base import Count, Name, NonNegative, Positive, Section, Share


def _is_a_range(ends: list[float]) -> list[float]:
    if len(ends) != 2 or not 0 <= ends[0] <= ends[1]:
        raise ValueError("give the lowest and the highest value, like [6, 10].")
    return ends


Range = Annotated[list[float], AfterValidator(_is_a_range)]


class FailureMode(Section):
    component: Name
    mode: Name
    scale_days: Positive
    shape: Positive
    repair_h: NonNegative
    material_cost: NonNegative = 0.0
    remote_reset: bool = False


class Lifetime(Section):
    farm: Name | None = None
    years: Count
    teams: Count
    team_hours_per_day: Positive
    team_cost_per_day: NonNegative = 0.0
    overtime_cost_per_h: NonNegative = 0.0
    dispatch_cost: NonNegative = 0.0
    penalty_per_mwh: NonNegative = 0.0
    interest_rate: Share = 0.0
    forecast_days: Count = 5
    restoration_levels: list[Share]
    preventive_discount: Share = 0.0
    failure_modes: Annotated[list[FailureMode], Field(min_length=1)]


class ServiceInterval(Section):
    farm: Name | None = None
    scale_h: Positive
    shape: Positive
    preventive_h: Range
    corrective_h: Range
    effectiveness: Range
    preventive_cost_per_h: NonNegative
    corrective_cost_per_h: NonNegative
    energy_weight: Share = 0.5
    current_interval_days: Positive | None = None
