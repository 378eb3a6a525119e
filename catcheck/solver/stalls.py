"""Noticing that a run can get no further, and telling why."""

from collections.abc import Sequence
from itertools import takewhile

from catcheck.elementary import is_finite, show
from catcheck.precision import Real
from catcheck.solver.algorithm import Iteration
from catcheck.solver.objective import Stop
from catcheck.status import Status
from catcheck.trace import Step


def stall(iteration: Iteration, longest: Real, roundoff: Real) -> str | None:
    """How the step fell below the working precision, if it did. No threshold is absolute."""
    step = iteration.step
    if step.f_trial == step.f and (iteration.trial.x == step.x).all():
        return "x + d == x"
    # Where x has a zero entry, x + d differs from x however short d is.
    unseen = step.trial_grad_norm == step.grad_norm and step.next_radius < step.radius
    if unseen and step.step_norm <= roundoff * longest:
        return "d no longer changes the gradient"
    return "the radius underflowed" if step.next_radius == 0 else None


def diagnose(steps: Sequence[Step], how: str, roundoff: Real) -> Stop:
    """Wrong derivatives, or rounding?

    As d shrinks, actual over predicted decrease tends to 1 if the gradient is right and to
    another constant if it is wrong. Rounding makes it erratic, or exactly 0.
    """
    failed = list(takewhile(lambda s: s.next_radius < s.radius, reversed(steps)))[::-1]
    clear = [step for step in failed if _is_clear(step, roundoff)]
    agreeing: list[Step] = []
    for step in clear:
        if not (agreeing and abs(_rho(step) - _rho(agreeing[0])) <= abs(_rho(step)) / 10):
            agreeing = []
        agreeing.append(step)
        spans = step.step_norm * 1000 <= agreeing[0].step_norm
        if spans and len(agreeing) >= 4 and is_finite(_rho(step)) and abs(_rho(step) - 1) > 0.5:
            detail = f"over short steps f falls {show(_rho(step), 3)} times what jac predicts"
            return Stop(Status.WRONG_DERIVATIVES, detail)
    if any(abs(s.model) <= roundoff * abs(s.f) for s in failed[:-1]):
        how += ", after the predicted decrease fell below the rounding of f"
    return Stop(Status.STEP_SIZE_LIMIT, how)


def _is_clear(step: Step, roundoff: Real) -> bool:
    """Whether rounding spared both the change in f and every entry of the step."""
    lost = step.x is not None and ((step.x + step.d == step.x) & (step.d != 0)).any()
    seen = abs(step.f_trial - step.f) > 1000 * roundoff * abs(step.f)
    return bool(seen and step.model < 0 and not lost)


def _rho(step: Step) -> Real:
    return (step.f_trial - step.f) / step.model
