"""What running the evidence for a claim shows."""

from dataclasses import dataclass
from enum import StrEnum


class Standing(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    TESTED = "tested"
    OPEN = "open"


@dataclass(frozen=True)
class Finding:
    status: Standing
    detail: str


def shown(status: Standing, works: object, example: str) -> Finding:
    """An example that proves or refutes a claim. If it does not work, nothing follows."""
    return Finding(status, example) if works else Finding(Standing.OPEN, f"In vain: {example}")


def refuted(works: object, witness: str) -> Finding:
    return shown(Standing.REFUTED, works, witness)


def tested(passes: object, sample: str) -> Finding:
    return Finding(Standing.TESTED if passes else Standing.REFUTED, sample)
