"""The Routh-Hurwitz criterion, in the form of Lienard and Chipart."""

from collections.abc import Iterator, Sequence
from math import prod

import sympy as sp

from .budget import foresee
from .matrices import Matrix, characteristic, determinant
from .rational import Rat, together

_LARGEST_FACTORED = 60_000  # terms


def characteristic_factors(matrix: Matrix) -> list[list[Rat]]:
    """The factors of the characteristic polynomial, as polynomial coefficients, highest power first."""
    z = sp.Dummy("z")
    polynomial = characteristic(matrix, z).numerator
    factors = polynomial.factors()[1] if polynomial.size <= _LARGEST_FACTORED else [(polynomial, 1)]
    found = [together(f.coefficients(z)[::-1]) for f, power in factors if f.degree(z) for _ in range(power)]
    return sorted(([-c for c in f] if f[0].num.leading_coefficient() < 0 else f for f in found), key=len)


def hurwitz_minor(coefficients: Sequence[Rat], order: int) -> Rat:
    def entry(index: int) -> Rat:
        return coefficients[index] if 0 <= index < len(coefficients) else Rat.of(0)

    if len(coefficients[0].ring.generators) > 8:  # with many symbols few terms merge; the power is empirical
        foresee(prod(float(c.size) for c in coefficients[1 : order + 1]) ** 0.85)
    return determinant([[entry(2 * j - i + 1) for j in range(order)] for i in range(order)])


def minor_orders(degree: int) -> range:
    """With positive coefficients, every other Hurwitz minor is enough."""
    return range(2 if degree % 2 else 3, degree, 2)


def stability_tests(coefficients: Sequence[Rat]) -> Iterator[tuple[bool, int, Rat]]:
    """(is a minor, index, value): all are positive exactly when all roots have negative real part.

    That holds for a positive leading coefficient. If one is negative, a root has positive real part.
    """
    for index, coefficient in enumerate(coefficients[1:], 1):
        yield False, index, coefficient
    orders = minor_orders(len(coefficients) - 1)
    yield from [(True, order, hurwitz_minor(coefficients, order)) for order in reversed(orders)][::-1]
