"""Every seeded fault on one small bed of problems, to show that each check can fail."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from catcheck.adversarial.families import Ridge, RidgeSum, SplineSum
from catcheck.adversarial.faults import FAULTS
from catcheck.adversarial.slow import cubic_valley
from catcheck.campaign.jobs import Job, Record
from catcheck.experiments.study import Effort, Study
from catcheck.invariants.audit import audits, certified
from catcheck.invariants.results import Audit
from catcheck.invariants.verdicts import Verdict
from catcheck.parameters import Parameters
from catcheck.problem import Problem
from catcheck.problems.standard import STANDARD
from catcheck.solver.run import run
from catcheck.solver.settings import Settings
from catcheck.theory.claims import CLAIMS

CHECKED = tuple(claim for claim in CLAIMS.values() if not claim.erratum)


@cache
def bed() -> dict[str, tuple[Problem, Settings]]:
    plain = Settings(subproblem="bisection", maxiter=60)
    strict = replace(plain, params=Parameters(theta=0.9, beta=0.3, sigma=0.3))
    crest = RidgeSum((Ridge("square", 2, (1, 0)), Ridge("wave", 1, (0, 1))), (1, 0))
    return {
        "Rosenbrock": (STANDARD["rosenbrock"](), plain),
        "a saddle, in the hard case": (crest.problem(), replace(plain, initial_trust_radius=2)),
        "a cosine near its maximum": (RidgeSum((Ridge("wave", 1, (1,)),), (0.3,)).problem(), plain),
        "a spline from a tiny radius": (
            SplineSum((0, 7, -5), 2, 30, (1.3,)).problem(),
            replace(plain, initial_trust_radius=1e-6),
        ),
        "Rosenbrock with σ > 0": (STANDARD["rosenbrock"](), strict),
        "the cubic valley": (cubic_valley(1e-4, 1e-6, 200), replace(plain, tol=1e-4, maxiter=200)),
    }


def attack(faults: list[str | None]) -> Record:
    return {"rows": {name or "": _row(name) for name in faults}}


def _row(name: str | None) -> Record:
    violated: Counter[str] = Counter()
    first = None
    for label, audit in _audits(name):
        counts = {claim: result.counts[Verdict.VIOLATED] for claim, result in audit.claims.items()}
        violated.update(+Counter(counts))
        if first is None and (violation := next(audit.each_violation(), None)):
            first = f"{label}: {violation}"
    return {
        "mistake": FAULTS[name].mistake if name else None,
        "violated": dict(violated),
        "first": first,
    }


def _audits(name: str | None) -> Iterator[tuple[str, Audit]]:
    """With certified constants where the problem has them, so that Assumption 1 is on trial too."""
    for label, (problem, settings) in bed().items():
        rules = FAULTS[name].seeded(settings.rules) if name else settings.rules
        trace = run(problem, settings, rules).trace
        yield label, audits(trace, [certified(trace)], CHECKED)[0]


def _jobs(effort: Effort) -> list[Job]:
    names = [None, *FAULTS]
    return [Job(f"part-{i}", attack, {"faults": names[i : i + 9]}) for i in range(0, len(names), 9)]


def _summarise(records: list[Record]) -> Record:
    rows = {name: row for record in records for name, row in record["rows"].items()}
    control, claims = rows.pop(""), [claim.name for claim in CHECKED]
    return {
        "bed": list(bed()),
        "claims": claims,
        "control": control,
        "faults": rows,
        "missed": [name for name, row in rows.items() if not row["violated"]],
        "unbroken": [c for c in claims if not any(c in row["violated"] for row in rows.values())],
    }


STUDY = Study(_jobs, _summarise)
