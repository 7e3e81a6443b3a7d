"""Shorter forms of a rational function, in named sums or a named ratio."""

from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from .rational import Rat, rational

_LARGEST_NESTED = 60  # terms


def size_of(expression: sp.Expr) -> int:
    """About the number of marks on the page."""
    return sum(
        node.is_Symbol + (len(node.args) - 1 if node.is_Add else node.is_Pow and node.exp != -1)
        for node in sp.preorder_traversal(expression)
    )


def with_sums(
    function: Rat, sums: Mapping[sp.Symbol, Rat], variables: Collection[sp.Expr] = (), depth: int = 2
) -> sp.Expr:
    """Factored, with each factor in the named sums and brackets that shorten it without hiding its sign."""
    constant, factors = function.factors()
    return sp.Mul(rational(constant), *(_nested(factor, sums, variables, depth) ** power for factor, power in factors))


def _nested(polynomial: Rat, sums: Mapping[sp.Symbol, Rat], variables: Collection[sp.Expr], depth: int) -> sp.Expr:
    short = _shortened(polynomial, sums)
    options = [short.expr()]
    if depth and 2 < polynomial.size <= _LARGEST_NESTED and short.size > 2:
        for parts in _splits(polynomial, variables):
            if len(parts) > 1 and not (
                polynomial.plain_sign() and any(not f.plain_sign() for p in parts for f, _ in p.factors()[1])
            ):
                options.append(sp.Add(*(with_sums(part, sums, variables, depth - 1) for part in parts)))
    best = min(options, key=size_of)
    return best if size_of(best) < 0.85 * size_of(options[0]) else options[0]


def _splits(polynomial: Rat, variables: Collection[sp.Expr]) -> Iterator[list[Rat]]:
    """Into gains and losses; by the variables; or by one of the commonest symbols."""
    gains, losses = polynomial.parts()
    if gains and losses:
        yield [gains, -losses]
    commonest = sorted(polynomial.generators, key=lambda g: polynomial.coefficients(g)[0].size)[:3]
    for keys in ([g for g in polynomial.generators if g in variables], *([g] for g in commonest)):
        yield [part * sp.Mul(*map(sp.Pow, keys, powers)) for powers, part in polynomial.collect(keys).items()]


def _shortened(polynomial: Rat, sums: Mapping[sp.Symbol, Rat]) -> Rat:
    while polynomial.size > 1:
        options = [
            polynomial.replace(symbol, name - meaning + symbol)
            for name, meaning in sums.items()
            if set(meaning.generators) <= set(polynomial.generators)
            for symbol in meaning.generators
            if symbol.is_Symbol and meaning.diff(symbol) == 1
        ]
        sign = polynomial.plain_sign()
        best = min((o for o in options if not sign or o.plain_sign() == sign), key=lambda o: o.size, default=None)
        if best is None or best.size >= polynomial.size:
            break
        polynomial = best
    return polynomial


def with_ratio(function: Rat, name: sp.Expr, ratio: Rat) -> Iterator[Rat]:
    """Forms of the function in which `name` stands for `ratio`."""
    power = _multiplicity(function, (ratio - 1).numerator)
    rest, gap = function / (ratio - 1) ** power, Rat.of(name - 1) ** power
    yield rest * gap
    for factor, exponent in ratio.factors()[1]:
        if exponent != 1:
            continue
        if factor.size == 1 and not (ratio / factor).symbols & factor.symbols:
            yield rest.replace(factor.generators[0], factor * name / ratio) * gap
        elif times := _multiplicity(rest, factor):
            yield rest * (Rat.of(name) / ratio) ** times * gap


def _multiplicity(function: Rat, polynomial: Rat) -> int:
    largest = max((f for f, _ in polynomial.factors()[1]), key=lambda f: f.size, default=None)
    return next((power for factor, power in function.factors()[1] if largest is not None and factor == largest), 0)
