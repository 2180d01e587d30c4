"""What a vessel really does with its plan: it waits in port for the sea to fall, and turns home when it rises."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..crew.routing.feasibility import crews_of
from ..crew.routing.inputs.build_problem import PosedProblem
from ..crew.routing.problem import LEAST_SPELL_MIN, Route, port_times
from ..resources.shifts import Span, hours_in
from ..timeline import hour_of, instant_of
from .working_conditions import WorkingConditions
from .working_day import StintResult


@dataclass
class SailedTrip:
    """What became of a route: each crew's work, and the vessel's time at sea, which is None if it stayed in port."""

    results: list[tuple[str, StintResult]] = field(default_factory=list)
    at_sea: Span | None = None
    cost: float = 0.0
    """Of sailing, and of the crews' overtime on the way."""
    cut_short: bool = False
    """The weather passed the vessel's limit before it was home."""


def sail(posed: PosedProblem, route: Route, conditions: WorkingConditions) -> SailedTrip:
    """Play a route in the measured weather.

    The skipper knows only the present sea. If that is above the limit, the vessel leaves when it has fallen, provided
    that the shift still holds a spell of work. Once at sea, it drops nobody in an hour above the limit, all work ends
    when such an hour begins, and everyone is collected at once.
    """
    problem, chart = posed.problem, posed.seaway.chart
    sailing, (leaves, returns) = problem.sailings[route.sailing], port_times(problem, route)
    shift_end = max(min(sailing.duties[crew].end_min for crew in crews_of(problem, route)), returns)
    farms = {posed.orders[job].farm for job in route.spells}
    hours = np.arange(hour_of(chart.moment(leaves)), hour_of(chart.moment(shift_end)) + 1)
    is_rough, is_unknown = conditions.sea_state(chart.vessels[sailing.kind], farms, hours)
    starts = [chart.minute(instant_of(hour)) for hour in hours.tolist()]
    departure = next((max(start, leaves) for start, rough in zip(starts, is_rough, strict=True) if not rough), np.inf)
    rises = next((start for start, rough in zip(starts, is_rough, strict=True) if rough and start > departure), np.inf)
    voyage = _Voyage(posed, route, departure, rises, shift_end if departure > leaves else np.inf)
    trip = voyage.run() if voyage.is_worth_leaving() else SailedTrip()
    for job, spell in route.spells.items():
        order, crew = posed.orders[job], problem.crews[spell.crew].name
        on_turbine = [(chart.moment(a), chart.moment(b)) for a, b in voyage.spells.get(job, [])]
        worked = [part for span in on_turbine for part in conditions.workable(order, conditions.crew(crew), span)]
        undone_h = max((spell.end_min - spell.start_min) / 60 - hours_in(worked) - 1 / 1800, 0.0)
        unmeasured_h = hours_in(worked) if is_unknown.any() else 0.0
        trip.results.append((crew, StintResult(order, worked, undone_h, undone_h, unmeasured_h)))
    return trip


class _Voyage:
    """Follows a route from a real departure. Drops keep their planned times where they can, and spells their length."""

    def __init__(self, posed: PosedProblem, route: Route, departure: float, rises: float, home_by: float) -> None:
        self.posed, self.route, self.sailing = posed, route, posed.problem.sailings[route.sailing]
        self.departure, self.rises, self.home_by = departure, rises, home_by
        self.now, self.place, self.sailed_min = departure, self.sailing.port, 0.0
        self.out: dict[int, float] = {}
        """When each job whose crew is on its turbine began."""
        self.spells: dict[int, list[tuple[float, float]]] = {}

    def is_worth_leaving(self) -> bool:
        return self.departure < np.inf and any(self._has_time_for(job) for job in self.route.spells)

    def run(self) -> SailedTrip:
        for call in self.route.calls:
            if call.collects and call.job in self.out:
                self._collect(call.job)
            elif not call.collects and self._has_time_for(call.job) and (self.now < self.rises):
                self._drop(call.job, call.at_min)
        self._sail_to(self.sailing.port)
        chart, crews = self.posed.seaway.chart, self.posed.problem.crews
        overtime = sum(
            crews[crew].overtime_per_min * self._overtime_aboard(crew)
            for crew in crews_of(self.posed.problem, self.route)
        )
        at_sea = chart.moment(self.departure), chart.moment(self.now)
        return SailedTrip(
            [], at_sea, self.sailing.cost_per_min * self.sailed_min + overtime, self.rises < self.now - 1e-3
        )

    def _drop(self, job: int, planned_min: float) -> None:
        turbine = self.posed.problem.jobs[job].turbine
        self._sail_to(turbine)
        if max(self.now, planned_min) < self.rises:
            self.now = self.out[job] = max(self.now, planned_min) + self.sailing.transfer_min
        else:
            self.now = max(self.now, self.rises)

    def _collect(self, job: int) -> None:
        spell, way_home = self.route.spells[job], self._way_home(self.posed.problem.jobs[job].turbine, self.out)
        start = self.out.pop(job)
        self._sail_to(self.posed.problem.jobs[job].turbine)
        end = min(start + spell.end_min - spell.start_min, self.rises, max(self.home_by - way_home, self.now))
        self.spells[job] = [(start, end)] if end > start else []
        self.now = max(self.now, end) + self.sailing.transfer_min

    def _has_time_for(self, job: int) -> bool:
        """Tell whether, after a late departure, a spell of the job and all the collections still fit the shift."""
        spell, turbine = self.route.spells[job], self.posed.problem.jobs[job].turbine
        starts = max(self.now + self._leg(self.place, turbine) + self.sailing.transfer_min, spell.start_min)
        least = min(spell.end_min - spell.start_min, LEAST_SPELL_MIN)
        return starts + least + self._way_home(turbine, {*self.out, job}) <= self.home_by

    def _way_home(self, place: int, out: Collection[int]) -> float:
        """Return the minutes that it takes to collect these jobs' crews in the planned order, and to sail home."""
        minutes = 0.0
        for job in (call.job for call in self.route.calls if call.collects and call.job in out):
            turbine = self.posed.problem.jobs[job].turbine
            minutes, place = minutes + self._leg(place, turbine) + self.sailing.transfer_min, turbine
        return minutes + self._leg(place, self.sailing.port)

    def _overtime_aboard(self, crew: int) -> float:
        """Return the crew's overtime that is not work, which is charged with the work itself."""
        since = self.sailing.duties[crew].overtime_from_min
        own = (span for job, spans in self.spells.items() if self.route.spells[job].crew == crew for span in spans)
        return max(self.now - since, 0.0) - sum(max(end - max(start, since), 0.0) for start, end in own)

    def _sail_to(self, place: int) -> None:
        minutes = self._leg(self.place, place)
        self.now, self.place, self.sailed_min = self.now + minutes, place, self.sailed_min + minutes

    def _leg(self, start: int, end: int) -> float:
        return self.posed.problem.legs_min.item(self.sailing.kind, start, end)
