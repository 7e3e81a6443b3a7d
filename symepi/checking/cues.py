"""What the words around a formula say about it. Stems cover English and a few other languages.

Words are only ever evidence of what a formula is meant to be; the mathematics decides if it is right.
"""

import re

from .passages import Statement

_QUANTITIES = {
    "characteristic": r"characteristic (?:polynomial|equation)|(?:polyn[oô]m\w*|[ée]quation|ecuaci[oó]n|equa[cç][aã]o|polin[oô]mio) cara\w+|charakteristische\w* \w+",
    "eigenvalues": r"eigenvalues?|eigenwerte?|valeurs? propres?|(?:auto)?valor(?:es)? propi\w+|autovalor\w*|\broots?\b|spectrum",
    "trace": r"\btraces?\b|\bspur\b|\btraza\b|\btra[cç]o\b|\btraccia\b",
    "determinant": r"d[ée]terminant\w*",
    "discriminant": r"dis[ck]riminant\w*",
    "inverse": r"\binvers[eao]\b",
    "generation": r"next[- ]generation matrix|\bngm\b|prochaine g[ée]n[ée]ration|g[ée]n[ée]ration suivante",
    "new": r"new[- ]infections?|transmission matrix|nouvelles infections",
    "transitions": r"transition matrix|transfer matrix",
    "jacobian": r"jacobi\w*|community matrix|lineari[sz]\w+",
    "r0": r"reproducti\w+ (?:number|ratio|rate)|reproduktionszahl|(?:nombre|taux) de reproduction|n[uú]mero (?:b[aá]sico )?(?:de )?reprodu\w+|spectral radius",
    "growth": r"(?:initial|exponential|early) growth rate",
    "doubling": r"doubling time",
    "herd": r"herd[- ]immunity(?: threshold)?|critical vaccination (?:coverage|fraction|level|threshold)",
    "final": r"final[- ]size",
    "period": r"\bperiod of (?:about|the oscillation\w*)",
    "integral": r"first integral|conserved quantity|constant of (?:the )?motion",
}
_SITES = {
    "disease-free": r"(?:disease|infection|virus|drug|rumou?r)[- ]free|\bdfe\b|sans maladie|krankheitsfrei\w*|libre de (?:la )?(?:enfermedad|infecci[oó]n)|livre de doen[cç]a|uninfected (?:steady|equil)",
    "inner": r"end[eéê]mi(?:c|que|sch|co)\w*|\bee\b|co-?[ei]xist\w*|koexist\w*|interior|(?<![\w-])(?:positive|non-?trivial) (?:equilibri|steady|fixed)",
    "origin": r"\borigine?\b|ursprung|\borigen\b|(?<![\w-])trivial\w*|extinction (?:equilibri|state|steady|of both)",
}
EQUILIBRIUM = re.compile(
    r"[eé]quil[ií]br|steady[- ]state|fixed point|stationary|critical point|rest point|gleichgewicht|ruhelage|fixpunkt|point fixe|"
    + "|".join(_SITES.values())
)
INITIAL = re.compile(
    r"initial(?! growth)|\bstart|at time|\bt ?= ?0|anfangs|inicial|begin with|simulat|interval|\bguess"
)
HYPOTHETICAL = re.compile(
    r"\b(?:if|when(?:ever)?|suppos\w+|assum\w+|would|were|unless|let|take|taking|say|set(?:ting)?|cho[io]\w+|si|wenn|falls|doubl(?!ing time)\w+|halv\w+|instead|target|until|need\w*|requir\w+|want|must|compar\w+|report\w+|literature|typical\w*|estimated?|observed|simulat\w+)\b"
)
REWRITING = re.compile(
    r"reduc|r[ée]duit|substitut|eliminat|plug|replac|rewrit|re-writ|simplif|\bput\b|in terms of|since|using|adding|sum"
)
RESCALING = re.compile(
    r"dimensionless|non-?dimensional|rescal|\bscal(?:ed|ing)|adimension|normali[sz]|proportions|fractions|units"
)
WITHOUT_CONTROL = re.compile(
    r"absence|without|\bno (?:vacc|treat|control|interv)|before (?:vacc|treat)|unvaccinated|untreated|uncontrolled|neglect|ignor|approximat|limit|effective"
)
DENIED = re.compile(
    r"\b(?:not|wrong\w*|incorrect\w*|mistake\w*|erron\w+|error|rather than|instead of|tempting|naive\w*|common slip)\b[^¤]{0,40}$|n't [^¤]{0,30}$"
)
_COPULA = re.compile(
    r"(?:\b(?:is|are|was|be|being|equals?|equal to|becomes?|reads?|gives?|yields?|get|obtain|find|namely|to|as|with|has|have|vaut|valent|est|sont|ist|sind|lautet|es|son|é|são|è|sono|by|into|out as)|[:=|])"
    r"(?:\W|\b(?:just|simply|then|thus|now|therefore|about|approximately|roughly|here|there|exactly|clearly|again|given|by|donc|par cons\w+|alors|environ|the|number)\b)*$"
)
_LISTED = re.compile(r"(?:\W|¤|\b(?:and|et|und|y|e|or|twice|double)\b)*$")
PROPERTIES = {
    "unstable": r"\b(?:un|in)stab\w+|\binest[aá]\w+|not (?:\w+ ){0,2}stable|saddle|loses (?:its )?stability",
    "stable": r"(?<![a-zé])(?:stable|stabil|estable|est[aá]vel|stabile|las)\b|\bsink\b",
    "absent": r"(?:does not|doesn't|cannot|no longer) exist|no (?:\w+ ){0,2}(?:meaning|sense|equilibri)|not (?:\w+ ){0,1}(?:feasible|relevant|meaningful)|infeasible",
    "exists": r"\bexist\w*|feasible|biologically (?:meaningful|relevant|realistic)|makes? (?:\w+ )?sense|positive (?:quadrant|orthant)|is positive|admissible",
    "fades": r"dies? out|die away|goes extinct|approaches 0|tends to (?:0|zero)|eradicat\w+|not survive|cannot (?:invade|spread|persist)",
    "spreads": r"(?<!cannot )(?:persists?|invades?|spreads?|takes (?:off|hold))\b|becomes? endemic",
}


