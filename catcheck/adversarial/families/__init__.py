"""Families of functions whose L and gap follow from their few numbers.

A member is a frozen record, so Hypothesis can print it and a file can hold it.
"""

from catcheck.adversarial.families.base import Function, Scaled
from catcheck.adversarial.families.ridges import PROFILES, Ridge, RidgeSum
from catcheck.adversarial.families.splines import SplineSum
from catcheck.adversarial.families.valleys import AlternatingValley, WindingValley

__all__ = [
    "PROFILES",
    "AlternatingValley",
    "Function",
    "Ridge",
    "RidgeSum",
    "Scaled",
    "SplineSum",
    "WindingValley",
]
