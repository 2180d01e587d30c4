"""The time, and the events that lie ahead."""

from ...compiled import small_step
from ..weather import HOUR_S
from .arrays import ID_BITS, Life


@small_step
def advance(life: Life, now: int) -> None:
    """Set the time, and what a running turbine has produced and earned since the year began."""
    clock = life.clock[0]
    clock.now = now
    hour = (now - clock.year_began) // HOUR_S
    share = (now - clock.year_began - HOUR_S * hour) / HOUR_S
    earned, year = life.earned, clock.weather_year
    clock.mwh = earned[year, hour, 0] + share * (earned[year, hour + 1, 0] - earned[year, hour, 0])
    clock.revenue = earned[year, hour, 1] + share * (earned[year, hour + 1, 1] - earned[year, hour, 1])


@small_step
def schedule(life: Life, event: int, at: int) -> None:
    """Set the time of an event. The assets' failures are numbered first, and the teams' starts and stops after them."""
    events, key = life.events, at << ID_BITS | event
    node = len(events) // 2 + event
    events[node] = key
    while node > 1:
        key = min(key, events[node ^ 1])
        node >>= 1
        events[node] = key


@small_step
def next_event(life: Life) -> tuple[int, int]:
    """Return the time and the number of the next event. Of two at one time, the lower number comes first."""
    return life.events[1] >> ID_BITS, life.events[1] & ((1 << ID_BITS) - 1)
