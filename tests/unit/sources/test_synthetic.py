"""The demo's made-up sea."""

import polars as pl
from polars.testing import assert_frame_equal

from windlull.cli.demo import DEMO_AS_OF, write_demo
from windlull.data_contracts.settings import load_settings
from windlull.sources.synthetic import synthetic_farm


def test_the_demos_waves_follow_its_wind_and_leave_it_as_it_was(tmp_path):
    write_demo(tmp_path)
    settings = load_settings(tmp_path)
    weather = pl.read_csv(tmp_path / "synthetic_weather.csv", try_parse_dates=True)
    ashore = synthetic_farm(settings.farms[0], DEMO_AS_OF, settings.seed)["weather"]
    assert_frame_equal(weather.drop("wave_height_m"), ashore, abs_tol=0.006)
    assert weather.select(pl.corr("wind_speed_ms", "wave_height_m")).item() > 0.7
    assert 0.6 < (weather["wave_height_m"] <= settings.vessel("ctv").max_wave_m).mean() < 0.9
    assert settings.daily_vessels == []
