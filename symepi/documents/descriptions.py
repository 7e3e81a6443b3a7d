"""What the states, parameters and flows mean: the user's words, or else their role in the equations."""

import re
from dataclasses import dataclass

import sympy as sp

from ..algebra.rational import Rat
from ..model.declaration import Flow
from ..model.system import System


@dataclass(frozen=True)
class Role:
    kind: str  # infection, transfer, entry, exit or other
    flow: Flow
    per_head: sp.Expr | None = None  # the constant rate per individual of the source


def roles(system: System) -> list[Role]:
    found = []
    varying = [*system.states, *(name for name, meaning in system.meanings.items() if meaning.has(*system.states))]
    for flow in system.flows:
        per_head = (
            sp.cancel(flow.rate / flow.source) if flow.source and flow.rate.is_Add else flow.rate / (flow.source or 1)
        )
        is_linear = flow.source is not None and not per_head.has(*varying)
        infects = (
            flow.target in system.new_infections
            and flow.source not in system.infected
            and system.written_out(flow.rate).has(*system.infected)
        )
        kind = (
            "infection"
            if infects
            else "entry"
            if flow.source is None
            else "exit"
            if flow.target is None
            else "transfer"
        )
        found.append(Role(kind, flow, per_head if is_linear else None))
    return found


def state_meaning(system: System, state: sp.Symbol) -> str:
    """A common letter gets its common meaning only where the equations bear it out."""
    if described := system.quantities[state].description:
        return described
    letter = re.split(r"[_\d]", state.name)[0]
    if not system.infected:
        return "population size"
    if state in system.infectious:
        return "infectious"
    if state in system.infected:
        return "exposed: infected, not yet infectious" if letter == "E" else "infected, not transmitting"
    if letter == "V" and any(flow.target == state and flow.source in system.susceptible for flow in system.flows):
        return "vaccinated"
    if state in system.susceptible and letter != "R":
        return "susceptible"
    return {"R": "recovered", "D": "dead"}.get(letter, "not infected")


def parameter_role(system: System, parameter: sp.Symbol) -> tuple[str, list[Flow]]:
    """For one that has no description: total, transmission, or the flows that it enters."""
    if any(law.total == parameter for law in system.laws):
        return "total", []
    flows = [flow for flow in system.flows if system.written_out(flow.rate).has(parameter)]
    infections = [role.flow for role in roles(system) if role.kind == "infection"]
    if flows and all(flow in infections for flow in flows):
        return "transmission", flows
    return "flows", flows


def time_unit(system: System) -> str:
    """In the plural, if the parameters' units agree on one."""
    found = set()
    for parameter in system.parameters:
        found.update(
            re.findall(
                r"(?:/|per |^(?=\w+\^))\(?\s*(hour|day|week|month|year)", system.quantities[parameter].unit.lower()
            )
        )
    return f"{found.pop()}s" if len(found) == 1 else ""


def moves_individuals(system: System) -> bool:
    """Whether the infected states only pass individuals on, so that V's entries give probabilities."""
    new = {state: Rat.of(rate) for state, rate in system.new_infections.items()}
    inflows = [
        f for f in system.elementary_flows if f.source is None and f.target in system.infected and f.target not in new
    ]
    return not inflows
