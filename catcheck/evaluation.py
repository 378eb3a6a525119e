"""Calls to a problem's functions: copy in, copy out, convert, and refuse wrong shapes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from catcheck.elementary import is_finite
from catcheck.errors import InputError
from catcheck.precision import Array, Precision, Real
from catcheck.problem import Problem

_NARROW_BITS = {np.dtype(np.float32): 24, np.dtype(np.float16): 11}


def starting_point(x0: Any, precision: Precision) -> Array:
    try:
        if np.iscomplexobj(x0):
            raise TypeError
        x = np.atleast_1d(precision.array(x0))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"x0 must be a vector of real numbers, not {x0!r:.80}") from None
    if x.ndim != 1 or x.size == 0:
        raise InputError(f"x0 must be a vector with at least one entry, not of shape {x.shape}")
    if not is_finite(x):
        i = next(i for i, v in enumerate(x) if not is_finite(v))
        raise InputError(f"x0 must be finite, but x0[{i}] is {x[i]}")
    return x


@dataclass
class Evaluator:
    """One run's, or one audit's, access to a problem."""

    problem: Problem
    precision: Precision
    source_bits: int | None = None  # set once a function answers in less than float64

    def value(self, x: Array) -> Real:
        raw = self.problem.fun(x.copy())
        if isinstance(raw, float) and self.precision.bits is None:
            return float(raw)
        return self.precision.number(self._convert("fun", raw, ()).item())

    def gradient(self, x: Array) -> Array:
        return self._convert("jac", self.problem.jac(x.copy()), x.shape)

    def hessian(self, x: Array) -> Any:
        """A dense array, or a CSR array if the problem gave a sparse one in float64."""
        raw, shape = self.problem.hess(x.copy()), (x.size, x.size)
        if isinstance(raw, np.ndarray) or not scipy.sparse.issparse(raw):
            return self._convert("hess", raw, shape)
        return self._sparse(raw, shape)

    def _sparse(self, raw: Any, shape: tuple[int, int]) -> Any:
        if raw.shape != shape:
            raise InputError(f"hess must return shape {shape}, not {raw.shape}")
        if self.precision.bits is not None:
            return self._convert("hess", raw.toarray(), shape)
        return scipy.sparse.csr_array(raw, dtype=float, copy=True)

    def _convert(self, name: str, raw: Any, shape: tuple[int, ...]) -> Array:
        try:
            values = np.asarray(raw)
            if values.dtype.kind not in "fiu":
                values = _real_or_nan(values)
            converted = self.precision.array(values)
        except (TypeError, ValueError):
            raise InputError(f"{name} must return real numbers, not {raw!r:.80}") from None
        if values.dtype in _NARROW_BITS:
            self.source_bits = min(self.source_bits or 53, _NARROW_BITS[values.dtype])
        if converted.shape == shape:
            return converted
        if converted.size == 1 == math.prod(shape):
            return converted.reshape(shape)
        wanted = f"shape {shape}" if shape else "one number"
        raise InputError(f"{name} must return {wanted}, not shape {converted.shape}")


def _real_or_nan(values: Array) -> Array:
    """A complex answer means that x is outside the real domain."""
    if values.dtype.kind not in "cO" or not all(hasattr(v, "imag") for v in values.flat):
        raise TypeError
    real = [v.real if v.imag == 0 else math.nan for v in values.flat]
    return np.array(real, dtype=object).reshape(values.shape)
