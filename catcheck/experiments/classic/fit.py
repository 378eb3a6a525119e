"""Exponents from counts."""

from collections.abc import Sequence

import numpy as np


def exponent(sizes: Sequence[float], counts: Sequence[int | None]) -> float | None:
    """The least-squares slope on log-log axes; None if a run did not converge."""
    if not all(counts):
        return None
    slope = np.polyfit(np.log(sizes), np.log(np.array(counts, dtype=float)), 1)[0]
    return round(float(slope), 3) + 0.0  # no negative zero
