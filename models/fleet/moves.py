"""The fleets that lie next to a given one, in groups that the search tries together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import inf

from .case import FleetCase
from .policy import EVERY_MONTH, FleetPolicy

Move = Callable[[FleetPolicy], Iterator[FleetPolicy]]

GATHER_JOBS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50)
# No job is left to gather for more than a year. A longer wait would push charters past the end of a simulated life,
# where they would cost nothing.
WAIT_DAYS = (7, 14, 30, 60, 90, 120, 180, 270, 365)
SEASON_MONTHS = (1, 3, 6, 9)
SERVICE_WINDS_MS = (5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0)
CATCH_UP_SHARES = (0.1, 0.25, 0.4, 0.55, 0.7)


def near_moves(case: FleetCase) -> list[Move]:
    """Return the small changes, of each kind that can matter to this farm."""
    moves: list[Move] = [_rules]
    for kind, vessel in enumerate(case.vessels):
        moves += [partial(_gathering, case, kind), partial(_season_ends, kind)] * bool(vessel.charter)
    moves += [partial(_technicians, case), *(partial(_vessels, case, kind) for kind in range(len(case.vessels)))]
    return moves + [_service_wind] * _has_services(case)


def far_moves(case: FleetCase) -> list[Move]:
    """Return the leaps that no series of small gains would make: a season for a charter, or calm days for services."""
    seasons: list[Move] = [partial(_seasons, kind) for kind, vessel in enumerate(case.vessels) if vessel.charter]
    return seasons + [_service_rules] * _has_services(case)


def _has_services(case: FleetCase) -> bool:
    return any(task.every_days for task in case.study.tasks)


def _rules(policy: FleetPolicy) -> Iterator[FleetPolicy]:
    yield replace(policy, second_jobs=not policy.second_jobs)
    yield replace(policy, order="shortest" if policy.order == "oldest" else "oldest")


def _rungs(ladder: Sequence[float], value: float, reach: int) -> list[int]:
    """Return the indexes of the `reach` rungs below the value and of those above it."""
    below = [index for index, rung in enumerate(ladder) if rung < value]
    return below[-reach:] + [index for index, rung in enumerate(ladder) if rung > value][:reach]


def _gathering(case: FleetCase, kind: int, policy: FleetPolicy) -> Iterator[FleetPolicy]:
    rule = policy.vessels[kind]
    wait_days = WAIT_DAYS[-1] if rule.wait_days is None else rule.wait_days
    for jobs in (GATHER_JOBS[index] for index in _rungs(GATHER_JOBS, rule.gather_jobs, 2)):
        if jobs <= len(case.turbines):
            yield policy.with_vessel(kind, gather_jobs=jobs, wait_days=wait_days if jobs > 1 else None)
    for index in _rungs(WAIT_DAYS, wait_days, 2) if rule.gather_jobs > 1 else ():
        yield policy.with_vessel(kind, wait_days=WAIT_DAYS[index])


def _season(first: int, length: int) -> tuple[int, ...]:
    return tuple(sorted((first - 1 + offset) % 12 + 1 for offset in range(length)))


def _seasons(kind: int, policy: FleetPolicy) -> Iterator[FleetPolicy]:
    for length in SEASON_MONTHS:
        for first in EVERY_MONTH[:: 1 if length == 1 else 2]:
            # A short season gathers jobs by itself, and a threshold could make a job miss it.
            ungathered = {"gather_jobs": 1, "wait_days": None} if length == 1 else {}
            yield policy.with_vessel(kind, months=_season(first, length), **ungathered)


def _season_ends(kind: int, policy: FleetPolicy) -> Iterator[FleetPolicy]:
    """Add or drop each month at an edge of the season, and move all of it by a month."""
    months = set(policy.vessels[kind].months)
    earlier, later = ({(month - 1 + step) % 12 + 1 for month in months} for step in (-1, 1))
    edges = sorted((months ^ earlier) | (months ^ later))
    for own in filter(None, [*(months ^ {month} for month in edges), earlier, later, EVERY_MONTH]):
        yield policy.with_vessel(kind, months=tuple(sorted(own)))


def _steps(count: int, shares: Sequence[float]) -> list[int]:
    """Return changes to a number, both ways: at least 1, 2, and so on, and these shares of a large one."""
    sizes = [max(least, round(share * count)) for least, share in enumerate(shares, 1)]
    return [sign * size for size in sizes for sign in (-1, 1)]


def _staffed(case: FleetCase, policy: FleetPolicy, more: int) -> FleetPolicy:
    """Return the policy with more technicians, as far as the study allows. If they cost nothing, they are given."""
    study = case.study
    least = max(task.technicians * case.vessels[case.kind(task)].own_watches for task in study.tasks)
    wanted = min(max(policy.technicians + more, least, 1), study.most_technicians or inf)
    return replace(policy, technicians=int(wanted)) if study.technician_cost_per_year else policy


def _technicians(case: FleetCase, policy: FleetPolicy) -> Iterator[FleetPolicy]:
    for more in _steps(policy.technicians, (0.03, 0.08, 0.15, 0.3)):
        yield _staffed(case, policy, more)


def _vessels(case: FleetCase, kind: int, policy: FleetPolicy) -> Iterator[FleetPolicy]:
    """Change the number of vessels, alone and with technicians to fill them. If they cost nothing, they are given."""
    vessel, count = case.vessels[kind], policy.vessels[kind].count
    if not (vessel.day_rate or (vessel.charter and vessel.charter.mobilisation_cost)):
        return
    largest_team = max(task.technicians for task in case.tasks_of(vessel))
    aboard = vessel.own_watches * (largest_team if vessel.stays_by_its_job else vessel.seats)
    for more, filled in product(_steps(count, (0.1,)), (0.0, 0.5, 1.0)):
        if 1 <= count + more <= case.study.most_vessels.get(vessel.id, len(case.turbines) + count):
            yield _staffed(case, policy.with_vessel(kind, count=count + more), round(more * filled * aboard))


def _service_wind(policy: FleetPolicy) -> Iterator[FleetPolicy]:
    if not policy.service_below_ms:
        return
    yield replace(policy, service_below_ms=None)
    winds = [SERVICE_WINDS_MS[index] for index in _rungs(SERVICE_WINDS_MS, policy.service_below_ms, 1)]
    shares = [CATCH_UP_SHARES[index] for index in _rungs(CATCH_UP_SHARES, policy.service_catch_up, 1)]
    for wind_ms, share in product([policy.service_below_ms, *winds], [policy.service_catch_up, *shares]):
        yield replace(policy, service_below_ms=wind_ms, service_catch_up=share)


def _service_rules(policy: FleetPolicy) -> Iterator[FleetPolicy]:
    for wind_ms, share in product(SERVICE_WINDS_MS[1::2], CATCH_UP_SHARES[1::2]):
        yield replace(policy, service_below_ms=wind_ms, service_catch_up=share)
