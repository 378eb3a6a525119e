"""The errors that catcheck raises on purpose."""

from typing import Any


class CatcheckError(Exception):
    """Base class. The command line prints these without a traceback."""


class InputError(CatcheckError, ValueError):
    """An argument, file or user function is unusable; the message names the cause."""


class ClaimViolated(CatcheckError, AssertionError):
    """A checked run broke a claim. Carries the violation and the trace up to it."""

    def __init__(self, violation: Any, trace: Any) -> None:
        super().__init__(violation, trace)
        self.violation = violation
        self.trace = trace

    def __str__(self) -> str:
        return str(self.violation)
