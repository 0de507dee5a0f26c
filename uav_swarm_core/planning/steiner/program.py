"""Linear and integer programs on HiGHS, which is imported only when one is solved."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from uav_swarm_core.arrays import Bools, Floats


class Solution(NamedTuple):
    """What HiGHS found within its time."""

    values: Floats | None  # None if no feasible point was found
    bound: float  # infinite if there is none to find
    duals: Floats  # [row], of a linear program
    finished: bool


class Program:
    """Minimise `costs` over columns from 0 to `upper`. After rows change, a linear program goes on from its basis."""

    def __init__(self, costs: Floats, upper: Floats, whole: Bools | None = None) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        self._is_integer = whole is not None
        for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0)):
            self._highs.setOptionValue(option, value)
        columns = np.arange(len(costs), dtype=np.int32)
        self._highs.addVars(len(costs), np.zeros(len(costs)), upper)
        self._highs.changeColsCost(len(costs), columns, costs)
        if whole is not None:
            self._highs.changeColsIntegrality(len(costs), columns, whole.astype(np.uint8))
            self._highs.setOptionValue("mip_improving_solution_save", True)

    def require(self, rows: Any, lower: float | Floats = -math.inf, upper: float | Floats = math.inf) -> None:
        """Add the rows of a dense or sparse matrix, each between its bounds."""
        rows = csr_matrix(rows, dtype=np.float64)
        count = rows.shape[0]
        bounds = np.zeros(count) + lower, np.zeros(count) + upper
        self._highs.addRows(count, *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def drop(self, rows: Bools) -> None:
        self._highs.deleteRows(int(rows.sum()), np.flatnonzero(rows).astype(np.int32))

    def solve(self, seconds: float) -> Solution:
        import highspy

        highs, statuses = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock runs on from solve to solve
        if highs.run() == highspy.HighsStatus.kError:
            # A process has one pool of threads, and HiGHS refuses to run if other code has made it another size.
            highs.setOptionValue("threads", 0)
            highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        duals = np.array(solution.row_dual) if solution.dual_valid else np.zeros(highs.getNumRow())
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Solution(None, math.inf, duals, True)
        finished = status == statuses.kOptimal
        feasible = finished or info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        bound = info.objective_function_value if finished else -math.inf
        if self._is_integer and status == statuses.kTimeLimit:
            bound = info.mip_dual_bound
        return Solution(np.array(solution.col_value) if feasible else None, bound, duals, finished)

    def incumbents(self) -> list[Floats]:
        """Return each point that was the best for a while in solving an integer program."""
        return [np.array(each.col_value) for each in self._highs.getSavedMipSolutions()]
