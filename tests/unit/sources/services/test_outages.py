"""Outages that look like answers, corrected settings, a second auction, and the credit."""

from datetime import date, timedelta

import polars as pl
import pytest
from support import at, hours, known, source, workspace_at, write
from support.mock_services import wind_at
from support.served_farm import PLACED, fetch, now, served

from windlull.data_contracts.datasets import PRICES, WEATHER, WEATHER_FORECASTS
from windlull.data_contracts.records.advice import Advice
from windlull.data_contracts.tables import TABLES
from windlull.report import page
from windlull.sql.loads import last_load_id
from windlull.sql.snapshots import copy_as_of_load
from windlull.tasks.context import Outcome
from windlull.tasks.publish.runs import make_manifest

MAY = "start = 2024-05-01\n"


def extra_wind_ms(rows):
    """The mock's wind is higher by as much as the latitude is above 55.5."""
    return {round(wind - wind_at(time), 2) for time, wind in rows.select("time", "wind_speed_ms").rows()}


def test_no_data_for_today_is_stale_and_then_refused(tmp_path, services):
    write(tmp_path, PLACED + served(services, "prices", "entsoe", MAY))
    fetch(tmp_path, "2024-05-02T09:00")
    services.silent.add("entsoe")
    outcome, stale = fetch(tmp_path, "2024-05-02T15:00")
    assert (outcome.problems, stale) == ([], [])
    outcome, stale = fetch(tmp_path, "2024-05-03T09:00")
    assert not outcome.problems
    assert "11 hours old" in stale[0]
    assert f"{19 * 24} hours old" in fetch(tmp_path, "2024-05-21T22:00")[0].problems[0]


def test_a_file_ends_the_refusal_as_its_cure_says(tmp_path, services):
    settings = PLACED + served(services, "prices", "entsoe") + served(services, "weather_forecasts", "forecast")
    settings = settings.replace('/entsoe"', f'/entsoe"\nstart = {now(-3000)[:10]}')
    services.silent |= {"entsoe", "forecast"}
    assert ["add a file" in problem for problem in fetch(write(tmp_path, settings), now())[0].problems] == [True, True]
    times = hours(now(-120)[:13], 24)
    write(
        tmp_path,
        settings + source("prices") + source("weather_forecasts"),
        prices={"time": times, "price_per_mwh": 50.0},
        weather_forecasts={"issued_at": times[0], "time": times, "wind_speed_ms": 8.0},
    )
    # The files are staged in the first ingest, and stored by the second.
    assert [fetch(tmp_path, now())[0].problems for _ in range(2)] == [[], []]


def test_a_forecast_of_nulls_is_no_forecast(tmp_path, services):
    write(tmp_path, PLACED + served(services, "weather_forecasts", "forecast", "refresh_h = 0.25"))
    services.silent.add("forecast")
    assert "nothing is stored" in fetch(tmp_path, now(-50))[0].problems[0]
    services.silent.clear()
    assert fetch(tmp_path, now(-45))[1] == []
    services.silent.add("forecast")
    assert "no wind_speed_ms" in fetch(tmp_path, now(-5))[1][0]


@pytest.mark.parametrize(("dataset", "name", "scope"), [(PRICES, "energy-charts", "DK1"), (WEATHER, "archive", "f")])
def test_an_empty_reply_settles_no_history(tmp_path, services, dataset, name, scope):
    write(tmp_path, PLACED + served(services, dataset.name, name, MAY))
    services.silent.add(name)
    outcome, stale = fetch(tmp_path, "2024-06-01T06:00")
    assert "nothing is stored" in (outcome.problems + stale)[0]
    services.silent.clear()
    assert fetch(tmp_path, "2024-06-01T08:00")[1] == []
    assert known(tmp_path, dataset, "2030-01-01", scope)["time"].min() <= at("2024-05-01")


