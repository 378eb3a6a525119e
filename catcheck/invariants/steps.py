"""The claims about a single step."""

import numpy as np
from sympy import Symbol

from catcheck.invariants.assumption import Case
from catcheck.invariants.balls import Ball
from catcheck.invariants.verdicts import Checks, Verdict, check, check_cases
from catcheck.theory import statements as paper
from catcheck.theory import symbols as s

_RECOMPUTED = (
    s.f, s.f_trial, s.grad_norm, s.trial_grad_norm, s.step_norm, s.model, s.residual,
    s.model_grad_norm,
)  # fmt: skip
_AFRESH, _SIZE, _DRIFT = (Symbol(name, real=True) for name in ("afresh", "size", "drift"))


def logged_values(case: Case) -> list[Checks]:
    evidence, afresh = case.evidence, case.evidence.recomputed
    if afresh is None:
        return []
    a, unit, parts = case.logged.arithmetic, evidence.evaluation_error, []
    for symbol in _RECOMPUTED:
        statement = paper.equal(f"logged {symbol} = recomputed", symbol, _AFRESH, scale=_SIZE)
        size = a.exact(evidence.measured[symbol].error / unit)
        scope = evidence.measured.given({_AFRESH: a.exact(afresh[symbol.name]), _SIZE: size})
        parts.append(check(statement, scope).only(~evidence.trace.is_blank(symbol.name)))
    moved = paper.equal(
        "distance of the next x from x + d, or from x, is 0", _DRIFT, 0, scale=_SIZE
    )
    drift = Ball(afresh["drift"], afresh["x_size"] * a.eps)
    scope = case.logged.given({_DRIFT: drift, _SIZE: a.exact(afresh["x_size"])})
    return [*parts, check(moved, scope).only(evidence.continues("x"))]


def subproblem_residual(case: Case) -> list[Checks]:
    return [check(paper.RESIDUAL, case.evidence.measured)]


def subproblem_complementarity(case: Case) -> list[Checks]:
    return [
        check(part, case.evidence.measured) for part in (paper.COMPLEMENTARITY, paper.MULTIPLIER)
    ]


def subproblem_radius(case: Case) -> list[Checks]:
    return [check(paper.WITHIN_RADIUS, case.evidence.measured)]


def subproblem_decrease(case: Case) -> list[Checks]:
    return [check(paper.MODEL_DECREASE, case.evidence.measured)]


def ratio(case: Case) -> list[Checks]:
    # An empty cell was filled in by the checker, so it can neither pass nor fail.
    checks, blank = check(paper.RATIO, case.logged), case.evidence.trace.is_blank("rho_hat")
    applies = checks.verdicts != Verdict.NOT_APPLICABLE
    return [checks.overruled(blank & applies, Verdict.UNDECIDED)]


def acceptance_rule(case: Case) -> list[Checks]:
    carried = check_cases(paper.NEXT_VALUE, case.logged)
    carried += check_cases(paper.NEXT_GRADIENT, case.logged)
    followed = case.evidence.continues("f")
    return check_cases(paper.ACCEPTANCE, case.logged) + [part.only(followed) for part in carried]


def radius_rule(case: Case) -> list[Checks]:
    followed = case.evidence.continues("radius")
    return [part.only(followed) for part in check_cases(paper.NEXT_RADIUS, case.logged)]


def eps_rule(case: Case) -> list[Checks]:
    followed = case.evidence.continues("eps")
    updates = [part.only(followed) for part in check_cases(paper.NEXT_EPS, case.logged)]
    return [check(paper.FIRST_EPS, case.logged), *updates]


def gain_threshold(case: Case) -> list[Checks]:
    stated = ~case.evidence.trace.is_blank("gain_threshold")
    # Where b_k is on record, (8) is judged on it, and the choice of case falls to eps-rule.
    unbounded = case.logged[s.f_trial].value == -np.inf
    return [
        check(paper.THRESHOLD, case.logged).only(stated),
        check(paper.SKIPPED_GRADIENT, case.logged).only(~stated & ~unbounded),
    ]


def eps_monotone(case: Case) -> list[Checks]:
    return [
        check(paper.EPS_MONOTONE, case.logged).only(case.evidence.continues("eps")),
        check(paper.EPS_BELOW_GRADIENT, case.logged),
    ]


def accepted_decrease(case: Case) -> list[Checks]:
    return [check(paper.ACCEPTED_DECREASE, case.logged)]


def accepted_decrease_printed(case: Case) -> list[Checks]:
    return [check(paper.ACCEPTED_DECREASE_PRINTED, case.logged)]


def successful_decrease(case: Case) -> list[Checks]:
    return [check(paper.SUCCESSFUL_DECREASE, case.logged)]


def lemma_1(case: Case) -> list[Checks]:
    return [case.assuming(lambda scope: check(paper.LEMMA_1, scope), case.lipschitz)]
