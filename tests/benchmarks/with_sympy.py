"""What a user would write with SymPy alone: solve, take the characteristic polynomial, factor the Hurwitz minors."""

import re
import sys
from pathlib import Path

import sympy as sp
import yaml

file = yaml.safe_load(Path(sys.argv[1]).read_text(encoding="utf-8"))
names = {name: sp.Symbol(name, positive=True) for name in file["parameters"]}


def read(text):
    """Names get a prefix, since `lambda` and `I` mean something else to Python and SymPy."""
    known = {f"_{w}": sp.exp if w == "exp" else names.get(w, sp.Symbol(w)) for w in re.findall(r"[A-Za-z]\w*", text)}
    return sp.sympify(re.sub(r"[A-Za-z]\w*", r"_\g<0>", text), known)


for name, text in file.get("definitions", {}).items():
    names[name] = read(text)
rates = {read(state): read(text) for state, text in file.get("equations", {}).items()}
for arrow, text in file.get("flows", {}).items():
    for sign, end in zip((-1, 1), arrow.split("->")):
        if end.strip():
            rates[read(end)] = rates.get(read(end), 0) + sign * read(text)
for law in file.get("conserved", ()):
    last, _ = rates.popitem()
    (rest,) = sp.solve(sp.Eq(*map(read, law.split("="))), last)
    rates = {state: rate.subs(last, rest) for state, rate in rates.items()}

jacobian = sp.Matrix(list(rates.values())).jacobian(list(rates))
for equilibrium in sp.solve(list(rates.values()), list(rates), dict=True):
    print(equilibrium)
    coefficients = jacobian.subs(equilibrium).charpoly().all_coeffs()
    size = len(rates)
    hurwitz = sp.Matrix(size, size, lambda i, j, a=coefficients: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 < len(a) else 0)
    for order in range(1, size):
        print(sp.factor(hurwitz[:order, :order].det(method="berkowitz")))
    print(sp.factor(coefficients[-1]))  # the last minor is this times the one before
