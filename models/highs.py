"""Solve a Pyomo programme on HiGHS, within a deadline of our own."""

import threading
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from .arrays import BoolArray, FloatArray, IntArray

INTEGER_TOLERANCE = 1e-6
# How long HiGHS may run over its own limit before it is abandoned.
GRACE_S = 5.0
# Half a cent: no plan is better by less.
ABSOLUTE_GAP = 5e-3
BRIEF_NODES = 20
# On these programmes Devex pricing takes half the time of the default.
DEVEX = 1
# Plans are easy to find and slow to prove, so time spent on sub-searches, restarts and trial branches is lost.
BRANCHING = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Matrix:
    """Minimise cost·x subject to lower ≤ rows·x ≤ upper and 0 ≤ x ≤ most."""

    cost: FloatArray
    rows: Any
    lower: FloatArray
    upper: FloatArray
    most: FloatArray
    integer: BoolArray

    def only(self, columns: IntArray) -> "Matrix":
        return Matrix(
            self.cost[columns], self.rows[:, columns], self.lower, self.upper, self.most[columns], self.integer[columns]
        )


class Solution(NamedTuple):
    values: FloatArray | None
    """None when the search ended with no plan, which must never be read as all zeros."""
    bound: float
    proven: bool
    duals: FloatArray | None = None


@dataclass(frozen=True)
class Limits:
    deadline: float
    gap: float

    @classmethod
    def starting_now(cls, time_limit_s: float, gap: float) -> "Limits":
        return cls(time.monotonic() + time_limit_s, gap)

    @property
    def left_s(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def closes(self, objective: float, bound: float) -> bool:
        return objective - bound <= max(ABSOLUTE_GAP, self.gap * abs(objective))


def compile_model(model: Any) -> tuple[Matrix, dict[int, int]]:
    """Return the model's matrix, and the column of each variable by its id.

    Handing HiGHS one matrix is many times quicker than Pyomo's interface, which adds a row at a time.
    """
    form: Any = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense, sides = np.array([int(row[1]) for row in form.rows]), np.asarray(form.rhs, dtype=float)
    matrix = Matrix(
        cost=form.c.toarray()[0],
        rows=sparse.csc_array(form.A),
        lower=np.where(sense <= 0, sides, -np.inf),
        upper=np.where(sense >= 0, sides, np.inf),
        most=np.array([np.inf if (most := variable.ub) is None else most for variable in form.columns], dtype=float),
        integer=np.array([variable.is_integer() for variable in form.columns]),
    )
    return matrix, {id(variable): column for column, variable in enumerate(form.columns)}


class Master:
    """The relaxed programme on some of its columns. More can join, and it carries on from its last basis."""

    def __init__(self, matrix: Matrix, columns: IntArray, limits: Limits) -> None:
        self._matrix, self._columns, self._limits = matrix, columns, limits
        self._highs = _load(matrix.only(columns), np.zeros(len(columns), dtype=bool), limits)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)

    def add(self, columns: IntArray) -> None:
        new = self._matrix.only(columns)
        self._highs.addCols(len(columns), new.cost, np.zeros(len(columns)), new.most, new.rows.nnz, *_entries(new))
        self._columns = np.r_[self._columns, columns]

    def solve(self) -> Solution:
        highs = self._highs
        if not _run(highs, self._limits) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return Solution(None, 0.0, False)
        found, values = highs.getSolution(), np.zeros(len(self._matrix.cost))
        values[self._columns] = found.col_value
        return Solution(values, highs.getObjectiveValue(), True, np.array(found.row_dual))


def solve_relaxed(matrix: Matrix, limits: Limits) -> Solution:
    return Master(matrix, np.arange(len(matrix.cost)), limits).solve()


def solve_integer(matrix: Matrix, limits: Limits, start: FloatArray | None = None, briefly: bool = False) -> Solution:
    """`briefly` looks for a good plan without waiting for the proof."""
    highs = _load(matrix, matrix.integer, limits)
    if briefly:
        highs.setOptionValue("mip_max_nodes", BRIEF_NODES)
    for name, value in (BRANCHING | {"mip_rel_gap": limits.gap, "mip_abs_gap": ABSOLUTE_GAP}).items():
        highs.setOptionValue(name, value)
    incumbents = [start]
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.cbMipImprovingSolution.subscribe(lambda event: incumbents.append(np.array(event.data_out.mip_solution)))
    if not _run(highs, limits):
        return Solution(incumbents[-1], 0.0, False)
    info = highs.getInfo()
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution(start, 0.0, False)
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Solution(np.array(highs.getSolution().col_value), max(info.mip_dual_bound, 0.0), proven)


def is_whole(matrix: Matrix, values: FloatArray) -> bool:
    return bool(np.all(np.abs(values - values.round())[matrix.integer] <= INTEGER_TOLERANCE))


def _load(matrix: Matrix, integer: BoolArray, limits: Limits) -> Any:
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # One thread gives the same plan on any machine.
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", limits.left_s)
    rows = matrix.rows
    highs.passModel(
        rows.shape[1],
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        matrix.cost,
        np.zeros(rows.shape[1]),
        matrix.most,
        matrix.lower,
        matrix.upper,
        *_entries(matrix),
        integer.astype(np.int32),
    )
    return highs


def _entries(matrix: Matrix) -> tuple[Any, Any, Any]:
    return matrix.rows.indptr.astype(np.int32), matrix.rows.indices.astype(np.int32), matrix.rows.data.astype(float)


def _run(highs: Any, limits: Limits) -> bool:
    """Return whether HiGHS came back. It can overrun its limit by minutes, and is then left behind."""
    if not limits.left_s:
        return False
    worker = threading.Thread(target=highs.run, daemon=True)
    worker.start()
    worker.join(limits.left_s + GRACE_S)
    return not worker.is_alive()
