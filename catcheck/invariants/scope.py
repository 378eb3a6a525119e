"""Evaluates the theory's SymPy expressions on a run, for all steps at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np
from sympy import And, Eq, Expr, Max, Min, Mul, Ne, Or, S, Symbol, log
from sympy.logic.boolalg import Boolean

from catcheck.invariants.balls import Arithmetic, Ball, is_infinite, maximum
from catcheck.precision import Array, Real


@dataclass(frozen=True, eq=False)
class Truth:
    """Three-valued: true where `sure`, false where not `possible`, else unknown."""

    sure: Array
    possible: Array

    def __invert__(self) -> "Truth":
        return Truth(~self.possible, ~self.sure)

    def __and__(self, other: "Truth") -> "Truth":
        return Truth(self.sure & other.sure, self.possible & other.possible)

    def __or__(self, other: "Truth") -> "Truth":
        return Truth(self.sure | other.sure, self.possible | other.possible)


def at_most(a: Ball, b: Ball) -> Truth:
    return Truth(a.high <= b.low, ~(a.low > b.high))


@dataclass(frozen=True, eq=False)
class Scope:
    """A value for each symbol, at each of `steps` steps."""

    values: Mapping[Symbol, Ball]
    arithmetic: Arithmetic
    steps: int
    # The relative error below which sides that overlap count as equal: half the digits at hand.
    resolution: Real

    def given(self, values: Mapping[Symbol, Ball]) -> "Scope":
        return Scope({**self.values, **values}, self.arithmetic, self.steps, self.resolution)

    def __getitem__(self, expression: Expr) -> Ball:
        a = self.arithmetic
        if expression.is_Symbol:
            return self.values[expression]
        if expression.is_Rational:
            number = Fraction(expression.p, expression.q)
            return a.exact(number) if expression.is_Integer else a.rounded(number)
        if expression.is_Add:
            return reduce(a.add, map(self.__getitem__, expression.args))
        if expression.is_Mul or expression.is_Pow:
            return self._product(Mul.make_args(expression))
        if expression.func is log:
            return a.log(self[expression.args[0]])
        pick = {Max: a.maximum, Min: a.minimum}[expression.func]
        return reduce(pick, map(self.__getitem__, expression.args))

    def truth(self, condition: Boolean, ties: bool = False) -> Truth:
        """With `ties`, a strict inequality between sides that agree to rounding is false."""
        if condition is S.true:
            return Truth(np.array([True]), np.array([True]))
        if condition.func in (And, Or):
            parts = (self.truth(part, ties) for part in condition.args)
            return reduce(Truth.__and__ if condition.func is And else Truth.__or__, parts)
        if condition.func in (Eq, Ne):
            a, b = self[condition.lhs], self[condition.rhs]
            same = at_most(a, b) & at_most(b, a)
            return same if condition.func is Eq else ~same
        small, large = self[condition.lts], self[condition.gts]
        if condition.rel_op in ("<=", ">="):
            return at_most(small, large)
        below = ~at_most(large, small)
        if not ties:
            return below
        return Truth(below.sure, below.sure | (below.possible & ~self.sharp(small, large)))

    def sharp(self, a: Ball, b: Ball, scale: Array | int = 0) -> Array:
        """Whether the errors are small enough for an overlap to mean "equal"."""
        size = maximum(maximum(abs(a.value), abs(b.value)), np.asarray(scale))
        return np.asarray((a.error + b.error <= size * self.resolution) & ~is_infinite(size))

    def _product(self, factors: tuple[Expr, ...]) -> Ball:
        a = self.arithmetic
        if factors[0] is S.NegativeOne:
            return a.negate(self._product(factors[1:]))
        # omega2^p / omega1^n is moderate even where each power overflows, so add their logarithms.
        powers = [f for f in factors if f.is_Pow and not f.exp.is_Rational]
        balls = [self._power(f) if f.is_Pow else self[f] for f in factors if f not in powers]
        if powers:
            logs = (a.multiply(self[f.exp], a.log(self[f.base])) for f in powers)
            balls.append(a.exp(reduce(a.add, logs)))
        return reduce(a.multiply, balls)

    def _power(self, power: Expr) -> Ball:
        """Whole and half powers, which are all that the theory has."""
        a, base = self.arithmetic, self[power.base]
        assert power.exp.q in (1, 2)
        root = base if power.exp.q == 1 else a.sqrt(base)
        result = reduce(a.multiply, [root] * abs(power.exp.p))
        return a.reciprocal(result) if power.exp.p < 0 else result
