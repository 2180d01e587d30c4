"""When a campaign may start, and how much of the farm it stops each day."""

from datetime import date, datetime, timedelta

import numpy as np

from ...data_contracts.settings import Campaign
from ..arrays import FloatArray
from ..timeline import wall_clock


def season_starts(campaign: Campaign, turbines: int, season: int) -> list[date]:
    """Return the opening day and each whole week after it from which the campaign ends inside the window."""
    spare_days = 7 * campaign.window_weeks - campaign.length_days(turbines)
    return [campaign.opens_on(season) + timedelta(weeks=week) for week in range(spare_days // 7 + 1)]


def remaining_starts(campaign: Campaign, turbines: int, as_of: datetime, zone: str) -> list[date]:
    """Return the starts, from the as-of time on, of the first season that has any left."""
    seasons = (season_starts(campaign, turbines, year) for year in range(as_of.year - 2, as_of.year + 3))
    ahead = ([day for day in starts if wall_clock(day, 0, zone) >= as_of] for starts in seasons)
    return next(starts for starts in ahead if starts)


def stopped_shares(campaign: Campaign, turbines: int) -> FloatArray:
    """Return the share of the farm that stands still on each working day; the last round may be smaller."""
    rounds = np.minimum(campaign.teams, turbines - np.arange(0, turbines, campaign.teams))
    return np.repeat(rounds / turbines, campaign.days_per_turbine)
