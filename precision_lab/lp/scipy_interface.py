"""`linprog`: `solve_lp` behind the arguments and the result of SciPy's function."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

import emulators
from algorithms.karmarkar import State
from emulators import Arithmetic
from studies.files.spelling import spelled
from studies.lp import LinearProgram, LPResult, Status, embed, solve_lp
from studies.lp.arrays import from_arrays
from studies.lp.exact_program import Vector, dot, times
from studies.lp.printed_fractions import Value, Values, decimal_digits, nearest_double
from studies.lp.solve import EXACT_DIGITS

CODES = {
    Status.OPTIMAL: 0,
    Status.ITERATION_LIMIT: 1,
    Status.INTERRUPTED: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.PRECISION_EXHAUSTED: 4,
}
_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_RENAMED_OPTIONS = {"maxiter": "max_iterations", "tol": "tolerance"}
_PARTS = ("ineqlin", "eqlin", "lower", "upper")


class LinprogResult(dict[str, Any]):
    """A dict whose keys are attributes too, like SciPy's `OptimizeResult`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no field {name!r}: there are {', '.join(self)}") from None

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        indented = "\n" + " " * (width + 2)
        fields = ((name, str(value).replace("\n", indented)) for name, value in self.items())
        return spelled("\n".join(f"{name:>{width}}: {text}" for name, text in fields))


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "KT",
    callback: Callable[[LinprogResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    arithmetic: str | Arithmetic = "double",
    **solver_options: Any,
) -> LinprogResult:
    """Minimise cᵀx with A_ub·x ≤ b_ub, A_eq·x = b_eq and the bounds, in the given arithmetic.

    The arguments and the result's fields are those of `scipy.optimize.linprog`. `status` is 0 for
    optimal, 1 for a limit, 2 for infeasible, 3 for unbounded and 4 where precision ran out.
    Numbers come back as doubles, or as exact Fractions if the arithmetic is finer than double or
    `verify=True`.

    `options` takes maxiter, tol, time_limit and disp. Other keywords go to `solve_lp`, whose
    whole result is in the field `details`.
    """
    if integrality is not None and np.any(integrality):
        raise ValueError("integer variables are not supported: leave out integrality to relax them")
    arithmetic = emulators.arithmetic(arithmetic)
    program = from_arrays(c, A_ub, b_ub, A_eq, b_eq, bounds)
    given = dict(options or {})
    time_limit, display = given.pop("time_limit", None), given.pop("disp", False)
    if not given.get("presolve", True):  # there is none
        del given["presolve"]
    renamed = {ours: given.pop(name) for name, ours in _RENAMED_OPTIONS.items() if name in given}
    unused = [f"the option {name!r}" for name in given] + ["x0"] * (x0 is not None)
    if str(method).lower() in _SCIPY_METHODS:
        unused, method = [f"method {method!r}", *unused], "KT"
    if unused:
        # Only a program that has imported SciPy can be filtering for its kind of warning.
        kind = getattr(sys.modules.get("scipy.optimize"), "OptimizeWarning", UserWarning)
        ignored = ", ".join(unused)
        warnings.warn(f"linprog runs Karmarkar's method, and ignores {ignored}", kind, stacklevel=2)

    fields = _Fields(program, arithmetic, bool(solver_options.get("verify")))
    watcher = _Watcher(fields, callback, time_limit, solver_options.pop("watch", None))
    solver_options.setdefault("checking", lambda step: watcher.is_late())
    result = solve_lp(program, method, arithmetic, watch=watcher, **(renamed | solver_options))
    if display:
        print(spelled(result.message))
    answer = fields.of_result(result)
    watcher.finish(answer)
    return answer


class _Fields:
    """Turns a point or a result of one program into SciPy's fields."""

    def __init__(self, program: LinearProgram, arithmetic: Arithmetic, exact: bool) -> None:
        self.program = program
        self._inequalities = program.row_lower.count(None)
        self._digits = max(decimal_digits(arithmetic), EXACT_DIGITS * exact)
        self._as_doubles = arithmetic.eps1 >= sys.float_info.epsilon and not exact

    def of_point(self, x: Vector) -> LinprogResult:
        program, split = self.program, self._inequalities
        activities = times(program.rows, x)
        slack = [b - a for b, a in zip(program.row_upper, activities, strict=True)]
        return LinprogResult(
            fun=self._number(dot(program.c, x)),
            x=self._vector(x),
            slack=self._vector(slack[:split]),
            con=self._vector(slack[split:]),
        )

    def of_result(self, result: LPResult) -> LinprogResult:
        fields = LinprogResult(
            message=result.message,
            success=result.success,
            status=CODES[result.status],
            nit=result.run.iterations,
            **dict.fromkeys(("fun", "x", "slack", "con")),
            **{part: LinprogResult(residual=None, marginals=None) for part in _PARTS},
            details=result,
        )
        if result.x is None or result.y is None or result.reduced_costs is None:
            return fields
        x, y, split = list(result.x.exact()), list(result.y), self._inequalities
        fields |= self.of_point(x)
        fields.ineqlin.update(residual=fields.slack, marginals=self._vector(y[:split]))
        fields.eqlin.update(residual=fields.con, marginals=self._vector(y[split:]))
        lower, upper = self.program.lower, self.program.upper
        for side, sign, bounds in (("lower", 1, lower), ("upper", -1, upper)):
            columns = list(zip(x, result.reduced_costs, bounds, strict=True))
            room = (np.inf if bound is None else sign * (v - bound) for v, _, bound in columns)
            rates = (d if bound is not None and sign * d > 0 else 0 for _, d, bound in columns)
            fields[side].update(residual=self._vector(room), marginals=self._vector(rates))
        return fields

    def _number(self, value: Any) -> Any:
        if isinstance(value, float):
            return value
        return nearest_double(value) if self._as_doubles else Value.of(value, self._digits)

    def _vector(self, values: Iterable[Any]) -> Any:
        numbers = [self._number(value) for value in values]
        return np.array(numbers) if self._as_doubles else np.array(numbers, object).view(Values)


class _Watcher:
    """The callback is told of each iterate one step late, as the answer takes the last's place."""

    def __init__(
        self,
        fields: _Fields,
        callback: Callable[[LinprogResult], object] | None,
        time_limit: float | None,
        watch: Callable[[State], object] | None,
    ) -> None:
        self._fields, self._callback, self._watch = fields, callback, watch
        self._deadline = np.inf if time_limit is None else time.monotonic() + time_limit
        self._embedded = embed(fields.program) if callback else None
        self._untold: LinprogResult | None = None

    def __call__(self, state: State) -> bool:
        if self._callback and self._embedded and (parts := self._embedded.parts(state.x)).tau:
            if self._untold:
                self._callback(self._untold)
            self._untold = point = self._fields.of_point(self._embedded.point(parts.x, parts.tau))
            point.update(nit=state.iteration, phase=2, status=0, message="")
            point.update(success=False, complete=False)
        return bool(self._watch and self._watch(state)) or self.is_late()

    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def finish(self, answer: LinprogResult) -> None:
        if self._callback and self._untold:
            known = {key: answer[key] for key in self._untold if answer.get(key) is not None}
            self._callback(LinprogResult(self._untold | known, complete=True))
