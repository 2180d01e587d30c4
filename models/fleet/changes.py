"""How one fleet differs from another, in parts that an operator could adopt one at a time."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from .policy import FleetPolicy

_OF_THE_FARM = (("technicians",), ("order",), ("second_jobs",), ("service_below_ms", "service_catch_up"))
_OF_A_VESSEL = (("count",), ("gather_jobs", "wait_days"), ("months",))


class FleetChange(NamedTuple):
    """New values of settings that go together."""

    kind: int | None
    """The vessel whose settings they are, or None for the study's own."""
    before: dict[str, Any]
    after: dict[str, Any]

    def undone(self, policy: FleetPolicy) -> FleetPolicy:
        """Return the policy without this change."""
        return replace(policy, **self.before) if self.kind is None else policy.with_vessel(self.kind, **self.before)

    @property
    def settings(self) -> str:
        """The new values as in the settings file, where a value is removed by leaving it out."""
        return ", ".join(f"no {k}" if v is None else f"{k} = {json.dumps(v)}" for k, v in self._changed.items())

    @property
    def _changed(self) -> dict[str, Any]:
        return {name: value for name, value in self.after.items() if value != self.before[name]}


def list_changes(given: FleetPolicy, policy: FleetPolicy) -> list[FleetChange]:
    """Return the changes that turn `given` into `policy`."""
    owners = [
        (kind, *rules, _OF_A_VESSEL) for kind, rules in enumerate(zip(given.vessels, policy.vessels, strict=True))
    ]
    changes = [
        FleetChange(kind, *({name: getattr(owner, name) for name in names} for owner in (old, new)))
        for kind, old, new, groups in [*owners, (None, given, policy, _OF_THE_FARM)]
        for names in groups
    ]
    return [change for change in changes if change.before != change.after]
