"""Giving out the work of one weather window: which teams sail on which boat."""

from typing import Any

from ...compiled import small_step
from ..causes import TECHNICIANS, VESSEL
from ..weather import DAY_S
from .arrays import NONE, Life
from .queues import begun_repairs, block_by_wind, first_in_line, keep_waiting, take_next
from .teams import send_team


@small_step
def sail(life: Life, call: Any) -> None:
    """Fill the kind's boats in the order of work, send them out, and note why each repair that is left must wait."""
    kind, clock = life.kinds[call.kind], life.clock[0]
    kind.window_end = clock.year_began + call.end
    kind.mean_wind_ms, kind.worst_wind_ms = call.mean_wind_ms, call.worst_wind_ms
    block_by_wind(life, call.kind)
    for task in life.tasks:
        if task.kind == call.kind:
            task.next = task.head
    leaves_at = max(clock.now, kind.ready_at)
    _embark(life, call, _teams_in_time(kind, kind.window_end - leaves_at))
    for boat in range(kind.first_boat, kind.first_boat + kind.boats):
        _depart(life, boat, leaves_at)
    for index in range(len(life.tasks)):
        task = life.tasks[index]
        if task.kind == call.kind and task.next != NONE:
            keep_waiting(life, index, VESSEL if task.blocked == NONE else task.blocked)
    block_by_wind(life, call.kind)


@small_step
def _teams_in_time(kind: Any, window_s: int) -> int:
    """Return how many teams one boat can drop, leave for the least time, and collect."""
    spare_s = window_s - 2 * (kind.passage_s + kind.transfer_s) - kind.least_s
    if spare_s < 0:
        return 0
    return min(kind.most_teams, 1 + spare_s // max(2 * (kind.transfer_s + kind.hop_s), 1))


@small_step
def _embark(life: Life, call: Any, most_teams: int) -> None:
    kind, people, turn = life.kinds[call.kind], 0, 0
    # A shift that began before midnight still has the technicians of the day before.
    is_odd = (life.clock[0].year_began // DAY_S + call.day) & 1
    for_repairs, for_services = _free_technicians(life, call, is_odd)
    for boat in range(kind.first_boat, kind.first_boat + kind.boats):
        life.boats[boat].teams = life.boats[boat].people = life.boats[boat].slots = 0
    # A vessel that lies by a begun repair stays there, even while the wind or a lack of technicians holds it up.
    untied = kind.boats - begun_repairs(life, call.kind) if kind.stays_by_job else len(life.jobs)
    task_index = first_in_line(life, call.kind, kind.seats)
    while task_index != NONE:
        task = life.tasks[task_index]
        place = _boat_with_room(life, kind, turn, task.team, most_teams)
        needed = people + task.team * kind.watches
        is_fresh = task.every_days > 0 or not life.jobs[task.next].started
        if place == NONE or (is_fresh and untied <= 0):
            task.blocked = VESSEL
        elif kind.watches and needed > (for_services if task.every_days else for_repairs):
            task.blocked = TECHNICIANS
        else:
            boat = life.boats[kind.first_boat + place]
            team = life.teams[boat.first_team + boat.teams]
            team.job, team.size = take_next(life, task_index), task.team
            boat.teams, boat.people, people, turn = boat.teams + 1, boat.people + task.team, needed, place + 1
            untied -= is_fresh
        task_index = first_in_line(life, call.kind, kind.seats)
    life.clock[0].technician_days += max(people - _held(kind, is_odd), 0)
    if is_odd:
        kind.held_odd = max(kind.held_odd, people)
    else:
        kind.held_even = max(kind.held_even, people)


@small_step
def _held(kind: Any, is_odd: int) -> int:
    return kind.held_odd if is_odd else kind.held_even


@small_step
def _free_technicians(life: Life, call: Any, is_odd: int) -> tuple[int, int]:
    """Return how many technicians the kind may take for repairs, and how many in all if it also does services.

    Services leave enough for the repairs of the kinds that sail later in the day. So do the repairs of the farm's own
    vessels, for those of chartered ones.
    """
    for_repairs = for_services = life.clock[0].technicians
    for index in range(len(life.kinds)):
        if index != call.kind:
            other, held = life.kinds[index], _held(life.kinds[index], is_odd)
            wanted = max(held, _wanted(life, index)) if call.later >> index & 1 else held
            for_repairs -= wanted if other.chartered and not life.kinds[call.kind].chartered else held
            for_services -= wanted
    return for_repairs, for_services


@small_step
def _wanted(life: Life, kind_index: int) -> int:
    """Return how many technicians the kind's open repairs could use."""
    kind, people = life.kinds[kind_index], 0
    teams = kind.boats * kind.most_teams
    for task in life.tasks:
        if task.kind == kind_index and not task.every_days:
            people += min(task.open, teams) * task.team
            teams -= min(task.open, teams)
    return min(people, kind.boats * kind.seats) * kind.watches


@small_step
def _boat_with_room(life: Life, kind: Any, turn: int, team: int, most_teams: int) -> int:
    """Return the first of the kind's boats, counting round from `turn`, that can take the team."""
    for offset in range(kind.boats):
        place = turn + offset - kind.boats * (turn + offset >= kind.boats)
        boat = life.boats[kind.first_boat + place]
        if boat.teams < most_teams and boat.people + team <= kind.seats:
            return place
    return NONE


@small_step
def _depart(life: Life, boat_index: int, leaves_at: int) -> None:
    boat = life.boats[boat_index]
    kind = life.kinds[boat.kind]
    if boat.teams:
        kind.trips += 1
        kind.sailing_s += 2 * kind.passage_s + 2 * (boat.teams - 1) * kind.hop_s
        boat.free_at = leaves_at + kind.passage_s
        for team in range(boat.first_team, boat.first_team + boat.teams):
            send_team(life, team, boat.free_at + kind.transfer_s)
