"""Plain data for JSON."""

import json
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np


def plain(value: Any) -> Any:
    """What strict JSON can hold. Infinities, NaN, fractions and mpf become strings."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, mpmath.mpf):
        return digits(value)
    if isinstance(value, Fraction) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return value


def digits(value: Any) -> str:
    """An mpf in decimal, to be read back at the precision that is current now, or at its own."""
    bits = max(value.bc, mpmath.mp.prec)
    return str(mpmath.nstr(value, mpmath.libmp.repr_dps(bits) + 1))


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False)
