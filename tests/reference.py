"""Models by plain SymPy, NumPy and SciPy. Nothing here imports symepi, so it can judge symepi's results."""

import re
from functools import cached_property

import numpy as np
import sympy as sp
import yaml
from scipy.integrate import solve_ivp

_KNOWN = {"exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt, "Max": sp.Max, "Min": sp.Min, "Abs": sp.Abs}
_KNOWN |= {"True": sp.true, "False": sp.false}
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")


def formula(text, values=None):
    """A formula or a condition, in which `I`, `lambda` and the like are plain symbols, or have these values."""
    meanings = _KNOWN | {name: sp.sympify(value) for name, value in (values or {}).items()}
    names = {f"_{name}": meanings.get(name, sp.Symbol(name)) for name in _NAME.findall(str(text))}
    return sp.sympify(_NAME.sub(r"_\g<0>", str(text)), names, rational=True)


def equal(first, second):
    """Whether two formulas, as text or as SymPy, are the same function."""
    difference = sp.Add(*(sign * formula(side) for sign, side in ((1, first), (-1, second))))
    return sp.cancel(sp.together(difference)) == 0 or sp.simplify(difference) == 0


def exact(values):
    return {name: sp.Rational(value) for name, value in values.items()}


class Reference:
    """A tidy model file: `equations` or `flows` as a mapping, and a value for each parameter."""

    def __init__(self, path):
        self.file = file = yaml.safe_load(path.read_text(encoding="utf-8"))
        meanings = {}
        for name, text in file.get("definitions", {}).items():
            meanings[name] = formula(text, meanings)
        self.rates = {state: formula(text, meanings) for state, text in file.get("equations", {}).items()}
        for arrow, text in file.get("flows", {}).items():
            for sign, end in zip((-1, 1), map(str.strip, arrow.split("->"))):
                if end:
                    self.rates[end] = self.rates.get(end, 0) + sign * formula(text, meanings)
        self.states = list(self.rates)
        parameters = {p: d if isinstance(d, dict) else {"value": d} for p, d in file.get("parameters", {}).items()}
        self.values = {p: formula(d["value"]) for p, d in parameters.items()}
        self.fractions = {p for p, d in parameters.items() if d.get("range") == [0, 1]}
        self.laws = [tuple(map(formula, law.split("="))) for law in file.get("conserved", ())]
        self.initial = {state: float(value) for state, value in file.get("initial", {}).items()}

    def function(self, expression, values):
        """Of the states in order, as floats or arrays."""
        numeric = expression.xreplace({sp.Symbol(name): value for name, value in values.items()})
        return sp.lambdify([sp.Symbol(state) for state in self.states], numeric, dummify=True)

    def derivative(self, expression):
        """Along solutions."""
        return sum(expression.diff(sp.Symbol(state)) * rate for state, rate in self.rates.items())

    def orbit(self, values, start, until, **options):
        field = self.function(sp.Tuple(*self.rates.values()), values)
        first = [start[state] for state in self.states]
        solution = solve_ivp(lambda _, x: field(*x), (0, until), first, "LSODA", rtol=1e-11, atol=1e-13, **options)
        assert solution.success
        return solution

    @cached_property
    def _jacobian(self):
        """Within the conserved surface."""
        states = [sp.Symbol(state) for state in self.states]
        whole = sp.Matrix(list(self.rates.values())).jacobian(states)
        if not self.laws:
            return whole
        basis = sp.Matrix.hstack(*sp.Matrix([left for left, _ in self.laws]).jacobian(states).nullspace())
        return basis.pinv() * whole * basis

    def eigenvalues(self, point):
        """`point` has the parameters and the states."""
        matrix = self._jacobian.xreplace({sp.Symbol(name): sp.sympify(value) for name, value in point.items()})
        return np.linalg.eigvals(np.array(matrix.evalf(20), dtype=float))

    def stability(self, point):
        """None if floats cannot tell."""
        eigenvalues = self.eigenvalues(point)
        top = eigenvalues.real.max()
        return None if abs(top) <= 1e-9 * abs(eigenvalues).max() else "stable" if top < 0 else "unstable"

    def is_at_rest(self, point):
        values = {sp.Symbol(name): value for name, value in point.items()}
        gaps = [*self.rates.values(), *(left - total for left, total in self.laws)]
        scale = max(1, *(abs(point[state]) for state in self.states))
        return all(abs(gap.xreplace(values).evalf(50)) < 1e-20 * scale for gap in gaps)

    def random_values(self, random):
        """Within a factor 20 of the file's, and inside what it assumes."""
        while True:
            values = {
                name: sp.Rational(random.randint(1, 210), 211)
                if name in self.fractions
                else value * sp.Rational(round(1013 * 20 ** random.uniform(-1, 1)), 1013)
                for name, value in self.values.items()
            }
            if all(formula(rule, values) for rule in self.file.get("assume", ())):
                return values


def roots(root, values):
    """The real roots of an entry of the JSON, or the positive zeros of a transcendental one, to 50 digits."""
    x = sp.Dummy("x")
    function = formula(root.get("polynomial") or root["equation"], values | {root["symbol"]: x})
    if root.get("polynomial"):
        return [zero.evalf(50) for zero in set(sp.Poly(function, x).real_roots())]
    grid = np.logspace(-10, 10, 401)
    signs = [sp.sign(function.evalf(subs={x: point})) for point in grid]
    brackets = [(grid[k], grid[k + 1]) for k in range(400) if signs[k] != signs[k + 1]]
    return [sp.nsolve(function, x, ends, solver="bisect", prec=50, maxsteps=250, verify=False) for ends in brackets]


def points_of(equilibrium, values):
    """The non-negative points that an equilibrium of the JSON stands for, each with the parameters and its root."""
    root = equilibrium["root"]
    points = [values | {root["symbol"]: zero} for zero in roots(root, values)] if root else [values]
    states = [{s: formula(text, point).evalf(50) for s, text in equilibrium["state"].items()} for point in points]
    return [
        point | state for point, state in zip(points, states) if all(x.is_real and x > -1e-35 for x in state.values())
    ]
