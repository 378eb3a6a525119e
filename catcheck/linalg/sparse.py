"""Sparse float64 matrices, with a Cholesky method chosen by their pattern."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy.sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import eigsh, splu

from catcheck.errors import InputError
from catcheck.linalg.dense import DenseMatrix
from catcheck.linalg.matrix import Solve
from catcheck.precision import Array

SMALL = 100  # up to this order, dense is fastest
LARGEST_EIGEN = 3000


@dataclass(frozen=True, eq=False)
class Plan:
    """How to factor every matrix with one pattern."""

    method: Literal["dense", "banded", "lu"]
    order: Array

    @classmethod
    def of(cls, H: Any) -> "Plan":
        n = H.shape[0]
        if n <= SMALL or H.nnz > n * n / 4:
            return cls("dense", np.arange(n))
        order: Array = reverse_cuthill_mckee(H, symmetric_mode=True)
        rows, columns = _positions(H, order)
        width = int(abs(rows - columns).max(initial=0))
        if width <= 16 + 8 * H.nnz / n:
            return cls("banded", order)
        # Rows with many entries go last, where they cause no fill. Minimum degree finds that
        # too, but in quadratic time.
        degree = np.diff(H.indptr)
        light = np.flatnonzero(degree <= 10 * np.sqrt(n))
        order = light[_minimum_degree(H[light][:, light])]
        return cls("lu", np.concatenate([order, np.flatnonzero(degree > 10 * np.sqrt(n))]))


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    entries: Any  # a CSR array
    plan: Plan

    @classmethod
    def of(cls, entries: Any, previous: "SparseMatrix | None" = None) -> "SparseMatrix":
        H = scipy.sparse.csr_array(entries / 2 + entries.T / 2)
        H.sum_duplicates()
        if previous is not None and same_pattern(H, previous.entries):
            return cls(H, previous.plan)
        return cls(H, Plan.of(H))

    def times(self, v: Array) -> Array:
        return np.asarray(self.entries @ v)

    def magnitudes(self, v: Array) -> Array:
        return np.asarray(abs(self.entries) @ abs(v))

    def factor(self, delta: float) -> Solve | None:
        if self.plan.method == "dense":
            return self._dense.factor(delta)
        solve = self._banded(delta) if self.plan.method == "banded" else self._lu(delta)
        if solve is None:
            return None

        def unpermuted(b: Array) -> Array:
            x = np.empty_like(b)
            x[self.plan.order] = solve(b[self.plan.order])
            return x

        return unpermuted

    def norm(self) -> float:
        n, largest = self.entries.shape[0], float(abs(self.entries.data).max(initial=0))
        if n <= SMALL or largest == 0:
            return self._dense.norm() if largest else 0.0
        # Only the first radius uses the norm, so a few digits are enough.
        start = np.random.default_rng(0).standard_normal(n)
        top = eigsh(self.entries / largest, k=1, v0=start, tol=1e-3, return_eigenvectors=False)
        return largest * float(abs(top[0]))

    def eigen(self) -> tuple[Array, Array]:
        if self.entries.shape[0] > LARGEST_EIGEN:
            raise InputError(
                f"an eigendecomposition would make this sparse Hessian dense, which is refused "
                f"above n = {LARGEST_EIGEN}; choose a subproblem solver other than 'exact'"
            )
        return self._dense.eigen()

    @cached_property
    def _dense(self) -> DenseMatrix:
        return DenseMatrix(self.entries.toarray())

    @cached_property
    def _band(self) -> Array:
        rows, columns = _positions(self.entries, self.plan.order)
        lower, below = rows >= columns, rows - columns
        band = np.zeros((below.max(initial=0) + 1, self.entries.shape[0]), order="F")
        band[below[lower], columns[lower]] = self.entries.data[lower]
        return band

    @cached_property
    def _permuted(self) -> Any:
        positions = _positions(self.entries, self.plan.order)
        return scipy.sparse.csc_array((self.entries.data, positions), shape=self.entries.shape)

    def _banded(self, delta: float) -> Solve | None:
        band = self._band.copy(order="F")
        band[0] += delta
        lower, info = dpbtrf(band, lower=True, overwrite_ab=True)
        if info != 0 or not (lower[0] > 0).all():
            return None
        return lambda b: dpbtrs(lower, b, lower=True)[0]

    def _lu(self, delta: float) -> Solve | None:
        identity = scipy.sparse.eye_array(self.entries.shape[0], format="csc")
        try:
            lu = _symmetric_lu(self._permuted + identity * delta, "NATURAL")
        except RuntimeError:  # exactly singular
            return None
        # Without row swaps, LU is Cholesky up to scaling: definite means positive pivots.
        if not np.array_equal(lu.perm_r, lu.perm_c) or not (lu.U.diagonal() > 0).all():
            return None
        solve: Solve = lu.solve
        return solve


def _symmetric_lu(A: Any, ordering: Literal["NATURAL", "MMD_AT_PLUS_A"]) -> Any:
    return splu(A, permc_spec=ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _minimum_degree(H: Any) -> Array:
    """SuperLU gives its ordering only with a factorisation, so factor a harmless stand-in."""
    pattern = scipy.sparse.csc_array((np.ones(H.nnz), H.indices, H.indptr), shape=H.shape)
    dominant = pattern + scipy.sparse.eye_array(H.shape[0], format="csc") * (H.shape[0] + 1)
    return np.argsort(_symmetric_lu(dominant, "MMD_AT_PLUS_A").perm_c)


def _positions(H: Any, order: Array) -> tuple[Array, Array]:
    """The row and column of each stored entry after reordering."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return np.repeat(place, np.diff(H.indptr)), place[H.indices]


def same_pattern(A: Any, B: Any) -> bool:
    return np.array_equal(A.indptr, B.indptr) and np.array_equal(A.indices, B.indices)
