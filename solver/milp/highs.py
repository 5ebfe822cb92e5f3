"""The one place that runs a Pyomo model on HiGHS.

The model goes to highspy as a sparse matrix. Pyomo's own HiGHS interface cannot interrupt a solve, and it
redirects the whole process's standard output while it runs, which is unsafe beside other threads.
"""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import version
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

logger = logging.getLogger(__name__)

Status = Literal["optimal", "limit", "stopped", "infeasible", "failed"]

_POLL_SECONDS = 0.05
# HiGHS looks at neither clock nor interrupt in parts of presolve. After this long we return without it.
_GRACE_SECONDS = 0.5
_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "limit",
    highspy.HighsModelStatus.kIterationLimit: "limit",
    highspy.HighsModelStatus.kSolutionLimit: "limit",
    highspy.HighsModelStatus.kInterrupt: "limit",
}


@dataclass(frozen=True)
class Result:
    """How a solve ended. With a solution, the model's variables hold its values; without, they are untouched."""

    status: Status
    objective: float | None = None
    bound: float = -math.inf  # No solution has a lower objective.
    message: str = ""

    @property
    def has_solution(self) -> bool:
        return self.objective is not None


def solve(
    model: pyo.ConcreteModel,
    *,
    seconds: float | None = None,
    nodes: int | None = None,
    start: Iterable[tuple[Any, float]] = (),
    stop: Callable[[], bool] | None = None,
    relax: bool = False,
    gap: float = 1e-6,
    options: Mapping[str, bool | int | float | str] | None = None,
) -> Result:
    """Minimise a linear Pyomo model on one thread. Timeouts and solver failures are results, not exceptions.

    `seconds` includes translating the model; `nodes` alone gives the same result on every machine. `start` has
    (variable, value) pairs, and HiGHS completes a start that gives only the integers. `stop` is polled in the
    calling thread. `relax` drops integrality. After an LP, import suffixes named `dual` and `rc` are filled.
    `options` only tune, so those that this version of HiGHS lacks are left out. A failure is also logged.
    """
    if seconds is None and nodes is None:
        raise ValueError("Give HiGHS a limit: seconds, nodes or both.")
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    matrix = _Matrix(model, relax)
    if not matrix.read_rows(lambda: _interruption(deadline, stop) is not None):
        return Result(_interruption(deadline, stop) or "stopped")
    if matrix.contradictory:
        return Result("infeasible", bound=math.inf)
    if not matrix.variables:
        return Result("optimal", matrix.offset, matrix.offset)

    settings: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": gap}
    if seconds is not None:
        settings["time_limit"] = max(deadline - time.monotonic(), 1e-3)
    if nodes is not None:
        settings["mip_max_nodes"] = nodes
    run = _Run(matrix, settings, options or {}, start)
    result, values = run.watch(deadline, stop)
    if values is not None:
        matrix.load(values)
    if result.status == "optimal" and not matrix.has_integers:
        matrix.load_duals(run.solution)
    if result.status == "failed":
        _report(result.message)
    return result


@lru_cache(maxsize=64)  # A search may meet the same failure hundreds of times.
def _report(message: str) -> None:
    logger.warning("A MILP failed in highspy %s, so plans may be dearer. %s", version("highspy"), message)


def _interruption(deadline: float, stop: Callable[[], bool] | None) -> Status | None:
    if stop is not None and stop():
        return "stopped"
    return "limit" if time.monotonic() >= deadline else None


class _Matrix:
    """A Pyomo model as the arrays that HiGHS reads, and the way back."""

    def __init__(self, model: pyo.ConcreteModel, relax: bool) -> None:
        self.model = model
        self.variables = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
        self.column = {id(variable): column for column, variable in enumerate(self.variables)}
        self.integer = np.array([not relax and variable.is_integer() for variable in self.variables], dtype=np.int32)
        self.has_integers = bool(self.integer.any())
        self.bounds = [_finite_or_infinite(*variable.bounds) for variable in self.variables]

        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        if not objective.is_minimizing():
            raise ValueError("State the objective as one to minimise.")
        columns, coefficients, self.offset = self._linear(objective.expr)
        self.costs = np.zeros(len(self.variables))
        self.costs[columns] = coefficients

        self.rows: list[Any] = []
        self.row_bounds: list[tuple[float, float]] = []
        self.row_starts = [0]
        self.entry_columns: list[int] = []
        self.entries: list[float] = []
        self.contradictory = False

    def _linear(self, expression: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"Not linear: {expression}")
        return [self.column[id(variable)] for variable in form.linear_vars], list(form.linear_coefs), form.constant

    def read_rows(self, interrupted: Callable[[], bool]) -> bool:
        """Translate the constraints; false if interrupted on the way."""
        for number, row in enumerate(self.model.component_data_objects(pyo.Constraint, active=True)):
            if number % 500 == 0 and interrupted():
                return False
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            columns, coefficients, constant = self._linear(body)
            lower, upper = _finite_or_infinite(lower, upper)
            if not columns:
                self.contradictory |= not lower - 1e-9 <= constant <= upper + 1e-9
            self.rows.append(row)
            self.row_bounds.append((lower - constant, upper - constant))
            self.entry_columns += columns
            self.entries += coefficients
            self.row_starts.append(len(self.entries))
        return True

    def pass_to(self, highs: highspy.Highs) -> Any:
        column_lower, column_upper = np.array(self.bounds, dtype=float).reshape(-1, 2).T.copy()
        row_lower, row_upper = np.array(self.row_bounds, dtype=float).reshape(-1, 2).T.copy()
        return highs.passModel(
            len(self.variables),
            len(self.rows),
            len(self.entries),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            float(self.offset),
            self.costs,
            column_lower,
            column_upper,
            row_lower,
            row_upper,
            np.array(self.row_starts, dtype=np.int32),
            np.array(self.entry_columns, dtype=np.int32),
            np.array(self.entries, dtype=float),
            self.integer,
        )

    def load(self, values: np.ndarray) -> None:
        for variable, value in zip(
            self.variables, np.where(self.integer, values.round(), values).tolist(), strict=True
        ):
            variable.set_value(value, skip_validation=True)

    def load_duals(self, solution: Any) -> None:
        for name, owners, duals in (("dual", self.rows, solution.row_dual), ("rc", self.variables, solution.col_dual)):
            if isinstance(suffix := self.model.component(name), pyo.Suffix):
                suffix.update(zip(owners, duals, strict=True))


