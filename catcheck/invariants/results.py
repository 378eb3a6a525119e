"""What an audit found."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import merge

import numpy as np
from sympy import Eq

from catcheck.elementary import show
from catcheck.invariants.assumption import Constant
from catcheck.invariants.verdicts import Checks, Verdict
from catcheck.precision import Array, Real
from catcheck.theory.claims import Claim


@dataclass(frozen=True, slots=True)
class Check:
    """One claim at one step, with both sides."""

    claim: str
    step: int
    verdict: Verdict
    lhs: Real
    rhs: Real
    statement: str
    earlier_step: int | None = None  # Lemma 2's k; `step` is its j

    def __str__(self) -> str:
        # Enough digits to show that the sides differ.
        digits = next((n for n in (6, 12, 17) if show(self.lhs, n) != show(self.rhs, n)), 6)
        pair = "" if self.earlier_step is None else f" (with k = {self.earlier_step})"
        return (
            f"{self.claim} {self.verdict.label} at step {self.step}{pair}: {self.statement}; "
            f"left side {show(self.lhs, digits)}, right side {show(self.rhs, digits)}"
        )


@dataclass(frozen=True, eq=False)
class _Rows:
    """Some steps of one statement, kept as arrays because a long log can have millions."""

    claim: str
    statement: str
    steps: Array
    verdicts: Array
    lhs: Array
    rhs: Array
    earlier: Array | None

    def __iter__(self) -> Iterator[Check]:
        for i, step in enumerate(self.steps):
            verdict, sides = Verdict(self.verdicts[i]), (self.lhs.item(i), self.rhs.item(i))
            earlier = None if self.earlier is None else int(self.earlier[i])
            yield Check(self.claim, int(step), verdict, *sides, self.statement, earlier)


def rows(claim: Claim, part: Checks, index: Array, first_k: int) -> _Rows:
    earlier = None if part.earlier is None else part.earlier[index] + first_k
    picked = (part.verdicts[index], part.lhs[index], part.rhs[index])
    return _Rows(claim.name, part.statement.text, index + first_k, *picked, earlier)


@dataclass(frozen=True, eq=False)
class ClaimResult:
    claim: Claim
    verdicts: Array  # one for each step
    closest: tuple[Check, ...]  # for each inequality, the pass with the greatest lhs/rhs
    missing: tuple[str, ...]  # absent columns that would decide it
    _violations: tuple[_Rows, ...]

    @classmethod
    def of(
        cls, claim: Claim, parts: Sequence[Checks], steps: int, first_k: int, missing: Sequence[str]
    ) -> "ClaimResult":
        verdicts, violations = np.zeros(steps, dtype=np.int8), []
        for part in parts:
            if np.count_nonzero(failed := part.have(Verdict.VIOLATED)):
                # One violation for each step: that of the first part to fail.
                new = failed & (verdicts != Verdict.VIOLATED)
                violations.append(rows(claim, part, np.flatnonzero(new), first_k))
            verdicts = np.maximum(verdicts, part.verdicts)
        inequalities = (part for part in parts if part.statement.conclusion.func is not Eq)
        closest = tuple(c for p in inequalities for c in rows(claim, p, _closest(p), first_k))
        undecided = bool(missing) and (verdicts == Verdict.UNDECIDED).any()
        return cls(claim, verdicts, closest, tuple(missing) if undecided else (), tuple(violations))

    @cached_property
    def counts(self) -> Mapping[Verdict, int]:
        return dict(zip(Verdict, np.bincount(self.verdicts, minlength=4).tolist(), strict=True))

    @property
    def verdict(self) -> Verdict:
        """Over the run: violated if ever, else holds if ever, else undecided if ever."""
        order = (Verdict.VIOLATED, Verdict.HOLDS, Verdict.UNDECIDED)
        return next((v for v in order if self.counts[v]), Verdict.NOT_APPLICABLE)

    def violations(self) -> Iterator[Check]:
        return merge(*self._violations, key=lambda check: check.step)


def _closest(part: Checks) -> Array:
    (index,) = part.have(Verdict.HOLDS).nonzero()
    lhs, rhs = part.lhs[index], part.rhs[index]
    usable = (lhs > 0) & (rhs > 0) & (rhs < math.inf)
    if not np.count_nonzero(usable):
        return index[:0]
    return np.asarray(index[usable][[(lhs[usable] / rhs[usable]).argmax()]])


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    steps: int
    claims: Mapping[str, ClaimResult]
    errata: Mapping[str, ClaimResult]  # statements known to be false as printed; no part of `ok`
    lipschitz: Constant
    gap: Constant
    recomputed: bool  # whether the logged numbers were checked against the function
    notes: tuple[str, ...] = ()

    def count(self, verdict: Verdict) -> int:
        return sum(result.counts[verdict] for result in self.claims.values())

    @property
    def decided(self) -> bool:
        """Whether any check came to a pass or a violation."""
        return self.count(Verdict.HOLDS) + self.count(Verdict.VIOLATED) > 0

    @property
    def ok(self) -> bool:
        """Nothing is violated, and something holds unless there was no step to judge."""
        return self.count(Verdict.VIOLATED) == 0 and (self.decided or self.steps == 0)

    def each_violation(self) -> Iterator[Check]:
        """In order of step, and of the claims within a step."""
        return merge(*(r.violations() for r in self.claims.values()), key=lambda check: check.step)

    @cached_property
    def violations(self) -> list[Check]:
        return list(self.each_violation())

    def __repr__(self) -> str:
        counts = ", ".join(f"{self.count(v)} {v.label}" for v in reversed(Verdict))
        return f"<Audit of {self.steps} steps: {counts}>"
