"""A planned job in clock time."""

from dataclasses import dataclass
from datetime import datetime

from ..resources.shifts import Span
from ..resources.work_orders import WorkOrder


@dataclass(frozen=True)
class Visit:
    """A planned job in clock time, with its crew and its expected lost revenue and hire cost in money.

    `state` is "firm", "provisional", "pinned" or "under_way".
    """

    order: WorkOrder
    crew: str
    spans: list[Span]
    """The work still to do, shift by shift."""
    state: str
    expected_loss: float
    hire_cost: float
    overtime_h: float = 0.0
    overtime_cost: float = 0.0
    vessel: str | None = None
    """The vessel that carries the crew to the first spell."""
    left_h: float = 0.0
    """The work that is left for a later plan."""
    cannot_end_in_time: bool = False
    """That work does not fit into the shifts before the job is due."""

    @property
    def start_at(self) -> datetime:
        """When the work begins, which is in the past for a job that is under way."""
        return self.order.start_at if self.state == "under_way" and self.order.start_at else self.spans[0][0]

    @property
    def end_at(self) -> datetime:
        """When the last shift of work on the job ends."""
        return self.spans[-1][1]

    @property
    def late(self) -> bool:
        """Whether the work ends after the job's due time."""
        return self.order.due_at is not None and (self.end_at > self.order.due_at or self.cannot_end_in_time)
