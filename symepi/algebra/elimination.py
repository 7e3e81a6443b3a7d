"""The positive solutions of polynomial equations with parameters, by elimination with case splits.

Every branch ends in a solution or a contradiction, so the branches are a proof of completeness.
A non-zero polynomial in the parameters alone is taken not to vanish: its zeros are a threshold.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from .budget import spend
from .chart import Chart
from .rational import Rat


class Stuck(Exception):
    """The equations are of a kind that elimination cannot finish."""


@dataclass(frozen=True)
class Equation:
    label: sp.Expr | None  # None once it is a combination of several
    left: Rat
    factors: tuple[Rat, ...] | None = None  # those that can vanish, once they are known


@dataclass(frozen=True)
class Move:
    """One equation, as it stood, solved for one unknown."""

    label: sp.Expr | None
    left: Rat
    unknown: sp.Symbol
    value: Rat


@dataclass(frozen=True)
class Branch:
    equations: tuple[Equation, ...]
    unknowns: tuple[sp.Symbol, ...]
    nonzero: tuple[Rat, ...] = ()  # irreducible polynomials
    moves: tuple[Move, ...] = ()
    failure: Equation | None = None  # what has no positive solution
    on_threshold: bool = False  # whether it fails only for lack of a relation between parameters

    def values(self) -> dict[sp.Symbol, Rat]:
        """Back substitution."""
        found: dict[sp.Symbol, Rat] = {}
        for move in reversed(self.moves):
            found[move.unknown] = move.value.subs(found)
        return found


class Eliminator:
    """`ranks` says which unknowns to keep longest; from `KEPT` up, they go only when nothing else can.

    A `direct` one heads for a single unknown, whatever subtractions that brings.
    """

    KEPT = 10

    def __init__(self, chart: Chart, ranks: Mapping[sp.Symbol, int], direct: bool = False) -> None:
        self.chart, self.ranks, self.direct = chart, dict(ranks), direct

    def solve(self, branch: Branch) -> Iterator[Branch]:
        """Branches with a failure, or with at most one equation left, which is then not linear."""
        while True:
            spend(300 * len(branch.equations))
            branch = replace(branch, equations=tuple(self._factored(e, branch) for e in branch.equations if e.left))
            for equation in branch.equations:
                if not equation.factors:
                    yield replace(branch, failure=equation, on_threshold=self._is_threshold(equation, branch))
                    return
            if split := next((e for e in branch.equations if len(e.factors or ()) > 1), None):
                yield from self._split(branch, split)
                return
            choice = min(self._linear_moves(branch), key=lambda found: found[0], default=None)
            if choice is None:
                yield from self._nonlinear(branch)
                return
            _, equation, unknown = choice
            rest, lead = _polynomial(equation).coefficients(unknown)
            if self._may_vanish(lead, branch) and self._may_vanish(rest, branch):
                yield from self.solve(_swap(branch, equation, Equation(None, lead), Equation(None, rest)))
            branch = self._substitute(branch, equation, Move(equation.label, equation.left, unknown, -rest / lead))
            if branch.failure:
                yield branch
                return

    def _may_vanish(self, polynomial: Rat, branch: Branch) -> list[Rat]:
        if not polynomial.symbols.intersection(branch.unknowns):
            return []
        doubtful = self.chart.split(polynomial.numerator)[1]
        return [f for f, _ in doubtful if f.symbols.intersection(branch.unknowns) and f not in branch.nonzero]

    def _factored(self, equation: Equation, branch: Branch) -> Equation:
        if equation.factors is None:
            return replace(equation, factors=tuple(self._may_vanish(equation.left, branch)))
        return replace(equation, factors=tuple(f for f in equation.factors if f not in branch.nonzero))

    def _is_threshold(self, equation: Equation, branch: Branch) -> bool:
        return any(not f.symbols.intersection(branch.unknowns) for f, _ in self.chart.split(equation.left.numerator)[1])

    def _split(self, branch: Branch, equation: Equation) -> Iterator[Branch]:
        factors = equation.factors or ()
        for k, factor in enumerate(factors):
            case = _swap(branch, equation, replace(equation, factors=(factor,)))
            yield from self.solve(replace(case, nonzero=branch.nonzero + factors[:k]))

    def _linear_moves(self, branch: Branch) -> Iterator[tuple[tuple[int, ...], Equation, sp.Symbol]]:
        """Each way to solve a linear equation, with a cost that favours what a person would do."""
        unknowns = set(branch.unknowns)
        for equation in branch.equations:
            polynomial = _polynomial(equation)
            inside = {s for g in polynomial.generators if not g.is_Symbol for s in g.free_symbols}
            present = [g for g in polynomial.generators if g in unknowns]
            if len(present) > 6 and len(branch.equations) > 12:  # a long sum is never the best choice yet
                present = [g for g in present if g == equation.label] or present[:1]
            for unknown in present:
                if unknown in inside or polynomial.degree(unknown) != 1:
                    continue
                rest, lead = polynomial.coefficients(unknown)
                rank, others = self.ranks.get(unknown, 0), (polynomial.symbols & unknowns) - {unknown}
                if self.direct:
                    yield (bool(others), rank // self.KEPT, len(others), polynomial.size), equation, unknown
                    continue
                cost = (
                    bool(others),
                    rank // self.KEPT,
                    bool(others) and not _is_monomial(rest * lead, others),
                    self.chart.sign(rest) is None or self.chart.sign(lead) is None,
                    bool(lead.symbols & unknowns),
                    len(others),
                    rank,
                    unknown != equation.label,
                    polynomial.size,
                )
                yield cost, equation, unknown

    def _substitute(self, branch: Branch, used: Equation, move: Move) -> Branch:
        value = {move.unknown: move.value}
        done = replace(
            branch, unknowns=tuple(u for u in branch.unknowns if u != move.unknown), moves=(*branch.moves, move)
        )
        if self.chart.sign(move.value) in (0, -1):
            return replace(branch, failure=used)
        nonzero = [f for f in branch.nonzero if move.unknown not in f.symbols]
        changed = [f.subs(value) for f in branch.nonzero if move.unknown in f.symbols]
        if not all(changed):
            return replace(branch, failure=used)
        for function in (move.value, *changed):
            nonzero += [f for f in varying_factors(function, done.unknowns) if f not in nonzero]
        try:
            equations = tuple(
                Equation(e.label, self._carried(e).subs(value)) if move.unknown in e.left.symbols else e
                for e in branch.equations
                if e is not used
            )
        except ZeroDivisionError:
            return replace(branch, failure=used)
        return replace(done, equations=equations, nonzero=tuple(nonzero))

    @staticmethod
    def _carried(equation: Equation) -> Rat:
        """Small equations stay as a reader knows them; otherwise only the factor that can vanish goes on."""
        polynomial = _polynomial(equation)
        is_plain = equation.left.size < 30 and len((equation.left / polynomial).num) == 1
        return equation.left if is_plain else polynomial

    def _nonlinear(self, branch: Branch) -> Iterator[Branch]:
        if len(branch.equations) <= 1:
            yield branch
            return
        polynomials = {e: _polynomial(e) for e in branch.equations}
        if any(g.free_symbols & set(branch.unknowns) for p in polynomials.values() for g in _atoms(p)):
            raise Stuck("several transcendental equations remain")
        options = [
            ((self.ranks.get(unknown, 0), p.degree(unknown), p.size), equation, unknown)
            for unknown in branch.unknowns
            if sum(q.degree(unknown) > 0 for q in polynomials.values()) > 1
            for equation, p in polynomials.items()
            if p.degree(unknown)
        ]
        if not options:
            yield from self.solve(self._joined(branch))
            return
        _, equation, unknown = min(options, key=lambda option: option[0])
        divisor = polynomials[equation]
        lead = divisor.coefficients(unknown)[-1]
        if self._may_vanish(lead, branch):
            tail = divisor - lead * unknown ** divisor.degree(unknown)
            yield from self.solve(_swap(branch, equation, Equation(None, lead), Equation(None, tail)))
        reduced = tuple(
            Equation(None, _remainder(p, divisor, unknown)) if e is not equation and p.degree(unknown) else e
            for e, p in polynomials.items()
        )
        nonzero = dict.fromkeys([*branch.nonzero, *varying_factors(lead, branch.unknowns)])
        yield from self.solve(replace(branch, equations=reduced, nonzero=tuple(nonzero)))

    def _joined(self, branch: Branch) -> Branch:
        """Two unrelated roots are both rational in their sum, which becomes the unknown to keep."""
        first, second = (next(u for u in branch.unknowns if _polynomial(e).degree(u)) for e in branch.equations[:2])
        joint = sp.Dummy("x")
        self.ranks[joint] = max(self.ranks.values()) + self.KEPT
        link = Equation(None, Rat.of(joint - first - 2 * second))
        return replace(branch, equations=(*branch.equations, link), unknowns=(*branch.unknowns, joint))


def varying_factors(function: Rat, unknowns: Collection[sp.Symbol]) -> list[Rat]:
    """What to remember of a function that is neither zero nor infinite.

    Factors that are plainly positive count too: a later substitution can hide their sign, and their
    zeros would then pass for solutions.
    """
    if function.symbols.isdisjoint(unknowns) or len(function.num) == len(function.den) == 1:
        return []
    return [f for f, _ in function.factors()[1] if f.size > 1 and not f.symbols.isdisjoint(unknowns)]


def _polynomial(equation: Equation) -> Rat:
    assert equation.factors
    return equation.factors[0]


def _atoms(function: Rat) -> list[sp.Expr]:
    return [g for g in function.generators if not g.is_Symbol]


def _is_monomial(polynomial: Rat, unknowns: set[sp.Symbol]) -> bool:
    """Whether the unknowns occur only as a common factor."""
    stripped = Rat(polynomial.ring, polynomial.num / polynomial.num.term_content())
    return not stripped.symbols & unknowns


def _swap(branch: Branch, old: Equation, *new: Equation) -> Branch:
    return replace(branch, equations=(*(e for e in branch.equations if e is not old), *new))


def _remainder(dividend: Rat, divisor: Rat, unknown: sp.Symbol) -> Rat:
    lead, degree = divisor.coefficients(unknown)[-1], divisor.degree(unknown)
    while dividend and (excess := dividend.degree(unknown) - degree) >= 0:
        ratio = dividend.coefficients(unknown)[-1] / lead
        dividend = dividend * ratio.denominator - ratio.numerator * divisor * unknown**excess
    return dividend
