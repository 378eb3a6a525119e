"""The main report: the verdict, then a section for each study."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from catcheck.campaign.jobs import Record
from catcheck.report.blocks import Page, Toned
from catcheck.report.folder import write_folder


def verdict(results: Record) -> Toned:
    return Toned(f"{results['violations']} violations in {results['steps_checked']} steps.", "good")


def write_report(results: Record, folder: Path) -> Path:
    names = {name: f"catcheck.report.sections.{name}" for name in results if name.isidentifier()}
    sections = [import_module(m).section(results) for m in names.values() if find_spec(m)]
    return write_folder(Page("catcheck", verdict(results), [], sections), results, folder)
