"""Checks that vessels, their crews and their farms can work together."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

from ..errors import suggest
from .crews import WEEKDAYS, Crew
from .farms import Farm
from .root import Settings
from .vessels import Vessel

DAY_MIN = 24 * 60
WEEK_MIN = 7 * DAY_MIN


def impossible_transfers(settings: Settings) -> Iterator[str]:
    """Find what would keep a vessel from carrying its crews to their farms."""
    yield from _clashing_names(settings)
    for crew in (crew for crew in settings.crews if crew.vessel):
        if vessel := settings.vessel(crew.vessel):
            yield from _crew_problems(crew, vessel)
        else:
            hint = suggest(crew.vessel or "", [vessel.id for vessel in settings.vessels])
            yield f"crew {crew.id!r}: there is no vessel {crew.vessel!r}. Give an id from [[vessels]]. {hint}"
    for farm in (farm for farm in settings.farms if settings.vessels_serving(farm.id)):
        yield from _farm_problems(farm, [crew for crew in settings.crews if crew.can_do(farm.id, None)])


def _clashing_names(settings: Settings) -> Iterator[str]:
    crews = {name.casefold() for crew in settings.crews for name in (crew.id, *crew.names)}
    names = Counter(name for vessel in settings.vessels for name in dict.fromkeys((vessel.id, *vessel.names)))
    for name in (name for name, uses in names.items() if uses > 1):
        yield f"[[vessels]]: two vessels would be called {name!r}. Change one id."
    for vessel in settings.daily_vessels:
        if shared := [name for name in (vessel.id, *vessel.names) if name.casefold() in crews]:
            yield f"[[vessels]]: a vessel and a crew would both be called {shared[0]!r}. Change one id."


def _crew_problems(crew: Crew, vessel: Vessel) -> Iterator[str]:
    if (crew.people or 0) > vessel.seats:
        yield (
            f"crew {crew.id!r}: its size is {crew.people}, more than the seats of vessel {vessel.id!r} "
            f"({vessel.seats}). Correct size or seats, or name a larger vessel."
        )
    if crew.base:
        yield f"crew {crew.id!r}: it has both a vessel and a base. Its shifts start at the port, so remove base."
    if not _ever_overlap(crew, vessel.rota):
        yield (
            f"crew {crew.id!r} works {_working_week(crew)}, and vessel {vessel.id!r} sails "
            f"{_working_week(vessel.rota)}, so they never meet. Change the shift or days of one."
        )


def _working_week(crew: Crew) -> str:
    return f"{crew.shift} on {'every day' if set(crew.days) == set(WEEKDAYS) else ', '.join(crew.days) or 'no day'}"


def _ever_overlap(first: Crew, second: Crew) -> bool:
    """Tell whether two working weeks share a minute. A shift may run on from Sunday into Monday."""
    ours, theirs = (
        [[DAY_MIN * WEEKDAYS.index(day) + minute for minute in crew.shift_minutes] for day in crew.days]
        for crew in (first, second)
    )
    return any(
        start < other_end + offset and other_start + offset < end
        for (start, end), (other_start, other_end), offset in product(ours, theirs, (-WEEK_MIN, 0, WEEK_MIN))
    )


def _farm_problems(farm: Farm, crews: list[Crew]) -> Iterator[str]:
    carried = next(crew for crew in crews if crew.vessel)
    if not farm.layout:
        yield (
            f"farm {farm.id!r}: crew {carried.id!r} comes by vessel, and the farm has no layout to plan its route on. "
            'Add layout = "layout.csv" to the farm, or list the crew\'s farms without it.'
        )
    elif by_road := next((crew for crew in crews if not crew.vessel), None):
        yield (
            f"farm {farm.id!r}: crew {carried.id!r} comes by vessel and crew {by_road.id!r} has none. "
            "Give every crew of the farm a vessel, or list the farms of each crew."
        )
    for turbine in (turbine for turbine in farm.turbines if turbine.casefold() == "port"):
        yield f"farm {farm.id!r}: a turbine is called {turbine!r}, which in a route means the port. Rename it."
