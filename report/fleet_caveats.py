"""What the fleet study assumed, and the doubts that should come before its advice."""

from collections.abc import Iterator

from ..data_contracts.settings import Vessel
from ..models.fleet.case import FleetCase
from ..models.fleet.results import Verdict
from ..models.fleet.scoring import FLOORS, FleetScore
from ..models.replacement.weather import DAYS
from .wording import counted, months_in_words

_FLOOR_NAMES = {
    "services_done_share": "of its services done",
    "time_availability": "time availability",
    "energy_availability": "energy availability",
}
# With less weather than this, a season's luck can decide the best month for a charter.
FEW_WEATHER_YEARS = 5
# A gap of this many dates changes the seasons of the year.
LONG_GAP_DAYS = 28
# A vessel that seats so many of its largest team is more likely a service vessel than a jack-up.
MANY_TEAMS = 4


def doubts(verdict: Verdict) -> Iterator[str]:
    """Yield the lines that a planner must read before acting."""
    best, case = verdict.advised, verdict.given.case
    for vessel in (vessel for vessel in case.vessels if _may_serve_several(case, vessel)):
        yield (
            f"CHECK: {vessel.id} is taken to lie by one job at a time, as a jack-up does. "
            "Set its jobs_at_once to the teams that it can serve, or to 1."
        )
    if case.years.uncovered_days >= LONG_GAP_DAYS:
        yield (
            f"DOUBTFUL: the weather lacks {case.years.uncovered_days} dates, in "
            f"{months_in_words(case.years.uncovered_months)}, and the dates beside them stand in. "
            "If those are calmer, every figure is too good. Add wind and waves for the whole year."
        )
    if best.missed_floors:
        name = best.missed_floors[0]
        most = max(getattr(score, name).mean() for score in verdict.fresh)
        reach = f" The most that a fleet reached is {most:.2%}, and this one is a compromise with cost."
        yield f"SHORT: this fleet has only {missed_floors(best)}.{reach * bool(verdict.tried)}"


def _may_serve_several(case: FleetCase, vessel: Vessel) -> bool:
    tasks = case.tasks_of(vessel)
    is_roomy = vessel.seats >= MANY_TEAMS * max(task.technicians for task in tasks)
    return vessel.stays_by_its_job and not vessel.jobs_at_once and (is_roomy or any(t.every_days for t in tasks))


def missed_floors(score: FleetScore) -> str:
    """Word the floors that a fleet misses, to follow "it has only"."""
    return " and ".join(
        f"{getattr(score, name).mean():.2%} {_FLOOR_NAMES[name]}, "
        f"where {100 * getattr(score.case.study, FLOORS[name]):g}% is asked for"
        for name in score.missed_floors
    )


def assumptions(verdict: Verdict) -> Iterator[str]:
    """Yield notes on what the figures mean and what they rest on."""
    case, study = verdict.given.case, verdict.given.case.study
    weather_years = (case.years.whole_days or DAYS * len(case.years.names)) / DAYS
    yield "Time and energy are mean availabilities. One year in ten is below the bad year's time availability."
    yield (
        f"The figures are from {len(verdict.given.lives.keys):,} lives of {counted(study.years, 'year')}, with fresh "
        f"failures on {weather_years:.1f} years of weather. Each day's weather is taken as known that morning, and "
        "charters always come."
    )
    if weather_years < FEW_WEATHER_YEARS:
        yield (
            "With so little weather, a real bad year may be worse, and a rule that picks months may rest on one "
            "season's luck. Add a longer hindcast before you sign a charter."
        )
    if free := [vessel.id for vessel in case.vessels if not vessel.day_rate]:
        yield f"No day_rate is set for {', '.join(free)}, so the costs leave that hire out."
    if absent := [vessel.id for vessel in case.vessels if vessel.absences]:
        yield f"The absences of {', '.join(absent)} are left out."
    stands = [score.days_down([task]) or 0 for score in verdict.strategies.values() for task in study.tasks]
    if max(stands) > DAYS * max(study.warm_up_years, 1) / 2:
        yield (
            f"Some jobs wait {max(stands):,.0f} days, which is long beside the warm-up, so a life may end with work "
            "that it never pays for. Raise warm_up_years and years."
        )
