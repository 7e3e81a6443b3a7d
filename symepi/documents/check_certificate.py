"""Checks a stability certificate from the model's equations. It needs sympy and python-flint alone.

    python check_certificate.py NAME-certificate-2-1.json

It shows that the substitutions reach every equilibrium with positive symbols, and that in those
symbols the Lienard-Chipart conditions are polynomials with positive coefficients.
"""

import ast
import json
import operator
import sys
from fractions import Fraction
from itertools import combinations
from typing import Any

import sympy as sp
from flint import fmpq_mpoly_ctx

OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
FUNCTIONS = {"exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt, "Min": sp.Min, "Max": sp.Max, "Heaviside": sp.Heaviside}


def require(holds: Any, what: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {what}")


def read(node: Any) -> Any:
    """Arithmetic only: nothing in the file is run."""
    if isinstance(node, str):
        return read(ast.parse(node, mode="eval").body)
    if isinstance(node, ast.BinOp):
        return OPERATORS[type(node.op)](read(node.left), read(node.right))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return FUNCTIONS[node.func.id](*map(read, node.args))
    if isinstance(node, ast.UnaryOp):
        return -read(node.operand)
    return sp.Symbol(node.id) if isinstance(node, ast.Name) else sp.Integer(node.value)


def doubtful(expression: Any) -> tuple[int, dict[Any, int]]:
    """The sign of the factors whose coefficients show one, and the other factors."""
    sign, others = 1, {}
    for part, direction in zip(sp.fraction(sp.cancel(expression)), (1, -1)):
        constant, factors = sp.factor_list(part)
        sign *= sp.sign(constant)
        for factor, power in factors:
            signs = {sp.sign(c) for c in sp.Poly(factor).coeffs()}
            if len(signs) == 1:
                sign *= signs.pop() ** power
            else:
                others[factor] = power * direction
    return sign, others


def has_one_sign(polynomial: Any) -> bool:
    return {sp.sign(c) for c in sp.expand(polynomial).as_coefficients_dict().values()} in ({1}, {-1})


def is_positive(expression: Any, known: list[Any]) -> bool:
    """By its coefficients, after multiplying or dividing by up to two quantities known to be positive."""
    factors = [1, 1, *known, *(1 / k for k in known)]
    divisors = (a * b for a, b in combinations(factors, 2))
    return any(doubtful(expression / divisor) == (1, {}) for divisor in divisors)


def apply_substitutions(steps: list[dict], zero: list[Any], positive: list[Any], matrix: Any, plain: Any) -> Any:
    """Each step must hold, with positive symbols, at every point where `zero` vanishes and `positive` is so."""
    seen = set().union(*(e.free_symbols for e in (*zero, *positive, matrix)))
    scaled: list[tuple[Any, Any]] = []
    for step in steps:
        symbol, value = plain(read(step["replace"])), plain(read(step["by"]))
        where = {read(u): plain(read(meaning)) for u, meaning in step["where"].items()}
        require(symbol.is_Symbol and not where.keys() & seen, f"{symbol} is replaced by new symbols")
        new = value.free_symbols - seen - {symbol} - where.keys()
        if new or (scaled and symbol != scaled[0][1] and value.has(scaled[0][1])):  # x becomes x*t**k, true at t = 1
            scale = new.pop() if new else scaled[0][1]
            require(not new and value.subs(scale, 1) == symbol, f"{symbol} is only rescaled")
            scaled.append((symbol, scale))
        else:
            at_one = {scaled[0][1]: 1} if scaled else {}
            require(doubtful(value) == (1, {}), f"the value of {symbol} has no subtraction")
            gap = sp.cancel((value.subs(where) - symbol).subs(at_one))
            if where:
                linear = [p for e in zero for s in e.free_symbols if (p := sp.Poly(e, s)).degree() == 1]
                implied = [-p.nth(0) / p.nth(1) for p in linear if any(map(has_one_sign, p.all_coeffs()))]
                known = [e.subs(at_one) for e in positive]
                require(gap == 0, f"the new coordinate gives {symbol} back")
                require(
                    all(is_positive(m, known) or any(is_positive(m, [e]) for e in implied) for m in where.values()),
                    "it is positive",
                )
            else:
                factors = doubtful(gap)[1].keys()
                require(
                    any(len(factors) == 1 and doubtful(e.subs(at_one))[1].keys() == factors for e in zero),
                    f"an equation gives {symbol}",
                )
            scaled = []
        seen |= value.free_symbols
        zero = [top for e in zero if (top := sp.fraction(sp.cancel(e.subs(symbol, value)))[0]) != 0]
        positive, matrix = [e.subs(symbol, value) for e in positive], matrix.subs(symbol, value)
    return matrix


def extreme_rays(rows: list[list[int]]) -> set[tuple]:
    """Of the cone of non-negative solutions: combine opposite signs, and keep the minimal supports."""
    rays = {tuple(int(i == j) for j in range(len(rows[0]))) for i in range(len(rows[0]))}
    for row in rows:
        value = {ray: sum(map(operator.mul, row, ray)) for ray in rays}
        mixed = (
            sp.Matrix(n) * value[p] - sp.Matrix(p) * value[n] for p in rays for n in rays if value[p] > 0 > value[n]
        )
        rays = {ray for ray in rays if not value[ray]} | {tuple(v / sp.gcd(list(v))) for v in mixed}
        support = {ray: {j for j, entry in enumerate(ray) if entry} for ray in rays}
        rays = {ray for ray in rays if not any(other < support[ray] for other in support.values())}
    return rays


def flux_jacobian(data: dict, rates: dict, positive: list[Any], plain: Any) -> Any:
    flows = [read(rate) for _, _, rate in data["flows"]]
    rows = [[(target == x.name) - (source == x.name) for source, target, _ in data["flows"]] for x in rates]
    require(
        all(sp.cancel(e) == 0 for e in sp.Matrix(rows) * sp.Matrix(flows) - sp.Matrix(list(rates.values()))),
        "the flows give the equations",
    )
    require(all(is_positive(plain(flow), positive) for flow in flows), "the flows are positive")
    require(extreme_rays(rows) == set(map(tuple, data["rays"].values())), "these are the extreme rays")
    steady = sp.Matrix(list(data["rays"].values())).T * sp.Matrix([read(weight) for weight in data["rays"]])
    return sp.Matrix(rows) * sp.Matrix(
        [[v * sp.cancel(flow.diff(x) / flow) for x in rates] for v, flow in zip(steady, flows)]
    )


def determinant(rows: list[list[Any]], one: Any) -> Any:
    minors = {0: one}
    for row in rows:
        larger: dict[int, Any] = {}
        for used, minor in minors.items():
            for j, entry in enumerate(row):
                if entry and not used >> j & 1:
                    larger[used | 1 << j] = (
                        larger.get(used | 1 << j, 0) + minor * entry * (-1) ** (used >> j).bit_count()
                    )
        minors = larger
    return minors.get(2 ** len(rows) - 1, one * 0)


def is_covered(terms: dict[tuple, Fraction], covers: list[tuple]) -> bool:
    """A negative term needs a cover: positive shares of other terms, with the same mean exponents."""
    left = dict(terms)
    for term, shares in covers:
        if any(sum(w * (m[i] - power) for m, w in shares) for i, power in enumerate(term)):
            return False
        for monomial, weight in shares:
            if weight <= 0:
                return False
            left[monomial] = left.get(monomial, 0) - weight
            left[term] = left.get(term, 0) + weight
    return bool(left) and min(left.values()) >= 0 < max(left.values())


def check_positive(polynomial: Any, groups: list[list[tuple]], name: str) -> None:
    terms = {tuple(map(int, m)): Fraction(int(c.p), int(c.q)) for m, c in polynomial.to_dict().items()}
    require(any(is_covered(terms, covers) for covers in ([], *groups)), f"{name} is positive")
    print(f"{name}: {len(terms)} terms, positive")


def check_hurwitz(matrix: Any, groups: list[list[dict]]) -> None:
    z = sp.Dummy()
    symbols = [z, *sorted(matrix.free_symbols, key=str)]
    ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "lex")

    def convert(expression: Any) -> Any:
        return ring.from_dict({m: int(c) for m, c in sp.Poly(expression, *symbols).terms()})

    rows = []
    for row in (z * sp.eye(matrix.rows) - matrix).tolist():
        fractions = [tuple(map(convert, sp.fraction(sp.together(entry)))) for entry in row]
        common = ring.constant(1)
        for _, below in fractions:
            common *= below / common.gcd(below)
        rows.append([above * (common / below) for above, below in fractions])

    def powers(text: str) -> tuple:
        return (
            sp.Poly(read(text), *symbols).monoms()[0]
            if read(text).free_symbols <= set(symbols)
            else (-1,) * len(symbols)
        )

    shares = [[(powers(c["term"]), [(powers(m), Fraction(w)) for m, w in c["by"]]) for c in own] for own in groups]
    for factor, _ in determinant(rows, ring.constant(1)).factor()[1]:
        if not (n := int(factor.degrees()[0])):
            continue
        terms = factor.to_dict().items()
        a = [ring.from_dict({(0, *m[1:]): c for m, c in terms if m[0] == n - k}) for k in range(n + 1)]
        for k, coefficient in enumerate(a):
            check_positive(coefficient, shares, f"degree {n}, coefficient {k}")
        for size in range(n - 1, 1, -2):
            table = [[a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0 for j in range(size)] for i in range(size)]
            check_positive(determinant(table, ring.constant(1)), shares, f"degree {n}, Hurwitz minor {size}")


def check_atoms(atoms: dict, taken: set) -> None:
    """Each function that is not rational becomes new positive symbols, which must reach all its values."""
    for atom, image in atoms.items():
        new = image.free_symbols
        require(new and not new & taken, f"{atom} gets symbols of its own")
        taken = taken | new
        is_positive_function = atom.func in (sp.exp, sp.Pow) or atom is sp.E
        if atom.func in (sp.log, sp.Min, sp.Max):
            is_positive_function = all(doubtful(a - int(atom.func is sp.log)) == (1, {}) for a in atom.args)
        ranges = [u - v for u in new for v in new - {u}] + [u for u in new if is_positive_function]
        if atom.func is sp.exp and doubtful(atom.args[0]) == (-1, {}):
            ranges += [u / (1 + u) for u in new]
        require(image in ranges, f"{atom} has the stated range")


def check_surface(rates: dict, laws: list[Any], eliminated: dict) -> None:
    require(
        len(laws) == len(eliminated)
        and not any(value.has(*eliminated) for value in eliminated.values())
        and all(sp.cancel(law.subs(eliminated)) == 0 for law in laws)
        and (not laws or sp.Matrix(laws).jacobian(list(eliminated)).det() != 0),
        "the conserved totals give the eliminated states",
    )
    changes = (sp.Add(*(law.diff(state) * rate for state, rate in rates.items())) for law in laws)
    require(all(sp.cancel(change.subs(eliminated)) == 0 for change in changes), "the totals stay constant")


def check(data: dict) -> None:
    rates = {read(state): read(rate) for state, rate in data["equations"].items()}
    face = {read(state): 0 for state in data["zero"]}
    positive, laws = ([read(text) for text in data[key]] for key in ("positive", "conserved"))
    eliminated = {read(state): read(value) for state, value in data["eliminated"].items()}
    atoms = {read(atom): read(image) if image else sp.Dummy() for atom, image in data["atoms"].items()}
    taken = sp.Tuple(*rates, *rates.values(), *positive, *laws).free_symbols
    weights = set(map(read, data["rays"]))
    require(not weights or not (face or weights & taken), "the weights are new symbols, and no state is zero")
    require(all(weight.is_Symbol for weight in weights) and len(weights) == len(data["rays"]), "each ray has a weight")
    check_atoms(atoms, taken | weights)
    check_surface(rates, laws, eliminated)

    def plain(expression: Any) -> Any:
        return expression.subs(face).subs(atoms)

    block = [read(state) for state in data["block"]]
    whole = (
        flux_jacobian(data, rates, positive, plain)
        if data["rays"]
        else sp.Matrix(list(rates.values())).jacobian(list(rates))
    )
    along = sp.Matrix([eliminated.get(state, state) for state in rates]).jacobian(block)
    matrix = (whole * along).extract([list(rates).index(state) for state in block], list(range(len(block))))
    matrix = matrix if data["rays"] else matrix.subs(eliminated)
    zero = [sp.fraction(sp.cancel(plain(e)))[0] for e in (*rates.values(), *laws)]
    check_hurwitz(
        apply_substitutions(data["substitutions"], [e for e in zero if e != 0], positive, plain(matrix), plain),
        data["covers"],
    )
    print(f"PROVED: {data['claim']}")


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        check(json.load(file))
