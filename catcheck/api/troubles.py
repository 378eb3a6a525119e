"""What in a run calls for more bits: a numerical failure, a violation or an undecided check."""

from dataclasses import dataclass

import numpy as np

from catcheck.invariants.results import Audit, Check
from catcheck.invariants.verdicts import Verdict
from catcheck.solver.run import Run
from catcheck.status import Status

# The last two can be rounding in disguise: noise in f, or an overflow that mpmath does not have.
FAILURES = (
    Status.STEP_SIZE_LIMIT,
    Status.SUBPROBLEM_ERROR,
    Status.WRONG_DERIVATIVES,
    Status.NONFINITE_DERIVATIVE,
)


@dataclass(frozen=True)
class Troubles:
    failure: Status | None
    violation: Check | None  # the first
    undecided: tuple[tuple[int, str], ...]  # steps and claims, in order
    claims: frozenset[str]  # those violated or undecided
    steps: int

    @classmethod
    def of(cls, run: Run, audit: Audit) -> "Troubles":
        undecided = sorted(
            (int(i) + 1, name)
            for name, result in audit.claims.items()
            for i in np.flatnonzero(result.verdicts == Verdict.UNDECIDED)
            # A run that ends inside a phase leaves Lemma 3 open there, at any precision.
            if name != "lemma-3" or result.verdicts[i + 1 :].any()
        )
        violated = {name for name, r in audit.claims.items() if r.counts[Verdict.VIOLATED]}
        return cls(
            run.status if run.status in FAILURES else None,
            next(audit.each_violation(), None),
            tuple(undecided),
            frozenset(violated | {name for _, name in undecided}),
            len(run.trace),
        )

    def __bool__(self) -> bool:
        return self.serious or bool(self.undecided)

    def __str__(self) -> str:
        """The worst of them."""
        if self.violation is not None:
            return f"{self.violation.claim} violated at step {self.step}"
        if self.failure is not None:
            return f"{self.failure.label} at step {self.step}"
        more = f" (one of {len(self.undecided)} such checks)" if self.undecided[1:] else ""
        return f"{self.undecided[0][1]} undecided at step {self.step}{more}"

    @property
    def serious(self) -> bool:
        return self.failure is not None or self.violation is not None

    @property
    def step(self) -> int:
        """Where the worst of them arose."""
        if self.violation is not None:
            return self.violation.step
        if self.failure in (Status.SUBPROBLEM_ERROR, Status.NONFINITE_DERIVATIVE):
            return self.steps + 1  # these end the run before the step is recorded
        return self.steps if self.failure is not None else self.undecided[0][0]
