"""One audit, for the terminal, for JSON and as a page."""

from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import islice

from catcheck.campaign.jobs import Record
from catcheck.elementary import show
from catcheck.experiments.portrait import run_record
from catcheck.invariants.results import Audit, ClaimResult
from catcheck.invariants.verdicts import Verdict
from catcheck.report.blocks import Block, Bullets, Code, Inline, Page, Section, Table, Text, Toned
from catcheck.trace import Trace

MOST_VIOLATIONS = 1000  # of each claim, in JSON
_COLUMNS = (Verdict.HOLDS, Verdict.VIOLATED, Verdict.UNDECIDED, Verdict.NOT_APPLICABLE)


def audit_record(audit: Audit) -> Record:
    results = audit.claims.values()
    listed = (islice(r.violations(), MOST_VIOLATIONS) for r in results)
    fields = ("claim", "step", "lhs", "rhs", "statement")
    return {
        "ok": audit.ok,
        "steps": audit.steps,
        "violation_count": audit.count(Verdict.VIOLATED),
        "violations": [
            {name: getattr(check, name) for name in fields}
            for check in merge(*listed, key=lambda check: check.step)
        ],
        "claims": [_claim_record(r) for r in results],
        "undecided": [
            {"claim": r.claim.name, "steps": r.counts[Verdict.UNDECIDED], "missing": r.missing}
            for r in results
            if r.counts[Verdict.UNDECIDED]
        ],
        "errata": [_claim_record(r) for r in audit.errata.values()],
        "lipschitz": {"value": audit.lipschitz.value, "origin": audit.lipschitz.origin},
        "gap": {"value": audit.gap.value, "origin": audit.gap.origin},
        "notes": list(audit.notes),
    }


def _claim_record(result: ClaimResult) -> Record:
    counts = {verdict.name.lower(): result.counts[verdict] for verdict in _COLUMNS}
    return {"claim": result.claim.name, "verdict": result.verdict.label, **counts}


def audit_verdict(audit: Audit) -> Toned:
    held, broken, undecided = (audit.count(verdict) for verdict in _COLUMNS[:3])
    steps = f"{audit.steps:,} step{'' if audit.steps == 1 else 's'}"
    if broken:
        names = ", ".join(n for n, r in audit.claims.items() if r.verdict is Verdict.VIOLATED)
        return Toned(f"Violated: {names}. Of the checks on {steps}, {broken:,} fail.", "bad")
    if not audit.steps:
        return Toned("No step was taken, so there is nothing to check.", "doubt")
    if not held:
        return Toned(f"Nothing could be decided in {steps}.", "doubt")
    rest = f", and {undecided:,} undecided" if undecided else ""
    return Toned(f"No claim is violated in {steps}: {held:,} checks hold{rest}.", "good")


def claims_table(audit: Audit) -> Table:
    rows: list[list[Inline | int]] = [
        [Code(name), result.claim.place, *(result.counts[verdict] for verdict in _COLUMNS)]
        for name, result in audit.claims.items()
    ]
    return Table(["claim", "in the paper", *(verdict.label for verdict in _COLUMNS)], rows)


def findings(audit: Audit, notes: Sequence[str] = ()) -> list[Block]:
    items = [*_violations(audit), *_gaps(audit), *map(Text, [*audit.notes, *notes])]
    return [Bullets(items)] if items else []


def _violations(audit: Audit) -> Iterator[Text]:
    firsts = ((next(r.violations(), None), r) for r in audit.claims.values())
    for first, result in sorted(((c, r) for c, r in firsts if c), key=lambda pair: pair[0].step):
        more = result.counts[Verdict.VIOLATED] - 1
        yield Text(f"{first}.", f" It fails at {more:,} later steps too." if more else "")
    for name, result in audit.errata.items():
        if result.verdict is Verdict.VIOLATED:
            yield Text(Code(name), " fails: a known slip in the paper, and no fault of this run.")


def _gaps(audit: Audit) -> Iterator[Text]:
    by_columns: dict[tuple[str, ...], list[str]] = {}
    for name, result in audit.claims.items():
        if result.counts[Verdict.UNDECIDED]:
            by_columns.setdefault(result.missing, []).append(name)
    for missing, names in by_columns.items():
        if missing:
            yield Text(f"Undecided: {', '.join(names)}. To decide, log {', '.join(missing)}.")
        else:
            causes = "rounding, an empty cell or the end of the run hides the answer"
            yield Text(f"Undecided at some steps, where {causes}: {', '.join(names)}.")


def constants_text(audit: Audit) -> Text:
    pairs = ("L", audit.lipschitz), ("gap", audit.gap)
    values = (
        f"{name} = {show(c.value, 4)} ({c.origin})" if c.value == c.value else f"{name} is unknown"
        for name, c in pairs
    )
    return Text(", ".join(values), ".")


def audit_page(
    title: str, verdict: Toned, opening: Sequence[Block], audit: Audit, trace: Trace
) -> Page:
    # Imported here, as it brings in Matplotlib, which the terminal does not need.
    from catcheck.report.sections.one_run import run_figure

    key = Text(
        "Each claim is checked at each step. Only “holds” is a pass: “not applicable” means that "
        "its premise is false, and “undecided” that rounding or lack of data hides the answer."
    )
    sections = [Section("Claims", [key, claims_table(audit)])]
    if len(trace) and {"radius", "step_norm", "eps", "grad_norm"} <= trace.columns.keys():
        sections.insert(0, Section("The run", [run_figure(run_record(trace))]))
    return Page(title, verdict, opening, sections)
