"""The four verdicts, and how a statement earns one at each step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from sympy import Eq

from catcheck.invariants.scope import Scope, Truth, at_most
from catcheck.precision import Array
from catcheck.theory.statements import Statement


class Verdict(IntEnum):
    """Ordered so that a claim's verdict at a step is the greatest among its parts."""

    NOT_APPLICABLE = 0
    HOLDS = 1
    UNDECIDED = 2
    VIOLATED = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, eq=False)
class Checks:
    """One statement at every step of a run, with both of its sides."""

    statement: Statement
    verdicts: Array
    lhs: Array
    rhs: Array
    earlier: Array | None = None  # for a statement about pairs, the index of the other step

    def only(self, mask: Array) -> "Checks":
        """Not applicable outside `mask`."""
        return self.overruled(~mask, Verdict.NOT_APPLICABLE)

    def doubted(self, mask: Array) -> "Checks":
        """No pass inside `mask`."""
        return self.overruled(mask & (self.verdicts == Verdict.HOLDS), Verdict.UNDECIDED)

    def overruled(self, mask: Array, verdict: Verdict) -> "Checks":
        return replace(self, verdicts=np.where(mask, np.int8(verdict), self.verdicts))


def check(statement: Statement, scope: Scope) -> Checks:
    return _under(scope.truth(statement.premise, ties=True), _conclusion(statement, scope))


def check_cases(cases: Sequence[Statement], scope: Scope) -> list[Checks]:
    """The cases of one rule. If it is unknown which applies, a step that fits none is violated."""
    premises = [scope.truth(case.premise) for case in cases]
    conclusions = [_conclusion(case, scope) for case in cases]
    pairs = list(zip(premises, conclusions, strict=True))
    fits = np.any([p.possible & (c.verdicts != Verdict.VIOLATED) for p, c in pairs], axis=0)
    results = []
    for premise, conclusion in pairs:
        blamed = premise.possible & ~fits
        results.append(_under(premise, conclusion).overruled(blamed, Verdict.VIOLATED))
        fits = fits | blamed
    return results


def _conclusion(statement: Statement, scope: Scope) -> Checks:
    lhs, rhs = scope[statement.conclusion.lhs], scope[statement.conclusion.rhs]
    truth = at_most(lhs, rhs)
    if statement.conclusion.func is Eq:
        truth &= at_most(rhs, lhs)
    # Many claims hold with equality, which floats can show only to rounding.
    tie = truth.possible & scope.sharp(lhs, rhs, abs(scope[statement.scale].value))
    verdicts = np.select(
        [truth.sure | tie, truth.possible], [Verdict.HOLDS, Verdict.UNDECIDED], Verdict.VIOLATED
    ).astype(np.int8)
    return Checks(
        statement, *(np.broadcast_to(v, scope.steps) for v in (verdicts, lhs.value, rhs.value))
    )


def _under(premise: Truth, checks: Checks) -> Checks:
    return checks.overruled(~premise.sure, Verdict.UNDECIDED).only(premise.possible)
