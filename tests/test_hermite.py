"""Hermite pieces and their certified bounds, against SymPy's exact arithmetic."""

import math

import mpmath
import numpy as np
import pytest
from sympy import Matrix, Poly, Rational, Symbol

from catcheck import InputError
from catcheck.adversarial.slow.hermite import QUINTIC, SEPTIC, Hermite, separable

t = Symbol("t")


def random_knots(seed, count=3):
    rng = np.random.default_rng(seed)
    scale = 10.0 ** rng.integers(-4, 4)
    x = np.cumsum(rng.uniform(0.1, 2, count)) * scale
    return x, *(rng.standard_normal(count) / scale**j for j in range(3))


def exact_piece(knots, k, degree):
    """Solve the interpolation conditions afresh, in rationals."""
    x, *data = ([Rational(v) for v in column[k : k + 2]] for column in knots)
    data += [[0, 0]] * (degree == SEPTIC)
    rows = [
        [(t**m).diff(t, j).subs(t, end) for m in range(degree + 1)]
        for j in range(len(data))
        for end in x
    ]
    coefficients = Matrix(rows).LUsolve(Matrix([v for pair in data for v in pair]))
    return Poly(list(coefficients)[::-1], t), x


def extreme_values(piece, ends):
    width = (ends[1] - ends[0]) / 10**9
    roots = piece.diff().intervals(inf=ends[0], sup=ends[1], eps=width)
    return [piece.eval(v) for v in (*ends, *(low for (low, _), _ in roots))]


@pytest.mark.parametrize("degree", [QUINTIC, SEPTIC])
@pytest.mark.parametrize("seed", range(3))
def test_bounds_hold_and_are_nearly_attained(seed, degree):
    knots = random_knots(seed)
    h = Hermite(*knots, degree)
    pieces = [exact_piece(knots, k, degree) for k in range(2)]
    for order in 2, 3:
        peak = max(abs(v) for p, ends in pieces for v in extreme_values(p.diff((t, order)), ends))
        assert peak <= Rational(h.bound(order)) <= peak * 1.002


@pytest.mark.parametrize("seed", range(4))
def test_the_infimum_holds_and_is_nearly_attained(seed):
    x, f, slope, curvature = random_knots(seed)
    slope[[0, -1]] = curvature[[0, -1]] = 0
    knots = x, f, slope, curvature
    least = min(v for k in range(2) for v in extreme_values(*exact_piece(knots, k, SEPTIC)))
    assert least - 1e-3 <= Rational(Hermite(*knots).infimum) <= least


@pytest.mark.parametrize("degree", [QUINTIC, SEPTIC])
def test_values_are_those_of_the_exact_piece_at_any_precision(degree):
    knots = random_knots(7)
    h, (piece, (left, right)) = Hermite(*knots, degree), exact_piece(knots, 1, degree)
    for share in 0.01, 0.4, 0.6, 0.99:
        x = float(left + share * (right - left))
        for order in range(4):
            wanted = piece.diff((t, order)).eval(Rational(x))
            assert h.at(x, order) == pytest.approx(float(wanted), rel=1e-11)
            with mpmath.workprec(256):
                assert abs(h.at(mpmath.mpf(x), order) * wanted.q / wanted.p - 1) < 1e-70


def test_a_point_that_rounds_onto_a_knot_keeps_its_own_piece():
    h = Hermite([0, 1, 2], [1, 0, 0], 0, 0, QUINTIC)
    with mpmath.workprec(256):
        assert h.at(1 - mpmath.mpf(2) ** -100, 3) == pytest.approx(-60)
        assert h.at(1 + mpmath.mpf(2) ** -100, 3) == 0


def test_every_chunk_of_a_long_table_is_bounded():
    for spike in 1, 1023, 1024, 1025, 2998:
        h = Hermite(np.arange(3000), -np.eye(1, 3000, spike)[0], 0, 0, QUINTIC)
        assert h.bound(3) == pytest.approx(60) and h.infimum == pytest.approx(-1)


def test_the_tails_count():
    dipping = Hermite([0, 1], [1, 0], [-1, -2], 1)
    assert dipping.at(3.0) == -2 == pytest.approx(dipping.infimum)
    assert dipping.bound(1) == math.inf
    assert Hermite([0, 1], [0, 1], [2, 1], 1).infimum == pytest.approx(-2)
    for slope, curvature in (-1, 0), (1, -1):
        falling = Hermite([0, 1], [1, 0], [0, slope], [0, curvature])
        assert falling.infimum == -math.inf
        assert separable("falling", falling).gap is None


def test_overflow_and_nan_pass_through():
    h = Hermite([0, 1], [1, 0], 0, 1)
    assert h.at(1e200) == math.inf and math.isnan(h.at(math.nan))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 0], 0, 0, 0), "increasing"),
        (([0], 0, 0, 0), "two knots"),
        (([0, 1], [0, math.nan], 0, 0), "finite"),
        (([0, 1], [0, 1, 2], 0, 0), "as many"),
        (([0, 1], 0, 0, 0, 6), "degree"),
    ],
)
def test_bad_knots_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Hermite(*arguments)
