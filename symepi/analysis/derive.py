"""The questions, in the order in which each needs the one before."""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite

import sympy as sp

from ..algebra.balls import holds
from ..algebra.budget import OverBudget, attempt
from ..algebra.elimination import Stuck
from ..model.files import Notify, silent
from ..model.system import System
from .at_values import equilibria_at
from .bifurcation import find_bifurcation
from .equilibria import Equilibria, find_equilibria
from .findings import Derivation, Finding, Worked
from .reproduction import ReproductionNumber, fully_susceptible, next_generation
from .second_opinion import checked
from .stability import LocalStudy


def derive(system: System, progress: Notify = silent) -> Derivation:
    """Within the budget that is in force."""
    progress("equilibria")
    equilibria = find_equilibria(system)
    studies = [LocalStudy(system, equilibrium) for equilibrium in equilibria.found]
    progress("reproduction number")
    r0 = _reproduction_number(system, equilibria, studies) if system.infected else None
    findings = []
    for study in studies:
        progress(f"stability of the {study.equilibrium.kind} equilibrium")
        findings.append(Finding(study.equilibrium, study.conclude(r0)))
    progress("bifurcation")
    derivation = Derivation(system, equilibria, tuple(findings), r0, r0 and find_bifurcation(system, r0, equilibria))
    progress("numerical check")
    derivation = checked(derivation)
    return replace(derivation, worked=work_out(derivation, system.values) if system.has_values else None)


def _reproduction_number(system: System, equilibria: Equilibria, studies: list[LocalStudy]) -> ReproductionNumber:
    """At the disease-free state that attracts when there is no infection."""
    candidates = [study for study in studies if study.equilibrium.kind == "disease-free"]
    unsolved = [case.undecided for case in equilibria.cases if case.undecided and case.face.zeros >= set(system.infected)]
    if equilibria.undecided or unsolved:
        return ReproductionNumber(equilibria.undecided or unsolved[0])
    if not candidates:
        return ReproductionNumber("no-disease-free")
    try:
        with attempt():
            attracting = [c for c in candidates if "unstable" not in c.without_infection()]
            fullest = [c for c in attracting if not any(o.equilibrium.zeros < c.equilibrium.zeros for o in attracting)]
            if not fullest:
                return ReproductionNumber("no-attractor")
            equilibrium = fullest[0].equilibrium
            point = fully_susceptible(system, equilibrium) if len(fullest) == 1 else None
            if point is None:
                return ReproductionNumber("no single disease-free state with a formula stands out")
            return next_generation(system, equilibrium, point)
    except OverBudget as error:
        return ReproductionNumber(str(error))
    except ZeroDivisionError:
        return ReproductionNumber("the equations have no derivative at the disease-free state")


def work_out(derivation: Derivation, values: Mapping[sp.Symbol, sp.Expr]) -> Worked:
    """The symbolic work is not repeated, so this is cheap for each new set of values."""
    system, r0 = derivation.system, derivation.r0
    number = None
    if r0 and not r0.absent and r0.equilibrium:
        known = {**values, **{sp.Symbol(f"{state}_init"): value for state, value in system.initial.items()}}
        has_all = all(value.free_symbols <= known.keys() for value in r0.point.values())
        if has_all and (r0.equilibrium.exists is None or holds(r0.equilibrium.exists, known) is not False):
            number = r0.value(known)
    number = number if number is not None and isfinite(number) else None
    try:
        with attempt():
            return Worked(values, equilibria_at(system, values), number)
    except (OverBudget, Stuck) as error:
        return Worked(values, None, number, str(error))
    except ZeroDivisionError:
        return Worked(values, None, number, "the equations divide by zero at these values")
