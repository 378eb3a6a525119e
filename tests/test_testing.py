"""The helpers for users' tests pass a right solver, and shrink the failure of a wrong one."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from own_cat import cat, solve

from catcheck import InputError
from catcheck.adversarial.strategies import parameters
from catcheck.experiments.scipy_subproblem import SETTINGS, scipy_exact, survey
from catcheck.testing import Counterexample, check_solver, check_subproblem_solver

# Shrinking is slow, so most faults here are left for the named problem to show.
quick = partial(check_solver, examples=1, names=["beale"], max_steps=20)
quick_subproblems = partial(check_subproblem_solver, examples=1, names=["beale"])


def edited(**cells):
    return lambda *arguments: (row | cells for row in cat(*arguments))


def test_a_right_solver_passes_and_shows_what_was_checked():
    coverage = quick(cat, params=parameters(), examples=12)
    assert coverage.examples >= 12 and not coverage.missing
    assert all(coverage.holds[c] for c in ("logged-values", "radius-rule", "assumption-1"))


def test_rows_may_be_objects_in_float32():
    assert quick(lambda *a: (SimpleNamespace(**row) for row in cat(*a, np.float32))).holds.total()


def test_a_wrong_rule_gives_an_example_that_replays():
    with pytest.raises(Counterexample, match=r"radius-rule violated at step \d+") as caught:
        quick(partial(cat, grow=4))
    example = caught.value.example
    assert repr(example.function) in str(caught.value)
    rows = list(cat(example.problem, example.tol, example.params, grow=4))
    assert rows[caught.value.violation.step - 1]["rho_hat"] >= 0.1


def test_numbers_that_are_not_the_functions_are_caught():
    with pytest.raises(Counterexample, match="logged-values"):
        quick(edited(model_grad_norm=1e6))


def test_an_exception_is_a_counterexample():
    with pytest.raises(Counterexample, match="raised ZeroDivisionError"):
        quick(lambda *_: 1 / 0)


def test_checking_nothing_is_no_pass_and_checking_less_warns():
    with pytest.raises(AssertionError, match="nothing could be checked"):
        quick(lambda *_: [])
    with pytest.raises(AssertionError, match="nothing could be checked"):
        quick_subproblems(lambda *_: None)
    with pytest.warns(UserWarning, match="without the columns model$"):
        quick(lambda *a: ({k: v for k, v in row.items() if k != "model"} for row in cat(*a)))


def test_malformed_answers_are_refused():
    for solver in edited(f="high"), lambda *_: [(1, 2)]:
        with pytest.raises(InputError, match="row"):
            quick(solver)
    with pytest.raises(InputError, match="must return"):
        quick_subproblems(lambda *_: np.zeros(99))


def test_a_right_subproblem_solver_passes_with_or_without_its_multiplier():
    for solver in solve, lambda *arguments: (solve(*arguments) or [None])[0]:
        assert quick_subproblems(solver).holds["subproblem-complementarity"]


@pytest.mark.parametrize(
    ("wrong", "reason"),
    [
        (lambda g, H, r, *_: (-np.linalg.solve(H, g), 0), "subproblem-radius"),
        (
            lambda g, H, r, *_: (-np.linalg.solve(H + 1e6 * np.eye(len(g)), g), 1e6),
            "complementarity",
        ),
        (lambda g, *_: 0 * g, "subproblem-residual"),
        (lambda g, *_: g * np.nan, "not finite"),
    ],
)
def test_each_wrong_subproblem_solver_is_caught(wrong, reason):
    with pytest.raises(Counterexample, match=reason):
        quick_subproblems(wrong, kinds=["definite"])


def test_scipys_exact_solver_overshoots_the_radius_unless_tightened():
    with pytest.raises(Counterexample, match="subproblem-r") as caught:
        quick_subproblems(scipy_exact, kinds=["definite"], examples=50)
    assert len(caught.value.example.g) == 2
    assert quick_subproblems(partial(scipy_exact, **SETTINGS["tight"]), examples=20).holds.total()
    assert 0.01 < survey(examples=5)["defaults"]["worst_overshoot"] <= 0.1
