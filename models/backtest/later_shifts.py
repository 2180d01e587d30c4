"""A dispatcher's check that the open jobs would still fit into the shifts after today."""

from datetime import datetime, timedelta
from math import ceil
from typing import NamedTuple

from ...data_contracts.settings import Crew, Settings
from ..resources.shifts import HOUR, Span, shift_hours, working_spans
from ..resources.travel import shortest_legs
from ..resources.work_orders import JobKey, WorkOrder

# Every third shift is kept free, for the work that will arrive and the days that weather will take.
KEPT_FREE = 3
DAY = timedelta(days=1)
ROUNDING_H = 1e-9


class _Shift(NamedTuple):
    """One crew's shift, in hours from the end of today."""

    start_h: float
    end_h: float
    crew: Crew


class LaterShifts:
    """The crews' shifts from `start` to the last due time of the `orders`."""

    def __init__(self, orders: list[WorkOrder], settings: Settings, start: datetime) -> None:
        self.start, self.max_wait_days, self.crews = start, settings.daily.max_wait_days, settings.crews
        self.legs = shortest_legs({(leg.between[0], leg.between[1]): (leg.hours, leg.cost) for leg in settings.travel})
        end = start + max([0.0, *map(self.due_h, orders)]) * HOUR + DAY
        self.by_crew = [
            [_Shift((a - start) / HOUR, (b - start) / HOUR, crew) for a, b in shifts_of(spans)]
            for crew in settings.crews
            for spans in working_spans(crew, settings.timezone, start, end).values()
        ]
        usable = (shift for own in self.by_crew for n, shift in enumerate(own, 1) if n % KEPT_FREE)
        self.usable = sorted(usable, key=lambda shift: shift.start_h)
        self._answers: dict[tuple[JobKey, ...], bool] = {}

    def due_h(self, order: WorkOrder) -> float:
        """Return the hours from `start` to the job's due time. A repair with none is given the longest wait."""
        return ((order.deadline(self.max_wait_days) or self.start + self.max_wait_days * DAY) - self.start) / HOUR

    def shifts_before_due(self, order: WorkOrder) -> int:
        """Return how many later shifts begin before the job is due, for the able crew that has the most."""
        able = (own for own in self.by_crew if own and own[0].crew.can_do(order.farm, order.skill, order.technicians))
        due_h = self.due_h(order)
        return max((sum(shift.start_h < due_h for shift in own) for own in able), default=0)

    def fit(self, orders: list[WorkOrder]) -> bool:
        """Tell whether the jobs all end in time, placed first-fit by due time with every third shift kept free.

        A job that no crew can do is passed over, since hurrying the others would not help it.
        """
        keys = tuple(order.key for order in orders)
        if keys not in self._answers:
            used_h = [0.0] * len(self.usable)
            self._answers[keys] = all(self._place(order, used_h) for order in sorted(orders, key=self.due_h))
        return self._answers[keys]

    def _place(self, order: WorkOrder, used_h: list[float]) -> bool:
        """Add the job to the hours used of the first shift with room, or of several if it outlasts a shift."""
        left_h, due_h = order.remaining_h, self.due_h(order)
        for n, (start_h, end_h, crew) in enumerate(self.usable):
            if start_h >= due_h:
                break
            if not crew.can_do(order.farm, order.skill, order.technicians):
                continue
            travel_h = self.legs.get((crew.base or order.farm, order.farm), (0.0, 0.0))[0]
            room_h = min(end_h - travel_h, due_h) - start_h - travel_h - used_h[n]
            if room_h >= left_h - ROUNDING_H:
                used_h[n] += left_h
                return True
            if room_h > 0 and order.remaining_h > shift_hours(crew) - 2 * travel_h:
                used_h[n], left_h = used_h[n] + room_h, left_h - room_h
        return not any(crew.can_do(order.farm, order.skill, order.technicians) for crew in self.crews)


def shifts_of(spans: list[Span]) -> list[Span]:
    """Return the spans of work cut into shifts of at most a day, since round-the-clock shifts come as one span."""
    return [(a + n * DAY, min(a + (n + 1) * DAY, b)) for a, b in spans for n in range(ceil((b - a) / DAY))]
