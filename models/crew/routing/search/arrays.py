"""The transfer problem and a plan as the arrays on which the compiled search works.

A task is one job on one day, and its index is job × days + day. A call is 2 × task for its drop, and one more for its
collection.
"""

from typing import Any, NamedTuple

import numpy as np

from ....arrays import BoolArray, FloatArray, IntArray, record
from ..problem import LEAST_SPELL_MIN, TransferProblem, Window

NONE = -1
# A crew does no more jobs than this in a day.
MOST_JOBS_A_CREW = 12


_JOB_FLAGS = "turbine shares_wait may_pause stops stays_down hurry ends_early"
_JOB_REALS = (
    "work_min waiting_cost return_share lost_share standing_cost_per_min risk_per_min release_min due_min later_min "
    "late_cost firm_min move_cost crowding_cost early_crowding_cost"
)
JOB = record(f"{_JOB_FLAGS} announced_crew next_on_turbine first_quota end_quota", f"{_JOB_REALS} pinned announced")
CREW = record("people pool", "hire_per_min overtime_per_min")
SAILING = record("day kind port seats origin afloat windows", "transfer_min cost_per_min")
QUOTA = record("by_next_plan", "shifts cost_per_shift")
QUOTA_TERM = record("quota", "shifts")
# A task starts no sooner than `not_before`, and lasts from `least` to `most` minutes, as the route allows.
# One that is `dropped` is on its turbine already.
TASK = record("job sailing crew dropped", "not_before least most start end trial_start trial_end")
ROUTE = record("calls window", "cost")
# The best insertion found so far. No crew of the `shunned` size is taken aboard for it.
OFFER = record("shunned sailing crew window drop_at collect_at", "change not_before least")


class Sea(NamedTuple):
    """The problem. Fields of type Any are arrays of the records above."""

    jobs: Any
    crews: Any
    sailings: Any
    quotas: Any
    quota_terms: Any
    first_job: IntArray
    """By turbine. Each job names the next one on its turbine."""
    ranking: IntArray
    """The jobs, the most pressing first."""
    legs: FloatArray
    earned: FloatArray
    windows: FloatArray
    """By sailing and window, its start and end."""
    reaches: BoolArray
    """By sailing, window and turbine."""
    duties: FloatArray
    """By sailing and crew, the fields of its `Duty`. That of a crew which cannot sail ends before it starts."""
    safe_class: IntArray
    """By job and crew, a row of `safe`, or NONE if the crew cannot do the job."""
    safe: FloatArray
    """By class and window, its start and end. Windows that start at infinity fill the rest."""
    days: int
    horizon: float
    next_plan: float


class State(NamedTuple):
    """A plan, with the cost of each of its parts."""

    tasks: Any
    routes: Any
    calls: IntArray
    """By sailing, in order."""
    times: FloatArray
    """When the transfer of each of those calls begins."""
    turbine_costs: FloatArray
    shares_done: FloatArray
    """By job, the share of its work that is done by the horizon, and that by the next plan."""
    shifts_done: FloatArray
    """By quota."""


class Scratch(NamedTuple):
    """Working space, since the steps create no arrays."""

    calls: IntArray
    times: FloatArray
    busy: IntArray
    """By crew, the task that it is on."""
    aboard: IntArray
    stops: FloatArray
    """Rows of start, end and share of output lost."""
    offer: Any
    picked_jobs: IntArray
    picked_sailings: IntArray
    random: Any


def pack(problem: TransferProblem) -> Sea:
    """Return the problem as arrays."""
    jobs, first_job = _jobs(problem)
    terms: list[tuple[int, float]] = []
    for index, job in enumerate(jobs if problem.quotas else ()):
        job["first_quota"] = len(terms)
        terms += [(n, own.shifts_by_job[index]) for n, own in enumerate(problem.quotas) if index in own.shifts_by_job]
        job["end_quota"] = len(terms)
    classes: dict[tuple[Window, ...], int] = {}
    safe_class = np.full((len(jobs), len(problem.crews)), NONE)
    for index, job in enumerate(problem.jobs):
        for crew, windows in job.safe.items():
            safe_class[index, crew] = classes.setdefault(windows, len(classes))
    return Sea(
        jobs,
        np.array([crew[1:] for crew in problem.crews], CREW),
        _sailings(problem),
        np.array([quota[1:] for quota in problem.quotas], QUOTA),
        np.array(terms, QUOTA_TERM),
        first_job,
        _ranking(problem),
        np.ascontiguousarray(problem.legs_min, float),
        np.ascontiguousarray(problem.earned, float),
        _padded([sailing.windows for sailing in problem.sailings]),
        _reaches(problem),
        _duties(problem),
        safe_class,
        _padded(list(classes)),
        1 + max(sailing.day for sailing in problem.sailings),
        float(problem.horizon_min),
        float(problem.next_plan_min),
    )


