"""The value, gradient and sparse Hessian of a `Structure`.

With J = A + W e'(x), the gradient is J^T phi' and the Hessian is J^T diag(phi'') J plus the
elements' own Hessians, weighted by W^T phi'.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from catcheck.elementary import norm
from catcheck.errors import InputError
from catcheck.precision import Array
from catcheck.problems.cutest.structure import Structure


class TooLarge(InputError):
    """The Hessian may have more entries than the caller allows."""


class GroupSum:
    def __init__(self, structure: Structure, most_entries: float) -> None:
        self.s = s = structure
        self.n = s.A.shape[1]
        # The element and the variable of each first derivative, in the order of `_stacked`.
        self._owners = _joined([np.tile(e.family.members, len(e.variables)) for e in s.elements])
        self._variables = _joined([e.variables for e in s.elements])
        self._curved = np.sort(_joined([family.members for family in s.groups]))
        self._reach = self._jacobian(np.ones(len(self._owners)), abs(s.A), abs(s.W))[self._curved]
        lengths = np.diff(self._reach.indptr).astype(float)
        if (entries := min((lengths**2).sum(), self.n**2)) > most_entries:
            raise TooLarge(f"its Hessian has up to {entries:,.0f} entries")
        # Groups with most of the variables make the Hessian full, and are quicker as a dense block.
        self._full = lengths > self.n / 2

    def fun(self, x: Array) -> float:
        return float(self._phi(self._groups(x), 0).sum())

    def jac(self, x: Array) -> Array:
        slopes = self._phi(self._groups(x), 1)
        return self._transposed(slopes, self._stacked(x, 1), self.s.A, self.s.W)

    def hess(self, x: Array) -> Any:
        """Dense if a quarter of it can be nonzero, else CSR with the same pattern at every x."""
        t, n = self._groups(x), self.n
        J = self._jacobian(self._stacked(x, 1), self.s.A, self.s.W)[self._curved]
        curvatures, weights = self._phi(t, 2)[self._curved], self._phi(t, 1) @ self.s.W
        own = _joined([e.derivatives(x, 2) * weights[e.family.members] for e in self.s.elements])
        light = J[~self._full]
        outer = (light.T @ light.multiply(curvatures[~self._full, None])).tocsr()
        if self._pattern is None:
            block = J[self._full].toarray()
            H = block.T @ (block * curvatures[self._full, None]) + outer
            np.add.at(H.reshape(-1), self._element_keys, own)
            return H
        keys, slots, indices, starts = self._pattern
        data = np.bincount(slots, own, len(keys)).astype(float)
        data[np.searchsorted(keys, _keys(outer))] += outer.data
        return scipy.sparse.csr_array((data, indices.copy(), starts.copy()), shape=(n, n))

    def term_sizes(self, x: Array) -> tuple[float, float]:
        """What cancels inside f and inside its gradient, which sets their rounding errors."""
        t, A, W = self._groups(x), abs(self.s.A), abs(self.s.W)
        inside = A @ abs(x) + abs(self.s.b) + W @ abs(self._elements(x))
        value, slope, curvature = (abs(self._phi(t, order)) for order in range(3))
        gradient = self._transposed(slope + curvature * inside, abs(self._stacked(x, 1)), A, W)
        return float(value.sum() + slope @ inside), norm(gradient)

    def _elements(self, x: Array) -> Array:
        values = np.zeros(self.s.W.shape[1])
        for elements in self.s.elements:
            values[elements.family.members] = elements.derivatives(x, 0)[0]
        return values

    def _groups(self, x: Array) -> Array:
        return np.asarray(self.s.A @ x - self.s.b + self.s.W @ self._elements(x))

    def _phi(self, t: Array, order: int) -> Array:
        values = t.copy() if order == 0 else np.full(len(t), 1.0 if order == 1 else 0.0)
        for family in self.s.groups:
            values[family.members] = family(order, t[family.members])
        return np.asarray(values / self.s.scale)

    def _stacked(self, x: Array, order: int) -> Array:
        return _joined([elements.derivatives(x, order) for elements in self.s.elements])

    def _jacobian(self, slopes: Array, A: Any, W: Any) -> Any:
        places, shape = (self._owners, self._variables), (W.shape[1], self.n)
        return A + W @ scipy.sparse.csr_array((slopes, places), shape=shape)

    def _transposed(self, v: Array, slopes: Array, A: Any, W: Any) -> Array:
        """J^T v, without forming J."""
        parts = (v @ W)[self._owners] * slopes
        return np.asarray(v @ A + np.bincount(self._variables, parts, self.n))

    @cached_property
    def _element_keys(self) -> Array:
        """row * n + column, for each second derivative of each element."""
        return _joined([e.variables[:, None] * self.n + e.variables for e in self.s.elements])

    @cached_property
    def _pattern(self) -> tuple[Array, Array, Array, Array] | None:
        """The keys of the entries, the place of each element's, and CSR's two index arrays."""
        if self._full.any():
            return None
        outer = (self._reach.T @ self._reach).tocsr()
        keys = np.sort(np.concatenate([_keys(outer), self._element_keys]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        if len(keys) > self.n**2 / 4:
            return None
        rows, columns = np.divmod(keys, self.n)
        starts = np.searchsorted(rows, np.arange(self.n + 1))
        slots = np.searchsorted(keys, self._element_keys)
        return keys, slots, columns.astype(np.int32), starts.astype(np.int32)


def _keys(H: Any) -> Array:
    n = H.shape[0]
    return np.asarray(np.repeat(np.arange(n, dtype=np.int64) * n, np.diff(H.indptr)) + H.indices)


def _joined(parts: list[Array]) -> Array:
    return np.concatenate([part.ravel() for part in parts]) if parts else np.zeros(0, dtype=int)
