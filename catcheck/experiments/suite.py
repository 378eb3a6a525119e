"""The main job: every study, run as one campaign."""

import platform
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec

import catcheck
from catcheck.campaign.jobs import Job, Outcome, Record
from catcheck.campaign.runner import Campaign
from catcheck.experiments.study import Effort, Study
from catcheck.experiments.tally import merge
from catcheck.records import plain

RESULTS_FORMAT = 1
# In order of their longest jobs, which should start first.
NAMES = ("ledger", "precision", "tightness", "classic", "generated", "faults", "standard")
LIBRARIES = ("numpy", "scipy", "sympy", "mpmath", "hypothesis", "z3-solver")


def studies() -> dict[str, Study]:
    modules = {name: f"catcheck.experiments.{name}" for name in NAMES}
    return {name: import_module(m).STUDY for name, m in modules.items() if find_spec(m)}


def jobs_of(chosen: Mapping[str, Study], effort: Effort) -> list[Job]:
    return [
        replace(job, name=f"{name}/{job.name}")
        for name, study in chosen.items()
        for job in study.jobs(effort)
    ]


def run_suite(
    chosen: Mapping[str, Study],
    effort: Effort,
    campaign: Campaign,
    on_outcome: Callable[[Outcome], None] = lambda _: None,
) -> Record:
    """The content of results.json: totals, and each study's summary under its name."""
    outcomes = campaign.run(jobs_of(chosen, effort), on_outcome)
    records = {o.name: dict(o.record) for o in outcomes if o.record is not None}
    total = merge(record.pop("tally") for record in records.values() if "tally" in record)
    failed = {o.name: o.error for o in outcomes if o.record is None}
    results: Record = {
        "format": RESULTS_FORMAT,
        "effort": effort.value,
        "steps_checked": total["steps"],
        "violations": total["violations"],
        "failed_jobs": failed,
        "tally": total,
        "versions": _versions(),
    }
    for name, study in chosen.items():
        # A summary of part of a study would mislead, so a failed job leaves the study out.
        if not any(job.startswith(f"{name}/") for job in failed):
            own = [record for job, record in records.items() if job.startswith(f"{name}/")]
            results[name] = study.summarise(own)
    return dict(plain(results))


def _versions() -> Record:
    own = {"catcheck": catcheck.__version__, "python": platform.python_version()}
    return own | {name: version(name) for name in LIBRARIES}
