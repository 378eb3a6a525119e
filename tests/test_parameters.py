from fractions import Fraction

import pytest

from catcheck import InputError, Parameters

GAMMA1_LIMIT = Fraction(22, 45)  # at the other defaults


@pytest.mark.parametrize(
    ("values", "condition"),
    [
        ({"theta": 0}, "0 < theta < 1"),
        ({"theta": 1}, "0 < theta < 1"),
        ({"beta": 0}, "0 < beta < 1"),
        ({"beta": 1}, "0 < beta < 1"),
        ({"sigma": -1e-9}, "0 <= sigma <= beta"),
        ({"sigma": 0.11}, "0 <= sigma <= beta"),
        ({"omega1": 1}, "omega1 > 1"),
        ({"omega2": 7.9}, "omega2 >= omega1"),
        ({"gamma1": -0.1}, "0 <= gamma1 <"),
        ({"gamma1": GAMMA1_LIMIT}, "0 <= gamma1 <"),
        ({"beta": 0.9}, "0 <= gamma1 <"),
        ({"gamma2": 0.125}, "1/omega1 < gamma2 <= 1"),
        ({"gamma2": 1.01}, "1/omega1 < gamma2 <= 1"),
        ({"gamma3": 0}, "0 < gamma3 <= 1"),
        ({"gamma3": 1.01}, "0 < gamma3 <= 1"),
        ({"xi": 0}, "xi > 0"),
        ({"theta": float("nan")}, "theta must be finite"),
        ({"omega2": float("inf")}, "omega2 must be finite"),
        ({"omega2": Fraction(10**400)}, "omega2 must be within the range of a float"),
        ({"xi": Fraction(1, 10**400)}, "xi must be within the range of a float"),
        ({"beta": "0.1"}, "beta must be a real number"),
        ({"gamma3": True}, "gamma3 must be a real number"),
    ],
)
def test_a_forbidden_value_is_refused_with_its_condition(values, condition):
    with pytest.raises(InputError, match=condition):
        Parameters(**values)


def test_the_closed_edges_are_admitted():
    edges = Parameters(sigma=0.1, omega2=8, gamma1=0, gamma2=1, gamma3=1).exact()
    assert edges["sigma"] == edges["beta"] == Fraction(1, 10)
    assert Parameters(gamma1=GAMMA1_LIMIT - Fraction(1, 10**30)).gamma1 < GAMMA1_LIMIT


def test_a_decimal_and_its_fraction_are_the_same_parameter():
    assert len({Parameters(theta=0.1), Parameters(theta=Fraction(1, 10))}) == 1
    assert Parameters(theta=0.1) != Parameters(theta=Fraction(0.1))
