"""The crew problem on a grid of equal slots, free of clocks and calendars."""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..resources.outages import Turbine


class Shift(NamedTuple):
    """A crew's working time, from slot `start` up to but not including slot `end`."""

    start: int
    end: int
    origin: str | None = None
    """Where the crew is at the start, if not at its base."""


class Leg(NamedTuple):
    """A journey between two places: the slots that it takes, and the money that it costs for one crew."""

    slots: int
    cost: float


STAY = Leg(0, 0.0)
NO_WAY = Leg(10**6, 0.0)


@dataclass(frozen=True)
class Pool:
    """Identical crews, which the programme only counts. Jobs are assigned to them by name afterwards."""

    names: tuple[str, ...]
    shifts: tuple[Shift, ...]
    full_shift_slots: int
    """A job longer than this, less the travel, may pause between shifts."""
    hire_per_slot: float = 0.0
    base: str | None = None
    overtime_slots: tuple[int, ...] = ()
    """For each shift, how many of its last slots are overtime; empty if none are."""
    overtime_per_slot: float = 0.0
    keeps_paused_crew: bool = True
    """A paused job keeps its crew from other work. Only then can a counted crew be named for all of a job's spells."""


@dataclass(frozen=True)
class Job:
    """A work order in the planner's terms: times and lengths are in slots, and costs are in money."""

    id: str
    turbine: Turbine
    work_slots: float
    allowed: dict[int, BoolArray]
    """For each pool that may do the job, the slots in which the weather is safe for it."""
    deferral_cost: float
    down_now: bool = False
    """The turbine stands still until the job ends."""
    stops: bool = True
    stays_down: bool = False
    """The turbine stays down while the job pauses between shifts."""
    release: int = 0
    due: float = inf
    weight: float = 1.0
    """Scales the cost of being late."""
    hurry: bool = False
    """The job must be done as early as possible."""
    can_wait: bool = True
    """The job could still be done in time after the horizon."""
    pinned_start: int | None = None
    under_way: bool = False
    announced_start: int | None = None
    announced_crew: str | None = None
    move_cost: float = 0.0
    derating: float = 0.0
    """The share of its output that the turbine loses while it runs, until the job ends."""
    risk_per_slot: float = 0.0
    """The expected cost of a failure in each slot until the job ends."""
    prefers_early: bool = False
    """Of two starts that cost the same, the earlier is better, as when a standing turbine may be back at any time."""
    pauses_for_weather: bool = False
    """If it may pause at all, it may also do so for unsafe slots."""
    may_resume: dict[int, BoolArray] = field(default_factory=dict)
    """By pool, further slots in which a paused job may go on, since their weather will be judged by a later plan."""
    may_pause: bool = False
    """It may be worked in several spells, even if one shift could hold it."""
    too_rough: dict[int, BoolArray] = field(default_factory=dict)
    """By pool, the slots that are expected to be past its limits, in which even work that is going on stops."""

    @property
    def lost_share(self) -> float:
        """The share of its output that the turbine loses in every slot until the job ends."""
        return 1.0 if self.down_now else self.derating

    @property
    def farm(self) -> str:
        """The identifier of the farm where the job's turbine stands."""
        return self.turbine[0]

    @property
    def slots(self) -> int:
        """The number of slots that the job occupies, counting a partly used last slot."""
        return max(ceil(self.work_slots - 1e-9), 1)


@dataclass(frozen=True)
class WorkQuota:
    """Work that must be done before a slot, because the shifts after it have no room for it before it is due."""

    shifts_by_job: dict[int, float]
    """For each job that counts, the share of a shift that it takes up."""
    before: int
    shifts: float
    """How much must be done."""
    penalty: float
    """The cost of each shift's worth that is not done, in units of `CrewProblem.timing_cost`."""
    is_too_little: bool = False
    """It asks for all that the shifts hold, and some job will be late even so."""


