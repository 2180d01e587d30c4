"""Dantzig–Wolfe decomposition by job (the thesis's section 4.3.1), with a finish that is whole and proven."""

import numpy as np

from ..arrays import BoolArray, IntArray
from .highs import Limits, Matrix, Solution, solve_relaxed
from .search import finish_whole

IMPROVEMENT = 1e-7
# Like jobs all want the same start, so each brings several to save rounds.
COLUMNS_A_ROUND = 3


def solve_by_columns(matrix: Matrix, essential: BoolArray, jobs: list[IntArray], limits: Limits) -> Solution:
    """Grow the master from the plan that leaves every job out; `jobs` holds each job's columns.

    A job's subproblem has its starts as extreme points, so pricing is an enumeration and needs no solver.
    The master can end fractional, which is why the thesis's method alone does not always give a plan.
    """
    in_master, bound = essential.copy(), 0.0
    while True:
        columns = np.flatnonzero(in_master)
        master = solve_relaxed(matrix.only(columns), limits)
        if master.values is None or master.duals is None:
            return Solution(None, bound, False)
        reduced = np.where(in_master, 0.0, matrix.cost - matrix.rows.T @ master.duals)
        best = [own[np.argsort(reduced[own], kind="stable")[:COLUMNS_A_ROUND]] for own in jobs]
        # Each job takes one column, so none can lower the master by more than its best reduced cost.
        bound = max(bound, master.bound + sum(min(reduced[own[0]], 0.0) for own in best))
        entering = np.concatenate(best)
        entering = entering[reduced[entering] < -IMPROVEMENT]
        if not len(entering):
            values = np.zeros(len(in_master))
            values[columns] = master.values
            return finish_whole(matrix, master._replace(values=values), essential, limits)
        in_master[entering] = True
