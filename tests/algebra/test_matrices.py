"""Determinants, linear systems and blocks agree with SymPy and SciPy."""

import numpy as np
import pytest
import sympy as sp
from algebra_strategies import a, b, c, points, square_matrices
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from symepi.algebra import matrices
from symepi.algebra.cones import extreme_rays
from symepi.algebra.rational import rational

entries = st.sampled_from([a, 0, -b, 1, a - c, 0, a * b / (a + c), -2, 1 / b, c**2 - b])


def at(matrix, point):
    return sp.Matrix([[rational(entry.at(point)) for entry in row] for row in matrix])


@given(square_matrices(entries, 5), points)
def test_determinant(matrix, point):
    assert rational(matrices.determinant(matrices.from_sympy(matrix)).at(point)) == matrix.xreplace(point).det()


@given(square_matrices(entries, 4), points)
def test_characteristic_polynomial(matrix, point):
    z = sp.Symbol("z")
    found = matrices.characteristic(matrices.from_sympy(matrix), z).subs(point)
    assert sp.expand(found.expanded()) == matrix.xreplace(point).charpoly(z).as_expr()


@given(square_matrices(entries, 4), points)
def test_inverse(matrix, point):
    assume(matrix.xreplace(point).det() != 0)
    inverse = matrices.solve(matrices.from_sympy(matrix), matrices.identity(matrix.rows))
    assert at(inverse, point) == matrix.xreplace(point).inv()


def test_a_singular_matrix_has_no_inverse():
    with pytest.raises(ZeroDivisionError):
        matrices.solve(matrices.from_sympy(sp.Matrix([[a, b], [a * c, b * c]])), matrices.identity(2))


@given(square_matrices(st.integers(-1, 1), 5))
def test_nullspace(matrix):
    basis = matrices.as_sympy(matrices.nullspace(matrices.from_sympy(matrix), matrix.cols))
    assert basis.rows == basis.rank() == matrix.cols - matrix.rank()
    assert not basis.rows or (matrix * basis.T).is_zero_matrix


@given(square_matrices(st.sampled_from([1, 0, 0]), 7))
def test_blocks_are_the_strong_components(matrix):
    count, labels = connected_components(np.array(matrix, dtype=int), connection="strong")
    components = sorted(np.flatnonzero(labels == k).tolist() for k in range(count))
    assert matrices.blocks(matrices.from_sympy(matrix)) == components


@given(st.lists(st.lists(st.integers(-2, 2), min_size=5, max_size=5), min_size=1, max_size=3))
def test_extreme_rays_are_the_positive_null_vectors_of_least_support(rows):
    matrix, supports = sp.Matrix(rows), set()
    for columns in sp.utilities.iterables.subsets(range(5)):
        kernel = matrix[:, list(columns)].nullspace() if columns else []
        if len(kernel) == 1 and min(kernel[0]) > 0:
            supports.add(columns)
    rays = extreme_rays(rows, 5)
    assert sorted(tuple(np.flatnonzero(ray)) for ray in rays) == sorted(supports)
    assert all(min(ray) >= 0 and not any(matrix * sp.Matrix(ray)) for ray in rays)
