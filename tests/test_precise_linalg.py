"""Factorisations and norms in mpmath, against mpmath's own and against known values."""

import mpmath
import numpy as np
import pytest

from catcheck import InputError
from catcheck.elementary import norm
from catcheck.experiments.precision_speed import factorisation_speedup
from catcheck.linalg import fixed_point
from catcheck.linalg.envelope import Envelope
from catcheck.linalg.multiprecision import PreciseMatrix
from catcheck.precision import Precision
from catcheck.triplets import Triplets, sparse

P = Precision(256)
KERNELS = {
    "integers": lambda A: fixed_point.cholesky(A, A.diagonal()),
    "envelope": lambda A: Envelope.of(Triplets.of(A)).cholesky(A.diagonal()),
}


@pytest.fixture(autouse=True)
def _precise():
    with P.context():
        yield


def definite(n, density=1.0):
    rng = np.random.default_rng(n)
    root = rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < density)
    return P.array(root @ root.T + np.eye(n, dtype=int)) / 7


def laplacian(n):
    i = np.arange(n)
    data = P.array([2] * n + [-2] * (n - 1))  # one triangle, to be halved
    return PreciseMatrix.of(sparse(data, np.r_[i, i[1:]], np.r_[i, i[:-1]], n))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bits", [24, 113, 256, 1000])
@pytest.mark.parametrize(("n", "density"), [(1, 1), (7, 1), (25, 0.06)])
def test_a_solve_agrees_with_mpmath(kernel, bits, n, density):
    with mpmath.workprec(bits):
        A, b = definite(n, density), P.array(np.arange(1, n + 1)) / 3
        x = KERNELS[kernel](A)(b)
    with mpmath.workprec(2 * bits):
        true = np.array(list(mpmath.cholesky_solve(mpmath.matrix(A.tolist()), b.tolist())))
        assert norm(x - true) <= mpmath.ldexp(norm(true), 10 - bits)


@pytest.mark.parametrize("spread", [0, 60, 5000])
@pytest.mark.parametrize("scale", [-3000, 0, 3000])
def test_bad_scaling_costs_no_digits(spread, scale):
    n = 21
    units = np.array([mpmath.ldexp(1, scale + spread * i // n) for i in range(n)])
    A, b = definite(n) * np.outer(units, units), P.array(np.ones(n))
    x = PreciseMatrix(A).factor(0)(b)
    assert (abs(A @ x - b) <= 1e-74 * (abs(A) @ abs(x))).all()


@pytest.mark.parametrize("kernel", KERNELS)
def test_definiteness_is_told_to_70_digits(kernel):
    A = definite(9)
    lowest, identity = PreciseMatrix(A).eigen()[0][0], np.eye(9, dtype=int)
    assert KERNELS[kernel](A - identity * (lowest - 1e-70)) is not None
    assert KERNELS[kernel](A - identity * (lowest + 1e-70)) is None


@pytest.mark.parametrize("large", [3, 1e10, "1e1000000000"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_an_entry_too_large_for_a_definite_matrix_is_seen(kernel, large):
    assert KERNELS[kernel](P.array([[1e-6, large, 0], [large, 2, 0], [0, 0, 1]])) is None


@pytest.mark.parametrize("delta", [mpmath.inf, mpmath.nan, -2])
def test_a_useless_shift_gives_no_factorisation(delta):
    assert laplacian(4).factor(delta) is None


def test_zero_and_nan_pass_through_the_integers():
    solve = KERNELS["integers"](definite(2))
    assert list(solve(P.array([0, 0]))) == [0, 0]
    assert all(map(mpmath.isnan, solve(P.array([1, np.nan]))))


def test_a_shuffled_band_with_a_full_row_is_put_in_order():
    n = 400
    shuffled = np.random.default_rng(0).permutation(n)
    hub, chain = shuffled[0], shuffled[1:]
    rows, columns = np.r_[chain[1:], chain], np.r_[chain[:-1], [hub] * (n - 1)]
    H = PreciseMatrix.of(sparse(P.array(np.ones(len(rows))), rows, columns, n))
    assert Envelope.of(H.entries).work < 4 * n
    b = P.array(np.arange(n))
    x = H.factor(20)(b)
    assert norm(H.times(x) + 20 * x - b) < 1e-70


@pytest.mark.parametrize(
    "A",
    [[[0]], [[-3]], [[0, 1], [1, 0]], np.eye(3), np.ones((4, 4)), np.diag([1, -1 - 2**-50, 1e-9])]
    + [(B := np.random.default_rng(n).standard_normal((n, n))) + B.T for n in (2, 5, 9)],
)
def test_the_norm_is_the_largest_eigenvalue_in_size(A):
    H = PreciseMatrix(P.array(A))
    assert abs(H.norm() - abs(H.eigen()[0]).max()) < 1e-73


def test_the_norm_is_found_among_close_eigenvalues():
    assert abs(laplacian(150).norm() - 2 - 2 * mpmath.cos(mpmath.pi / 151)) < 1e-73


def test_what_would_take_too_long_is_refused():
    with pytest.raises(InputError, match="refused above n = 100"):
        laplacian(101).eigen()
    n = 1500
    i, others = np.arange(n), np.random.default_rng(0).integers(n, size=3 * n)
    tangled = PreciseMatrix.of(sparse(P.array(np.ones(3 * n)), np.tile(i, 3), others, n))
    with pytest.raises(InputError, match="products"):
        tangled.factor(100)


def test_triplets_act_as_the_matrix_they_list():
    H = sparse(P.array([1, -3, 5, 7]), [0, 0, 2, 0], [1, 1, 0, 0], 3)
    dense, v = np.array([[7, -2, 0], [0, 0, 0], [5, 0, 0]]), P.array([1, 2, 3])
    assert (H.toarray() == dense).all() and abs(H - H.T).max() == 5
    assert [list(w) for w in (H @ v, v @ H, abs(H) @ v)] == [[3, 0, 5], [22, -2, 0], [11, 0, 5]]


def test_the_benchmark_times_a_correct_factorisation():
    record = factorisation_speedup(n=20, repeats=1)
    assert record["backward_error"] < 1e-75
    assert record["speedup"] == record["mpmath_seconds"] / record["seconds"]
