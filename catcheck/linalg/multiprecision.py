"""Dense matrices of mpf, at mpmath's current precision."""

from dataclasses import dataclass

import mpmath
import numpy as np

from catcheck.linalg.matrix import Solve
from catcheck.precision import Array, Real


@dataclass(frozen=True, eq=False)
class PreciseMatrix:
    entries: Array

    def times(self, v: Array) -> Array:
        return np.array([mpmath.fdot(row, v) for row in self.entries], dtype=object)

    def magnitudes(self, v: Array) -> Array:
        return np.asarray(abs(self.entries) @ abs(v))

    def factor(self, delta: Real) -> Solve | None:
        lower: list[list[Real]] = []
        for i, entries in enumerate(self.entries):
            row = _forward(lower, entries[:i])
            pivot = entries[i] + delta - mpmath.fdot(row, row)
            if not pivot > 0:
                return None
            lower.append([*row, mpmath.sqrt(pivot)])
        return lambda b: _backward(lower, _forward(lower, b))

    def norm(self) -> Real:
        values = mpmath.eigsy(mpmath.matrix(self.entries.tolist()), eigvals_only=True)
        return max(abs(v) for v in values)

    def eigen(self) -> tuple[Array, Array]:
        values, vectors = mpmath.eigsy(mpmath.matrix(self.entries.tolist()))
        return np.array(list(values), dtype=object), np.array(vectors.tolist(), dtype=object)


def _forward(lower: list[list[Real]], b: Array) -> list[Real]:
    y: list[Real] = []
    for row, entry in zip(lower, b, strict=True):
        y.append((entry - mpmath.fdot(row[:-1], y)) / row[-1])
    return y


def _backward(lower: list[list[Real]], y: list[Real]) -> Array:
    x = np.array(y, dtype=object)
    for i in reversed(range(len(y))):
        column = [row[i] for row in lower[i + 1 :]]
        x[i] = (y[i] - mpmath.fdot(column, x[i + 1 :])) / lower[i][i]
    return x
