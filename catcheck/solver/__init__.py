"""Algorithm 1, its subproblem solvers, and the loop that runs them."""
