"""The open jobs, and which of them comes next."""

from ...compiled import small_step
from ..causes import OFF_SHIFT, TRAVEL, VESSEL, WEATHER
from ..weather import DAY_S
from .arrays import NEVER, NONE, Life
from .stops import restore, set_cause, set_stops


@small_step
def fail(life: Life, number: int) -> None:
    """Stop the asset with the failure that is due, and open its repair."""
    index = life.assets[number].next_failure
    task = life.tasks[life.jobs[index].task]
    kind = life.kinds[task.kind]
    open_job(life, index)
    life.jobs[index].cause = OFF_SHIFT if kind.boats and not (kind.stays_by_job or kind.overstays) else VESSEL
    set_stops(life, index, 1)
    restore(life, index, task.repair_keeps)


@small_step
def open_job(life: Life, index: int) -> None:
    """Put the job at the end of its task's list."""
    job = life.jobs[index]
    task = life.tasks[job.task]
    job.is_open, job.started, job.left_s, job.opened_at = 1, 0, task.work_s, life.clock[0].now
    job.before, job.after = task.tail, NONE
    if task.tail == NONE:
        task.head = index
    else:
        life.jobs[task.tail].after = index
    if task.next == NONE:
        task.next = index
    task.tail, task.open, task.opened = index, task.open + 1, task.opened + 1
    life.kinds[task.kind].waiting_turbines += job.turbines


@small_step
def close_job(life: Life, index: int) -> None:
    """Take a finished job off its task's list."""
    job = life.jobs[index]
    task = life.tasks[job.task]
    if job.before == NONE:
        task.head = job.after
    else:
        life.jobs[job.before].after = job.after
    if job.after == NONE:
        task.tail = job.before
    else:
        life.jobs[job.after].before = job.before
    job.is_open, task.open, task.done = 0, task.open - 1, task.done + 1
    life.kinds[task.kind].waiting_turbines -= job.turbines


@small_step
def begun_repairs(life: Life, kind_index: int) -> int:
    """Count the kind's unfinished repairs that have been worked on. They are the first of their lists."""
    begun = 0
    for task in life.tasks:
        index = task.head if task.kind == kind_index and not task.every_days else NONE
        while index != NONE and life.jobs[index].started:
            begun, index = begun + 1, life.jobs[index].after
    return begun


@small_step
def first_in_line(life: Life, kind_index: int, largest_team: int) -> int:
    """Return the task whose next job comes first, among those of this kind of vessel that are not blocked."""
    kind, best, best_turn = life.kinds[kind_index], NONE, 0
    for index in range(len(life.tasks)):
        task = life.tasks[index]
        if task.kind != kind_index or task.next == NONE or task.blocked != NONE or task.team > largest_team:
            continue
        job = life.jobs[task.next]
        if kind.overstays and (task.every_days or not job.started):
            continue
        # The oldest repair of a rank goes first, and the service whose round ends first.
        when = DAY_S * (task.round_began + task.every_days) if task.every_days else job.opened_at
        # A vessel that lies by its job does not leave it for another.
        turn = (0 if kind.stays_by_job and job.started else task.rank) * NEVER + when
        if best == NONE or turn < best_turn:
            best, best_turn = index, turn
    return best


@small_step
def take_next(life: Life, task_index: int) -> int:
    """Return the task's next job, whose team is now on its way."""
    task = life.tasks[task_index]
    index = task.next
    task.next = life.jobs[index].after
    set_cause(life, index, TRAVEL)
    return index


@small_step
def block_by_wind(life: Life, kind_index: int) -> None:
    """Block the tasks that the wind of the kind's window rules out, and free the others."""
    kind, clock = life.kinds[kind_index], life.clock[0]
    for task in life.tasks:
        if task.kind == kind_index:
            is_early = clock.day - task.round_began < (1 - clock.service_catch_up) * task.every_days
            waits_for_calm = task.every_days > 0 and is_early and kind.mean_wind_ms > clock.service_below_ms
            task.blocked = WEATHER if waits_for_calm or kind.worst_wind_ms > task.max_wind_ms else NONE


@small_step
def keep_waiting(life: Life, task_index: int, cause: int) -> None:
    """Give the task's waiting repairs this cause, or VESSEL if none is on hire for them. NONE keeps their own."""
    task = life.tasks[task_index]
    kind, index = life.kinds[task.kind], NONE if task.every_days else task.next
    while index != NONE:
        if not kind.boats or (kind.overstays and not life.jobs[index].started):
            set_cause(life, index, VESSEL)
        elif cause != NONE:
            set_cause(life, index, cause)
        index = life.jobs[index].after


@small_step
def hold(life: Life, kind_index: int, cause: int) -> None:
    """Keep all the kind's jobs waiting, as `keep_waiting` does."""
    for index in range(len(life.tasks)):
        task = life.tasks[index]
        if task.kind == kind_index:
            task.next = task.head
            keep_waiting(life, index, cause)


@small_step
def release(life: Life, kind_index: int, cause: int) -> None:
    """Give a cause to the repairs that had a team in the last window. Those that were passed over keep theirs."""
    for task in life.tasks:
        index = task.head if task.kind == kind_index and not task.every_days else task.next
        while index != task.next:
            set_cause(life, index, cause)
            index = life.jobs[index].after
