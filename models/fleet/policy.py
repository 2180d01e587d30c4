"""What an operator chooses: how many vessels and technicians to keep, and the rules that they work by."""

from dataclasses import dataclass, replace
from typing import Any

from ...data_contracts.settings import Vessel
from ...data_contracts.settings.fleet import FleetStudy, WorkOrdering

EVERY_MONTH = tuple(range(1, 13))


@dataclass(frozen=True)
class VesselRule:
    """How many vessels of one kind there are and, if they are chartered, when they are ordered."""

    count: int
    gather_jobs: int = 1
    wait_days: int | None = None
    months: tuple[int, ...] = EVERY_MONTH

    @classmethod
    def configured(cls, vessel: Vessel) -> "VesselRule":
        """Return the rule that the vessel's settings give."""
        if not (terms := vessel.charter):
            return cls(vessel.count)
        return cls(vessel.count, terms.gather_jobs, terms.wait_days, tuple(sorted(set(terms.months))))


@dataclass(frozen=True)
class FleetPolicy:
    """A fleet and its rules. The fields mean what the settings of the same names do."""

    technicians: int
    vessels: tuple[VesselRule, ...]
    order: WorkOrdering = "oldest"
    second_jobs: bool = False
    service_below_ms: float | None = None
    service_catch_up: float = 0.25

    @classmethod
    def configured(cls, study: FleetStudy, vessels: list[Vessel]) -> "FleetPolicy":
        """Return the fleet as the settings give it."""
        rules = study.order, study.second_jobs, study.service_below_ms, study.service_catch_up
        return cls(study.technicians, tuple(map(VesselRule.configured, vessels)), *rules)

    def with_vessel(self, kind: int, **changes: Any) -> "FleetPolicy":
        """Return the policy with changes to the rule of one kind of vessel."""
        rules = list(self.vessels)
        rules[kind] = replace(rules[kind], **changes)
        return replace(self, vessels=tuple(rules))
