"""A small synthetic farm at sea, and a check that sails its published routes minute by minute.

The port is an hour east of T01, and each further turbine is six minutes north. An hour's stop costs 50.
"""

from datetime import timedelta
from itertools import pairwise
from math import dist

import numpy as np

from support import FIXED, plan, source, write
from support.crew_days import CURVE, MONDAY, forecast, jobs

PLACES = {"port": (37_000, 0), **{f"T0{n + 1}": (0, 2000 * n) for n in range(6)}}
LAYOUT = "turbine,x_m,y_m\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in PLACES.items() if name != "port")
SITE = (
    '[[farms]]\nid = "f"\nturbines = 6\nrated_power_kw = 2000\npower_curve = "curve.csv"\nlayout = "layout.csv"\n'
    + FIXED
    + source("weather_forecasts")
    + source("jobs", extra='timezone = "UTC"')
)


def fleet(vessels=1, pairs=2, trios=0, seats=12, vessel="", crew=""):
    text = (
        f'[[vessels]]\nid = "v"\ncount = {vessels}\nseats = {seats}\nport = {{ x_m = 37000, y_m = 0 }}\n'
        f"speed_kmh = 37\nfarm_speed_kmh = 20\nsailing_cost_per_h = 60\nmax_wave_m = 2.5\n{vessel}\n"
    )
    for name, count, size in (("pair", pairs, 2), ("trio", trios, 3)):
        shift = "" if "shift" in crew else 'shift = "07:00-19:00"'
        text += f'[[crews]]\nid = "{name}"\ncount = {count}\nsize = {size}\nvessel = "v"\n{shift}\n{crew}\n' * bool(
            count
        )
    return text


def sea_forecast(rough=(), calm=None, start=MONDAY):
    """A flat sea, but for the `rough` hours, counted from the start."""
    return forecast(calm, start) | {"wave_height_m": np.where(np.isin(np.arange(24 * 7), list(rough)), 5.0, 0.2)}


def repair(turbine, hours=3, **columns):
    return {"turbine": f"T0{turbine}", "kind": "corrective", "duration_h": hours} | columns


def sailed(folder, toml, rows, rough=(), as_of=f"{MONDAY}T06:00", calm=None, seats=12, **files):
    """Plan, publish and check, and return the tables."""
    given = {"curve": CURVE, "layout": LAYOUT, "jobs": jobs(*rows), "weather_forecasts": sea_forecast(rough, calm)}
    tables = plan(write(folder, SITE + toml, **given | files), as_of)
    assert faults_minute_by_minute(tables, seats) == []
    return tables


def route(tables, vessel="v", day=MONDAY):
    rows = tables["vessel_routes"].filter(vessel=vessel).rows(named=True)
    return [f"{row['arrive_at']:%H:%M} {row['action']} {row['place']}" for row in rows if str(row["day"]) == day]


def faults_minute_by_minute(tables, seats):
    """Move each vessel towards its next stop for a minute at a time, and see who is where."""
    faults, work = [], tables["crew_schedule_work"].rows(named=True)
    on_turbine = set()
    for (vessel, day), rows in tables["vessel_routes"].group_by("vessel", "day"):
        stops, crews = rows.sort("stop").rows(named=True), tables["vessel_crews"].filter(vessel=vessel, day=day)
        people = dict(crews.select("crew", "people").rows())
        where, now = dict.fromkeys(people, "aboard"), stops[0]["leave_at"]
        faults += [f"{vessel} is overloaded"] * (sum(people.values()) > seats)
        for last, stop in pairwise(stops):
            left_m = dist(PLACES[last["place"]], PLACES[stop["place"]])
            speed_kmh = 37 if "port" in (last["place"], stop["place"]) else 20
            while now < stop["leave_at"]:
                then = min(
                    now + timedelta(minutes=1), stop["arrive_at"] if now < stop["arrive_at"] else stop["leave_at"]
                )
                left_m -= speed_kmh / 3.6 * (then - now).total_seconds() * (then <= stop["arrive_at"])
                waits = {
                    crew: place for crew, place in where.items() if crew != stop["crew"] or then <= stop["arrive_at"]
                }
                on_turbine |= {(crew, place, now, then) for crew, place in waits.items()}
                now = then
            faults += [f"{vessel} is {left_m:.0f} m short of stop {stop['stop']}"] * (left_m > 11)
            if stop["crew"]:
                before, after = ("aboard", stop["job_id"])[:: 1 if stop["action"] == "drop" else -1]
                is_quick = stop["leave_at"] - stop["arrive_at"] < timedelta(minutes=15)
                faults += [f"{vessel} cannot make stop {stop['stop']}"] * (where[stop["crew"]] != before or is_quick)
                where[stop["crew"]] = after
            aboard = sum(people[crew] for crew, place in where.items() if place == "aboard")
            faults += [f"{vessel} miscounts at stop {stop['stop']}"] * (aboard != stop["people_aboard"])
        faults += [f"{crew} is left behind" for crew, place in where.items() if place != "aboard"]
    for spell in work:
        there = [(a, b) for crew, job, a, b in on_turbine if (crew, job) == (spell["crew"], spell["job_id"])]
        seconds = sum(max((min(b, spell["end_at"]) - max(a, spell["start_at"])).total_seconds(), 0) for a, b in there)
        if abs(seconds - (spell["end_at"] - spell["start_at"]).total_seconds()) > 2:
            faults.append(f"{spell['crew']} is not on the turbine for {spell['job_id']}")
    return faults
