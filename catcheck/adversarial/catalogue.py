"""The problems that can be asked for by name."""

from collections.abc import Callable
from difflib import get_close_matches

from catcheck.adversarial.rounding import ROUNDING
from catcheck.adversarial.slow import SLOW
from catcheck.errors import InputError
from catcheck.problem import Problem
from catcheck.problems.scalable import SCALABLE
from catcheck.problems.standard import STANDARD


def catalogue() -> dict[str, Callable[[], Problem]]:
    return {**STANDARD, **SCALABLE, **SLOW, **ROUNDING}


def named(name: str) -> Problem:
    builders = catalogue()
    if name.lower() not in builders:
        near = get_close_matches(name.lower(), builders) or sorted(builders)
        raise InputError(f"no problem is named {name!r:.60}; try {', '.join(near)}")
    return builders[name.lower()]()
