"""Finite differences: a Hessian where none is given, and a test of the derivatives that are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np

from catcheck.elementary import is_finite, norm, show
from catcheck.evaluation import Evaluator, starting_point
from catcheck.precision import FLOAT64, Array, Precision, Real
from catcheck.problem import Problem
from catcheck.solver.objective import Counts


@dataclass
class DifferencedHessian:
    jac: Callable[[Array], Any]
    x0: Any
    central: bool
    gradients: int = 0  # evaluated so far

    def __call__(self, x: Array) -> Array:
        precision = Precision(mpmath.mp.prec) if x.dtype == object else FLOAT64
        evaluator = Evaluator(Problem(self.jac, self.jac, self.jac, x), precision)

        def gradient(at: Array) -> Array:
            self.gradients += 1
            return evaluator.gradient(at)

        here = x, gradient(x)
        unit = _roundoff(evaluator) ** (1 / 3 if self.central else 1 / 2)
        # Away from 0, where domains tend to end.
        steps = np.where(x < 0, -1, 1) * _scale(x, starting_point(self.x0, precision)) * unit
        H = np.array([self._column(gradient, here, i, h) for i, h in enumerate(steps)])
        return np.asarray((H + H.T) / 2)

    def _column(
        self, gradient: Callable[[Array], Array], here: tuple[Array, Array], i: int, h: Real
    ) -> Array:
        def moved(by: Real) -> tuple[Array, Array]:
            y = here[0].copy()
            y[i] += by
            return y, gradient(y)

        ends = [moved(h)]
        if self.central or not is_finite(ends[0][1]):
            ends.append(moved(-h))
        usable = [end for end in ends if is_finite(end[1])] or ends
        (a, g_a), (b, g_b) = [*usable, here][:2]
        return np.asarray((g_a - g_b) / (a[i] - b[i]))


def disagreement(
    evaluator: Evaluator, x: Array, x0: Array, counts: Counts
) -> tuple[str, str] | None:
    """Which derivative is wrong at x, if either is, and by how much."""

    def value(at: Array) -> Array:
        counts.nfev += 1
        return np.array([evaluator.value(at)])

    def gradient(at: Array) -> Array:
        counts.njev += 1
        return evaluator.gradient(at)

    u = _scale(x, x0) * np.random.default_rng(0).uniform(0.5, 1, x.size)
    if (error := _mismatch(value, gradient(x)[None, :], x, u, evaluator)) is not None:
        return "jac", f"jac is {show(100 * error, 3)}% away from the slope of fun"
    if evaluator.problem.approximate_hessian:
        return None
    counts.nhev += 1
    if (error := _mismatch(gradient, evaluator.hessian(x), x, u, evaluator)) is not None:
        return "hess", f"hess is {show(100 * error, 3)}% away from the slope of jac"
    return None


def _mismatch(
    function: Callable[[Array], Array], slope: Any, x: Array, u: Array, evaluator: Evaluator
) -> Real | None:
    """The relative error of `slope` along u, if the differences settle on another value.

    Truncation error falls with the step and rounding error grows, so an error that stays the
    same over a hundredfold range of steps is neither. One step that agrees clears the slope.
    """
    errors, settled, middle = [], None, function(x)
    for power in range(3, 13):
        ahead, behind = x + u / 10**power, x - u / 10**power
        try:
            high, low = function(ahead), function(behind)
        except (ArithmeticError, ValueError):  # outside the domain
            continue
        actual, predicted = high - low, slope @ (ahead - behind)
        size, error = max(norm(actual), norm(predicted)), norm(actual - predicted)
        if error <= size / 1000:
            return None
        # At a kink the two sides differ by as much as the error, and no slope is right.
        smooth = norm(high + low - 2 * middle) < error / 10
        if smooth and norm(actual) > 0 and 100 * _roundoff(evaluator) * norm(low) < error:
            errors.append((actual - predicted) * 10**power)
            last = errors[-3:]
            if len(last) == 3 and all(norm(e - last[2]) <= norm(last[2]) / 20 for e in last):
                settled = settled or error / size
    return settled


def _scale(x: Array, x0: Array) -> Array:
    """The size of each variable. For an entry near 0, that of the start, up to 1."""
    least = min(abs(x0).max(), 1) or 1
    return np.where(abs(x) > least, abs(x), least)


def _roundoff(evaluator: Evaluator) -> Real:
    bits = evaluator.source_bits
    return evaluator.precision.eps if bits is None else 2.0 ** (1 - bits)
