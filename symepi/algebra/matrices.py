"""Matrices of rational functions, as lists of rows."""

from collections.abc import Iterable, Sequence

import sympy as sp

from .budget import spend
from .rational import Polynomial, Rat, times, together

Matrix = list[list[Rat]]


def as_sympy(matrix: Matrix) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[entry.expr() if entry else 0 for entry in row] for row in matrix])


def from_sympy(matrix: sp.MatrixBase) -> Matrix:
    return [[Rat.of(entry) for entry in row] for row in matrix.tolist()]


def part(matrix: Matrix, rows: Iterable[int], columns: Sequence[int]) -> Matrix:
    return [[matrix[i][j] for j in columns] for i in rows]


def blocks(matrix: Matrix) -> list[list[int]]:
    """The diagonal blocks of the finest block-triangular form, ordered by their first row."""
    size = len(matrix)
    reach = [sum(1 << j for j in range(size) if i == j or matrix[i][j]) for i in range(size)]
    for k in range(size):
        reach = [row | reach[k] if row >> k & 1 else row for row in reach]
    groups: dict[int, list[int]] = {}
    for i, row in enumerate(reach):
        groups.setdefault(row, []).append(i)
    return list(groups.values())


def determinant(matrix: Matrix) -> Rat:
    """By minors, each computed once. It needs no division and profits from zeros."""
    size = len(matrix)
    if not size:
        return Rat.of(1)
    entries = together(entry for row in matrix for entry in row)
    ring = entries[0].ring
    rows = [entries[i * size : (i + 1) * size] for i in range(size)]
    minors: dict[int, Polynomial] = {0: ring.one}
    scale = ring.one
    for i, row in enumerate(rows):
        common = ring.one
        for entry in row:
            common = times(common, entry.den / common.gcd(entry.den))
        scale = times(scale, common)
        cleared = [(j, times(e.num, common / e.den)) for j, e in enumerate(row) if e]
        spent_columns = sum(1 << j for j in range(size) if not any(later[j] for later in rows[i + 1 :]))
        minors = _expand(minors, cleared, spent_columns)
    return Rat(ring, minors.get((1 << size) - 1, ring.one * 0)) / Rat(ring, scale)


def _expand(minors: dict[int, Polynomial], row: list[tuple[int, Polynomial]], needed: int) -> dict[int, Polynomial]:
    larger: dict[int, Polynomial] = {}
    for used, minor in minors.items():
        spend(20 * len(row))
        for j, entry in row:
            columns = used | 1 << j
            if columns != used and columns & needed == needed:
                term = times(minor, -entry if (used >> j).bit_count() % 2 else entry)
                larger[columns] = larger[columns] + term if columns in larger else term
    return larger


def characteristic(matrix: Matrix, variable: sp.Symbol) -> Rat:
    """det(variable*I - matrix)."""
    z = Rat.of(variable)
    return determinant([[z - e if i == j else -e for j, e in enumerate(row)] for i, row in enumerate(matrix)])


def leading_minors(matrix: Matrix) -> list[Rat]:
    return [determinant(part(matrix, range(k), range(k))) for k in range(1, len(matrix) + 1)]


def _echelon(matrix: Matrix, width: int) -> tuple[Matrix, list[int]]:
    """The reduced row echelon form, with pivots among the first `width` columns."""
    rows = [list(row) for row in matrix]
    pivots: list[int] = []
    for j in range(width):
        top = len(pivots)
        candidates = [i for i in range(top, len(rows)) if rows[i][j]]
        if not candidates:
            continue
        best = min(candidates, key=lambda i: (sum(map(bool, rows[i][:width])), rows[i][j].size))
        rows[top], rows[best] = rows[best], rows[top]
        pivot = rows[top][j]
        rows[top] = [entry / pivot if entry else entry for entry in rows[top]]
        for i, row in enumerate(rows):
            if i != top and row[j]:
                rows[i] = [a - row[j] * b if b else a for a, b in zip(row, rows[top])]
        pivots.append(j)
    return rows, pivots


def solve(matrix: Matrix, right: Matrix) -> Matrix:
    """The X with matrix X = right. Raises ZeroDivisionError if the matrix is singular."""
    size = len(matrix)
    rows, pivots = _echelon([a + b for a, b in zip(matrix, right)], size)
    if len(pivots) < size:
        raise ZeroDivisionError("singular matrix")
    return [row[size:] for row in rows]


def solve_vector(matrix: Matrix, right: Sequence[Rat]) -> list[Rat]:
    return [row[0] for row in solve(matrix, [[entry] for entry in right])]


def nullspace(matrix: Matrix, width: int) -> Matrix:
    rows, pivots = _echelon(matrix, width)
    return [
        [-rows[pivots.index(j)][free] if j in pivots else Rat.of(int(j == free)) for j in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def transpose(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix)]


def dot(left: Iterable[Rat], right: Iterable[Rat]) -> Rat:
    return sum((a * b for a, b in zip(left, right) if a and b), Rat.of(0))


def product(left: Matrix, right: Matrix) -> Matrix:
    columns = transpose(right)
    return [[dot(row, column) for column in columns] for row in left]


def identity(size: int) -> Matrix:
    return [[Rat.of(int(i == j)) for j in range(size)] for i in range(size)]
