"""Made-up trips, and the tables that publish them."""

from datetime import timedelta

from windlull.models.crew.routing.trips import PORT, Stop, VesselTrip

from .chart_tables import hour

TRANSFER_H, LEG_H, PASSAGE_H = 0.25, 0.25, 1.0


def trip(vessel, crews, calls, start_h=5, wait_h=3):
    """Each call is a crew, farm, turbine and job, and drops the crew if it is aboard. The first collection waits."""
    now, aboard, out = hour(start_h), sum(crews.values()), set()
    stops = [Stop("depart", calls[0][1], PORT, None, None, now, now, aboard)]
    for crew, farm, turbine, job in calls:
        collects, sailed_h = crew in out, LEG_H if len(stops) > 1 else PASSAGE_H
        waits = collects and all(stop.action != "collect" for stop in stops)
        arrive_at = now + timedelta(hours=sailed_h + wait_h * waits)
        now = arrive_at + timedelta(hours=TRANSFER_H)
        aboard += crews[crew] if collects else -crews[crew]
        out ^= {crew}
        action = "collect" if collects else "drop"
        stops.append(Stop(action, farm, turbine, crew, job, arrive_at, now, aboard, sailed_h))
    now += timedelta(hours=PASSAGE_H)
    stops.append(Stop("return", calls[-1][1], PORT, None, None, now, now, aboard, PASSAGE_H))
    return VesselTrip(vessel, hour(start_h).date(), crews, tuple(stops))


def route_rows(trips):
    return [
        stop._asdict() | {"vessel": own.vessel, "day": own.day, "stop": number}
        for own in trips
        for number, stop in enumerate(own.stops, 1)
    ]


def layout_rows(farm, turbines, vessels, port):
    points = [(name, None, point) for name, point in turbines.items()] + [(PORT, name, port) for name in vessels]
    return [{"farm": farm, "place": place, "vessel": vessel, "x_m": x, "y_m": y} for place, vessel, (x, y) in points]
