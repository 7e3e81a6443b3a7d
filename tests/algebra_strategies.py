"""Hypothesis strategies for small polynomials and rational functions, as SymPy expressions."""

import sympy as sp
from hypothesis import strategies as st

a, b, c = SYMBOLS = sp.symbols("a b c")

_exponents = st.tuples(*[st.integers(0, 2)] * len(SYMBOLS))


def _polynomial(terms):
    return sp.Add(*(k * sp.Mul(*map(sp.Pow, SYMBOLS, powers)) for powers, k in terms.items()))


def _polynomials(coefficients, least=0):
    return st.dictionaries(_exponents, coefficients, min_size=least, max_size=3).map(_polynomial)


polynomials = _polynomials(st.integers(-5, 5))
positive_polynomials = _polynomials(st.integers(1, 5), least=1)
# Their denominators vanish at no positive point.
quotients = st.builds(lambda top, bottom: top / bottom, polynomials, positive_polynomials)
positive_numbers = st.builds(sp.Rational, st.integers(1, 60), st.integers(1, 60))
points = st.fixed_dictionaries(dict.fromkeys(SYMBOLS, positive_numbers))


def square_matrices(entries, largest):
    def of_size(size):
        return st.lists(entries, min_size=size**2, max_size=size**2).map(lambda flat: sp.Matrix(size, size, flat))

    return st.integers(1, largest).flatmap(of_size)
