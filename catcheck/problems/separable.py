"""Sums of one small formula over many sets of variables, with a sparse Hessian."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import scipy.sparse
from sympy import Expr, Symbol, lambdify, symbols

from catcheck import elementary
from catcheck.precision import Array, Real
from catcheck.problem import Problem
from catcheck.triplets import sparse

VARIABLES: tuple[Symbol, ...] = symbols("a:e", real=True)
POSITION = Symbol("position", real=True)  # of the variable a in x, counted from 1


class Term:
    """The sum of `formula` over arrays of indices i, j, ..., with a = x[i], b = x[j], ...

    An index that is one number is the same variable in every summand.
    """

    def __init__(self, formula: Expr, *indices: Array | int) -> None:
        self.formula = formula
        self.indices = np.broadcast_arrays(*map(np.atleast_1d, indices))

    def derivatives(self, x: Array, order: int) -> list[Any]:
        """Those of `_compile`, in its order, each for all summands."""
        evaluate, _ = _compile(self.formula, len(self.indices), order, x.dtype == object)
        return evaluate(self.indices[0] + 1, *(x[i] for i in self.indices))

    def places(self, order: int) -> list[list[Array]]:
        """For each of `derivatives`, the variables that it is taken by."""
        _, taken_by = _compile(self.formula, len(self.indices), order)
        return [[self.indices[i] for i in variables] for variables in taken_by]


def from_terms(name: str, x0: Array, terms: Sequence[Term]) -> Problem:
    total = _Sum(terms, len(x0))
    return Problem(total.fun, total.jac, total.hess, x0, name)


class _Sum:
    def __init__(self, terms: Sequence[Term], n: int) -> None:
        self.terms, self.n = terms, n

    def fun(self, x: Array) -> Real:
        return sum(np.sum(term.derivatives(x, 0)[0]) for term in self.terms)

    def jac(self, x: Array) -> Array:
        return self._scatter(x, 1, self._gradient_slots, self.n)

    def hess(self, x: Array) -> Any:
        slots, rows, columns = self._pattern
        data = self._scatter(x, 2, slots, len(columns))
        if x.dtype == object:  # SciPy's sparse arrays cannot hold mpf
            return sparse(data, rows, columns, self.n)
        return scipy.sparse.csr_array((data, columns, self._starts), shape=(self.n, self.n))

    def _scatter(self, x: Array, order: int, slots: Sequence[Array], size: int) -> Array:
        total = np.zeros(size, dtype=np.result_type(x, float))
        parts = (part for term in self.terms for part in term.derivatives(x, order))
        for where, part in zip(slots, parts, strict=True):
            np.add.at(total, where, part)
        return total

    @cached_property
    def _gradient_slots(self) -> list[Array]:
        return [i for term in self.terms for (i,) in term.places(1)]

    @cached_property
    def _pattern(self) -> tuple[list[Array], Array, Array]:
        """Where each second derivative goes among the stored entries; their rows and columns."""
        keys = [i * self.n + j for term in self.terms for i, j in term.places(2)]
        stored = np.unique(np.concatenate(keys))
        rows, columns = np.divmod(stored, self.n)
        return [np.searchsorted(stored, key) for key in keys], rows, columns.astype(np.int32)

    @cached_property
    def _starts(self) -> Array:
        return np.searchsorted(self._pattern[1], np.arange(self.n + 1)).astype(np.int32)


@cache
def _compile(
    formula: Expr, count: int, order: int, precise: bool = False
) -> tuple[Callable[..., list[Any]], list[tuple[int, ...]]]:
    """The nonzero partial derivatives of one order, and the variables that each is taken by."""
    variables = VARIABLES[:count]
    parts: dict[tuple[int, ...], Expr] = {(): formula}
    for _ in range(order):
        parts = {(*by, i): e.diff(v) for by, e in parts.items() for i, v in enumerate(variables)}
    parts = {by: e for by, e in parts.items() if e != 0}
    functions = {"sin": elementary.sin, "cos": elementary.cos}
    # Python would round a constant such as 1/10 to a float.
    modules = [functions, "mpmath"] if precise else [functions]
    evaluate = lambdify([POSITION, *variables], list(parts.values()), modules, cse=True)
    return evaluate, list(parts)
