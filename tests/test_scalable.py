"""The built-in CUTEst problems, and Algorithm 2's runs on them beside the authors'."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse

from catcheck import InputError, audit
from catcheck.precision import Precision
from catcheck.problems.scalable import SCALABLE
from catcheck.solver.run import run
from catcheck.solver.settings import Settings
from catcheck.status import Status

ALGORITHM_2 = Settings(subproblem="bisection")
SAME_COUNTS = (
    "arwhead", "bdqrtic", "broydn3dls", "dqrtic", "edensch", "engval1", "freuroth", "liarwhd",
    "powellsg", "tridia",
)  # fmt: skip


@pytest.fixture(scope="module")
def authors(shared):
    with (shared / "reference" / "cat.csv").open(encoding="utf-8") as file:
        return {row["problem_name"].lower(): row for row in csv.DictReader(file)}


def counts(row):
    return [int(row[f"total_{name}_evaluation"]) for name in ("function", "gradient", "hessian")]


@pytest.mark.parametrize("name", SCALABLE)
def test_the_derivatives_are_right_to_high_precision(name):
    problem, precision = SCALABLE[name](8), Precision(300)
    x, v = np.random.default_rng(0).standard_normal((2, 8))
    H = problem.hess(x)
    assert scipy.sparse.issparse(H)
    with precision.context():
        y, h = precision.array(x), precision.array(v) / 2**100
        slope = (problem.fun(y + h) - problem.fun(y - h)) / 2
        bend = (problem.jac(y + h) - problem.jac(y - h)) / 2
        assert abs(slope - problem.jac(y) @ h) * 2**100 < 1e-50
        assert abs(bend - problem.hess(y) @ h).max() * 2**100 < 1e-50
        assert (bend * 2**100).astype(float) == pytest.approx(H @ v)


@pytest.mark.parametrize("name", SAME_COUNTS)
def test_algorithm_2_matches_the_authors_counts(name, authors):
    finished = run(SCALABLE[name](), ALGORITHM_2)
    found = finished.counts
    assert [found.nfev, found.njev, found.nhev] == counts(authors[name])
    assert finished.point.f == pytest.approx(float(authors[name]["function_value"]), abs=1e-6)
    assert audit(finished.trace).ok


@pytest.mark.parametrize("name", [name for name in SCALABLE if name not in SAME_COUNTS])
def test_on_the_rest_the_counts_depend_on_the_choice_among_steps_that_meet_6(name, authors):
    """Another search for delta changes the counts, but not the value reached."""
    runs = [
        run(SCALABLE[name](), s) for s in (ALGORITHM_2, replace(ALGORITHM_2, subproblem="secular"))
    ]
    assert not np.array_equal(*(finished.trace.columns["step_norm"] for finished in runs))
    for finished in runs:
        assert finished.status is Status.CONVERGED
        assert finished.point.f == pytest.approx(float(authors[name]["function_value"]), 1e-6, 1e-5)
    assert runs[1].counts.njev == pytest.approx(counts(authors[name])[1], rel=0.3)


def test_a_sparse_run_is_the_dense_run():
    problem = SCALABLE["bdqrtic"](200)
    dense = replace(problem, hess=lambda x: problem.hess(x).toarray())
    first, second = (np.array(run(p, Settings()).trace.x) for p in (problem, dense))
    assert first == pytest.approx(second, abs=1e-5)


@pytest.mark.parametrize(("name", "n"), [("tridia", 4), ("tridia", 10.5), ("woods", 10)])
def test_a_size_that_does_not_fit_is_refused(name, n):
    with pytest.raises(InputError, match="n must be"):
        SCALABLE[name](n)
