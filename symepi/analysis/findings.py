"""The whole derivation of one model, as frozen data."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from ..algebra.budget import TOO_LARGE
from ..model.system import System
from .at_values import AtValues
from .bifurcation import Bifurcation
from .equilibria import Equilibria, Equilibrium
from .reproduction import ReproductionNumber
from .stability import Stability


@dataclass(frozen=True, eq=False)
class Finding:
    equilibrium: Equilibrium
    stability: Stability


@dataclass(frozen=True)
class Worked:
    """The results at one set of parameter values."""

    values: Mapping[sp.Symbol, sp.Expr]
    equilibria: AtValues | None
    r0: float | None = None
    undecided: str = ""


@dataclass(frozen=True, eq=False)
class Derivation:
    system: System
    equilibria: Equilibria
    findings: tuple[Finding, ...] = ()
    r0: ReproductionNumber | None = None  # None for a population model
    bifurcation: Bifurcation | None = None
    worked: Worked | None = None
    withheld: tuple[str, ...] = ()  # findings that the numerical check contradicted

    @property
    def complete(self) -> bool:
        return self.equilibria.complete and all(finding.equilibrium.state for finding in self.findings)

    @property
    def reasons(self) -> list[str]:
        """Why each open question is open."""
        reasons = [self.equilibria.undecided, *(case.undecided for case in self.equilibria.cases)]
        reasons += [finding.stability.reason for finding in self.findings]
        reasons += [self.r0.absent if self.r0 else "", self.bifurcation.reason if self.bifurcation else ""]
        return [reason for reason in (*reasons, self.worked.undecided if self.worked else "") if reason]

    @property
    def needs_more_budget(self) -> bool:
        return TOO_LARGE in self.reasons
