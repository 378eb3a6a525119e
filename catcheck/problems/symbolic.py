"""A problem from a SymPy expression."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from sympy import Expr, Symbol, lambdify

from catcheck.precision import Array
from catcheck.problem import Problem


def from_expression(
    name: str, expression: Expr, variables: Sequence[Symbol], x0: Sequence[Any], **known: Any
) -> Problem:
    """Derive the gradient and Hessian. Write constants as rationals, or they stay at 53 bits."""
    gradient = [expression.diff(v) for v in variables]
    n = len(variables)
    upper = {(i, j): gradient[i].diff(variables[j]) for i in range(n) for j in range(i, n)}
    hessian = [[upper[min(i, j), max(i, j)] for j in range(n)] for i in range(n)]
    fun, jac, hess = (_numeric(e, variables) for e in (expression, gradient, hessian))
    return Problem(fun, jac, hess, x0, name, **known)


def _numeric(expression: Any, variables: Sequence[Symbol]) -> Callable[[Array], Any]:
    @cache
    def compiled(module: str) -> Any:
        return lambdify(variables, expression, module, dummify=True, cse=False)

    def evaluate(x: Array) -> Any:
        if x.dtype != object:
            return compiled("numpy")(*x)
        try:
            return compiled("mpmath")(*x)
        except ZeroDivisionError:  # where NumPy answers inf or NaN
            return np.full(np.shape(expression), np.nan)

    return evaluate
