"""Rational functions over the integers, on FLINT.

A generator is a symbol, or an *atom* such as exp(-m*I) or sqrt(K) that the arithmetic treats as one.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpz_mpoly_ctx

from .budget import spend

Polynomial = Any  # flint.fmpz_mpoly

# What one term costs in these operations, in products of terms.
_GCD, _FACTOR, _PYTHON = 10, 60, 40


class Ring:
    """The polynomials in some generators, kept in one fixed order."""

    def __init__(self, generators: frozenset[sp.Expr]) -> None:
        self.members = generators
        self.generators = tuple(sorted(generators, key=_sort_key))
        self.index = {g: i for i, g in enumerate(self.generators)}
        self.context = fmpz_mpoly_ctx.get(("x", max(1, len(generators))), "lex")
        self.variables = self.context.gens()
        self.one = self.context.constant(1)


def _sort_key(generator: sp.Expr) -> tuple[str, int]:
    return (generator.name if generator.is_Symbol else f"~{generator}", getattr(generator, "dummy_index", 0))


@lru_cache(maxsize=4096)
def ring_of(generators: frozenset[sp.Expr]) -> Ring:
    return Ring(generators)


class Rat:
    """An immutable quotient of polynomials in lowest terms. Operands may come from different rings."""

    __slots__ = ("_generators", "den", "num", "ring")

    def __init__(self, ring: Ring, num: Polynomial, den: Polynomial | None = None) -> None:
        if den is None:
            den = ring.one
        elif den.leading_coefficient() < 0:
            num, den = -num, -den
        self.ring, self.num, self.den = ring, num, den
        self._generators: tuple[sp.Expr, ...] | None = None

    @staticmethod
    def of(value: Any) -> Rat:
        """From a SymPy expression, an integer or an fmpq."""
        if isinstance(value, Rat):
            return value
        if isinstance(value, sp.Basic) and not value.is_Rational:
            return _from_sympy(value)
        ring = ring_of(frozenset())
        p, q = (value, 1) if isinstance(value, int) else (value.p, value.q)
        return Rat(ring, ring.context.constant(p), ring.context.constant(q))

    def lift(self, ring: Ring) -> Rat:
        """The same function in another ring that has all the generators it uses."""
        if ring.members == self.ring.members:
            return self
        places = {i: ring.index[g] for i, g in enumerate(self.ring.generators) if g in ring.index}
        spend(self.size * 4)
        return Rat(ring, *(_project(p, ring, places) for p in (self.num, self.den)))

    def _with(self, other: Any) -> tuple[Rat, Rat]:
        other = Rat.of(other)
        if other.ring is self.ring:
            return self, other
        ring = ring_of(self.ring.members | other.ring.members)
        return self.lift(ring), other.lift(ring)

    def __add__(self, other: Any) -> Rat:
        a, b = self._with(other)
        if a.den == b.den:
            spend(a.size + b.size)
            return Rat(a.ring, *_cancel(a.num + b.num, a.den))
        left, right = _cancel(a.den, b.den)
        top, shared = _cancel(times(a.num, right) + times(b.num, left), a.den / left)
        return Rat(a.ring, top, times(times(shared, left), right)) if top else Rat(a.ring, top)

    def __mul__(self, other: Any) -> Rat:
        a, b = self._with(other)
        (p, s), (r, q) = _cancel(a.num, b.den), _cancel(b.num, a.den)
        return Rat(a.ring, times(p, r), times(q, s))

    def __neg__(self) -> Rat:
        return Rat(self.ring, -self.num, self.den)

    def __sub__(self, other: Any) -> Rat:
        return self + -Rat.of(other)

    def __rsub__(self, other: Any) -> Rat:
        return -self + other

    def __truediv__(self, other: Any) -> Rat:
        return self * Rat.of(other) ** -1

    def __rtruediv__(self, other: Any) -> Rat:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Rat:
        if exponent < 0 and not self:
            raise ZeroDivisionError("division by zero")
        top, bottom = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        num = den = self.ring.one
        for _ in range(abs(exponent)):
            num, den = times(num, top), times(den, bottom)
        return Rat(self.ring, num, den)

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if len(self.num) != len(Rat.of(other).num):
            return False
        a, b = self._with(other)
        return bool(a.num == b.num and a.den == b.den)

    def __hash__(self) -> int:
        return hash((len(self.num), len(self.den), self.generators))

    def __repr__(self) -> str:
        return f"Rat({self.expanded()})"

    @property
    def size(self) -> int:
        return len(self.num) + len(self.den) - 1

    @property
    def numerator(self) -> Rat:
        return Rat(self.ring, self.num)

    @property
    def denominator(self) -> Rat:
        return Rat(self.ring, self.den)

    @property
    def generators(self) -> tuple[sp.Expr, ...]:
        """Those that really occur."""
        if self._generators is None:
            degrees = zip(self.ring.generators, self.num.degrees(), self.den.degrees())
            self._generators = tuple(g for g, top, bottom in degrees if top > 0 or bottom > 0)
        return self._generators

    @property
    def symbols(self) -> set[sp.Symbol]:
        """The symbols that occur, inside atoms too."""
        return {s for g in self.generators for s in ((g,) if g.is_Symbol else g.free_symbols)}

    def number(self) -> fmpq:
        """The value of a constant."""
        return fmpq(self.num.leading_coefficient(), self.den.leading_coefficient()) if self else fmpq(0)

    def at(self, values: Mapping[sp.Expr, Any]) -> fmpq:
        """The exact value, given rational values of the generators."""
        spend(self.size * _PYTHON)
        point = [fmpq(0)] * len(self.ring.variables)
        for generator in self.generators:
            point[self.ring.index[generator]] = fmpq(values[generator].p, values[generator].q)
        return fmpq_mpoly(self.num)(*point) / fmpq_mpoly(self.den)(*point)

    def degree(self, generator: sp.Expr) -> int:
        """Of the numerator."""
        return max(0, int(self.num.degrees()[self.ring.index[generator]])) if generator in self.ring.index else 0

    def coefficients(self, generator: sp.Expr) -> list[Rat]:
        """Of the numerator, lowest power first."""
        if generator not in self.ring.index:
            return [self.numerator]
        return [Rat(self.ring, c) for c in _coefficients(self.num, self.ring.variables[self.ring.index[generator]])]

    def terms(self) -> list[tuple[tuple[int, ...], int]]:
        """The numerator's exponents, in the order of the ring, and coefficients."""
        spend(len(self.num) * _PYTHON)
        return [(tuple(map(int, m)), int(c)) for m, c in zip(self.num.monoms(), self.num.coeffs())]

    def collect(self, generators: Sequence[sp.Expr]) -> dict[tuple[int, ...], Rat]:
        """The numerator as a polynomial in some generators: their exponents, and the coefficient."""
        places = [self.ring.index.get(g) for g in generators]
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for powers, coefficient in self.terms():
            key = tuple(0 if i is None else powers[i] for i in places)
            rest = tuple(0 if i in places else e for i, e in enumerate(powers))
            groups.setdefault(key, {})[rest] = coefficient
        return {key: Rat(self.ring, self.ring.context.from_dict(group)) for key, group in groups.items()}

    def parts(self) -> tuple[Rat, Rat]:
        """The numerator as gains minus losses, both with positive coefficients."""
        gains = self.ring.context.from_dict({m: c for m, c in self.terms() if c > 0})
        return Rat(self.ring, gains), Rat(self.ring, gains - self.num)

    def plain_sign(self) -> int | None:
        """The sign, when the coefficients show it for all positive values of the generators."""
        if not self:
            return 0
        signs = [_coefficient_sign(p) for p in (self.num, self.den)]
        return signs[0] * signs[1] or None

    def factors(self) -> tuple[fmpq, list[tuple[Rat, int]]]:
        """A constant and the irreducible factors; those of the denominator have negative powers."""
        spend(self.size * _FACTOR)
        (top, above), (bottom, below) = _factored(self.num), _factored(self.den)
        powers = [*above, *((f, -e) for f, e in below)]
        return fmpq(top, bottom), [(Rat(self.ring, f), int(e)) for f, e in powers]

    def replace(self, generator: sp.Expr, value: Any) -> Rat:
        """Put a value for one generator, leaving the insides of atoms alone."""
        if generator not in self.generators:
            return self
        this, value = self._with(value)
        variable = this.ring.variables[this.ring.index[generator]]
        (top, m), (bottom, n) = (_horner(p, variable, value) for p in (this.num, this.den))
        if not bottom:
            raise ZeroDivisionError("division by zero")
        return Rat(this.ring, *_cancel(top, bottom)) * value.denominator ** (n - m)

    def subs(self, values: Mapping[sp.Symbol, Any]) -> Rat:
        """Put values, which are free of the replaced symbols, for symbols, inside atoms too."""
        result = self
        for generator in self.generators:
            if generator in values:
                result = result.replace(generator, values[generator])
            elif not generator.is_Symbol and (inside := generator.free_symbols & values.keys()):
                changed = generator.xreplace({s: Rat.of(values[s]).expr() for s in inside})
                result = result.replace(generator, Rat.of(changed))
        return result

    def diff(self, symbol: sp.Symbol) -> Rat:
        total = Rat(self.ring, self.num * 0)
        for generator in self.generators:
            if generator == symbol:
                total += self._partial(generator)
            elif not generator.is_Symbol and generator.has(symbol):
                total += self._partial(generator) * Rat.of(generator.diff(symbol))
        return total

    def _partial(self, generator: sp.Expr) -> Rat:
        i = self.ring.index[generator]
        slope = self.den.derivative(i)
        if not slope:
            return Rat(self.ring, *_cancel(self.num.derivative(i), self.den))
        top = times(self.num.derivative(i), self.den) - times(self.num, slope)
        return Rat(self.ring, *_cancel(top, times(self.den, self.den)))

    def expanded(self) -> sp.Expr:
        """As SymPy: one polynomial over another."""
        top = self._sum()
        return top if self.den.is_one() else sp.Mul(top, sp.Pow(self.denominator._sum(), -1))

    def expr(self) -> sp.Expr:
        """As SymPy, factored."""
        if len(self.num) <= 1 and len(self.den) == 1:
            return self.expanded()
        constant, factors = self.factors()
        return sp.Mul(rational(constant), *(f._sum() ** e for f, e in factors))

    def _sum(self) -> sp.Expr:
        spend(len(self.num) * _PYTHON * 5)
        generators = self.ring.generators
        return sp.Add(*(sp.Mul(c, *(g**e for g, e in zip(generators, m) if e)) for m, c in self.terms()))


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def together(functions: Iterable[Rat]) -> list[Rat]:
    """The same functions in the smallest ring that holds them all."""
    functions = list(functions)
    ring = ring_of(frozenset(g for f in functions for g in f.generators))
    return [f.lift(ring) for f in functions]


