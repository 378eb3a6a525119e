"""A study is one part of the report: a set of jobs, and a summary of their records."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import TypeVar

from catcheck.campaign.jobs import Job, Record

T = TypeVar("T")


class Effort(Enum):
    QUICK = "quick"  # the test suite
    DEFAULT = "default"
    FULL = "full"

    def pick(self, quick: T, default: T, full: T) -> T:
        return {Effort.QUICK: quick, Effort.DEFAULT: default, Effort.FULL: full}[self]


@dataclass(frozen=True)
class Study:
    """A record's "tally", if it has one, goes to the report's totals and not to `summarise`."""

    jobs: Callable[[Effort], list[Job]]
    summarise: Callable[[list[Record]], Record]  # records in the order of the jobs
