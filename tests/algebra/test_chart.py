"""A sign that a chart proves holds on its region."""

from random import Random

import pytest
import sympy as sp
from algebra_strategies import SYMBOLS, a, b, c, points, polynomials, positive_polynomials, quotients
from hypothesis import assume, given

from symepi.algebra.chart import Chart
from symepi.algebra.conditions import positivity
from symepi.algebra.rational import Rat, rational


def where_positive(expression):
    return Chart().assuming(Rat.of(expression))


@pytest.mark.parametrize(
    ("assumption", "function", "sign"),
    [
        (a - b, a**2 - b**2, 1),
        (a - b, b / a - 1, -1),
        (a - b, a - 2 * b, None),
        (1 - a - b, 1 - a, 1),
        (a * b - c * (a + c), b - c, 1),
        (a, (a - b) ** 2, None),  # it vanishes at a = b
        (a, 1 - sp.exp(-a * b), 1),
        (a, 1 - sp.exp(a - b), None),
        (a, sp.log(a), None),
        (a, sp.log(1 + a), 1),
    ],
)
def test_signs(assumption, function, sign):
    assert where_positive(assumption).sign(Rat.of(function)) == sign


def test_a_fraction_lies_between_its_bounds():
    chart = Chart().between(a, sp.S.Zero, sp.S.One)
    assert [chart.sign(Rat.of(f)) for f in (1 - a, a**2 - a, 1 - 2 * a)] == [1, -1, None]


def test_contradictory_assumptions_leave_no_region():
    assert where_positive(a - 2 * b).assuming(Rat.of(b - a)) is None


@given(positive_polynomials, positive_polynomials, polynomials, points)
def test_a_proved_sign_holds_at_any_point_of_the_region(gains, losses, other, point):
    assumption = (gains - losses) * sp.sign((gains - losses).xreplace(point))
    assume(assumption != 0)
    chart = where_positive(assumption)
    for function in (assumption, other, assumption + other, assumption * other):
        assert chart.sign(Rat.of(function)) in (None, sp.sign(function.xreplace(point)))


@given(positive_polynomials, positive_polynomials)
def test_samples_of_an_exact_chart_lie_in_its_region(gains, losses):
    chart = where_positive(gains - losses)
    assume(chart is not None and chart.exact)
    point = chart.sample(SYMBOLS, Random(0))
    assert min(point.values()) > 0
    assert (gains - losses).xreplace(point) > 0


@given(positive_polynomials, positive_polynomials)
def test_samples_of_a_zero_set_are_zeros(gains, losses):
    chart = Chart().where_zero(Rat.of(gains - losses))
    assume(chart.exact)
    assert (gains - losses).xreplace(chart.sample(SYMBOLS, Random(0))) == 0


@pytest.mark.parametrize("assumption", [a - b, 9 - a - b, 5 * a * b - c * (a + c), a**2 + b**2 - c * a])
@given(quotients, points)
def test_restore_undoes_the_chart(assumption, f, point):
    assume(assumption.xreplace(point) > 0)
    chart = where_positive(assumption)
    assert rational(chart.restore(chart(Rat.of(f))).at(point)) == f.xreplace(point)


@given(quotients, quotients, points)
def test_positivity_is_exactly_the_condition(f, g, point):
    values = [f.xreplace(point), g.xreplace(point)]
    assume(0 not in values)
    condition = positivity(Chart(), [Rat.of(f), Rat.of(g)])
    assert bool(condition.as_sympy().subs(point)) == bool(min(values) > 0)
