"""Step logs as another implementation would write them."""

from functools import cache

import catcheck
from catcheck.problems.standard import STANDARD
from catcheck.solver.run import run
from catcheck.solver.settings import Settings
from catcheck.trace import LOG_COLUMNS

NAMES = ("k", *LOG_COLUMNS)


@cache
def rows_of(name="rosenbrock", tol=1e-5):
    trace = run(STANDARD[name](), Settings(tol, subproblem="bisection", maxiter=150)).trace
    return tuple({column: getattr(step, column) for column in NAMES} for step in trace)


def text_of(rows, number=repr, names=NAMES, delimiter=",", blank="", truths=("false", "true")):
    def cell(value):
        if value is None or isinstance(value, bool):
            return blank if value is None else truths[value]
        return str(value) if isinstance(value, int | str) else number(value)

    lines = [names, *([cell(row[name]) for name in names] for row in rows)]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def load(folder, content, **options):
    path = folder / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return catcheck.load_trace(path, **options)
