"""CAT behind SciPy's calling convention."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from scipy.optimize import OptimizeResult

from catcheck.api.checking import check_run, check_step
from catcheck.errors import InputError
from catcheck.parameters import DEFAULTS, Parameters
from catcheck.problem import Problem
from catcheck.solver.run import Run, run
from catcheck.solver.settings import DEFAULT_SOLVER, Settings
from catcheck.status import Status


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    tol: Any = 1e-5,
    params: Parameters = DEFAULTS,
    subproblem: str = DEFAULT_SOLVER,
    initial_trust_radius: Any = None,
    maxiter: int = 100_000,
    maxtime: float | None = None,
    bits: int | None = None,
    seed: int = 0,
    check: bool = False,
    *,
    gain_threshold: str = "practical",
    keep_vectors: bool = True,
) -> OptimizeResult:
    """Find a point where the gradient's norm is at most `tol`, recording every step."""
    for name, function in ("fun", fun), ("jac", jac), ("hess", hess):
        if not callable(function):
            raise InputError(f"{name} must be a function, not {function!r:.80}")
    problem = Problem(
        lambda x: fun(x, *args), lambda x: jac(x, *args), lambda x: hess(x, *args), x0
    )
    settings = Settings(
        tol, params, subproblem, gain_threshold, initial_trust_radius, maxiter, maxtime, bits, seed,
        keep_vectors,
    )  # fmt: skip
    finished = run(problem, settings, watchers=[check_step] if check else [])
    if check:
        check_run(finished.trace)
    return _result(finished)


def _result(finished: Run) -> OptimizeResult:
    result = OptimizeResult()
    result.update(
        x=finished.point.x.copy(),
        fun=finished.point.f,
        jac=finished.point.g,
        success=finished.status is Status.CONVERGED,
        status=finished.status,
        message=finished.message,
        nit=len(finished.trace),
        trace=finished.trace,
        **asdict(finished.counts),
    )
    return result
