"""One day's transfer problem in OR-Tools' routing solver: `python ortools_routes.py < problem.json`.

It runs in a process of its own, since OR-Tools and highspy each bring a HiGHS. Times are seconds, and costs are
millionths. The wind is steady, so the costs are exact. The rules are a little looser than windlull's: crews are only
counted, so a job for two never keeps a trio from a job for three as long as some crew is aboard.
"""

import json
import sys
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

MICRO = 1_000_000
SEARCHES = (("LOCAL_CHEAPEST_INSERTION", "GUIDED_LOCAL_SEARCH"), ("PARALLEL_CHEAPEST_INSERTION", "SIMULATED_ANNEALING"))


def least_cost(day: dict[str, Any], vessels: int, first: str, metaheuristic: str) -> float:
    """Share the crews among so many vessels, and route a drop and a collection for each job.

    Leaving the crews' vessels open as well makes OR-Tools' search much weaker.
    """
    nodes = [(None, 0)] + [(job, way) for job in day["jobs"] for way in (1, -1)]
    places = [job["turbine"] if job else day["port"] for job, _ in nodes]
    manager = pywrapcp.RoutingIndexManager(len(nodes), vessels, 0)
    model, legs = pywrapcp.RoutingModel(manager), [[day["legs_s"][a][b] for b in places] for a in places]
    solver, (opens, closes) = model.solver(), day["window_s"]
    costs = [[round(MICRO * day["cost_per_s"] * leg) for leg in row] for row in legs]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs))
    times = [[round(leg) + day["transfer_s"] * bool(node) for leg in row] for node, row in enumerate(legs)]
    model.AddDimension(model.RegisterTransitMatrix(times), closes, closes, False, "time")
    time, aboard = model.GetDimensionOrDie("time"), [sorted(day["crews"])[n::vessels] for n in range(vessels)]
    assert all(sum(own) <= day["seats"] for own in aboard)
    for size in set(day["crews"]):
        out = model.RegisterUnaryTransitVector([way * (job["people"] >= size) if job else 0 for job, way in nodes])
        counts = [sum(people >= size for people in own) for own in aboard]
        model.AddDimensionWithVehicleCapacity(out, 0, counts, True, f"crews of {size}")
    for vessel in range(vessels):
        time.CumulVar(model.Start(vessel)).SetMin(opens)
    for number, job in enumerate(day["jobs"]):
        drop, collection = manager.NodeToIndex(2 * number + 1), manager.NodeToIndex(2 * number + 2)
        model.AddDisjunction([drop], round(MICRO * (job["left_out"] - job["fixed"])))
        model.AddDisjunction([collection], 0)
        model.AddPickupAndDelivery(drop, collection)
        solver.Add(model.VehicleVar(drop) == model.VehicleVar(collection))
        solver.Add(time.CumulVar(collection) >= time.CumulVar(drop) + day["transfer_s"] + job["work_s"])
        time.SetCumulVarSoftUpperBound(drop, 0, round(MICRO * job["loss_per_s"]))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, first)
    search.local_search_metaheuristic = getattr(routing_enums_pb2.LocalSearchMetaheuristic, metaheuristic)
    search.time_limit.FromMilliseconds(round(1000 * day["seconds"]))
    found = model.SolveWithParameters(search)
    if not found:
        return sum(job["left_out"] for job in day["jobs"])
    return found.ObjectiveValue() / MICRO + sum(job["fixed"] for job in day["jobs"])


if __name__ == "__main__":
    given = json.load(sys.stdin)
    # Each way is given the whole time.
    ways = ((vessels, *search) for vessels in (given["vessels"] - 1, given["vessels"]) for search in SEARCHES)
    print(min(least_cost(given, *way) for way in ways))
