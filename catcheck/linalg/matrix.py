"""What the solver asks of a Hessian."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from catcheck.precision import Array, Real

Solve: TypeAlias = Callable[[Array], Array]


class Matrix(Protocol):
    """A symmetric matrix H with finite entries."""

    def times(self, v: Array) -> Array: ...

    def magnitudes(self, v: Array) -> Array:
        """|H| |v|, the sizes of the terms in H v."""

    def factor(self, delta: Real) -> Solve | None:
        """Solve with H + delta I, or None if that is not positive definite."""

    def norm(self) -> Real:
        """The spectral norm."""

    def eigen(self) -> tuple[Array, Array]:
        """Rising eigenvalues, and eigenvectors as columns."""
