"""Checks that a fleet study's tasks, vessels and farm can work together."""

from collections import Counter
from collections.abc import Iterator

from ..errors import suggest
from .farms import Farm
from .fleet import FleetStudy, FleetTask
from .root import Settings
from .vessels import Vessel


def impossible_fleets(settings: Settings) -> Iterator[str]:
    """Find what would keep a task of a `[[fleet]]` from ever being done."""
    ids = [vessel.id for vessel in settings.vessels]
    for study in settings.fleet:
        farm = settings.farm(study.farm)
        where = f"[[fleet]] of {farm.id!r}"
        if not farm.layout:
            yield f'{where}: the farm has no layout to measure the passage on. Add layout = "layout.csv" to the farm.'
        for task in study.tasks:
            problems = [*_team_problems(task, settings.vessel(task.vessel), study, ids), *_group_problems(task, farm)]
            yield from (f"{where}, task {task.name!r}: {problem}" for problem in problems)
        for name, most in study.most_vessels.items():
            if not (vessel := settings.vessel(name)):
                yield f"{where}: most_vessels names {name!r}, and there is no such vessel. {suggest(name, ids)}"
            elif vessel.count > most:
                yield f"{where}: most_vessels allows {most} of {name!r}, and its count is {vessel.count}. Correct one."
        for vessel in (vessel for vessel in settings.fleet_vessels(study) if not vessel.days):
            yield f"{where}: vessel {vessel.id!r} sails on no day. Add to its days."


def _team_problems(task: FleetTask, vessel: Vessel | None, study: FleetStudy, ids: list[str]) -> Iterator[str]:
    if not vessel:
        yield f"there is no vessel {task.vessel!r}. Give an id from [[vessels]]. {suggest(task.vessel, ids)}".strip()
    elif task.technicians > vessel.seats:
        yield (
            f"its team of {task.technicians} does not fit the {vessel.seats} seats of vessel {vessel.id!r}. "
            "Correct technicians or seats, or name a larger vessel."
        )
    elif (needed := task.technicians * vessel.own_watches) > study.technicians:
        watches = f" for the {vessel.watches} watches of {vessel.id!r}" * (vessel.watches > 1)
        yield f"it needs {needed} technicians{watches}, and the fleet has {study.technicians}. Correct one of them."


def _group_problems(task: FleetTask, farm: Farm) -> Iterator[str]:
    groups = task.groups(farm.turbines)
    for turbine in sorted({turbine for group in groups for turbine in group} - set(farm.turbines)):
        yield f"it stops {turbine!r}, and the farm has no such turbine. {suggest(turbine, farm.turbines)}"
    for turbine in sorted({turbine for group in groups for turbine, uses in Counter(group).items() if uses > 1}):
        yield f"one list in stops has {turbine!r} more than once. Keep one."
    if len({frozenset(group) for group in groups}) < len(groups):
        yield "stops has the same list of turbines twice. Keep one."
