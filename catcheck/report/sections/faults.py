"""The fault-by-claim matrix."""

from catcheck.campaign.jobs import Record
from catcheck.report.blocks import Code, Folded, Inline, Section, Table, Text, Toned


def section(results: Record) -> Section:
    study = results["faults"]
    claims, faults = study["claims"], study["faults"]
    rows: list[list[Inline]] = [
        [Code(name), *(Toned("●", "bad") if claim in fault["violated"] else "" for claim in claims)]
        for name, fault in {"(no fault)": study["control"], **faults}.items()
    ]
    caught, missed, unbroken = (
        len(faults) - len(study["missed"]),
        study["missed"],
        study["unbroken"],
    )
    return Section(
        "Seeded faults",
        [
            Text(
                "A check that cannot fail is worth nothing. Each fault below replaces one rule of "
                f"CAT with a plausible mistake, and runs on the same {len(study['bed'])} problems. "
                f"The checker caught {caught} of {len(faults)}, and the faults between them "
                f"violated {len(claims) - len(unbroken)} of the {len(claims)} claims. ",
                *([Toned(f"Not caught: {', '.join(missed)}. ", "bad")] if missed else []),
                *([Toned(f"Never violated: {', '.join(unbroken)}. ", "bad")] if unbroken else []),
                "A dot marks a violated claim.",
            ),
            Table(["fault", *claims], rows, upright=True),
            Folded(
                "What each fault is, and its first violation",
                [
                    Text(f"The problems: {'; '.join(study['bed'])}."),
                    Table(
                        ["fault", "mistake", "first violation"],
                        [[Code(name), f["mistake"], f["first"]] for name, f in faults.items()],
                    ),
                ],
            ),
        ],
    )