def test_a_long_gap_is_asked_for_ever_less_often_and_never_given_up(tmp_path, services):
    write(tmp_path, PLACED + served(services, "prices", "entsoe", MAY))
    services.unpublished = {("entsoe", date(2024, 5, 2) + timedelta(days=n)) for n in range(5)}
    asked = []
    for hour in (0, 4, 6, 8):
        if hour == 8:
            services.unpublished.clear()
        services.calls.clear()
        fetch(tmp_path, f"2024-05-20T{hour:02}:00")
        asked.append(len(services.calls))
    assert asked == [1, 1, 0, 1]
    assert known(tmp_path, PRICES, "2030-01-01", "DK1").height == 20 * 24


def test_a_corrected_place_replaces_the_history_and_an_earlier_run_keeps_its_own(tmp_path, services):
    settings = PLACED + served(services, "weather", "archive", MAY)
    wrong = write(tmp_path / "farm", settings.replace("55.5", "57.5"))
    fetch(wrong, "2024-06-01")
    with workspace_at(wrong, "2024-06-01").reader() as reader:
        digest, load_id = reader.digest(["f"]), last_load_id(reader.connection)
    outcome, _ = fetch(write(wrong, settings), "2024-06-01T00:10")
    assert "fetched again" in " ".join(outcome.advice[0].notes)
    assert outcome.tables["input_status"][0]["rows_stored"].item() == 31 * 24 + 1
    # A back-test must find the right place's rows, as known at their usual times.
    rows = known(wrong, WEATHER, "2024-05-11")
    assert (rows.height, extra_wind_ms(rows)) == (240, {0})
    copy_as_of_load(wrong, then := write(tmp_path / "then", settings), load_id)
    with workspace_at(then, "2024-06-01").reader() as reader:
        assert (reader.digest(["f"]), extra_wind_ms(reader.read(WEATHER, "f"))) == (digest, {2})


def test_a_corrected_height_drops_the_old_rows_even_while_the_service_is_down(tmp_path, services):
    fetch(write(tmp_path, PLACED + served(services, "weather", "archive", MAY + "wind_height_m = 10")), "2024-05-20")
    services.scripted["archive"] = [(400, {"error": True, "reason": "Down"})]
    assert fetch(write(tmp_path, PLACED + served(services, "weather", "archive", MAY)), "2024-05-20")[1]
    assert known(tmp_path, WEATHER, "2024-05-20").is_empty()
    fetch(tmp_path, "2024-05-20")
    assert known(tmp_path, WEATHER, "2024-05-20")["wind_height_m"].to_list() == [100] * 19 * 24


def test_a_corrected_address_replaces_the_prices(tmp_path, services):
    settings = PLACED + served(services, "prices", "energy-charts", MAY)
    times = [int(at("2024-04-30T22:00").timestamp()) + 3600 * n for n in range(48)]
    services.scripted["other"] = [(200, {"unix_seconds": times, "price": [999.0] * 48, "unit": "EUR / MWh"})]
    fetch(write(tmp_path, settings.replace("/energy-charts", "/other")), "2024-05-02T09:00")
    fetch(write(tmp_path, settings), "2024-05-02T09:00")
    rows = known(tmp_path, PRICES, "2024-05-01", "DK1")
    assert (rows.height, rows["price_per_mwh"].max()) == (24, 75)


def test_undoing_a_slip_brings_back_the_forecasts_that_cannot_be_fetched_again(tmp_path, services):
    settings = PLACED + served(services, "weather_forecasts", "forecast", "forecast_days = 2")
    fetch(write(tmp_path, settings), first := now(-30))
    fetch(write(tmp_path, settings.replace("55.5", "56.5")), now(-20))
    assert extra_wind_ms(known(tmp_path, WEATHER_FORECASTS, now())) == {1}
    fetch(write(tmp_path, settings), now(-10))
    rows = known(tmp_path, WEATHER_FORECASTS, now())
    assert (set(rows["issued_at"]), extra_wind_ms(rows)) == ({at(first)}, {0})


