"""Each comparison method is the method that it is named for."""

from dataclasses import replace

import numpy as np
import pytest

from catcheck import Problem, Status, audit
from catcheck.adversarial import slow
from catcheck.problems.standard import STANDARD
from catcheck.solver.comparison import VARIANTS
from catcheck.solver.settings import Settings


def quadratic(g, H):
    g, H = np.array(g, dtype=float), np.array(H, dtype=float)
    return Problem(lambda x: g @ x + x @ H @ x / 2, lambda x: g + H @ x, lambda x: H, 0 * g)


def on_rosenbrock(method, **settings):
    return VARIANTS[method].run(STANDARD["rosenbrock"](), Settings(**settings))


@pytest.mark.parametrize("bits", [None, 100])
@pytest.mark.parametrize(
    ("method", "build", "count"),
    [
        ("armijo", slow.cgt_descent, 79),
        ("newton", slow.cgt_newton, 79),
        ("trust-region", slow.cgt_newton, 79),
        ("arc", slow.cgt_cubic, 25),
        ("trust-region", slow.staircase, 100),
        ("conference", slow.creeping, 32),
        ("theta-zero", slow.long_staircase, 79),
    ],
)
def test_known_counts(method, build, count, bits):
    finished = VARIANTS[method].run(build(0.1), Settings(tol=0.1, bits=bits))
    assert (finished.status, len(finished.trace)) == (Status.CONVERGED, count)


@pytest.mark.parametrize("method", sorted(set(VARIANTS) - {"armijo"}))
def test_second_order_methods_solve_rosenbrock(method):
    finished = on_rosenbrock(method)
    assert finished.status is Status.CONVERGED and len(finished.trace) < 100
    assert finished.point.x == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("method", "broken"),
    [("theta-zero", "ratio"), ("trust-region", "radius-rule"), ("conference", "radius-rule")],
)
def test_the_checker_tells_them_from_cat(method, broken):
    assert broken in {v.claim for v in audit(on_rosenbrock(method).trace).violations}


def test_the_conference_version_follows_appendix_b():
    trace = on_rosenbrock("conference").trace
    assert trace[0].radius == 1
    assert any(s.trial_grad_norm > s.grad_norm for s in trace)
    for s in trace:
        predicted = -s.model + 0.05 * s.trial_grad_norm * s.step_norm
        assert s.rho_hat == pytest.approx((s.f - s.f_trial) / predicted)
        assert s.next_radius == s.step_norm * (8 if s.rho_hat >= 0.1 else 1 / 8)


def test_armijo_follows_appendix_a_and_needs_no_hessian():
    problem = replace(STANDARD["rosenbrock"](), hess=None, radius=50.0)
    finished = VARIANTS["armijo"].run(problem, Settings(maxiter=60))
    x, eta, iterates = np.array(problem.x0, dtype=float), 1.0, []
    while len(iterates) < 40:
        g = np.array(problem.jac(x))
        while problem.fun(x - eta * g) > problem.fun(x) - 0.1 * eta * g @ g:
            eta /= 2
        iterates.append(x := x - eta * g)
    moved = [s.x + s.d for s in finished.trace if s.accepted]
    assert np.array(moved[:40]) == pytest.approx(np.array(iterates))
    assert finished.counts.nhev == 0


def cubic_cases():
    yield [0, 1], np.diag([-2, 3])  # the hard case
    yield [1e-14, 1], np.diag([-2, 3])
    yield [1, 0, 0], np.zeros((3, 3))
    rng = np.random.default_rng(0)
    for _ in range(10):
        A = rng.standard_normal((4, 4))
        yield rng.standard_normal(4) * 10.0 ** rng.integers(-4, 4), A + A.T


@pytest.mark.parametrize(("g", "H"), list(cubic_cases()))
def test_arc_finds_the_global_minimiser_of_its_model(g, H):
    settings = Settings(tol=0, maxiter=1, initial_trust_radius=0.5)
    step = VARIANTS["arc"].run(quadratic(g, H), settings).trace[0]
    shifted = H + 2 * step.step_norm * np.eye(len(g))  # the weight is 1/0.5
    assert np.linalg.norm(shifted @ step.d + g) <= 1e-11 * (1 + np.linalg.norm(g))
    assert np.linalg.eigvalsh(shifted)[0] >= -1e-11
    assert step.model == pytest.approx(step.f_trial + 2 * step.step_norm**3 / 3)


def test_newton_says_why_it_cannot_go_on():
    singular = VARIANTS["newton"].run(quadratic([1, 1], np.diag([1, 0])), Settings())
    assert singular.status is Status.SUBPROBLEM_ERROR and "singular" in singular.message
    barrier = Problem(lambda x: x[0] - np.log(x[0]), lambda x: 1 - 1 / x, lambda x: x**-2, [3.0])
    assert "domain" in VARIANTS["newton"].run(barrier, Settings()).message
