"""Small functions on which float64 fails by a wide margin, each for one reason."""

from dataclasses import replace

import numpy as np
from sympy import Rational, cosh, symbols

from catcheck.elementary import cos, exp, log, sin
from catcheck.precision import Array
from catcheck.problem import Problem
from catcheck.problems.symbolic import from_expression

x, y = symbols("x y", real=True)


def lost_shift() -> Problem:
    """The multiplier is about 1, and H is singular with entries of 2^60, spaced 256 apart."""
    f = 2**59 * (x + y) ** 2 + (x - y) + (x - y) ** 4
    return from_expression("lost-shift", f, (x, y), (0, 0), radius=1)


def stiff_saddle() -> Problem:
    """A hard case whose multiplier must be within 0.01 of 2^60."""
    f = 2**58 * (x**2 - 1) ** 2 + y + y**2 / 2
    return from_expression("stiff-saddle", f, (x, y), (0, 0), radius=0.5)


def far_minimiser() -> Problem:
    """The minimiser lies between two floats, at both of which the gradient is 6e-5 or more."""
    return Problem(
        lambda x: (x[0] - 2**40 - 2.0**-14) ** 2 / 2,
        lambda x: x - 2**40 - 2.0**-14,
        lambda x: [[1]],
        [2**40 + 1],
        "far-minimiser",
    )


def steep_root() -> Problem:
    """No float squares to 2, and the least miss makes a gradient of 2.5."""
    return from_expression("steep-root", 10**15 * (x**2 - 2) ** 2, (x,), (1,))


def large_offset() -> Problem:
    """f is 1e20 at every point on the way."""
    return from_expression("large-offset", 10**20 + cosh(x), (x,), (5,))


def expanded_power() -> Problem:
    """1e12 (x - 1)^8 multiplied out, which near its minimiser is all noise."""
    f = (10**12 * (x - 1) ** 8).expand() + x / 3**10
    return from_expression("expanded-power", f, (x,), (2,))


def overflowing_hessian() -> Problem:
    """log(1 + e^x) + x^2/2, with the quotient rule's inf - inf in its second derivative."""

    def hess(x: Array) -> Array:
        e = exp(x)
        return np.diag(1 + (e * (1 + e) - e * e) / (1 + e) ** 2)

    return Problem(
        lambda x: log(1 + exp(x[0])) + x[0] ** 2 / 2,
        lambda x: 1 / (1 + exp(-x)) + x,
        hess,
        [400],
        "overflowing-hessian",
    )


def gradient_floor() -> Problem:
    """The last step is so short that Lemma 1 promises a gradient below any that a float has."""
    start = 2**0.5 + 2.0**-36
    return from_expression("gradient-floor", 10**6 * (x**2 - 2) ** 2, (x,), (start,))


def hidden_cancellation() -> Problem:
    """cos x, to which 1e12 is added and taken away. L = 1 is right, but the noise exceeds it."""
    return Problem(
        lambda x: (cos(x[0]) + 10**12) - 10**12,
        lambda x: -sin(x),
        lambda x: [-cos(x)],
        [3.135],
        "hidden-cancellation",
        lipschitz=1,
    )


def wrong_gradient() -> Problem:
    right = from_expression("wrong-gradient", (x - 1) ** 2, (x,), (3,))
    return replace(right, jac=lambda x: -2 * (x - 1))


def hard_case() -> Problem:
    """At the start H = diag(-3, 100) and g = (0, 1). With gamma3 = 1, Algorithm 2 finds no step."""
    f = x**4 - Rational(3, 2) * x**2 + 50 * y**2 + y
    return from_expression("hard-case", f, (x, y), (0, 0), radius=100)
