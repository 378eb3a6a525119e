"""The verdict and the main findings, in plain words."""

from collections.abc import Iterator

from catcheck.campaign.jobs import Record
from catcheck.report.blocks import Text, Toned


def verdict(results: Record) -> Toned:
    scale = f"{results['steps_checked']:,} steps of {results['tally']['runs']:,} runs"
    if not results["ok"]:
        return Toned(f"Not a pass, after {scale}: {'; '.join(results['objections'])}.", "bad")
    return Toned(
        f"CAT's theory held: no claim was violated in {scale}, once the errata below are repaired. "
        f"Rounding left {results['undecided_share']:.2%} of the checks undecided.",
        "good",
    )


def findings(results: Record) -> Iterator[Text]:
    if faults := results.get("faults"):
        count, claims = len(faults["faults"]), len(faults["claims"])
        yield Text(
            f"The checks can fail: they caught {count - len(faults['missed'])} of {count} seeded "
            f"faults, and {claims - len(faults['unbroken'])} of the {claims} claims were violated "
            f"by at least one."
        )