def _last(patterns: dict[str, str], text: str) -> tuple[str, int, int] | None:
    found = [
        (name, match.start(), match.end()) for name, pattern in patterns.items() for match in re.finditer(pattern, text)
    ]
    return max(found, key=lambda match: (match[2], -match[1]), default=None)


def quantity(statement: Statement) -> tuple[str, bool]:
    """The quantity that the sentence is about, and whether it says outright that this formula is it."""
    if found := _last(_QUANTITIES, statement.column):
        return found[0], True
    before = statement.before
    # In 'the trace of the Jacobian' the first noun is the subject.
    before = re.sub(
        r"\b(?:of|de la|de|der) (?:the |this |its )?(?:[\w-]+ )?(?:jacobi\w*|next[- ]generation matrix|characteristic \w+)",
        "of it",
        before,
    )
    if found := _last(_QUANTITIES, before):
        between = before[found[2] :]
        bare = _LISTED.sub("", between) if found[0] == "eigenvalues" else between
        is_direct = not bare.strip(" ,") or bool(_COPULA.search(bare))
        is_far = len(bare) > 90 or re.search(
            r"\b(?:and|so|if|when|where|which|because|since|but|than)\b",
            re.sub(r"^.*\b(?:at|of|for|in)\b[^,]*?(?=\b(?:is|are)\b)", "", bare),
        )
        is_of_another = re.match(r" (?:of|de|von) (?:the matrix )?(?:¤|$)", between)  # as in 'the trace of F - V'
        return found[0], is_direct and not is_far and not is_of_another
    found = _last(_QUANTITIES, statement.sentence.introduction[-160:]) if len(before) < 60 else None
    return found[0] if found else "", False


def site_word(text: str) -> tuple[str, int] | None:
    """The last kind of equilibrium that the words name, and where."""
    found = _last(_SITES, text)
    return found and (found[0], found[1])


def site_words(text: str) -> list[tuple[int, str]]:
    return sorted((match.start(), name) for name, pattern in _SITES.items() for match in re.finditer(pattern, text))


def properties(text: str) -> list[str]:
    """In order; where two overlap, as `not stable` and `stable` do, the longer wins."""
    found = sorted(
        (m.start(), -m.end(), name) for name, pattern in PROPERTIES.items() for m in re.finditer(pattern, text)
    )
    kept, end = [], 0
    for start, minus_end, name in found:
        if start >= end:
            kept.append(name)
            end = -minus_end
    return kept


def surroundings(statement: Statement) -> str:
    sentence = statement.sentence
    return f"{sentence.heading} {sentence.introduction} {statement.column} {sentence.words}"


def is_result(name: str) -> bool:
    """A name whose value belongs to one model, unlike an abbreviation that may carry over to the next."""
    return name[0] in "RJFVK" and name != "K"
