"""Warnings about what is allowed but is probably not what the user meant."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import permutations

import sympy as sp

from .declaration import Declaration
from .plain import PlainPrinter
from .system import System
from .tokens import GREEK_NAMES


def likely_slips(system: System, declared: Declaration) -> Iterator[str]:
    yield from _typos(system, declared)
    for symbol in declared.quantities:
        if symbol not in (*system.parameters, *system.states, *system.definitions):
            yield f"`{symbol}` is listed under `parameters`, but no equation uses it"
    for parameter, value in system.values.items():
        if value == 0 or value in (system.quantities[parameter].bounds or ()):
            yield f"`{parameter}` is {value}, the end of its range: the theorems are for values inside it"
    if system.infected and not system.declared_flows:
        yield from _unequal_flows(system)
    if any(flow.source is None for flow in system.flows) and not system.laws:
        for state in system.states:
            if system.field[state] and not any(rate.has(state) for rate in system.equations.values()):
                yield f"`{state}` only accumulates, so what feeds it is 0 at equilibrium; leave out a mere tally"


def _typos(system: System, declared: Declaration) -> Iterator[str]:
    known = {s.name for s in declared.quantities} | GREEK_NAMES
    names = {s.name for s in system.quantities}
    for name, other in permutations(sorted(names), 2):
        if name in known or sp.Symbol(name) not in system.parameters:
            continue
        same_in_print = name.replace("_", "") == other.replace("_", "") and (other in known or name < other)
        misspelt = other in known and name.isalpha() and other.isalpha() and min(len(name), len(other)) > 2
        if same_in_print or (
            misspelt and not name.startswith(other) and SequenceMatcher(None, name, other).ratio() >= 0.75
        ):
            yield f"`{name}` may be a slip for `{other}`; if not, list it under `parameters`"


def _unequal_flows(system: System) -> Iterator[str]:
    states = system.states
    lost = {(f.source, f.rate.as_independent(*states)[1]): f for f in system.elementary_flows if f.target is None}
    for gain in system.elementary_flows:
        rate, part = gain.rate.as_independent(*states)
        own_losses = {s for f in lost.values() if f.source == gain.target for s in f.rate.free_symbols}
        if gain.source is not None or rate.free_symbols & own_losses:
            continue
        for source in states:
            is_entered = any(f.source is not None and f.target == gain.target for f in system.elementary_flows)
            loss = lost.get((source, part))
            if (
                loss
                and source != gain.target
                and part.has(source)
                and not is_entered
                and gain.target not in system.susceptible
            ):
                gained, lost_rate = map(PlainPrinter(system), (gain.rate, loss.rate))
                yield f"`{gain.target}` gains {gained} but `{source}` loses {lost_rate}; is that one flow?"
