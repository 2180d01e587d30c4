"""From the relaxed programme's optimum to a proven whole one."""

import numpy as np

from ..arrays import BoolArray, FloatArray
from .highs import INTEGER_TOLERANCE, Limits, Matrix, Solution, is_whole, solve_integer, solve_relaxed

# The first whole search looks at this many of the most promising options for each row.
FIRST_COLUMNS_A_ROW = 4


def solve_compact(matrix: Matrix, essential: BoolArray, limits: Limits) -> Solution:
    """Solve the relaxation, which is often whole already, and finish from its prices if it is not.

    `essential` marks columns that make a feasible plan by themselves and are never set aside.
    """
    return finish_whole(matrix, solve_relaxed(matrix, limits), essential, limits)


def finish_whole(matrix: Matrix, relaxed: Solution, essential: BoolArray, limits: Limits) -> Solution:
    """Search the cheapest columns, and then every column that could still be in a better plan.

    Using a column adds at least its reduced cost to the relaxed optimum, so those whose reduced cost exceeds
    the gap to a known plan cannot improve on it. The second search is therefore exact.
    """
    if relaxed.values is None or relaxed.duals is None or is_whole(matrix, relaxed.values):
        return relaxed
    reduced = matrix.cost - matrix.rows.T @ relaxed.duals
    ranked = np.sort(reduced[~essential])
    threshold = ranked[min(FIRST_COLUMNS_A_ROW * len(matrix.lower), len(ranked) - 1)]
    kept = essential | (relaxed.values > INTEGER_TOLERANCE) | (reduced <= threshold)
    first = _among(matrix, kept, limits, None)
    if first.values is None:
        return Solution(None, relaxed.bound, False)
    objective = float(matrix.cost @ first.values)
    if limits.closes(objective, relaxed.bound):
        return Solution(first.values, relaxed.bound, True)
    wider = kept | (reduced < objective - relaxed.bound)
    final = first if (wider == kept).all() else _among(matrix, wider, limits, first.values)
    return Solution(final.values, max(final.bound, relaxed.bound), final.proven)


def _among(matrix: Matrix, kept: BoolArray, limits: Limits, start: FloatArray | None) -> Solution:
    columns = np.flatnonzero(kept)
    found = solve_integer(matrix.only(columns), limits, None if start is None else start[columns])
    if found.values is None:
        return found
    values = np.zeros(len(kept))
    values[columns] = found.values
    return found._replace(values=values)