def _finite_or_infinite(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


class _Run:
    """One HiGHS solve in a thread of its own, so that the caller stays free to answer `stop`."""

    def __init__(
        self, matrix: _Matrix, settings: dict[str, Any], tuning: Mapping[str, Any], start: Iterable[tuple[Any, float]]
    ) -> None:
        self.matrix, self.settings, self.tuning = matrix, settings, tuning
        self.start = {matrix.column[id(variable)]: value for variable, value in start if not variable.fixed}
        self.cancelled = False
        self.solution: Any = None
        # Replaced as a whole, so that the watching thread never sees half an update.
        self.best: tuple[Result, np.ndarray | None] = Result("limit"), None

    def watch(self, deadline: float, stop: Callable[[], bool] | None) -> tuple[Result, np.ndarray | None]:
        thread = threading.Thread(target=self._run, name="highs")
        thread.start()
        try:
            while thread.is_alive() and _interruption(deadline, stop) is None:
                thread.join(min(_POLL_SECONDS, max(0.0, deadline - time.monotonic())))
        finally:
            self.cancelled = True
        stopped = thread.is_alive() and time.monotonic() < deadline
        thread.join(_GRACE_SECONDS)
        result, values = self.best
        if stopped and result.status == "limit":
            result = Result("stopped", result.objective, result.bound)
        return result, values

    def _run(self) -> None:
        try:
            self._solve()
        except Exception as error:  # HiGHS's C++ errors arrive as assorted Python types.
            self._fail(f"{type(error).__name__}: {error}")

    def _solve(self) -> None:
        highs = highspy.Highs()
        for name, value in self.settings.items():
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                return self._fail(f"HiGHS refused the option {name} = {value}.")
        for name, value in self.tuning.items():
            highs.setOptionValue(name, value)
        if self.matrix.pass_to(highs) == highspy.HighsStatus.kError:
            return self._fail("HiGHS refused the model.")
        if self.matrix.has_integers:
            highs.cbMipInterrupt.subscribe(self._check_cancelled)
            highs.cbMipImprovingSolution.subscribe(self._keep_solution)
            if self.start:
                columns, values = np.array(list(self.start), dtype=np.int32), np.array(list(self.start.values()), float)
                highs.setSolution(len(columns), columns, values)
        else:
            highs.cbSimplexInterrupt.subscribe(self._check_cancelled)
        highs.run()
        return self._finish(highs)

    def _finish(self, highs: highspy.Highs) -> None:
        ending, info = highs.getModelStatus(), highs.getInfo()
        status = _STATUS.get(ending)
        if status is None:
            self._fail(highs.modelStatusToString(ending))
        elif status == "infeasible":
            self.best = Result(status, bound=math.inf), None
        else:
            objective, bound = info.objective_function_value, -math.inf
            if self.matrix.has_integers and info.valid:
                bound = info.mip_dual_bound
            elif status == "optimal":
                bound = objective
            if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
                self.solution = highs.getSolution()
                self.best = Result(status, objective, min(bound, objective)), np.array(self.solution.col_value)
            else:
                self.best = Result(status, bound=bound), None

    def _fail(self, message: str) -> None:
        result, values = self.best
        self.best = Result("failed", result.objective, message=message), values

    def _check_cancelled(self, event: Any) -> None:
        if self.cancelled:
            event.interrupt()

    def _keep_solution(self, event: Any) -> None:
        self.best = Result("limit", event.data_out.objective_function_value), np.array(event.data_out.mip_solution)
