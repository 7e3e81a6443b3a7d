"""Conditions on parameters: alternatives, each a list of expressions that must be positive."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

import sympy as sp

from .chart import Chart
from .rational import Rat

_MOST_FACTORS = 7


@dataclass(frozen=True)
class Condition:
    cases: tuple[tuple[sp.Expr, ...], ...]

    @staticmethod
    def all_positive(expressions: Iterable[sp.Expr]) -> Condition:
        return Condition((tuple(dict.fromkeys(expressions)),))

    @property
    def always(self) -> bool:
        return () in self.cases

    @property
    def never(self) -> bool:
        return not self.cases

    def __and__(self, other: Condition) -> Condition:
        return Condition(tuple(tuple(dict.fromkeys(a + b)) for a in self.cases for b in other.cases))

    def __or__(self, other: Condition) -> Condition:
        return ALWAYS if self.always or other.always else Condition(tuple(dict.fromkeys(self.cases + other.cases)))

    def charts(self, chart: Chart) -> Iterator[tuple[Condition, Chart]]:
        """Each alternative that may be possible, and a chart that covers it."""
        for case in self.cases:
            if (inside := restricted(chart, map(Rat.of, case))) is not None:
                yield Condition((case,)), inside

    def covering(self, chart: Chart) -> Chart:
        """One chart for all the alternatives."""
        charts = [inside for _, inside in self.charts(chart)]
        return charts[0] if len(charts) == 1 else replace(chart, exact=False)

    def as_sympy(self) -> sp.Basic:
        return sp.Or(*(sp.And(*(sp.Gt(*sides(e)) for e in case)) for case in self.cases))


ALWAYS, NEVER = Condition(((),)), Condition(())


def sides(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """`expression > 0` as `gains > losses`."""
    terms = sp.Add.make_args(expression)
    if sp.S.One in terms and any(sp.fraction(term)[1].free_symbols for term in terms):
        return sp.S.One, 1 - expression
    if sp.S.NegativeOne in terms and any(sp.fraction(term)[1].free_symbols for term in terms):
        return expression + 1, sp.S.One
    losses = [term for term in terms if term.as_coeff_Mul()[0] < 0]
    return sp.Add(*(term for term in terms if term.as_coeff_Mul()[0] >= 0)), sp.Add(*(-term for term in losses))


def restricted(chart: Chart, positives: Iterable[Rat]) -> Chart | None:
    for function in positives:
        inside = chart.assuming(function)
        if inside is None:
            return None
        chart = inside
    return chart


def positivity(chart: Chart, functions: Sequence[Rat]) -> Condition:
    """Exactly when, within a chart's region, all these functions are positive."""
    splits = [chart.split(function) for function in functions]
    if any(not sign for sign, _ in splits):
        return NEVER
    odd = list(dict.fromkeys(f for _, factors in splits for f, power in factors if power % 2))
    even = dict.fromkeys(f for _, factors in splits for f, _ in factors if f not in odd)
    if len(odd) > _MOST_FACTORS:
        return Condition.all_positive(f.expr() for f, split in zip(functions, splits) if split != (1, []))
    odd.sort(key=lambda f: f.size)
    cases = []
    for signs in product((1, -1), repeat=len(odd)):
        chosen = dict(zip(odd, signs))
        if all(sign * prod(chosen[f] for f, power in factors if power % 2) > 0 for sign, factors in splits):
            case = _essential(chart, [f * s for f, s in chosen.items()])
            if case is not None:
                cases.append((*(f.expanded() for f in case), *(f.expanded() ** 2 for f in even)))
    return ALWAYS if () in cases else Condition(tuple(cases))


def _essential(chart: Chart, inequalities: list[Rat]) -> list[Rat] | None:
    """Drop what the other inequalities imply; None if they contradict each other."""
    if len(inequalities) == 1:
        return inequalities
    kept = list(inequalities)
    for candidate in reversed(inequalities):
        others = [f for f in kept if f is not candidate]
        for order in (others, others[::-1]) if len(others) > 1 else (others,):
            inside = restricted(chart, order)
            sign = inside.sign(candidate) if inside else -1
            if sign in (0, -1):
                return None
            if sign == 1:
                kept = others
                break
    return kept
