"""Dense float64 matrices, through LAPACK."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from catcheck.linalg.matrix import Solve
from catcheck.precision import Array


@dataclass(frozen=True, eq=False)
class DenseMatrix:
    entries: Array

    def times(self, v: Array) -> Array:
        return np.asarray(self.entries @ v)

    def magnitudes(self, v: Array) -> Array:
        return np.asarray(abs(self.entries) @ abs(v))

    def factor(self, delta: float) -> Solve | None:
        shifted = self.entries.copy()
        shifted.reshape(-1)[:: len(shifted) + 1] += delta
        # The transpose is the same matrix in Fortran order, which LAPACK factors in place.
        lower, info = dpotrf(shifted.T, lower=True, clean=False, overwrite_a=True)
        if info != 0 or not lower[-1, -1] > 0:  # NaN passes LAPACK, and ends in the last pivot
            return None
        return lambda b: dpotrs(lower, b, lower=True)[0]

    def norm(self) -> float:
        return float(abs(np.linalg.eigvalsh(self.entries)).max())

    def eigen(self) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(self.entries)
        return values, vectors
