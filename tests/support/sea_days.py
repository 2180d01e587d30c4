"""Seeded synthetic days at sea, as transfer problems."""

from collections import Counter
from itertools import combinations_with_replacement

import numpy as np

from windlull.models.crew.routing.feasibility import checked_routes, left_min, route_costs
from windlull.models.crew.routing.problem import Duty, Sailing, SeaCrew, SeaJob, TransferProblem, spells_by_job

ALWAYS = ((0.0, 1e6),)


def sea_day(seed, jobs, vessels, crews, days=1, lengths_h=(1.5, 2, 3, 4, 6), repairs=0.5, seats=6, steady=False):
    """A farm of 5 km, 30 km from port, with shifts from minute 60 to 780 of each day and a wind that changes hourly."""
    rng = np.random.default_rng(seed)
    places = np.vstack([rng.uniform(-2.5, 2.5, (jobs, 2)), [30.0, 0.0]])
    km = np.linalg.norm(places[:, None] - places, axis=2)
    legs = km / 20 * 60
    legs[-1], legs[:, -1] = km[-1] / 37 * 60, km[-1] / 37 * 60
    per_h = np.clip(130 + np.cumsum(rng.normal(0, 0 if steady else 40, 24 * days)), 0, 270)
    teams = tuple(SeaCrew(f"c{n}", 2 + n % 2, n % 2) for n in range(crews))
    work = []
    for n in range(jobs):
        people, hours, is_repair = min(rng.choice([2, 2, 3]), 1 + crews), rng.choice(lengths_h), rng.random() < repairs
        able = {index: ALWAYS for index, crew in enumerate(teams) if crew.people >= people}
        waiting = rng.uniform(500, 3000) if is_repair else rng.uniform(150, 400) * hours
        work.append(SeaJob(f"j{n}", n, 60.0 * hours, able, waiting, lost_share=float(is_repair), may_pause=hours > 9))
    sailings = []
    for day in range(days):
        window = (60.0 + 1440 * day, 780.0 + 1440 * day)
        duties = dict.fromkeys(range(crews), Duty(*window))
        sailings += [Sailing(f"v{n}", day, 0, jobs, seats, 15.0, 200 / 60, (window,), duties) for n in range(vessels)]
    revenue = np.tile(np.repeat(per_h / 4, 4), (jobs, 1))
    return TransferProblem(tuple(work), teams, tuple(sailings), legs[None], revenue, 1440.0 * days)


def objective(problem, routes):
    """Cost checked routes from their spells, without the search's own sums."""
    spells = spells_by_job(checked_routes(problem, routes))
    left = (job.waiting_share(left_min(job, spells.get(n, []))) for n, job in enumerate(problem.jobs))
    return route_costs(problem, routes).total + sum(
        job.waiting_cost * share for job, share in zip(problem.jobs, left, strict=True)
    )


def small_day(seed):
    """Two to five jobs. Beyond three, they are all repairs or the wind is steady, so that no drop gains by waiting."""
    jobs, vessels, crews, is_steady = 2 + seed % 4, 1 + seed // 4 % 2, 2 + seed % 3, seed % 5 < 2
    repairs = 0.4 if jobs <= 3 or is_steady else 1.0
    return sea_day(seed, jobs, vessels, crews, repairs=repairs, seats=4 + seed % 3, steady=is_steady)


def optimum(problem):
    """Enumerate every order of drops and collections on one vessel, and then every way to share out jobs and crews."""
    sizes = Counter(crew.people for crew in problem.crews)
    trips = _best_trips(problem, sizes)
    left_out = [job.waiting_cost + job.lost_share * problem.earned[job.turbine, -1] for job in problem.jobs]
    best = np.inf
    for chosen in combinations_with_replacement(trips.items(), len(problem.sailings)):
        done = [job for (jobs, _, _), _ in chosen for job in jobs]
        pairs, trios = (sum(key[n] for key, _ in chosen) for n in (1, 2))
        if len(done) == len(set(done)) and pairs <= sizes[2] and trios <= sizes[3]:
            best = min(best, sum(cost for _, cost in chosen) + sum(left_out) - sum(left_out[job] for job in done))
    return best


def _best_trips(problem, sizes):
    """Return the least cost of one trip, by its jobs and the pairs and trios aboard."""
    sailing, legs, jobs = problem.sailings[0], problem.legs_min[0].tolist(), problem.jobs
    (opens, closes), port, transfer = sailing.windows[0], sailing.port, sailing.transfer_min
    earned = np.interp(np.arange(1442), 15 * np.arange(97), problem.earned[0]).tolist()
    is_steady, best = np.ptp(problem.revenue) == 0, {(frozenset(), 0, 0): 0.0}

    def by(minute):
        return earned[int(minute)] + minute % 1 * (earned[int(minute) + 1] - earned[int(minute)])

    def starts(job, earliest):
        last = closes - transfer - legs[job.turbine][port] - job.work_min
        # Revenue changes on the hour, so a stop is cheapest where it starts or ends on one, or has no slack.
        later = [] if job.lost_share or is_steady else [last, *range(0, 781, 30)]
        return [start for start in (earliest, *later) if earliest <= start <= last]

    def go_on(now, place, begun, out, aboard, cost):
        if not out and begun:
            key = begun, *aboard
            best[key] = min(best.get(key, np.inf), cost + sailing.cost_per_min * legs[place][port])
        for index, (ends, _) in out.items():
            leg = legs[place][jobs[index].turbine]
            if (leaves := max(now + leg, ends) + transfer) + legs[jobs[index].turbine][port] > closes + 1e-9:
                return
            rest = {other: own for other, own in out.items() if other != index}
            go_on(leaves, jobs[index].turbine, begun, rest, aboard, cost + sailing.cost_per_min * leg)
        for index, job in ((n, job) for n, job in enumerate(jobs) if n not in begun):
            for people in {problem.crews[crew].people for crew in job.safe}:
                busy = 1 + sum(own == people for _, own in out.values())
                crews = (max(aboard[0], busy), aboard[1]) if people == 2 else (aboard[0], max(aboard[1], busy))
                if busy > sizes[people] or 2 * crews[0] + 3 * crews[1] > sailing.seats:
                    continue
                leg = legs[place][job.turbine]
                for start in starts(job, now + leg + transfer):
                    added = by(start + job.work_min) - (0 if job.lost_share else by(start)) + sailing.cost_per_min * leg
                    go_on(
                        start,
                        job.turbine,
                        begun | {index},
                        out | {index: (start + job.work_min, people)},
                        crews,
                        cost + added,
                    )

    go_on(opens, port, frozenset(), {}, (0, 0), 0.0)
    return best
