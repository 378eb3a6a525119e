"""Our assembly of S2MPJ's problems against S2MPJ's own evaluator."""

import numpy as np
import pytest
import scipy.sparse

from catcheck import InputError
from catcheck.problems.cutest import assembly, s2mpj
from catcheck.problems.cutest.sizes import REACHABLE, SIZES, s2mpj_arguments, s2mpj_name

extra = pytest.mark.skipif(not s2mpj.is_installed(), reason="needs the extra catcheck[cutest]")
# S2MPJ's defaults are small, but for these.
SMALL = {"ARGLINA": (5, 10), "ARGLINB": (5, 10), "SPINLS": (4,), "SPMSRTLS": (6,), "WOODS": (3,)}


def dense(H):
    return H.toarray() if scipy.sparse.issparse(H) else H


def assert_same(name, arguments):
    ours, theirs = s2mpj.load(name, arguments), s2mpj.shipped(name)(*arguments)
    assert np.array_equal(ours.x0, theirs.x0.ravel())
    assert np.isinf([theirs.xlower, theirs.xupper]).all()
    x = ours.x0 + np.random.default_rng(0).uniform(-0.1, 0.1, theirs.n)
    f, g, H = theirs.fgHx(x)
    for mine, other in (ours.fun(x), f), (ours.jac(x), g.ravel()), (dense(ours.hess(x)), dense(H)):
        assert np.max(abs(mine - other)) <= 1e-11 * np.max(abs(other))
    return ours


@extra
@pytest.mark.parametrize("name", REACHABLE)
def test_each_problem_agrees_with_s2mpj_at_a_small_size(name):
    assert_same(name, SMALL.get(name, ()))