@dataclass(frozen=True)
class CrewProblem:
    """The jobs, crews and revenues of one plan, whose jobs must start within the first `horizon` slots.

    These are the sets and parameters of Jakobsson's models 4.1 and 4.3, with travel, weather and due times added.
    """

    jobs: tuple[Job, ...]
    pools: tuple[Pool, ...]
    revenue: dict[Turbine, FloatArray]
    """What each turbine would earn in each slot; never negative. Long jobs may need slots past the horizon."""
    horizon: int
    firm_until: dict[str, int] = field(default_factory=dict)
    """By farm: a start from this slot on is provisional, and costs what waiting does."""
    legs: dict[tuple[str, str], Leg] = field(default_factory=dict)
    """The shortest journey between any two connected places; empty when travel is free."""
    quotas: tuple[WorkQuota, ...] = ()
    stale_farms: frozenset[str] = frozenset()
    """Farms whose forecast is too old for any start to be announced as firm."""

    def __post_init__(self) -> None:
        if not all((revenue >= 0).all() for revenue in self.revenue.values()):
            raise ValueError("revenue must be known and not negative: value a lost MWh by the farm's contract")

    @cached_property
    def slots(self) -> int:
        """The number of slots in the grid, including any past the horizon in which long jobs finish."""
        return max((len(revenue) for revenue in self.revenue.values()), default=self.horizon)

    @cached_property
    def down_now(self) -> frozenset[Turbine]:
        """The turbines that stand still from the first slot until a job on them ends."""
        return frozenset(job.turbine for job in self.jobs if job.down_now)

    @cached_property
    def timing_cost(self) -> float:
        """More than timing any one job well could save."""
        highest_revenue = max((float(revenue.sum()) for revenue in self.revenue.values()), default=0.0)
        per_slot = max((pool.hire_per_slot + pool.overtime_per_slot for pool in self.pools), default=0.0)
        per_slot += max((job.risk_per_slot for job in self.jobs), default=0.0)
        travel = 2 * max((leg.cost for leg in self.legs.values()), default=0.0)
        waiting = max((job.deferral_cost for job in self.jobs), default=0.0)
        return float(np.ceil(highest_revenue + per_slot * self.slots + travel + waiting + 1))

    @cached_property
    def late_cost(self) -> float:
        """The penalty for a late job. It is far above what timing can save, and above the penalties of all quotas."""
        return (20 + 4 * sum(quota.penalty for quota in self.quotas)) * self.timing_cost

    @cached_property
    def _losing_now(self) -> frozenset[Turbine]:
        return self.down_now | {job.turbine for job in self.jobs if job.derating or job.risk_per_slot}

    def firm_end(self, turbine: Turbine) -> int:
        """Return the first slot in which a start on this turbine is only provisional.

        Every slot is firm for a turbine that is down, derated or at risk, since each hour's delay is a real loss.
        """
        return self.slots if turbine in self._losing_now else self.firm_until.get(turbine[0], self.slots)

    def leg(self, origin: str | None, destination: str | None) -> Leg:
        """Return the journey between two places, or `NO_WAY` if they are not connected.

        A place of None needs no travel, because a crew with no base starts and ends its shift wherever its work is.
        """
        if not self.legs or origin is None or destination is None or origin == destination:
            return STAY
        return self.legs.get((origin, destination), NO_WAY)

    def on_site(self, pool: Pool, shift: Shift, farm: str) -> range:
        """Return the slots of the shift that travel leaves for work at the farm."""
        out, back = self.leg(shift.origin or pool.base, farm), self.leg(farm, pool.base)
        return range(shift.start + out.slots, shift.end - back.slots)

    def overtime_on_site(self, pool: Pool, farm: str) -> list[int]:
        """Return the slots in which work at the farm brings the pool's crews home after their regular shift."""
        sites = (self.on_site(pool, shift, farm) for shift in pool.shifts)
        counts = zip(sites, pool.overtime_slots, strict=False)
        return [slot for site, count in counts for slot in site if slot >= site.stop - count]


class Booking(NamedTuple):
    """A job, given by its index in the problem, with the crew that does it and the slots in which it does."""

    job: int
    crew: str
    work: tuple[int, ...]
    """The slots worked; the last may be used only in part."""


@dataclass(frozen=True)
class Plan:
    """The bookings of a solved problem, with their objective value and a lower bound on the optimum.

    `status` is "optimal" if that is proven, "feasible" for the solver's best plan so far, or "greedy" if the greedy
    heuristic gave the better plan.
    """

    bookings: tuple[Booking, ...]
    status: str
    objective: float
    bound: float
