"""Coordinates in which every symbol is positive and free, so that coefficients of one sign are a proof.

A chart is a list of substitutions. Every point of the region that it describes has positive
coordinates, so a sign that holds for all positive coordinates holds on the region.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from random import Random
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat

from .budget import spend
from .rational import Rat, rational

_LARGEST_SCALED, _WORTH_SAMPLING = 4000, 150  # terms
_DECAYS: dict[sp.Expr, sp.Expr] = {}  # by its coordinate, each exponential that lies in (0, 1)


@dataclass(frozen=True)
class Pivot:
    """A way to balance a polynomial: multiplying each generator by ratio**weight makes it vanish."""

    weights: tuple[tuple[sp.Expr, int], ...]
    ratio: Rat
    rising: bool  # whether the polynomial is positive beyond that ratio

    @property
    def single(self) -> sp.Expr | None:
        """The generator that is simply solved for, if that is all there is to it."""
        return self.weights[0][0] if len(self.weights) == 1 and self.weights[0][1] == 1 else None

    def substitutions(self, margin: Rat | int = 1) -> tuple[tuple[sp.Expr, Rat], ...]:
        if self.single is not None:
            return ((self.single, self.ratio * self.single * margin),)
        scale = sp.Dummy("t")
        return (*((g, Rat.of(g * scale**w)) for g, w in self.weights), (scale, self.ratio * margin))


@dataclass(frozen=True)
class Chart:
    steps: tuple[tuple[sp.Expr, Rat], ...] = ()
    facts: tuple[Rat, ...] = ()  # positive polynomials that no substitution could absorb
    meanings: tuple[tuple[sp.Dummy, Rat], ...] = ()  # each new coordinate, in those before it
    exact: bool = True  # whether every positive coordinate point lies in the region
    _signs: dict[Rat, int | None] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __call__(self, function: Rat) -> Rat:
        for generator in function.generators:
            if not generator.is_Symbol and (image := atom_image(generator)) is not None:
                function = function.replace(generator, image)
        for generator, value in self.steps:
            function = function.replace(generator, value)
        return function

    def then(self, *steps: tuple[sp.Expr, Rat]) -> Chart:
        return replace(self, steps=self.steps + steps)

    def between(self, symbol: sp.Symbol, low: sp.Rational, high: sp.Rational | None) -> Chart:
        u = sp.Dummy(f"u_{symbol.name}")
        image, meaning = (
            (u + low, symbol - low) if high is None else ((u * high + low) / (u + 1), (symbol - low) / (high - symbol))
        )
        return self._naming(u, Rat.of(meaning)).then((symbol, Rat.of(image)))

    def _naming(self, coordinate: sp.Dummy, meaning: Rat) -> Chart:
        return replace(self, meanings=(*self.meanings, (coordinate, meaning)))

    def restore(self, function: Rat) -> Rat:
        """A function of the coordinates in the original symbols; the two agree on the region."""
        for coordinate, meaning in reversed(self.meanings):
            function = function.replace(coordinate, meaning)
        for coordinate in set(function.generators) & _DECAYS.keys():
            function = function.replace(coordinate, _DECAYS[coordinate] / (1 - _DECAYS[coordinate]))
        return function

    def point(self, symbols: Iterable[sp.Expr], draw: Callable[[], Any], evaluate: Callable[[Rat, dict], Any]) -> dict:
        """The values of some symbols where each coordinate is drawn at random, in any kind of number."""
        values: dict[sp.Expr, Any] = defaultdict(draw)
        for generator, value in reversed(self.steps):
            values[generator] = evaluate(value, values)
        return {
            s: values[s] if s.is_Symbol or not (image := atom_image(s)) else evaluate(image, values) for s in symbols
        }

    def sample(self, symbols: Iterable[sp.Expr], generator: Random, decades: float = 1) -> dict[sp.Expr, sp.Rational]:
        def draw() -> fmpq:
            return fmpq(
                max(1, round(10 ** (decades + 2 + generator.uniform(-decades, decades)))), int(10 ** (decades + 2)) + 1
            )

        return {symbol: rational(value) for symbol, value in self.point(symbols, draw, Rat.at).items()}

    def sign(self, function: Rat) -> int | None:
        """1, -1 or 0 if that is proved on the whole region, else None."""
        if all(g.is_Symbol for g in function.generators) and (sign := function.plain_sign()) is not None:
            return sign
        if function not in self._signs:
            self._signs[function] = self._sign_by_factors(function)
        return self._signs[function]

    def _sign_by_factors(self, function: Rat) -> int | None:
        sign, doubtful = self.split(function)
        return None if doubtful and sign else sign

    def split(self, function: Rat) -> tuple[int, list[tuple[Rat, int]]]:
        """The sign of the factors that have one, and the other factors with their powers."""
        constant, factors = function.factors()
        sign, doubtful = (constant > 0) - (constant < 0), []
        for factor, power in factors:
            known = 1 if factor in self.facts else -1 if -factor in self.facts else self._expanded_sign(factor)
            if known is None:
                doubtful.append((factor, power))
            else:
                sign *= known ** abs(power)
        return sign, doubtful

    def _expanded_sign(self, polynomial: Rat) -> int | None:
        if all(g.is_Symbol for g in polynomial.generators) and (sign := polynomial.plain_sign()):
            return sign
        if polynomial.size > _WORTH_SAMPLING and self.steps:  # two signs at sample points save the expansion
            random, seen = Random(0), set()
            for _ in range(6):
                seen.add(polynomial.at(self.sample(polynomial.generators, random, 3)) > 0)
                if len(seen) == 2:
                    return None
        return self(polynomial).plain_sign()

    def assuming(self, function: Rat) -> Chart | None:
        """The part of the region where a function is positive; None if there is none."""
        sign, doubtful = self.split(function)
        odd = [factor for factor, power in doubtful if power % 2]
        if not odd or not sign:
            return self if sign > 0 else None
        if len(odd) == 1:
            sign_there, left = Chart().split(self(odd[0] * sign))
            if len(left) == 1 and left[0][1] % 2:
                for pivot in pivots(left[0][0] * sign_there):
                    u, excess = sp.Dummy("u"), 1 / pivot.ratio - 1
                    margin, meaning = (1 + u, excess) if pivot.rising else (u / (1 + u), -1 - 1 / excess)
                    return self._naming(u, meaning).then(*pivot.substitutions(Rat.of(margin)))
        return replace(self, facts=self.facts + ((odd[0] * sign,) if len(odd) == 1 else ()), exact=False)

    def solving(self, function: Rat) -> Iterator[Pivot]:
        """The ways to make a function vanish without a subtraction, simplest first."""
        _, doubtful = Chart().split(self(function).numerator)
        if len(doubtful) == 1:
            yield from pivots(doubtful[0][0])

    def where_zero(self, function: Rat) -> Chart:
        """A chart that covers the zeros of a function, and little else if that is possible."""
        pivot = next(self.solving(function), None)
        return self.then(*pivot.substitutions()) if pivot else replace(self, exact=False)


def pivots(polynomial: Rat) -> Iterator[Pivot]:
    """Ways to write the zeros of gains - losses with no subtraction."""
    gains, losses = polynomial.parts()
    if not gains or not losses:
        return
    found = []
    for generator in polynomial.generators:
        for high, low, rising in ((gains, losses, True), (losses, gains, False)):
            if high.degree(generator) == 1 and not low.degree(generator) and not high.coefficients(generator)[0]:
                found.append(Pivot(((generator, 1),), low / high, rising))
    yield from sorted(found, key=lambda pivot: (len(pivot.ratio.den), pivot.ratio.size))
    if not found and polynomial.size <= _LARGEST_SCALED:
        yield from _scalings(polynomial, gains, losses)


def _scalings(polynomial: Rat, gains: Rat, losses: Rat) -> Iterator[Pivot]:
    """Weights under which the gains have one degree more than the losses."""
    terms, ring = polynomial.terms(), polynomial.ring
    seen = set()
    for generators in (polynomial.generators, polynomial.generators[::-1]):
        order = sorted(generators, key=lambda g: bool(gains.degree(g) and losses.degree(g)))
        spend(len(terms) * len(order) * 10)
        rows = [[-1, *(powers[ring.index[g]] for g in order), int(c > 0)] for powers, c in terms]
        reduced, rank = fmpq_mat(rows).rref()
        leading = [next(j for j in range(len(order) + 2) if reduced[i, j]) for i in range(rank)]
        solution = {j: reduced[i, len(order) + 1] for i, j in enumerate(leading) if j}
        if len(order) + 1 in solution or any(w.q != 1 for w in solution.values()):
            continue
        weights = tuple((order[j - 1], int(w.p)) for j, w in solution.items() if w)
        if frozenset(weights) in seen:
            continue
        seen.add(frozenset(weights))
        if all(w < 0 for _, w in weights):
            yield Pivot(tuple((g, -w) for g, w in weights), gains / losses, False)
        else:
            yield Pivot(weights, losses / gains, True)


@cache
def atom_image(atom: sp.Expr) -> Rat | None:
    """An atom's range in positive coordinates; None where it is simply positive."""
    u, v = Rat.of(sp.Dummy("u")), Rat.of(sp.Dummy("v"))
    plain = Chart()
    if isinstance(atom, sp.exp):
        if plain.sign(Rat.of(atom.args[0])) != -1:
            return None
        _DECAYS[u.generators[0]] = atom
        return u / (1 + u)
    if atom.is_Pow or atom is sp.E:
        return None
    if isinstance(atom, sp.log) and plain.sign(Rat.of(atom.args[0]) - 1) == 1:
        return None
    if isinstance(atom, sp.Min | sp.Max) and all(plain.sign(Rat.of(a)) == 1 for a in atom.args):
        return None
    return u - v
