"""Two problems from data fitting, on seeded synthetic data."""

import numpy as np

from catcheck.elementary import constant, exp, log
from catcheck.precision import Array, Real
from catcheck.problem import Problem


def logistic_regression(samples: int = 60, n: int = 6, seed: int = 0) -> Problem:
    """The mean of log(1 + exp(-a_i.x)), with the nonconvex penalty sum x_j^2/(1 + x_j^2)/100."""
    rng = np.random.default_rng(seed)
    features = rng.standard_normal((samples, n))
    labels = np.sign(features @ rng.standard_normal(n) + rng.standard_normal(samples))
    A = features * labels[:, None]

    def fun(x: Array) -> Real:
        z = A @ x
        losses = log(1 + exp(-abs(z))) + (abs(z) - z) / 2  # no overflow at either end
        return losses.sum() / samples + (x * x / (1 + x * x)).sum() / 100

    def errors(x: Array) -> Array:
        return np.asarray(1 / (1 + exp(A @ x)))

    def jac(x: Array) -> Array:
        return np.asarray(-(errors(x) @ A) / samples + x / (1 + x * x) ** 2 / 50)

    def hess(x: Array) -> Array:
        e = errors(x)
        penalty = (1 - 3 * x * x) / (1 + x * x) ** 3 * constant("1/50", x)
        return np.asarray((A.T * (e * (1 - e))) @ A / samples + np.diag(penalty))

    return Problem(fun, jac, hess, np.full(n, 3.0), "logistic-regression")


def matrix_factorisation(size: int = 6, rank: int = 2, seed: int = 0) -> Problem:
    """|U U' - M|^2/4 for a matrix M of that rank, started near the saddle at U = 0."""
    rng = np.random.default_rng(seed)
    factor = rng.integers(-3, 4, (size, rank))
    M = factor @ factor.T

    def misfit(x: Array) -> tuple[Array, Array]:
        U = x.reshape(size, rank)
        return U, U @ U.T - M

    def fun(x: Array) -> Real:
        return (misfit(x)[1] ** 2).sum() / 4

    def jac(x: Array) -> Array:
        U, R = misfit(x)
        return np.asarray(R @ U).ravel()

    def hess(x: Array) -> Array:
        U, R = misfit(x)
        crossed = np.multiply.outer(U, U).transpose(0, 3, 2, 1).reshape(x.size, x.size)
        rows, columns = np.eye(size, dtype=int), np.eye(rank, dtype=int)
        return np.asarray(np.kron(R, columns) + np.kron(rows, U.T @ U) + crossed)

    return Problem(fun, jac, hess, rng.standard_normal(size * rank) / 100, "matrix-factorisation")
