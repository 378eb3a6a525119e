"""What the proofs of Sections 3 and 4 start from: the algorithm, Assumption 1, and norms."""

from sympy import Implies, Ne, Piecewise, denom

from catcheck.theory import statements as paper
from catcheck.theory import symbols as s
from catcheck.theory.proofs.facts import admissible, eq, taken

RANGES = admissible(s.omega1, s.omega2, s.gamma2)
WEIGHTS = admissible(s.theta, s.beta, s.gamma1, s.gamma3)
SIGMA = admissible(s.sigma, s.beta)

# (6)
RESIDUAL = taken(paper.RESIDUAL)
COMPLEMENTARITY = taken(paper.COMPLEMENTARITY, paper.MULTIPLIER)
WITHIN_RADIUS = taken(paper.WITHIN_RADIUS)
MODEL_DECREASE = taken(paper.MODEL_DECREASE, paper.MULTIPLIER)

# Algorithm 1. (4) is a definition, whether or not a program evaluates the trial gradient.
RATIO = taken(paper.RATIO.conclusion)
RATIO_EXISTS = taken(Ne(denom(paper.RHO_HAT), 0))
ACCEPTANCE = taken(*paper.ACCEPTANCE)
NEXT_VALUE = taken(*paper.NEXT_VALUE)
NEXT_GRADIENT = taken(*paper.NEXT_GRADIENT)
NEXT_RADIUS = taken(*paper.NEXT_RADIUS)
FIRST_EPS = taken(paper.FIRST_EPS)
NEXT_EPS = taken(
    *paper.NEXT_EPS, eq(s.within_threshold, Piecewise((1, paper.WITHIN_THRESHOLD), (0, True)))
)
THRESHOLD = taken(paper.THRESHOLD)

# Assumption 1
BOUNDED_BELOW = taken(paper.BOUNDED_BELOW)
GRADIENT_ERROR = taken(paper.GRADIENT_ERROR)
VALUE_ERROR = taken(paper.VALUE_ERROR)

# All that is used of vectors
NORMS = taken(s.step_norm >= 0, s.residual >= 0, s.grad_norm >= 0, s.trial_grad_norm >= 0)
EPS_IS_A_NORM = taken(s.eps >= 0, s.next_eps >= 0)
TRIANGLE = taken(s.model_grad_norm <= s.residual + s.delta * s.step_norm)
NO_STEP = taken(Implies(eq(s.step_norm, 0), eq(s.residual, s.grad_norm)))

# From step k to step k + 1
SUCCESS = Piecewise((1, paper.SUCCESSFUL), (0, True))
NEXT = {
    s.k: s.k + 1,
    s.f: s.next_f,
    s.grad_norm: s.next_grad_norm,
    s.radius: s.next_radius,
    s.eps: s.next_eps,
    s.steps_between: s.steps_between + 1,
    s.successes: s.successes + SUCCESS,
    s.failures: s.failures + 1 - SUCCESS,
}
