"""Edits to the displayed formulas of a paper. They work on the text alone, without the reader under test."""

import re
from typing import NamedTuple

_DISPLAY = re.compile(r"(?<!\\)\\\[(.*?)\\\]|\\begin\{equation\}(?:\\label\{[^}]*\})?(.*?)\\end\{equation\}", re.S)
_GREEK = "alpha|beta|gamma|delta|mu|nu|sigma|Lambda"
_LAYOUT = (
    r"\\(?:begin|end|text|operatorname|mathrm|mathbf)\{\w*\}|\[[\d.]+ex\]|_\{\w+\}"
    r"|\\frac\{d[^=]*?\}\{d(?:t|\\tau|[A-Za-z])\}"
)
_SYMBOL = re.compile(
    rf"(?:\\mathcal\{{R\}}_0|\\hat\{{\\?\w+\}}|\\(?:{_GREEK})\b|(?<![\\a-zA-Z])[A-Za-z](?:_\d)?(?![a-zA-Z(_]))(?:\^\*)?"
)
_FACTORS = rf"(?:(?:{_SYMBOL.pattern}|\d+)(?:\^\d)? ?)+"
_TERM = re.compile(
    rf" [-+] (?:{_FACTORS}|\\d?frac\{{{_FACTORS}\}}\{{{_FACTORS}\}})(?=[,.)}}]| [-+=&]| \\\\| \\right|\\right|$)", re.M
)

_INELIGIBLE = {  # by the words that lead into the formula
    "the model itself": r"give the equations?$|total is constant:$|equation is logistic:$",
    "a definition": r"Put$|\\\] and$|per head:$|will cause:$|(?:non-zero entry|h_\{\w\}\$, with)$",
    "an inequality": r"non-negative and$|\\Omega\$ we have$|Then$|times the determinant:$",
    "not judged": r"divergence$|at the height$|with the entries$|at that point give$"
    r"|(?:omega|kappa t\})\$, with$|1/u\$, and$",
}


class Display(NamedTuple):
    start: int
    end: int
    section: str
    lead: str  # the words before it
    text: str


class Edit(NamedTuple):
    kind: str
    start: int
    end: int
    new: str

    def applied(self, paper):
        return paper[: self.start] + self.new + paper[self.end :]

    def line(self, paper):
        return paper.count("\n", 0, self.start) + 1


def displays(paper):
    for match in _DISPLAY.finditer(paper):
        section = re.findall(r"\\section\{(.*)\}", paper[: match.start()])[-1]
        lead = " ".join(paper[: match.start()][-120:].split())
        yield Display(*match.span(match.lastindex), section, lead, match[match.lastindex])


def why_ineligible(display):
    """Empty for a formula that the judge is expected to hold against the model."""
    if display.section.startswith("Definitions") or "Taylor's theorem" in display.lead:
        return "general theory"
    if r"a_1 \lambda" in display.text:  # this polynomial only names its coefficients
        return "a definition"
    return next((reason for reason, lead in _INELIGIBLE.items() if re.search(lead, display.lead)), "")


def _masked(paper, display):
    """The formula with blanks for its layout and for each name that stands alone to the left of a relation."""
    text = paper[display.start : display.end]
    label = (
        r"(?:^|(?<=\\qquad )|(?<=\\implies )|(?<=\}\\quad ))"
        r"(?:\\operatorname\{tr\} ?|\\det ?)?(?:[^\s=]+(?= &?=)|\([^()]*\)(?= &?=))"
    )
    for pattern in (label, r"\([A-Za-z](?:, [A-Za-z])+\)|J\([^()]*\)|\(F - V\)|F V\^\{-1\}|e\^|[A-Za-z]\(0\)", _LAYOUT):
        text = re.sub(pattern, lambda match: "#" * len(match[0]), text, flags=re.M)
    return text


def slips(paper, display, symbols):
    """Each change of one sign, each swap of a symbol for one of `symbols`, and each loss of a simple term."""
    text, start = _masked(paper, display), display.start
    for match in re.finditer(r"(?<= )[-+](?= )|(?<=[ \n(])-(?=[\\\w])", text):
        yield Edit("sign", start + match.start(), start + match.end(), "-" if match[0] == "+" else "+")
    for match in _SYMBOL.finditer(text):
        for other in symbols:
            if other != match[0]:
                yield Edit("symbol", start + match.start(), start + match.end(), other)
    for match in _TERM.finditer(text):
        yield Edit("term", start + match.start(), start + match.end(), "")


def rewritings(paper, display, symbols):
    """Edits that keep the value: commuting, expanding a fraction, and adding and removing a term."""
    text, start = _masked(paper, display), display.start
    one = f"(?:{_SYMBOL.pattern})"
    for match in re.finditer(rf"\(({_FACTORS}) ([-+]) ({_FACTORS})\)", text):
        turned = f"({match[3]} + {match[1]})" if match[2] == "+" else f"(-{match[3]} + {match[1]})"
        yield Edit("sum", start + match.start(), start + match.end(), turned)
    for match in re.finditer(rf"({one}) ({one})(?![\^(])", text):
        yield Edit("product", start + match.start(), start + match.end(), rf"{match[2]} \cdot {match[1]}")
    for match in re.finditer(r"\\d?frac\{([^{}#]*)\}\{([^{}#]*)\}", text):
        for other in symbols:
            expanded = rf"\frac{{{other} \left({match[1]}\right)}}{{\left({match[2]}\right) {other}}}"
            yield Edit("fraction", start + match.start(), start + match.end(), expanded)
    for match in _TERM.finditer(text):
        for other in symbols:
            yield Edit("term", start + match.end(), start + match.end(), f" + {other} - {other}")


def parameters(paper):
    """As the table of parameters spells them."""
    table = paper[paper.index(r"\label{tab:parameters}") :]
    return re.findall(r"^\$([^$]+)\$ &", table[: table.index(r"\end{tabular}")], re.M)


def drawn(edits, random):
    """A kind first, so that the many swaps do not crowd out the others."""
    kind = random.choice(sorted({edit.kind for edit in edits}))
    return random.choice([edit for edit in edits if edit.kind == kind])
