"""Bounds on polynomials over [0, 1] that hold at every point, not only on a grid.

On each of `PARTS` subintervals a polynomial is a weighted mean of its Bernstein coefficients, the
control points. So the least and the greatest of them enclose it.
"""

from functools import cache
from math import comb, perm

import numpy as np

from catcheck.precision import Array

DEGREE = 7
PARTS = 64  # the enclosure exceeds the true range by O(1/PARTS^2)


def control_points(coefficients: Array, order: int = 0) -> Array:
    """Those of the derivative of that order. The last axis lists the coefficients of 1, t, ...

    Rounding moves each by at most 10 unit roundoffs times the sum of the derivative's
    |coefficients|, because the weights lie in [0, 1].
    """
    powers = range(order, coefficients.shape[-1])
    derivative = coefficients[..., order:] * [perm(m, order) for m in powers]
    return np.asarray(derivative @ _weights()[: len(powers)])


def round_up(bound: float) -> float:
    """Cover the rounding in a short formula of positive terms."""
    return float(bound + abs(bound) * 1e-12)


@cache
def _weights() -> Array:
    """Row m has the control points of t^m: ratios of integers, each rounded once."""
    points = [(part, i) for part in range(PARTS) for i in range(DEGREE + 1)]
    return np.array([[_blossom(m, *point) for point in points] for m in range(DEGREE + 1)])


def _blossom(m: int, part: int, i: int) -> float:
    terms = (
        comb(i, j) * comb(DEGREE - i, m - j) * (part + 1) ** j * part ** (m - j)
        for j in range(m + 1)
    )
    return float(sum(terms) / (comb(DEGREE, m) * PARTS**m))
