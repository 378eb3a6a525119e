"""The few matrix operations that the solver needs, for dense, sparse and mpmath Hessians."""

from typing import Any

import numpy as np

from catcheck.linalg.dense import DenseMatrix
from catcheck.linalg.matrix import Matrix, Solve
from catcheck.linalg.multiprecision import PreciseMatrix
from catcheck.linalg.sparse import SparseMatrix

__all__ = ["Matrix", "Solve", "symmetric"]


def symmetric(entries: Any, previous: Matrix | None = None) -> Matrix:
    """The symmetric part of `entries`. A sparse `previous` lends its ordering, if it fits."""
    if entries.dtype == object:
        return PreciseMatrix.of(entries)
    if not isinstance(entries, np.ndarray):
        return SparseMatrix.of(entries, previous if isinstance(previous, SparseMatrix) else None)
    half = entries / 2
    return DenseMatrix(half + half.T)
