"""The site's record as whole years on the local clock."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support import at

from windlull.data_contracts.errors import InputError
from windlull.models.arrays import Series
from windlull.models.fleet.weather import YEAR_H, sea_years
from windlull.models.site_record import SiteRecord


def hour(text):
    return int(at(text).timestamp()) // 3600


def years_of(start, end, zone="UTC", gaps=(), wave_gaps=(), waves=True):
    """The wind is the number of the UTC hour, so that each value tells where it came from. The waves are its half."""

    def without(spans):
        missing = [each for first, last in spans for each in range(hour(first), hour(last))]
        return np.setdiff1d(np.arange(hour(start), hour(end)), missing).astype(int)

    hours, wave_hours = without(gaps), without(wave_gaps)
    record = SiteRecord(hours // 24, hours * 1.0, np.full(len(hours), 2000.0), np.full(len(hours), 50.0), [], hours)
    return sea_years("sea", record, Series.from_points(wave_hours, wave_hours / 2) if waves else None, zone)


def test_a_whole_record_is_kept_as_it_is_but_for_the_leap_day():
    years = years_of("2023-01-01", "2025-01-01")
    expected = np.r_[hour("2023-01-01") : hour("2024-02-29"), hour("2024-03-01") : hour("2025-01-01")]
    assert (years.names, years.notes, years.uncovered_days) == ((2023, 2024), (), 0)
    assert np.array_equal(years.wind_ms, expected.reshape(2, YEAR_H))
    assert np.array_equal(years.wave_m, years.wind_ms / 2)
    assert (set(years.energy_mwh.flat), set(years.revenue.flat)) == ({2}, {100})
    assert years.only(slice(1, 2)).names == (2024,)


def test_each_day_follows_the_local_clock_through_summer_time():
    years = years_of("2022-12-31 23:00", "2023-12-31 23:00", "Europe/Berlin")
    by_day = years.wind_ms.reshape(365, 24).tolist()
    moments = [datetime.fromtimestamp(3600 * day[7], ZoneInfo("Europe/Berlin")) for day in by_day]
    assert [(each.timetuple().tm_yday, each.hour) for each in moments] == [(day + 1, 7) for day in range(365)]
    # The clocks skip 02:00 on 26 March, and show it twice on 29 October.
    assert np.diff(by_day[84][1:4]).tolist() == [0.5, 0.5]
    assert np.diff(by_day[301][1:4]).tolist() == [2, 1]
    assert (years.names, years.uncovered_days) == ((2023,), 0)


def test_a_short_gap_is_bridged():
    years = years_of("2023-01-01", "2024-01-01", gaps=[("2023-05-01 21:00", "2023-05-02 03:00")])
    assert np.array_equal(years.wind_ms[0], hour("2023-01-01") + np.arange(YEAR_H))


@pytest.mark.parametrize("missing", ["gaps", "wave_gaps"])
def test_a_long_gap_takes_whole_days_of_the_same_dates_from_the_nearest_year(missing):
    years = years_of("2021-01-01", "2024-01-01", **{missing: [("2023-05-01 12:00", "2023-05-31 12:00")]})
    expected = np.arange(hour("2021-01-01"), hour("2024-01-01")).reshape(3, 365, 24)
    expected[2, 120:151] = expected[1, 120:151]
    assert np.array_equal(years.wind_ms, expected.reshape(3, YEAR_H))
    assert np.array_equal(years.wave_m, years.wind_ms / 2)
    assert years.notes[0].startswith("3% of the weather years' days are missing")


def test_a_scrap_of_a_year_only_fills_the_gaps_of_others():
    years = years_of("2022-12-01", "2023-12-15")
    assert (years.names, years.uncovered_days) == ((2023,), 0)
    assert years.wind_ms[0, -1] == hour("2022-12-31 23:00")


def test_a_few_weeks_stand_for_every_season_and_are_counted_as_such():
    years = years_of("2023-06-01", "2023-06-29", waves=False)
    assert (years.names, years.uncovered_days) == ((2023,), 365 - 28)
    assert set(years.wind_ms[0]) == set(range(hour("2023-06-01"), hour("2023-06-29")))
    assert np.array_equal(years.wind_ms[0] % 24, np.arange(YEAR_H) % 24)
    assert not years.wave_m.any()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"gaps": [("2023-06-28", "2023-08-01")], "waves": False}, "28 whole days of wind, and the weather has 27"),
        ({"wave_gaps": [("2023-06-11", "2023-08-01")]}, "of wind and waves, and the weather has 10"),
        ({"wave_gaps": [("2023-06-01", "2023-08-01")]}, "of wind and waves, and the weather has 0"),
    ],
)
def test_too_little_weather_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        years_of("2023-06-01", "2023-08-01", **more)


def test_a_missing_season_is_filled_from_the_dates_beside_it():
    years = years_of("2023-03-01", "2023-11-01")
    by_day = years.wind_ms.reshape(365, 24)[:, 0]
    assert by_day[304:307].tolist() == [hour(f"2023-10-{day}") for day in (31, 30, 29)]
    assert by_day[57:59].tolist() == [hour("2023-03-02"), hour("2023-03-01")]
    assert (years.uncovered_months, years.whole_days) == ((1, 2, 11, 12), 245)