def total(functions: Iterable[Rat]) -> Rat:
    return sum(functions, Rat.of(0))


def times(a: Polynomial, b: Polynomial) -> Polynomial:
    spend(len(a) * len(b) + 5)
    return a * b


def _project(polynomial: Polynomial, ring: Ring, places: dict[int, int]) -> Polynomial:
    if polynomial.is_constant():
        return ring.context.constant(polynomial.leading_coefficient() if polynomial else 0)
    # project_to_context does nothing when the two contexts have equally many variables.
    if polynomial.context() is ring.context:
        zero = ring.one * 0
        images = [ring.variables[places[i]] if i in places else zero for i in range(len(ring.variables))]
        return polynomial.compose(*images)
    return polynomial.project_to_context(ring.context, mapping=places)


def _cancel(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial]:
    if b.is_one():
        return a, b
    spend((len(a) + len(b)) * (_GCD if min(len(a), len(b)) > 1 else 1))
    common = a.gcd(b)
    return (a, b) if common.is_one() else (a / common, b / common)


def _factored(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    try:
        return polynomial.factor()
    except OverflowError:  # python-flint 0.9 cannot sort integer factors with large coefficients
        constant, factors = fmpq_mpoly(polynomial).factor()
        whole = polynomial.context().from_dict
        return constant.p, [(whole({m: c.p for m, c in f.to_dict().items()}), power) for f, power in factors]


def _coefficient_sign(polynomial: Polynomial) -> int:
    coefficients = polynomial.coeffs()
    spend(len(coefficients))
    return 1 if min(coefficients) > 0 else -1 if max(coefficients) < 0 else 0


def _coefficients(polynomial: Polynomial, variable: Polynomial) -> list[Polynomial]:
    found = []
    while True:
        spend(len(polynomial))
        polynomial, remainder = divmod(polynomial, variable)
        found.append(remainder)
        if not polynomial:
            return found


def _horner(polynomial: Polynomial, variable: Polynomial, value: Rat) -> tuple[Polynomial, int]:
    """The polynomial at the value, times the value's denominator to the degree; and the degree."""
    *lower, result = _coefficients(polynomial, variable)
    scale = value.ring.one
    for coefficient in reversed(lower):
        scale = times(scale, value.den)
        result = times(result, value.num) + times(coefficient, scale)
    return result, len(lower)


def _as_powers(atom: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """Split exp(2*a - b) or x**(p + 1) into whole powers, so that equal atoms are recognised."""
    if not (atom.is_Pow or isinstance(atom, sp.exp)):
        return [(atom, 1)]
    base, exponent = atom.as_base_exp()
    found = []
    for term in sp.Add.make_args(sp.expand_mul(exponent)):
        number, rest = term.as_coeff_Mul(rational=True)
        sign = -1 if base is sp.E else 1  # exp(-a) is the usual form, and lies in (0, 1)
        if abs(number.p) > 64:
            found.append((base**term, 1))
        else:
            found.append((base ** (sign * rest / number.q), sign * number.p))
    return found


def _generators_of(expression: sp.Expr, found: set[sp.Expr]) -> set[sp.Expr]:
    if expression.is_Symbol:
        found.add(expression)
    elif expression.is_Add or expression.is_Mul:
        for argument in expression.args:
            _generators_of(argument, found)
    elif expression.is_Pow and expression.exp.is_Integer:
        _generators_of(expression.base, found)
    elif expression in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise ZeroDivisionError("division by zero")
    elif not expression.is_Rational:
        for base, _ in _as_powers(expression):
            if _is_atom(base):
                found.add(base)
            else:
                _generators_of(base, found)
    return found


def _is_atom(expression: sp.Expr) -> bool:
    arithmetic = expression.is_Add or expression.is_Mul or expression.is_Rational
    return not (arithmetic or (expression.is_Pow and expression.exp.is_Integer))


def _resolved(kink: sp.Expr) -> sp.Expr:
    """A minimum, maximum or step, where positive symbols leave only one branch."""

    def sign(expression: sp.Expr) -> int | None:
        function = Rat.of(expression)
        return function.plain_sign() if all(g.is_Symbol for g in function.generators) else None

    if isinstance(kink, sp.Heaviside):
        return {1: sp.S.One, -1: sp.S.Zero}.get(sign(kink.args[0]) or 0, kink)
    if isinstance(kink, sp.DiracDelta):
        return sp.S.Zero if sign(kink.args[0]) else kink
    wanted = 1 if isinstance(kink, sp.Max) else -1
    return next((a for a in kink.args if all(sign(a - b) in (0, wanted) for b in kink.args)), kink)


@lru_cache(maxsize=2048)
def _from_sympy(expression: sp.Expr) -> Rat:
    if kinks := expression.atoms(sp.Min, sp.Max, sp.Heaviside, sp.DiracDelta):
        expression = expression.xreplace({kink: _resolved(kink) for kink in kinks})
    ring = ring_of(frozenset(_generators_of(expression, set())))

    def convert(node: sp.Expr) -> Rat:
        if node in ring.index:
            return Rat(ring, ring.variables[ring.index[node]])
        if node.is_Rational:
            return Rat(ring, ring.context.constant(node.p), ring.context.constant(node.q))
        if node.is_Add:
            parts = [convert(argument) for argument in node.args]
            while len(parts) > 1:  # in pairs, or a long sum takes quadratic time
                parts = [a + b for a, b in zip(parts[::2], parts[1::2])] + parts[len(parts) & ~1 :]
            return parts[0]
        if node.is_Mul:
            powers = [(argument, 1) for argument in node.args]
        else:
            powers = _as_powers(node) if _is_atom(node) else [(node.base, int(node.exp))]
        product = Rat(ring, ring.one)
        for base, exponent in powers:
            product *= convert(base) if exponent == 1 else convert(base) ** exponent
        return product

    return convert(expression)
