"""The transfer problem, free of clocks and calendars. Times are minutes after the plan's origin."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray

QUARTER_MIN = 15
# A spell shorter than this is not worth a climb, unless it ends the job.
LEAST_SPELL_MIN = 120.0
# A turbine stands until its last repair ends. Each other one that waits adds this share of its own cost, for crew time.
SECOND_REPAIR_SHARE = 0.25
# Times that differ by less are the same time.
TOLERANCE_MIN = 1e-3

Window = tuple[float, float]


@dataclass(frozen=True)
class SeaJob:
    """A work order in the transfer plan's terms. Costs are in money."""

    id: str
    turbine: int
    """Its index among the problem's places."""
    work_min: float
    safe: dict[int, tuple[Window, ...]]
    """For each crew that may do it, the times at which the weather allows the work itself."""
    waiting_cost: float
    """Of leaving all of it until after the horizon."""
    return_share: float = 0.0
    """The part of `waiting_cost` that is paid however little work is left. The rest goes by the work left."""
    shares_wait: bool = False
    """It is a repair, whose turbine waits only once for all such jobs: see `SECOND_REPAIR_SHARE`."""
    crowding_cost: float = 0.0
    """What all of its work, if left, takes from other jobs on later days. A part of it takes its share."""
    early_crowding_cost: float = 0.0
    """The same for work that is left until after the next plan."""
    may_pause: bool = False
    lost_share: float = 0.0
    """The share of its output that the turbine loses until the job ends."""
    stops: bool = True
    stays_down: bool = False
    standing_cost_per_min: float = 0.0
    """For each minute of work left at the horizon, the cost of a turbine that then stays down for it."""
    risk_per_min: float = 0.0
    release_min: float = 0.0
    due_min: float = inf
    later_min: float = inf
    """How much of it one crew could still do in time after the horizon."""
    late_cost: float = 0.0
    hurry: bool = False
    firm_min: float = inf
    """A spell that starts from here on is provisional, and costs what waiting does."""
    pinned_min: float | None = None
    announced_min: float | None = None
    announced_crew: int | None = None
    move_cost: float = 0.0
    ends_early: bool = False
    """Its crew is on the turbine and has to stop, for the weather or because the job is closed."""

    def waiting_share(self, left_min: float) -> float:
        """Return the share of `waiting_cost` that is paid with so much work left."""
        if left_min <= TOLERANCE_MIN:
            return 0.0
        return self.return_share + (1 - self.return_share) * left_min / self.work_min


class SeaCrew(NamedTuple):
    """One crew. Those of one `pool` are alike."""

    name: str
    people: int
    pool: int
    hire_per_min: float = 0.0
    overtime_per_min: float = 0.0


class Duty(NamedTuple):
    """When a crew may be away from port, and from when that is overtime."""

    start_min: float
    end_min: float
    overtime_from_min: float = inf


class Spell(NamedTuple):
    """One crew's unbroken work on one job."""

    job: int
    crew: int
    start_min: float
    end_min: float


class Afloat(NamedTuple):
    """A vessel that has left port: where and when it is next free, and the crews that it has put on turbines."""

    place: int
    free_min: float
    working: tuple[Spell, ...]
    """In the order of the quickest way home. Each ends when the weather is expected to stop it."""


@dataclass(frozen=True)
class Sailing:
    """One shift of one vessel, in which it can make one trip."""

    vessel: str
    day: int
    """Counted from the first day on which a shift begins."""
    kind: int
    """Its index in `TransferProblem.legs_min`."""
    port: int
    seats: int
    transfer_min: float
    cost_per_min: float
    windows: tuple[Window, ...]
    """The trip must lie within one of these, port to port."""
    duties: dict[int, Duty]
    """The crews that may sail on it. Once it is `afloat`, those that did."""
    afloat: Afloat | None = None
    is_recalled: bool = False
    """It is afloat, and the weather or the shift leaves time for nothing but the quickest way home."""
    reaches: BoolArray | None = None
    """By window and turbine, whether the window is safe at that turbine's farm. All are if this is None."""


class SeaQuota(NamedTuple):
    """Work that must be done by the next plan or by the horizon, in the terms of `WorkQuota`."""

    shifts_by_job: dict[int, float]
    by_next_plan: bool
    shifts: float
    cost_per_shift: float


@dataclass(frozen=True)
class TransferProblem:
    """The jobs, crews, sailings and revenues of one transfer plan (Dai and others, 2015; Irawan and others, 2017)."""

    jobs: tuple[SeaJob, ...]
    crews: tuple[SeaCrew, ...]
    sailings: tuple[Sailing, ...]
    legs_min: FloatArray
    """By kind of vessel and pair of places. The turbines come first among the places, and then the ports."""
    revenue: FloatArray
    """What each turbine would earn in each quarter of an hour."""
    horizon_min: float
    next_plan_min: float = inf
    quotas: tuple[SeaQuota, ...] = ()
    earned: FloatArray = field(init=False)
    """What each turbine has earned by the start of each quarter."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "earned", np.pad(self.revenue.cumsum(axis=1), ((0, 0), (1, 0))))


class Transfer(NamedTuple):
    """A drop or a collection for a job, and when its transfer begins."""

    job: int
    collects: bool
    at_min: float


class Route(NamedTuple):
    """What one sailing does. A job has at most one spell on a day."""

    sailing: int
    calls: tuple[Transfer, ...]
    spells: dict[int, Spell]
    """By job."""


def port_times(problem: TransferProblem, route: Route) -> Window:
    """Return when the vessel leaves port, or is next free if it is afloat, and when it is back."""
    sailing = problem.sailings[route.sailing]
    legs, afloat = problem.legs_min[sailing.kind], sailing.afloat
    if not route.calls:
        assert afloat, "a vessel in port has no route without calls"
        return afloat.free_min, afloat.free_min + float(legs[afloat.place, sailing.port])
    first, last = route.calls[0], route.calls[-1]
    leaves = afloat.free_min if afloat else first.at_min - legs[sailing.port, problem.jobs[first.job].turbine]
    return float(leaves), float(last.at_min + sailing.transfer_min + legs[problem.jobs[last.job].turbine, sailing.port])


def spells_by_job(routes: tuple[Route, ...]) -> dict[int, list[Spell]]:
    """Return the spells of each job that gets any work, in order of time."""
    found: dict[int, list[Spell]] = {}
    for spell in sorted((own for route in routes for own in route.spells.values()), key=lambda own: own.start_min):
        if spell.end_min - spell.start_min > TOLERANCE_MIN:
            found.setdefault(spell.job, []).append(spell)
    return found
