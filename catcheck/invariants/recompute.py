"""Each step's numbers, worked out afresh from the problem, x and d."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from catcheck.elementary import is_finite, norm
from catcheck.evaluation import Evaluator
from catcheck.precision import Array, Real
from catcheck.trace import Trace


class Recomputed(NamedTuple):
    f: Real
    f_trial: Real
    grad_norm: Real
    trial_grad_norm: Real
    step_norm: Real
    model: Real
    residual: Real
    model_grad_norm: Real
    drift: Real  # how far x_{k+1} is from where the logged decision puts it
    # The sizes of the terms behind each number, which set its rounding error.
    x_size: Real
    f_size: Real
    gradient_size: Real
    model_size: Real
    residual_size: Real


class _Point(NamedTuple):
    x: Array
    f: Real
    g: Array
    hidden: tuple[Real, Real]  # the problem's own term sizes


def recompute(trace: Trace) -> dict[str, Array] | None:
    """A column for each field of `Recomputed`, or None if the problem is not at hand."""
    if trace.problem is None or trace.x is None or trace.d is None:
        return None
    rows = list(_rows(trace, Evaluator(trace.problem, trace.precision), trace.x, trace.d))
    table = trace.precision.array(rows).reshape(len(rows), len(Recomputed._fields))
    return dict(zip(Recomputed._fields, table.T, strict=True))


def _rows(
    trace: Trace, evaluator: Evaluator, xs: Sequence[Array], ds: Sequence[Array]
) -> Iterator[Recomputed]:
    here: _Point | None = None
    trial: _Point | None = None
    H: Any = None
    for i, (x, d) in enumerate(zip(xs, ds, strict=True)):
        if here is None or not _same(x, here.x):
            here = trial if trial is not None and _same(x, trial.x) else _point(evaluator, x)
            H = evaluator.hessian(x)
        trial = _point(evaluator, x + d)
        expected = trial.x if trace.columns["accepted"][i] == 1 else x
        drift = norm(xs[i + 1] - expected) if i + 1 < len(xs) else 0
        yield _row(here, trial, H, d, trace.columns["delta"][i], drift)


def _row(here: _Point, trial: _Point, H: Any, d: Array, delta: Real, drift: Real) -> Recomputed:
    Hd = (H @ d) / 2 + (d @ H) / 2
    model_grad = here.g + Hd
    grad_norm, trial_grad_norm, step_norm = norm(here.g), norm(trial.g), norm(d)
    # Evaluating at x costs about as much as moving each entry of x by its own rounding.
    abs_H, abs_d, abs_g = abs(H), abs(d), abs(here.g)
    abs_x = abs(here.x) + abs_d
    terms_x, terms_d = abs_H @ abs_x, abs_H @ abs_d
    slopes = abs_g + terms_x
    if is_finite(trial_grad_norm):
        slopes = slopes + abs(trial.g)
    return Recomputed(
        f=here.f,
        f_trial=trial.f,
        grad_norm=grad_norm,
        trial_grad_norm=trial_grad_norm,
        step_norm=step_norm,
        model=here.g.dot(d) + d.dot(Hd) / 2,
        residual=norm(model_grad + d * delta),
        model_grad_norm=norm(model_grad),
        drift=drift,
        x_size=norm(abs_x),
        f_size=slopes.dot(abs_x) + here.hidden[0] + trial.hidden[0],
        gradient_size=norm(slopes) + here.hidden[1] + trial.hidden[1],
        model_size=(abs_g + terms_d).dot(abs_d),
        residual_size=grad_norm + norm(terms_d) + abs(delta) * step_norm,
    )


def _point(evaluator: Evaluator, x: Array) -> _Point:
    f, sizes = evaluator.value(x), evaluator.problem.term_sizes
    if not is_finite(f):  # outside the domain: ask for no derivative there
        return _Point(x, f, x * math.nan, (0, 0))
    try:
        g = evaluator.gradient(x)
    except (ArithmeticError, ValueError):  # the solver may never have asked for this one
        g = x * math.nan
    return _Point(x, f, g, sizes(x) if sizes else (0, 0))


def _same(a: Array, b: Array) -> bool:
    return a is b or bool((a == b).all())
