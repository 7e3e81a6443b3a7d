"""Which states are infected and which terms are new infections, from the structure alone."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from ..algebra.chart import Chart
from ..algebra.rational import total
from .terms import Term, grouped

Terms = Mapping[sp.Symbol, list[Term]]


@dataclass(frozen=True)
class Inference:
    infected: tuple[sp.Symbol, ...]
    ambiguous: bool = False


@dataclass(frozen=True)
class _Contact:
    """Meeting the carriers moves individuals from the source to the targets."""

    source: sp.Symbol
    carriers: frozenset[sp.Symbol]
    targets: frozenset[sp.Symbol]
    part: sp.Expr


def infer_infected(terms: Terms, chart: Chart) -> Inference:
    """An infection moves individuals out of one state at a rate that grows with another."""
    contacts = list(_contacts(terms, chart))
    contacts = [contact for contact in contacts if not any(_outranks(other, contact, terms) for other in contacts)]
    sources = {contact.source for contact in contacts}
    infected = {state for contact in contacts for state in contact.carriers}
    for state, own in terms.items():
        for term in own:
            if _is_crowded_gain(state, term, terms) and (term.support != {state} or _feeds_a_chain(state, terms)):
                infected |= term.support | {state}
    infected = _closed(infected, sources - infected, terms)
    return Inference(tuple(s for s in terms if s in infected), not infected and _could_be_epidemic(terms))


def _contacts(terms: Terms, chart: Chart) -> Iterator[_Contact]:
    net = {state: grouped(own) for state, own in terms.items()}
    for source, own in terms.items():
        for term in own:
            if term.sign != -1 or source not in term.support or len(term.support) < 2:
                continue
            gains = {s: n[term.part] for s, n in net.items() if s != source and term.part in n}
            rates = term.coefficient.free_symbols
            gains = {
                s: gain for s, gain in gains.items() if chart.sign(gain) == 1 and (gain.symbols & rates or not rates)
            }
            # A consumer converts a share of what it eats, and is sated by plenty; its prey breeds by itself.
            converts = bool(total(gains.values()) + term.coefficient)
            is_sated = sp.fraction(term.part)[1].free_symbols.intersection(terms) == {source}
            is_prey = all(source in t.support for t in own) and any(t.sign == 1 for t in own)
            if gains and converts + is_sated + is_prey < 2:
                yield _Contact(source, term.support - {source}, frozenset(gains), term.part)


def _outranks(contact: _Contact, reverse: _Contact, terms: Terms) -> bool:
    """Where each of two states seems to infect the other, one term is a correction, or virus used up."""
    if contact.carriers != {reverse.source} or reverse.carriers != {contact.source}:
        return False

    def doubt(one: _Contact) -> tuple[bool, int]:
        return not one.carriers <= _downstream(one.targets, terms), sp.count_ops(one.part)

    return doubt(contact) < doubt(reverse)


def _downstream(states: frozenset[sp.Symbol], terms: Terms) -> frozenset[sp.Symbol]:
    fed = {state for state, own in terms.items() if any(t.sign == 1 and t.support & states for t in own)}
    return states if fed <= states else _downstream(states | fed, terms)


def _is_crowded_gain(state: sp.Symbol, term: Term, terms: Terms) -> bool:
    """Like b*y in b*y*(1 - x): an infection of susceptibles who have no equation of their own."""
    if term.sign != 1 or len(term.support) != 1 or _is_transfer(state, term, terms):
        return False
    return any(
        loss.sign == -1
        and loss.part == term.part * state
        and (loss.coefficient.free_symbols & term.coefficient.free_symbols or not term.coefficient.free_symbols)
        for loss in terms[state]
    ) and (term.support == {state} or any(t.sign == -1 and t.part == state for t in terms[state]))


def _is_transfer(state: sp.Symbol, term: Term, terms: Terms) -> bool:
    return any(t.value == -term.value for source in term.support - {state} for t in terms[source])


def _feeds_a_chain(state: sp.Symbol, terms: Terms) -> bool:
    """Whether it passes individuals on to a state that crowds it too, as I does to R in I*(N - I - R)."""
    return any(
        term.sign == 1
        and term.part == state
        and _is_transfer(other, term, terms)
        and any(t.part == state * other and t.sign == -1 for t in terms[state])
        for other in terms
        for term in terms[other]
        if other != state
    )


def _closed(infected: set[sp.Symbol], susceptible: set[sp.Symbol], terms: Terms) -> set[sp.Symbol]:
    """Add every state from which an infected one is reached without a new infection."""
    while True:
        feeding = {s for x in infected for t in terms[x] if t.sign == 1 and not t.support & infected for s in t.support}
        if susceptible and susceptible <= feeding | infected:
            feeding -= susceptible
        if not feeding:
            return infected
        infected = infected | feeding


def _could_be_epidemic(terms: Terms) -> bool:
    """Logistic growth with a loss is also an SIS model with S eliminated."""
    return len(terms) == 1 and any(
        _is_crowded_gain(state, term, terms) and any(t.sign == -1 and t.part == state for t in own)
        for state, own in terms.items()
        for term in own
    )


def usual_new_infections(terms: Terms, infected: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Gains of infected states that involve the uninfected, or that are infected births."""
    found = {}
    for state in infected:
        chosen = []
        for term in terms[state]:
            carriers = term.part.free_symbols.intersection(infected)
            if term.sign == -1 or not carriers:
                continue
            if term.support.difference(infected):
                chosen.append(term)
            elif _is_crowded_gain(state, term, terms) or _is_birth(state, term, terms, infected):
                chosen += [term, *(t for t in terms[state] if _crowds(t, term, terms) and t not in chosen)]
        if chosen:
            found[state] = sp.Add(*(term.value for term in chosen))
    return found


def _crowds(loss: Term, gain: Term, terms: Terms) -> bool:
    shared = gain.coefficient.free_symbols <= loss.coefficient.free_symbols
    return loss.sign == -1 and shared and loss.part / gain.part in terms


def _is_birth(state: sp.Symbol, term: Term, terms: Terms, infected: Collection[sp.Symbol]) -> bool:
    if term.sign != 1 or term.part not in infected or _is_transfer(state, term, terms):
        return False
    diverted = any(t.sign == -1 and t.part == term.part for s in terms if s not in infected for t in terms[s])
    crowded = any(_crowds(t, term, terms) and bool(term.coefficient.free_symbols) for t in terms[state])
    return term.part == state or diverted or crowded


def carriers_of(new_infections: Mapping[sp.Symbol, sp.Expr], terms: Terms, infected: Collection[sp.Symbol]) -> set:
    """The infected states that transmit."""
    parts = {part for rate in new_infections.values() for part in sp.Add.make_args(rate)}
    numerators = {s for part in parts for s in sp.fraction(part)[0].free_symbols}
    return {state for state in terms if state in infected and state in numerators}