def empty_state(sea: Sea) -> State:
    """Return a plan with no task and no call."""
    tasks = np.zeros(len(sea.jobs) * sea.days, TASK)
    tasks["job"], tasks["sailing"] = np.arange(len(tasks)) // sea.days, NONE
    crews_aboard = int(sea.sailings["seats"].max() // sea.crews["people"].min())
    shape = len(sea.sailings), 2 * min(len(sea.jobs), MOST_JOBS_A_CREW * min(crews_aboard, len(sea.crews))) + 2
    return State(
        tasks,
        np.zeros(len(sea.sailings), ROUTE),
        np.zeros(shape, np.int64),
        np.zeros(shape),
        np.zeros(len(sea.first_job)),
        np.zeros((len(sea.jobs), 2)),
        np.zeros(len(sea.quotas)),
    )


def scratch_for(sea: Sea, state: State, seed: int) -> Scratch:
    """Return working space for a search, with its random numbers seeded."""
    most_calls = state.calls.shape[1]
    return Scratch(
        np.zeros(most_calls, np.int64),
        np.zeros(most_calls),
        np.full(len(sea.crews), NONE),
        np.zeros(len(sea.crews), np.int64),
        np.zeros((len(sea.jobs) * (sea.days + 1), 3)),
        np.zeros(1, OFFER),
        np.zeros(len(sea.jobs), np.int64),
        np.zeros(len(sea.sailings), np.int64),
        np.array([seed], np.uint64),
    )


def _jobs(problem: TransferProblem) -> tuple[Any, IntArray]:
    jobs, first_job = np.zeros(len(problem.jobs), JOB), np.full(len(problem.revenue), NONE)
    for name in f"{_JOB_FLAGS} {_JOB_REALS}".split():
        jobs[name] = [getattr(job, name) for job in problem.jobs]
    for name, field in (("pinned", "pinned_min"), ("announced", "announced_min"), ("announced_crew",) * 2):
        jobs[name] = [NONE if getattr(job, field) is None else getattr(job, field) for job in problem.jobs]
    for index, job in enumerate(problem.jobs):
        jobs["next_on_turbine"][index], first_job[job.turbine] = first_job[job.turbine], index
    return jobs, first_job


def _sailings(problem: TransferProblem) -> Any:
    rows = []
    for own in problem.sailings:
        origin, is_afloat = own.afloat.place if own.afloat else own.port, own.afloat is not None
        places = own.day, own.kind, own.port, own.seats, origin
        rows.append((*places, is_afloat, len(own.windows), own.transfer_min, own.cost_per_min))
    return np.array(rows, SAILING)


def _reaches(problem: TransferProblem) -> BoolArray:
    most_windows = max(len(sailing.windows) for sailing in problem.sailings)
    reaches = np.ones((len(problem.sailings), most_windows + 1, len(problem.revenue)), dtype=bool)
    for rows, sailing in zip(reaches, problem.sailings, strict=True):
        if sailing.reaches is not None:
            rows[: len(sailing.windows)] = sailing.reaches
    return reaches


def _duties(problem: TransferProblem) -> FloatArray:
    duties = np.tile([0.0, -np.inf, np.inf], (len(problem.sailings), len(problem.crews), 1))
    for index, sailing in enumerate(problem.sailings):
        for crew, duty in sailing.duties.items():
            duties[index, crew] = duty
    return duties


def _ranking(problem: TransferProblem) -> IntArray:
    def turn(index: int) -> tuple[float, ...]:
        job = problem.jobs[index]
        loss = job.waiting_cost + job.lost_share * problem.earned[job.turbine, -1] + job.risk_per_min * horizon
        pressing = job.hurry or job.later_min < job.work_min
        return job.pinned_min is None, not pressing, not job.lost_share, -loss / max(job.work_min, LEAST_SPELL_MIN)

    horizon = problem.horizon_min
    return np.array(sorted(range(len(problem.jobs)), key=turn), np.int64)


def _padded(lists: list[tuple[Window, ...]]) -> FloatArray:
    padded = np.full((len(lists), 1 + max(map(len, lists), default=0), 2), np.inf)
    for row, windows in zip(padded, lists, strict=True):
        row[: len(windows)] = np.reshape(windows, (-1, 2))
    return padded
