"""The formulas of a model file: its names, left-hand sides, values and inequalities."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from ..errors import InputError
from .grammar import Parser, evaluated
from .tokens import GREEK_NAMES, is_latex, normalise

_UNSUPPORTED = {"sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "arctan", "abs", "Abs", "floor", "ceil", "sign"}
_UNSUPPORTED |= {"Heaviside", "Piecewise", "sum", "int", "integral", "diff", "partial"}
_D = r"(?:d|\\mathrm\s*\{d\}|\\text\s*\{d\}|\\mathrm\s+d|\{\\rm\s*d\})"
_DERIVATIVES = (
    rf"\\[dt]?frac\s*\{{\s*{_D}(?P<name>.+)\}}\s*\{{\s*{_D}\s*t\s*\}}",
    rf"\\[dt]?frac\s*\{{\s*{_D}\s*\}}\s*\{{\s*{_D}\s*t\s*\}}(?P<name>.+)",
    rf"{_D}\s*/\s*{_D}\s*t(?P<name>.+)",
    rf"{_D}(?P<name>.+?)/\s*{_D}\s*t",
    r"\\dot\s*\{(?P<name>(?:[^{}]|\{[^{}]*\})+)\}(?P<tail>.*)",
    r"\\dot(?![a-z])(?P<name>.+)",
    r"(?P<name>[^']+?)(?:'|\^\s*\{?\s*\\prime\s*\}?)(?P<tail>\s*_.+)?",
)


@dataclass
class Names:
    """What the names in one model stand for."""

    states: set[str] = field(default_factory=set)
    definitions: set[str] = field(default_factory=set)
    parameters: set[str] = field(default_factory=set)
    symbols: dict[str, sp.Symbol] = field(default_factory=dict)  # a Python caller's own
    warn: Callable[[str], None] = print

    def symbol(self, name: str) -> sp.Symbol:
        return self.symbols.get(name) or sp.Symbol(name)

    def __contains__(self, name: str) -> bool:
        return name in self.states or name in self.definitions or name in self.parameters or name in self.symbols


class ModelParser(Parser):
    def __init__(self, text: str, names: Names) -> None:
        super().__init__(text)
        self.names = names

    def is_euler(self, exponent: sp.Expr) -> bool:
        return "e" not in self.names and super().is_euler(exponent)

    def starts_factor(self) -> bool:
        return super().starts_factor() or self.peek().text[1:] in _UNSUPPORTED

    def primary(self) -> sp.Expr:
        if self.peek().text.startswith("\\") and self.peek().text[1:] in _UNSUPPORTED:
            raise _unsupported(self.peek().text)
        return super().primary()

    def name(self) -> str:
        if self.latex:  # a declared name of several letters, among LaTeX
            for length in range(12, 1, -1):
                run = self.tokens[self.position : self.position + length]
                word = self.text[run[0].start : run[-1].end]
                if len(run) == length and word.isalnum() and (word in self.names or word in GREEK_NAMES):
                    self.tokens[self.position : self.position + length] = [run[0]._replace(text=word)]
                    break
        return super().name()

    def named(self, name: str) -> sp.Expr:
        names, following = self.names, [self.peek(k).text for k in range(3)]
        varies = name in names.states or name in names.definitions
        if name in _UNSUPPORTED and following[0] == "(":
            raise _unsupported(name)
        if following[0] == "'":
            raise InputError(f"the derivative `{name}'` stands on a right-hand side", "Write it out.")
        if following[:2] == ["(", "t"] and "t" not in names:
            if following[2] == "-" and varies:
                raise InputError(f"`{name}(t - ...)` is a delay, and delays are not handled", "Use a chain of stages.")
            if not varies:
                hint = "Parameters are constant. If it is a sum of states, put it under `definitions`."
                raise InputError(f"`{name}(t)` depends on time explicitly, which is not handled", hint)
            self.accept("(", "t", ")")
        elif following[0] == "(" and following[1] in names.states and following[2] in (")", ",") and name not in names:
            hint = f"Write the function out, or `{name}*{following[1]}` for a product."
            raise InputError(f"`{name}({following[1]}...)` looks like a function that is not known", hint)
        if name in names or name in GREEK_NAMES:
            return names.symbol(name)
        if name == "t":
            hint = "If `t` is a constant, list it under `parameters`."
            raise InputError("`t` is explicit time, which is not handled", hint)
        return self._undeclared(name)

    def _undeclared(self, name: str) -> sp.Expr:
        head = name
        states: list[str] = []
        while found := max((s for s in self.names.states if head.endswith(s)), key=len, default=None):
            head, states = head[: -len(found)], [found, *states]
        if states and not head:
            self.names.warn(f"`{name}` is read as {'*'.join(states)}")
            return sp.Mul(*map(self.names.symbol, states), evaluate=False)
        if states and (len(head) == 1 or head in GREEK_NAMES or head in self.names):
            product = "*".join([head, *states])
            raise InputError(
                f"`{name}` could be one name or the product {product}",
                f"Write `{product}`, or list `{name}` under `parameters`.",
            )
        return self.names.symbol(name)


def _unsupported(name: str) -> InputError:
    return InputError(f"`{name}` is not handled", "The functions are exp, log, ln, sqrt, min and max.")


def read_formula(text: str, names: Names) -> sp.Expr:
    parser = ModelParser(text.strip().rstrip(",.;"), names)
    expression = parser.whole()
    if parser.loose_denominator:
        names.warn(f"in `{text.strip()}`, a/b c is read as (a/b)*c; use brackets if a/(b*c) is meant")
    return expression


def read_name(text: str) -> str:
    text = re.sub(r"\(\s*[t0]\s*\)", "", text).strip()
    parser = Parser(text)
    name = parser.name() if parser.peek().kind == "name" or is_latex(text) else ""
    if not re.fullmatch(r"[^\W\d]\w*", name) or parser.peek().text:
        raise InputError(f"`{text}` is not a name", "A name is letters and digits, with `_` before a subscript.")
    return name


def differentiated(left: str) -> str | None:
    """The state in a left-hand side such as `dS/dt`, `S'(t)` or `\\dot{S}`."""
    left = re.sub(r"\(\s*t\s*\)|[&$]|\\[,!;]|\\displaystyle", "", normalise(left)).strip()
    if re.search(r"''|\\ddot|d\s*\^\s*\{?2|\\partial", left):
        raise InputError(f"`{left}` is a second or a partial derivative, which is not handled", "Use first-order ODEs.")
    for pattern in _DERIVATIVES if len(left) < 200 else ():
        if match := re.fullmatch(pattern, left):
            return read_name(match["name"] + (match.groupdict().get("tail") or ""))
    return None


def equation_lines(text: str) -> list[str]:
    """One line of a block of equations, without the LaTeX that arranges them."""
    text = re.sub(
        r"\\(?:begin|end)\s*\{[^}]*\}(?:\{[lcr]+\})?|\\label\{[^}]*\}|\\[][]|\\nonumber|[&$]",
        " ",
        text.replace("\\\\", ";"),
    )
    text = re.sub(r";\s*\[[\d.]+\w\w\]|,?\s*\\q?quad", ";", text.replace(r"\;", " "))
    return [part for part in text.split(";") if part.strip(" ,.")]


def read_value(text: str, names: Names) -> sp.Expr:
    text = normalise(text).strip().strip("'\"")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        hint = f"Write `{text.replace(',', '')}` or `{text.replace(',', '.')}`."
        raise InputError(f"in `{text}` the comma could mark thousands or decimals", hint)
    if re.fullmatch(r"\d{1,3}((,\d{3}){2,}(\.\d+)?|(,\d{3})+\.\d+|([ _]\d{3})+([.,]\d+)?)", text):
        text = re.sub("[ _]" if re.search("[ _]", text) else ",", "", text)
    if re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?\s*%?", text):
        text = text.replace(",", ".")
    return evaluated(read_formula(re.sub(r"\s*%$", "/100", text), names))


def read_inequality(text: str, names: Names) -> list[sp.Expr]:
    """A chain such as `0 < p < 1`, as expressions that are positive."""
    parser = ModelParser(text, names)
    left, found = parser.sum(), []
    while parser.peek().text in ("<", "<=", ">", ">="):
        less, right = parser.take().text[0] == "<", parser.sum()
        found.append((evaluated(right) - evaluated(left)) * (1 if less else -1))
        left = right
    if not found or parser.peek().text:
        raise parser.unexpected("`<` or `>`")
    return found
