"""R0 by pyR0compute: the formula, then its value."""

import sys
from fractions import Fraction
from pathlib import Path

import yaml
from pyr0compute import R0Model

file = yaml.safe_load(Path(sys.argv[1]).read_text(encoding="utf-8"))
rates = dict(file.get("equations", {}))
for arrow, text in file.get("flows", {}).items():
    for sign, end in zip("-+", map(str.strip, arrow.split("->"))):
        if end:
            rates[end] = f"{rates.get(end, '')} {sign} ({text})"
lines = [f"{name} = {text}" for name, text in file.get("definitions", {}).items()]
lines += [f"d{state}/dt = {text}" for state, text in rates.items()]
# In a closed population it has to be told that everyone is susceptible.
free = dict.fromkeys(rates, "0") | {"S": file["conserved"][0].split("=")[1].strip()} if "conserved" in file else None

if not file.get("infected"):
    sys.exit("a population model has no R0")
r0 = R0Model("\n".join(lines), infected=file["infected"], dfe=free).R0
print(r0)
print(float(r0.xreplace({p: Fraction(str(file["parameters"][p.name]["value"])) for p in r0.free_symbols})))
