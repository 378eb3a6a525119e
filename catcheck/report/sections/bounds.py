"""Theorem 1's bound, term by term, beside the observed count."""

from itertools import groupby
from typing import Any

from catcheck.campaign.jobs import Record
from catcheck.report.blocks import Block, Code, Figure, Folded, Section, Table, Text, number
from catcheck.report.drawing import COLOURS


def section(results: Record) -> Section:
    standard = results["standard"]
    slow = results.get("classic", {}).get("bounds", [])
    rows = [*slow, *standard["bounds"]]
    finest = [min(group, key=lambda row: row["tol"]) for _, group in groupby(rows, _problem)]
    blocks: list[Block] = [
        Text(
            "Theorem 1 bounds the first k at which a gradient norm meets the tolerance ε, by three "
            "terms and 1. The leading term is Ĉ·gap·√L/ε^1.5. The other two are logarithmic, and "
            "pay for shrinking and for growing the radius. On ordinary functions the bound is "
            "so far above the count that meeting it shows little; the functions built to be slow, "
            "and the seeded faults, are the real test."
        ),
        Figure(
            "bound-versus-observed",
            "One point for each function and tolerance. Theorem 1 keeps them below the line.",
            lambda canvas: _scatter(
                canvas,
                {
                    "built to be slow": slow,
                    "standard": standard["bounds"],
                    "CUTEst, sparse": standard["sparse"],
                },
            ),
        ),
        Text("Each function at its finest tolerance. A star marks a certified constant."),
        _table(finest),
        Folded(f"Every function and tolerance ({len(rows)} rows)", [_table(rows)]),
        Folded(
            "CUTEst problems with sparse Hessians, and what Algorithm 2 spent on them",
            [_table(standard["sparse"]), _costs(standard["sparse"])],
        ),
    ]
    return Section("Bound versus observed", blocks)


def _problem(row: Record) -> str:
    return str(row["problem"])


def _table(rows: list[Record]) -> Table:
    header = ["function", "ε", "L", "gap", "leading", "shrinking", "growing", "bound", "observed k"]
    return Table(
        header,
        [
            [
                Code(row["problem"]),
                row["tol"],
                _constant(row, "lipschitz"),
                _constant(row, "gap"),
                *(None if term is None else float(term) for term in row["terms"] or [None] * 3),
                None if row["bound"] is None else float(row["bound"]),
                row["k"] or row["status"],
            ]
            for row in rows
        ],
    )


def _constant(row: Record, name: str) -> str:
    return number(row[name]) + ("*" if row[f"{name}_origin"] == "certified" else "")


def _costs(rows: list[Record]) -> Table:
    keys = ("n", "status", "nfev", "njev", "nhev", "nfact")
    header = ["problem", "n", "ending", "f", "gradients", "Hessians", "factorisations"]
    return Table(header, [[Code(row["problem"]), *(row[key] for key in keys)] for row in rows])


def _scatter(canvas: Any, groups: dict[str, list[Record]]) -> None:
    axes, most = canvas.subplots(), 1
    for (label, rows), marker, colour in zip(groups.items(), "so^", COLOURS, strict=False):
        known = [row for row in rows if row["k"] and row["bound"]]
        bounds, counts = [float(row["bound"]) for row in known], [row["k"] for row in known]
        axes.loglog(bounds, counts, marker, color=colour, alpha=0.7, label=label)
        most = max([most, *counts])
    axes.loglog([1, 3 * most], [1, 3 * most], "k--", linewidth=1, label="observed = bound")
    axes.set(xlabel="Theorem 1's bound", ylabel="observed k")
    axes.legend()
