"""The flows between states, read off the equations by matching gains with losses."""

from collections.abc import Callable, Mapping

import sympy as sp

from ..algebra.chart import Chart
from ..algebra.rational import Rat
from .declaration import Flow
from .terms import Term, grouped


def match_flows(
    terms: Mapping[sp.Symbol, list[Term]], chart: Chart, depends: Callable[[sp.Expr, sp.Symbol], bool]
) -> list[Flow]:
    """A gain comes from a state that it depends on and that loses at least as much."""

    def is_loss(term: Term) -> bool:
        return chart.sign(Rat.of(term.coefficient)) == -1

    losses = {state: grouped([t for t in own if is_loss(t)]) for state, own in terms.items()}
    flows = []
    for target, own in terms.items():
        for part, gain in grouped([t for t in own if not is_loss(t)]).items():
            sources = [s for s in terms if s != target and part in losses[s] and depends(part, s)]
            sources.sort(key=lambda s: bool(losses[s][part] + gain))
            source = next((s for s in sources if chart.sign(losses[s][part] + gain) in (0, -1)), None)
            if source is not None:
                losses[source][part] += gain
            flows.append(Flow(source, target, gain.expr() * part))
    flows += [Flow(s, None, (-loss).expr() * part) for s, own in losses.items() for part, loss in own.items() if loss]
    return flows


def merged(flows: list[Flow]) -> list[Flow]:
    """One flow for each pair of ends."""
    rates: dict[tuple[sp.Symbol | None, sp.Symbol | None], list[sp.Expr]] = {}
    for flow in flows:
        rates.setdefault((flow.source, flow.target), []).append(flow.rate)
    return [Flow(*ends, own[0] if len(own) == 1 else sp.factor_terms(sp.Add(*own))) for ends, own in rates.items()]


def is_remainder(bracket: sp.Expr, states: set[sp.Symbol]) -> bool:
    """Whether a bracket is what is left of a total, like 1 - x/K or N - I - R."""
    constant, varying = bracket.as_independent(*states, as_Add=True)
    losses = sp.Add.make_args(-varying)
    if constant == 1:
        return all(loss.as_coeff_Mul()[0] > 0 for loss in losses)
    return constant.is_Symbol and all(loss in states for loss in losses)
