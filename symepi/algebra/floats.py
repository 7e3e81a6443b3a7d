"""SymPy expressions as functions of floats or arrays, built from closures so that no code is generated."""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

Evaluator = Callable[[Mapping[sp.Expr, Any]], Any]

_FOLDS: dict[type, Callable[[Any, Any], Any]] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Pow: np.power,
    sp.Max: np.maximum,
    sp.Min: np.minimum,
    sp.Heaviside: np.heaviside,
}
_UNARY: dict[type, Callable[[Any], Any]] = {sp.exp: np.exp, sp.log: np.log, sp.Abs: np.abs}


@lru_cache(maxsize=8192)
def evaluator(expression: sp.Expr) -> Evaluator:
    if expression.is_Symbol:
        return operator.itemgetter(expression)
    if expression.is_number:
        constant = float(expression) if expression.is_extended_real else np.nan
        return lambda values: constant
    parts = [evaluator(argument) for argument in expression.args]
    if expression.func in _UNARY:
        function = _UNARY[expression.func]
        return lambda values: function(parts[0](values))
    fold = _FOLDS[expression.func]
    return lambda values: reduce(fold, [part(values) for part in parts])


def matrix_at(matrix: sp.MatrixBase, values: Mapping[sp.Expr, Any], count: int = 1) -> np.ndarray:
    """`count` matrices, one for each entry of the arrays of values."""
    result = np.zeros((count, *matrix.shape))
    for (i, j), entry in matrix.todok().items():
        result[:, i, j] = evaluator(entry)(values)
    return result
