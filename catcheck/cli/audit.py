"""`catcheck audit`: judge a step log from any implementation."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path

from catcheck.cli.audits import add_audit_options, check_outputs, write_page
from catcheck.cli.options import add_parameters, parameters_from
from catcheck.cli.output import Exit, emit_json, say, show_blocks
from catcheck.invariants.audit import audits
from catcheck.invariants.verdicts import Verdict
from catcheck.report.audit_page import (
    audit_page,
    audit_record,
    audit_verdict,
    claims_table,
    constants_text,
    findings,
)
from catcheck.report.blocks import Text
from catcheck.storage.read import read_log


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV or JSON Lines, a row a step")
    add_parameters(parser)
    add_audit_options(parser)
    parser.add_argument(
        "--bits",
        type=int,
        metavar="B",
        help="the precision that the log was computed in (default: 24 or 53, from its digits)",
    )


def execute(arguments: argparse.Namespace) -> Exit:
    check_outputs(arguments.file, arguments.html)
    log = read_log(arguments.file, arguments.bits)
    trace = replace(log.trace, params=parameters_from(arguments, log.trace.params))
    (audit,) = audits(trace, [(arguments.lipschitz, arguments.gap)])
    params = {name: float(value) for name, value in asdict(trace.params).items()}
    assumed = ", ".join(f"{name} = {value:g}" for name, value in params.items())
    verdict = audit_verdict(audit)
    blocks = [
        Text(f"Judged with {assumed} (change with --param)."),
        constants_text(audit),
        *findings(audit, log.notes),
    ]
    if arguments.html:
        page = audit_page(f"Audit of {arguments.file.name}", verdict, blocks, audit, trace)
        write_page(page, arguments.html)
    if arguments.json:
        bits = trace.source_bits or trace.precision.significand
        notes = [*audit.notes, *log.notes]
        emit_json(audit_record(audit) | {"bits": bits, "parameters": params, "notes": notes})
    else:
        show_blocks([claims_table(audit), *blocks])
        say(verdict)
    if audit.count(Verdict.VIOLATED):
        return Exit.FAILED
    return Exit.OK if audit.ok else Exit.UNDECIDED
