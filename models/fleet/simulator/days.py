"""What happens once a day: rounds of services open, and charters are ordered, begin and end."""

from ...compiled import small_step
from ...replacement.weather import DAYS, MONTH_OF_SLOT
from ..weather import DAY_S
from .arrays import NONE, Life
from .queues import begun_repairs, hold, open_job


@small_step
def begin_day(life: Life) -> None:
    """Give the new day its technicians and its services."""
    clock = life.clock[0]
    clock.day = clock.now // DAY_S
    for index in range(len(life.tasks)):
        if round_turns(life, index):
            _open_round(life, index)
    for kind in life.kinds:
        if clock.day & 1:
            kind.held_odd = 0
        else:
            kind.held_even = 0


@small_step
def round_turns(life: Life, task_index: int) -> bool:
    """Tell whether the task is a service whose round ends, and whose next begins, now."""
    clock, every_days = life.clock[0], life.tasks[task_index].every_days
    # Lives begin in different years of a round of several, or they would all count too few of them, or too many.
    earlier_days = DAYS * clock.first_year if every_days > DAYS + DAYS // 2 else 0
    return every_days > 0 and (earlier_days + clock.now // DAY_S - clock.first_service_day) % every_days == 0


@small_step
def close_rounds(life: Life) -> None:
    """Count the services of each round that ends now. One that is still open is missed, and stands for the next."""
    for index in range(len(life.tasks)):
        task = life.tasks[index]
        if task.round_began != NONE and round_turns(life, index):
            task.missed += task.open
            for job in life.jobs:
                task.due += job.task == index
            task.round_began = NONE


@small_step
def _open_round(life: Life, task_index: int) -> None:
    life.tasks[task_index].round_began = life.clock[0].day
    for index in range(len(life.jobs)):
        if life.jobs[index].task == task_index and not life.jobs[index].is_open:
            open_job(life, index)


@small_step
def manage_charter(life: Life, kind_index: int) -> None:
    """End or extend a hire that is over, order a vessel that is needed, and take on one that is due."""
    kind, clock = life.kinds[kind_index], life.clock[0]
    if kind.boats and clock.day >= kind.ends_on:
        kind.boats = min(kind.boats, begun_repairs(life, kind_index)) if kind.extends else 0
        kind.overstays, kind.paid_days = kind.boats > 0, kind.paid_days + kind.boats
        hold(life, kind_index, NONE)
    if not kind.boats and kind.arrives_on == NONE and _is_needed(life, kind_index):
        kind.arrives_on = clock.day + kind.notice_days
    if kind.arrives_on == clock.day:
        kind.boats, kind.arrives_on, kind.ends_on = kind.count, NONE, clock.day + kind.hire_days
        kind.ready_at = clock.now + kind.arrival_s
        kind.charters += kind.count
        kind.paid_days += kind.count * kind.hire_days
        kind.sailing_s += kind.count * 2 * kind.arrival_s


@small_step
def _is_needed(life: Life, kind_index: int) -> bool:
    kind, clock = life.kinds[kind_index], life.clock[0]
    in_season = kind.months >> MONTH_OF_SLOT[(clock.day + kind.notice_days) % DAYS] & 1 > 0
    is_enough = kind.waiting_turbines >= max(kind.gather_jobs, 1)
    for task in life.tasks:
        if task.kind == kind_index and task.open:
            # Nobody would leave a string or the whole farm down until the season comes.
            in_season = in_season or task.is_outage > 0
            is_enough = is_enough or clock.now - life.jobs[task.head].opened_at >= DAY_S * kind.wait_days
    return in_season and is_enough
