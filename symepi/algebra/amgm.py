"""Positivity of a polynomial with a few negative terms, by the weighted AM-GM inequality.

If sum(w_p) = c and sum(w_p * p) = c * m with all w_p >= 0, then sum(w_p x^p) >= c x^m for positive x.
"""

from dataclasses import dataclass
from fractions import Fraction

from .budget import spend
from .rational import Rat

Exponents = tuple[int, ...]
_MOST_NEGATIVE, _MOST_WEIGHTS, _NEIGHBOURS = 400, 60_000, 400


@dataclass(frozen=True)
class Cover:
    negative: Exponents
    weights: tuple[tuple[Exponents, Fraction], ...]


def covers(polynomial: Rat) -> list[Cover] | None:
    """A cover for each negative term, which proves the polynomial positive; None if none is found."""
    terms = dict(polynomial.terms())
    negative = [m for m, c in terms.items() if c < 0]
    positive = [m for m, c in terms.items() if c > 0]
    if len(negative) > _MOST_NEGATIVE or len(negative) >= len(positive):
        return None
    spend(len(negative) * len(positive) * 3)
    pairs = _candidates(negative, positive)
    if pairs is None:
        return None
    weights = _linear_program(terms, pairs)
    for denominator in (12, 1000, 10**6) if weights else ():
        exact = [(pair, Fraction(w).limit_denominator(denominator)) for pair, w in zip(pairs, weights) if w > 1e-9]
        found = [Cover(m, tuple((p, w) for (n, p), w in exact if n == m and w)) for m in negative]
        if confirms(terms, found):
            return found
    return None


def confirms(terms: dict[Exponents, int], found: list[Cover]) -> bool:
    """The exact check: every cover balances, no term is overdrawn, and something is left."""
    left = {m: Fraction(c) for m, c in terms.items()}
    for cover in found:
        for i, power in enumerate(cover.negative):
            if sum(w * (p[i] - power) for p, w in cover.weights):
                return False
        for p, weight in cover.weights:
            left[p] -= weight
            left[cover.negative] += weight
    return min(left.values()) >= 0 and max(left.values()) > 0


def _candidates(negative: list[Exponents], positive: list[Exponents]) -> list[tuple[Exponents, Exponents]] | None:
    import numpy as np

    points, pairs = np.array(positive), []
    for m in negative:
        offsets = points - np.array(m)
        usable = np.arange(len(positive))
        for _ in m:  # a point is of use only if another can balance it in every direction
            near = offsets[usable]
            one_sided = (near.min(axis=0) >= 0) | (near.max(axis=0) <= 0)
            keep = ~near[:, one_sided].any(axis=1)
            if not keep.any():
                return None
            if keep.all():
                break
            usable = usable[keep]
        nearest = usable[np.argsort(np.abs(offsets[usable]).sum(axis=1), kind="stable")]
        pairs += [(m, positive[i]) for i in nearest[: min(_NEIGHBOURS, _MOST_WEIGHTS // len(negative))]]
    return pairs


def _linear_program(terms: dict[Exponents, int], pairs: list[tuple[Exponents, Exponents]]) -> list[float]:
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    spend(len(pairs) * 100)
    negative = {m: i for i, m in enumerate(dict.fromkeys(m for m, _ in pairs))}
    positive = {p: i for i, p in enumerate(dict.fromkeys(p for _, p in pairs))}
    height = len(pairs[0][0]) + 1
    entries = [
        (value, negative[m] * height + k, column)
        for column, (m, p) in enumerate(pairs)
        for k, value in enumerate((1, *(a - b for a, b in zip(p, m))))
        if value
    ]
    values, rows, columns = zip(*entries)
    result = linprog(
        [sum((a - b) ** 2 for a, b in zip(p, m)) for m, p in pairs],
        A_ub=coo_array(([1] * len(pairs), ([positive[p] for _, p in pairs], range(len(pairs))))),
        b_ub=[float(terms[p]) for p in positive],
        A_eq=coo_array((values, (rows, columns)), shape=(len(negative) * height, len(pairs))),
        b_eq=[0.0 if k else -float(terms[m]) for m in negative for k in range(height)],
        method="highs-ds",
        options={"time_limit": 10},
    )
    return list(result.x) if result.success else []
