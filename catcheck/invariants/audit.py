"""Judge every claim at every step of a trace."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real as RealNumber
from types import MappingProxyType
from typing import Any

import numpy as np

from catcheck.errors import InputError
from catcheck.invariants import pairs, phases, steps
from catcheck.invariants.assumption import Case, Constant, assumption_1, open_case
from catcheck.invariants.evidence import Evidence, gather
from catcheck.invariants.results import Audit, Check, ClaimResult, rows
from catcheck.invariants.verdicts import Checks, Verdict
from catcheck.theory.claims import CLAIMS, Claim
from catcheck.trace import Trace

JUDGES: Mapping[str, Callable[[Case], list[Checks]]] = MappingProxyType(
    {
        "logged-values": steps.logged_values,
        "subproblem-residual": steps.subproblem_residual,
        "subproblem-complementarity": steps.subproblem_complementarity,
        "subproblem-radius": steps.subproblem_radius,
        "subproblem-decrease": steps.subproblem_decrease,
        "ratio": steps.ratio,
        "acceptance-rule": steps.acceptance_rule,
        "radius-rule": steps.radius_rule,
        "eps-rule": steps.eps_rule,
        "gain-threshold": steps.gain_threshold,
        "eps-monotone": steps.eps_monotone,
        "accepted-decrease": steps.accepted_decrease,
        "successful-decrease": steps.successful_decrease,
        "assumption-1": assumption_1,
        "lemma-1": steps.lemma_1,
        "lemma-2i": pairs.lemma_2i,
        "lemma-2ii": pairs.lemma_2ii,
        "lemma-2iii": pairs.lemma_2iii,
        "lemma-3": phases.lemma_3,
        "long-steps": phases.long_steps,
        "lemma-4": phases.lemma_4,
        "theorem-1": phases.theorem_1,
        "theorem-2": phases.theorem_2,
        "sharp-length": phases.sharp_length,
        "sharp-decrease": phases.sharp_decrease,
        "theorem-1-sharp": phases.theorem_1_sharp,
        "accepted-decrease-printed": steps.accepted_decrease_printed,
        "theorem-1-printed": phases.theorem_1_printed,
    }
)


def audit(trace: Trace, lipschitz: Any = None, gap: Any = None, *, recompute: bool = True) -> Audit:
    """Check the paper's claims on a run.

    Without `lipschitz` or `gap`, the least value that fits the run is used, which is the
    sharpest valid test. A given value is itself checked, as `assumption-1`. If the trace holds
    its problem and vectors, the logged numbers are worked out afresh, unless `recompute` is false.
    """
    if not isinstance(trace, Trace):
        raise InputError(f"audit needs a Trace, such as result.trace, not {type(trace).__name__}")
    constants = (_given("lipschitz", lipschitz), _given("gap", gap))
    return audits(trace, [constants], recompute=recompute)[0]


def certified(trace: Trace) -> tuple[Constant | None, Constant | None]:
    """The L and gap that the trace's problem is known to have."""
    known = (trace.problem.lipschitz, trace.problem.gap) if trace.problem else (None, None)
    lipschitz, gap = (None if v is None else Constant(v, "certified") for v in known)
    return lipschitz, gap


def audits(
    trace: Trace,
    constants: Iterable[tuple[Constant | None, Constant | None]],
    claims: Iterable[Claim] = CLAIMS.values(),
    recompute: bool = True,
) -> list[Audit]:
    """One audit for each pair (L, gap), sharing the work of reading the trace."""
    claims = tuple(claims)
    if not len(trace):
        return [_empty(claims, *pair) for pair in constants]
    with working(trace):
        evidence = gather(trace, recompute)
        return [_judge(open_case(evidence, *pair), claims) for pair in constants]


def each_check(
    trace: Trace, claim: str, lipschitz: Constant | None = None, gap: Constant | None = None
) -> list[Check]:
    """Every applicable check of one claim, with both sides. An `Audit` keeps only the notable."""
    if not len(trace):
        return []
    with working(trace):
        parts = _parts(open_case(gather(trace), lipschitz, gap), CLAIMS[claim])
    applicable = ((part, np.flatnonzero(part.verdicts)) for part in parts)
    found = [
        c for part, index in applicable for c in rows(CLAIMS[claim], part, index, trace.first_k)
    ]
    return sorted(found, key=lambda check: check.step)


@contextmanager
def working(trace: Trace) -> Iterator[None]:
    """The trace's precision, with NaN and inf as ordinary values."""
    with trace.precision.context(), np.errstate(all="ignore"):
        yield


def _parts(case: Case, claim: Claim) -> list[Checks]:
    return [part.doubted(case.evidence.has_nan) for part in JUDGES[claim.name](case)]


def _judge(case: Case, claims: tuple[Claim, ...]) -> Audit:
    trace, results = case.evidence.trace, []
    for claim in claims:
        missing = [name for name in claim.needs if name not in trace.columns]
        parts = _parts(case, claim)
        results.append(ClaimResult.of(claim, parts, len(trace), trace.first_k, missing))
    return Audit(
        len(trace),
        *_split(results),
        case.lipschitz.constant,
        case.gap.constant,
        recomputed=case.evidence.recomputed is not None,
        notes=tuple(_notes(case.evidence, case.lipschitz.constant, case.gap.constant, results)),
    )


def _empty(claims: tuple[Claim, ...], lipschitz: Constant | None, gap: Constant | None) -> Audit:
    results = [ClaimResult.of(claim, [], 0, 1, []) for claim in claims]
    zero = Constant(0.0, "observed")
    return Audit(0, *_split(results), lipschitz or zero, gap or zero, recomputed=False)


def _split(results: list[ClaimResult]) -> tuple[dict[str, ClaimResult], dict[str, ClaimResult]]:
    return (
        {r.claim.name: r for r in results if not r.claim.erratum},
        {r.claim.name: r for r in results if r.claim.erratum},
    )


def _notes(
    evidence: Evidence, lipschitz: Constant, gap: Constant, results: list[ClaimResult]
) -> Iterator[str]:
    trace = evidence.trace
    if trace.problem is not None and trace.problem.approximate_hessian:
        yield "The Hessian came from finite differences; an observed L includes their error."
    if trace.source_bits is not None:
        yield f"The numbers were computed with {trace.source_bits} bits and are judged at that."
    if lipschitz.value == math.inf:
        yield "f was not finite at a trial point, so no L fits and no iteration bound applies."
    if gap.value == math.inf:
        yield "f appears unbounded below, so no iteration bound applies."
    if any(r.claim.name == "assumption-1" and r.counts[Verdict.VIOLATED] for r in results):
        yield (
            "The stated L or gap is too small for this run. That is no fault of the lemmas, "
            "which do not apply from that step on."
        )


def _given(name: str, value: Any) -> Constant | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, RealNumber) or not float(value) >= 0:
        raise InputError(f"{name} must be a number >= 0, not {value!r:.80}")
    return Constant(value, "given")
