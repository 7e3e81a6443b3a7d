"""The Hurwitz conditions and the exact root counts, on polynomials whose roots are known."""

import numpy as np
import pytest
import sympy as sp
from algebra_strategies import a, b, c, square_matrices
from flint import fmpq_poly
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symepi.algebra.hurwitz import characteristic_factors, hurwitz_minor, stability_tests
from symepi.algebra.matrices import from_sympy
from symepi.algebra.rational import Rat
from symepi.algebra.real_roots import RATIONALS, RealRoot, eigenvalue_counts, half_planes

z = sp.Symbol("z")


def root_lists(real_parts):
    """Small parts, so that roots often repeat, mirror each other or lie on the axis."""
    pairs = st.lists(st.tuples(real_parts, st.integers(0, 3)), min_size=1, max_size=4)
    return pairs.map(lambda found: [complex(x, sign * y) for x, y in found for sign in ((1, -1) if y else (1,))])


def coefficients_of(roots):
    return [round(k) for k in np.poly(roots).real]


def counts_of(roots):
    return sum(root.real > 0 for root in roots), sum(root.real == 0 for root in roots)


def test_the_minors_of_a_cubic_and_a_quartic():
    d = sp.Symbol("d")
    assert hurwitz_minor([Rat.of(k) for k in (1, a, b, c)], 2).expanded() == a * b - c
    assert hurwitz_minor([Rat.of(k) for k in (1, a, b, c, d)], 3).expanded() == a * b * c - c**2 - a**2 * d


@settings(max_examples=300)
@given(root_lists(st.sampled_from([-3, -2, -4, -1, -5, 0, 1])))
def test_all_tests_are_positive_exactly_when_all_roots_lie_left(roots):
    values = [value.number() for *_, value in stability_tests([Rat.of(k) for k in coefficients_of(roots)])]
    right, on_axis = counts_of(roots)
    assert (min(values) > 0) == (right == on_axis == 0)
    assert min(values) >= 0 or right > 0


@given(square_matrices(st.sampled_from([a, 0, -b, 0, 1, -a - c]), 4))
def test_characteristic_factors_multiply_to_the_polynomial(matrix):
    factors = [sp.Poly([k.expanded() for k in f], z).as_expr() for f in characteristic_factors(from_sympy(matrix))]
    assert sp.expand(sp.Mul(*factors) - matrix.charpoly(z).as_expr()) == 0


@pytest.mark.parametrize(
    ("coefficients", "right", "on_axis"),
    [([1, 1, -6, 0, 1, 1, -6], 3, 0), ([1, 1, 2, 2, 3], 2, 0), ([1, 3, 30, 30, 200], 0, 2), ([1, 0, 2, 0, 1, 0], 0, 5)],
)
def test_zeros_in_the_routh_table(coefficients, right, on_axis):
    assert half_planes([fmpq_poly([k]) for k in coefficients]) == (right, on_axis)
    companion = sp.Matrix.companion(sp.Poly(coefficients, z))
    assert eigenvalue_counts(from_sympy(companion), z, RATIONALS) == (right, on_axis)


@settings(max_examples=300)
@given(root_lists(st.integers(-2, 2)), st.sampled_from([1, -3]))
def test_half_planes(roots, lead):
    assert half_planes([fmpq_poly([lead * k]) for k in coefficients_of(roots)]) == counts_of(roots)


@given(square_matrices(st.integers(-9, 9), 6))
def test_eigenvalue_counts_agree_with_numpy(matrix):
    real_parts = np.linalg.eigvals(np.array(matrix, dtype=float)).real
    assume(abs(real_parts).min() > 0.05)
    assert eigenvalue_counts(from_sympy(matrix), z, RATIONALS) == ((real_parts > 0).sum(), 0)


def test_a_centre_at_an_irrational_point_is_found_exactly():
    below, above = RealRoot.all_of(fmpq_poly([-2, 0, 1]))
    matrix = from_sympy(sp.Matrix([[z**2 - 2, -z], [1, 0]]))  # trace 0, determinant z
    assert eigenvalue_counts(matrix, z, above) == (0, 2)
    assert eigenvalue_counts(matrix, z, below) == (1, 0)


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=7).filter(lambda found: found[0]))
def test_real_roots_agree_with_sympy(coefficients):
    found = sorted(float(root.ball()) for root in RealRoot.all_of(fmpq_poly(coefficients[::-1])))
    assert found == pytest.approx(sorted(map(float, set(sp.Poly(coefficients, z).real_roots()))))