def test_the_first_auction_to_arrive_does_not_close_the_day(tmp_path, services):
    farm = PLACED.replace("DK1", "DE-LU")
    farms = farm + 'auction = "1"\n' + farm.replace('"f"', '"g"') + 'auction = "2"\n'
    write(tmp_path, farms + served(services, "prices", "entsoe", MAY + 'zone = "DE-LU"'))
    services.second_auction_lacks = {date(2024, 5, 2)}
    assert "auction 2" in fetch(tmp_path, "2024-05-02T06:00")[1][0]
    services.second_auction_lacks.clear()
    assert fetch(tmp_path, "2024-05-02T07:00")[1] == []
    assert known(tmp_path, PRICES, "2024-05-03", "DE-LU")["auction"].sort().to_list() == ["1"] * 48 + ["2"] * 48
    fetch(tmp_path, "2024-05-02T08:00")
    assert len(services.calls) == 2


def test_a_service_follows_its_markets_hour(tmp_path, services):
    fetch(write(tmp_path, PLACED + served(services, "prices", "entsoe", MAY)), "2024-05-02T09:00")
    write(tmp_path, PLACED + served(services, "prices", "entsoe", MAY + "published_at = 16:00:00"))
    fetch(tmp_path, "2024-05-02T13:59")
    assert len(services.calls) == 1
    assert known(tmp_path, PRICES, "2030-01-01", "DK1")["available_at"].max() == at("2024-05-01T14:00")


@pytest.mark.parametrize(
    ("dataset", "name", "extra", "cure"),
    [
        ("weather", "archive", "wind_height_m = 80", "wind_height_m = 100"),
        ("weather_forecasts", "forecast", "wind_height_m = 94", "wind_height_m = 100"),
        ("weather_forecasts", "ensemble", 'wind_height_m = 100\nmodel = "dwd_icon_eu_eps"', "wind_height_m = 80"),
        ("weather_forecasts", "marine", "forecast_days = 17", "forecast_days = 16"),
    ],
)
def test_what_an_endpoint_does_not_offer_is_not_asked_for(tmp_path, services, dataset, name, extra, cure):
    outcome, stale = fetch(write(tmp_path, PLACED + served(services, dataset, name, extra)), now())
    assert (f"Set {cure}" in (outcome.problems + stale)[0], services.calls) == (True, [])


def test_a_short_ensemble_is_asked_at_its_own_height_and_says_where_it_ends(tmp_path, services):
    write(tmp_path, PLACED + served(services, "weather_forecasts", "ensemble", 'model = "dwd_icon_eu_eps"'))
    outcome, _ = fetch(tmp_path, now())
    assert services.asked("ensemble")[0]["hourly"] == "wind_speed_80m"
    assert "ends after 5 days" in " ".join(outcome.advice[0].notes)
    assert "Professional" in outcome.tables["data_quality"][0].filter(check_name="plan")["detail"].item()


def test_the_credit_and_licence_stay_when_nothing_new_is_fetched(tmp_path, services, monkeypatch):
    write(
        tmp_path,
        PLACED + served(services, "weather", "archive", MAY) + served(services, "prices", "energy-charts", MAY),
    )
    outcome = [fetch(tmp_path, "2024-05-02")[0] for _ in range(2)][-1]
    assert len(services.calls) == 2
    assert any("Open-Meteo.com" in note for note in outcome.advice[0].notes)
    tables = {name: pl.DataFrame(schema=TABLES[name].schema) for name in page.TABLES}
    tables["data_quality"] = outcome.tables["data_quality"][0]
    monkeypatch.setattr(page, "chart_library", str)
    html = page.render_page(["f"], page.Latest(tables, "UTC", "EUR"), {}, [], [])
    footer = html.partition("<footer>")[2]
    assert 'href="https://open-meteo.com"' in footer
    assert "licence: CC BY 4.0" in footer


def test_a_decisions_advice_ends_with_the_credit(tmp_path, services):
    fetch(write(tmp_path, PLACED + served(services, "weather", "archive", MAY)), "2024-05-02")
    outcome = Outcome(advice=[Advice("Crew plan", ["Nothing is due."])])
    manifest = make_manifest.fn(workspace_at(tmp_path, "2024-05-02"), "daily", at("2024-05-02"), outcome)
    assert "Open-Meteo.com" in manifest.advice[-1].lines[0]
