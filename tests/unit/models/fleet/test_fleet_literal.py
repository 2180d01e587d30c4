"""The compiled simulator against a literal one, on the same random numbers and on farms drawn at random."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support.literal_fleet import LiteralLife
from support.small_fleet import CTV, JACK_UP, changeable_weather, play, small_case

from windlull.models.fleet.weather import YEAR_S
from windlull.models.resources.weather_windows import WeatherLimits

WEEK = ["mon", "tue", "wed", "thu", "fri"]
# In the last two, a round of services turns while teams are at sea and waiting for a calm matters.
SEEDS = [*range(40), 350, 355]


def random_vessels(pick):
    def terms():
        return {
            "notice_days": pick(0, 3, 15),
            "days": pick(1, 4, 12),
            "extends": pick(True, True, False),
            "brings_technicians": pick(False, False, True),
            "gather_jobs": pick(1, 1, 3, 9),
            "wait_days": pick(None, 6, 30),
            "months": pick(list(range(1, 13)), list(range(1, 13)), [1, 4, 5, 6, 7, 10]),
        }

    def usual():
        days = pick({}, {}, {"days": WEEK})
        return days | {"count": pick(1, 1, 2), "seats": pick(4, 7, 12), "transfer_min": pick(0, 10, 25)}

    ctv = CTV | usual() | {"shift": pick("07:00-19:00", "06:30-16:45", "19:00-07:00"), "max_wind_ms": pick(None, 16)}
    support = CTV | usual() | {"id": "support", "max_wave_m": 1.9, "charter": pick(None, terms(), terms())}
    support |= {"shift": pick("07:00-19:00", "20:00-08:00", "09:00-21:00"), "watches": pick(1, 1, 2)}
    support |= {"stays_offshore": pick(True, True, False), "jobs_at_once": pick(None, 1, 3)}
    jack_up = JACK_UP | usual() | {"charter": terms(), "watches": pick(1, 2)}
    return ctv, support, jack_up | {"shift": pick("00:00-24:00", "00:00-24:00", "06:00-06:00")}


def random_tasks(pick):
    def task(name, vessel, work_h, **more):
        team = {"technicians": pick(2, 3, 4), "max_wind_ms": pick(None, None, 9, 13)}
        return {"name": name, "vessel": vessel, "work_h": work_h} | team | more

    wear = {"scale_days": 150, "shape": pick(0.8, 2.5), "restoration": pick(0.3, 1.0)}
    overlapping = [["T01", "T02"], ["T02", "T03", "T04"]]
    return [
        task("reset", "ctv", pick(0.5, 3), per_year=pick(5, 20)),
        task("switchgear", pick("ctv", "support"), 9, every_days=120, stops=pick("farm", 3)),
        task("pitch", pick("ctv", "support"), pick(5, 16), service_restoration=pick(0, 0.6, 1), **wear),
        task("service", pick("ctv", "ctv", "support"), pick(12, 60), every_days=pick(200, 365)),
        task("inspection", pick("ctv", "ctv", "jack_up"), 2, every_days=pick(30, 91)),
        task("cable", "support", pick(6, 30), per_year=3, stops=pick(2, 3, overlapping)),
        task("substation", pick("ctv", "support"), 20, per_year=pick(0, 4), stops="farm"),
        task("gearbox", "jack_up", pick(10, 70), per_year=1.5),
        task("blade", "jack_up", pick(4, 30), per_year=1),
    ]


def random_case(seed):
    rng = random.Random(seed)

    def pick(*choices):
        return rng.choice(choices)

    rules = {"order": pick("oldest", "shortest"), "second_jobs": pick(True, False), "technicians": pick(8, 9, 20)}
    rules |= {"service_below_ms": pick(None, 7), "service_catch_up": pick(0, 0.3)}
    rules |= {"service_start": pick("01-01", "03-15"), "years": 1, "warm_up_years": int(seed % 3 == 0)}
    limits = pick(WeatherLimits(None, None), WeatherLimits(15, 1.7))
    sea = changeable_weather(seed, 1 + (seed % 6 == 0))
    case = small_case(random_tasks(pick), random_vessels(pick), pick(4, 5), sea, pick(0, 2500), limits, **rules)
    ages_days = np.array([rng.uniform(0, 200) for _ in case.turbines])
    laws = [replace(own, ages_days=ages_days) if own.law and own.law.shape != 1 else own for own in case.laws]
    return replace(case, laws=laws)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_compiled_simulator_agrees_with_the_literal_one(seed):
    case = random_case(seed)
    score = play(case, lives=2, seed=seed)
    # The second life is played in the working space that the first one leaves behind.
    played, lives = score.played, score.lives
    literal = LiteralLife(case, case.given, int(lives.keys[1]), int(lives.first_years[1]))
    by_task, by_kind = ("opened", "done", "due", "missed"), ("charters", "paid_days", "trips", "sailing_s")
    for records, names in ((played.tasks[1], by_task), (played.kinds[1], by_kind)):
        for name in names:
            assert records[name].tolist() == [literal.counts[name][n] for n in range(len(records))], name
    assert played.downtime[1, ..., 0].tolist() == literal.downtime[..., 0].tolist()
    np.testing.assert_allclose(played.downtime[1], literal.downtime, rtol=1e-7, atol=1e-5)
    up_and_down_s = played.clocks["running_s"][:, 0] + played.downtime[..., 0].sum(axis=(1, 2))
    assert up_and_down_s.tolist() == [len(case.turbines) * YEAR_S] * 2
