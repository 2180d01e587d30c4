"""Each vessel's shifts within the horizon: when the weather lets it sail, and which crews can go."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product
from math import ceil, inf

import numpy as np

from .....data_contracts.settings import Settings, Vessel
from .....data_contracts.settings.crews import shift_minutes_of
from ....arrays import BoolArray
from ....resources.shifts import Span, within
from ....resources.vessels import vessel_limits
from ....resources.weather_windows import safe_runs
from ....timeline import wall_clock
from ...inputs.revenue_forecast import RevenueForecast
from ..problem import Duty, Sailing, Window
from .chart import Chart


@dataclass(frozen=True)
class Seaway:
    """The weather between the ports and the farms, as one plan sees it."""

    chart: Chart
    views: dict[str, RevenueForecast]
    settings: Settings

    @property
    def first_day(self) -> date:
        """The local day before the as-of time's, on which a shift that still lasts may have begun."""
        return self.chart.grid.as_of.astimezone(self.settings.zone_info).date() - timedelta(days=1)

    def shift(self, vessel: Vessel, day: date) -> Span:
        """Return the vessel's hours on a day, whether or not it works then."""
        start, end = (wall_clock(day, minutes, self.settings.timezone) for minutes in shift_minutes_of(vessel.shift))
        return start, end

    def windows(self, vessel: Vessel, farm: str, span: Window) -> tuple[Window, ...]:
        """Return the longest parts of `span` that are safe from end to end at the farm, with `safety_probability`.

        A longer trip has more hours in which to meet a high sea, so two of these may overlap.
        """
        origin = self.chart.first_hour_min
        first, end = int((span[0] - origin) // 60), ceil((span[1] - origin) / 60 - 1e-9)
        own = self.views[farm]
        runs = safe_runs(own.wind, own.waves, range(first, end), vessel_limits(vessel), self.settings)
        return tuple((max(origin + 60 * run.start, span[0]), min(origin + 60 * run.stop, span[1])) for run in runs)


def list_sailings(seaway: Seaway) -> Iterator[Sailing]:
    """Yield each shift in which a vessel is in service and has a crew, even if the weather leaves it no window."""
    chart, roster = seaway.chart, seaway.chart.roster
    days = (roster.horizon_end.astimezone(seaway.settings.zone_info).date() - seaway.first_day).days + 1
    for day, (kind, vessel) in product(range(days), enumerate(chart.vessels)):
        start, end = seaway.shift(vessel, seaway.first_day + timedelta(days=day))
        alike: dict[Span, Sailing] = {}
        for name in vessel.names:
            in_service = within(roster.vessel_spans[name], max(start, chart.grid.as_of), min(end, roster.horizon_end))
            if (span := _longest(in_service)) and span not in alike:
                duties = duties_in(chart, vessel, span)
                weather = weather_of(seaway, vessel, (chart.minute(span[0]), chart.minute(span[1])), duties)
                alike[span] = new_sailing(chart, kind, name, day, duties, *weather)
            if span and alike[span].duties:
                yield replace(alike[span], vessel=name)


def weather_of(
    seaway: Seaway, vessel: Vessel, span: Window, duties: dict[int, Duty]
) -> tuple[tuple[Window, ...], BoolArray]:
    """Return a shift's windows and, by window and turbine, whether the window is safe at the turbine's farm."""
    chart = seaway.chart
    by_farm = {farm: seaway.windows(vessel, farm, span) for own, farm in chart.roster.passages_h if own == vessel.id}
    every = {window for own in by_farm.values() for window in own}
    # A trip to two farms needs a window that both have.
    every |= {(a[0], b[1]) for a, b in product(every, every) if b[0] < a[0] < b[1] < a[1] and len(by_farm) > 1}
    windows = _with_regular_ends(every, duties)
    reached = [{farm for farm, own in by_farm.items() if _holds(own, window)} for window in windows]
    reaches = np.array([[farm in own for farm, _ in chart.turbines] for own in reached], dtype=bool)
    return windows, reaches.reshape(len(windows), len(chart.turbines))


def new_sailing(
    chart: Chart,
    kind: int,
    name: str,
    day: int,
    duties: dict[int, Duty],
    windows: tuple[Window, ...],
    reaches: BoolArray,
) -> Sailing:
    """Return a sailing of the named vessel from its port."""
    vessel = chart.vessels[kind]
    terms = vessel.seats, vessel.transfer_min, vessel.sailing_cost_per_h / 60
    return Sailing(name, day, kind, chart.port, *terms, windows, duties, reaches=reaches)


def duties_in(chart: Chart, vessel: Vessel, span: Span) -> dict[int, Duty]:
    """Return the longest stretch of `span` for which each of the vessel's crews can be away from port."""
    roster, duties = chart.roster, {}
    for index, crew in enumerate(chart.crews):
        own = _longest(within(roster.longest_spans[crew.pool], *span))
        if own and roster.crews[crew.pool].vessel == vessel.id:
            regular_end = max((end for _, end in within(roster.spans[crew.pool], *own)), default=own[0])
            overtime_from = chart.minute(regular_end) if regular_end < own[1] else inf
            duties[index] = Duty(chart.minute(own[0]), chart.minute(own[1]), overtime_from)
    return duties


def _with_regular_ends(windows: set[Window], duties: dict[int, Duty]) -> tuple[Window, ...]:
    """Add windows that end before overtime, since a spell that may pause otherwise takes all the time there is."""
    ends = {duty.overtime_from_min for duty in duties.values()}
    return tuple(sorted(windows | {(start, cut) for start, end in windows for cut in ends if start < cut < end}))


def _holds(windows: tuple[Window, ...], inner: Window) -> bool:
    return any(start <= inner[0] and inner[1] <= end for start, end in windows)


def _longest(spans: list[Span]) -> Span | None:
    return max(spans, key=lambda span: span[1] - span[0], default=None)
