"""The main report: the verdict, then a section for each study."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from catcheck.campaign.jobs import Record
from catcheck.report.blocks import Bullets, Page
from catcheck.report.folder import write_folder
from catcheck.report.summary import findings, verdict

# Each section, after the study that it needs.
SECTIONS = (
    ("ledger", "ledger"),
    ("standard", "bounds"),
    ("classic", "classic"),
    ("tightness", "tightness"),
    ("tally", "claims"),
    ("standard", "one_run"),
    ("faults", "faults"),
    ("generated", "generated"),
    ("precision", "precision"),
    ("versions", "method"),
)


def write_report(results: Record, folder: Path) -> Path:
    names = [f"catcheck.report.sections.{name}" for study, name in SECTIONS if study in results]
    sections = [import_module(name).section(results) for name in names if find_spec(name)]
    opening = [Bullets(list(findings(results)))]
    page = Page("The theory of CAT, on trial", verdict(results), opening, sections)
    return write_folder(page, results, folder)
