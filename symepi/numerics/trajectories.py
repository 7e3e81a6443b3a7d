"""Solutions at given values, by numerical integration."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.integrate import LSODA, OdeSolution

from ..algebra.floats import evaluator
from ..analysis.findings import Derivation, Worked
from ..model.system import System

Floats = Mapping[sp.Symbol, float]
_MOST_STEPS, _MOST_PEAKS = 4000, 6


@dataclass(frozen=True)
class Trajectory:
    times: np.ndarray
    states: dict[sp.Symbol, np.ndarray]


class Flow:
    """The vector field with numbers for its parameters. `tallies` are further rates to integrate."""

    def __init__(
        self,
        system: System,
        values: Mapping[sp.Symbol, sp.Expr | float],
        tallies: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        rates = {**system.equations, **(tallies or {})}
        self.states, self.values = list(rates), {p: np.float64(v) for p, v in values.items()}
        self._rates = [evaluator(rate) for rate in rates.values()]

    def __call__(self, time: float, point: np.ndarray) -> list[float]:
        values = {**self.values, **dict(zip(self.states, point))}
        return [rate(values) for rate in self._rates]

    def solve(
        self, start: Floats, until: float | None = None, samples: int | np.ndarray = 500, tolerance: float = 1e-7
    ) -> Trajectory:
        """With no `until`, for as long as something happens. It stops if a state blows up or turns negative."""
        first = np.array([start.get(state, 0.0) for state in self.states], dtype=float)
        scale = max(first.max(), 1e-300)
        times, pieces, points = [0.0], [], [first]
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solver = LSODA(self, 0.0, first, until or 1e12, rtol=tolerance, atol=scale * 1e-30)
            while solver.status == "running" and len(times) < _MOST_STEPS * (5 if until else 1):
                solver.step()
                if solver.status == "failed" or not np.isfinite(solver.y).all() or solver.t <= times[-1]:
                    break
                times.append(solver.t)
                pieces.append(solver.dense_output())
                points.append(solver.y)
                if solver.y.min() < -1e-6 * scale or (until is None and solver.y.max() > 1e4 * scale):
                    break
                if until is None and len(times) % 50 == 0 and _peaks(np.array(points)).size > _MOST_PEAKS:
                    break
        if not pieces:
            return Trajectory(np.zeros(1), dict(zip(self.states, first[:, None])))
        end = times[-1] if until else _worth_showing(np.array(times), np.array(points))
        grid = np.linspace(0, end, samples) if isinstance(samples, int) else samples[samples <= end]
        rows = OdeSolution(times, pieces)(grid) if grid.size else np.zeros((len(first), 0))
        return Trajectory(grid, dict(zip(self.states, rows)))


def _peaks(points: np.ndarray) -> np.ndarray:
    """Of the state that has most, leaving out ripples."""
    rising = np.diff(points, axis=0) > 0
    tops = rising[:-1] & ~rising[1:] & (points[1:-1] - points[-1] > 1e-3 * np.ptp(points, axis=0))
    return np.flatnonzero(tops[:, tops.sum(axis=0).argmax()]) + 1 if len(tops) else np.zeros(0, dtype=int)


def _worth_showing(times: np.ndarray, points: np.ndarray) -> float:
    if (peaks := _peaks(points)).size >= _MOST_PEAKS:
        return float(times[peaks[_MOST_PEAKS - 1]])
    if points[-1].max() > 1e4 * points[0].max():
        return float(times[np.argmax(points.max(axis=1) > 20 * points[0].max())])
    moving = np.flatnonzero((np.abs(points - points[-1]) > 0.01 * np.ptp(points, axis=0)).any(axis=1))
    return float(min(times[-1], 1.25 * times[moving[-1] + 1])) if moving.size else 1.0


def starting_point(derivation: Derivation, worked: Worked) -> dict[sp.Symbol, float]:
    """The user's initial values; the missing ones lie near the disease-free state."""
    system, r0 = derivation.system, derivation.r0
    values = {p: float(v) for p, v in worked.values.items()}
    points = worked.equilibria.points if worked.equilibria else ()
    if system.infected and r0 and r0.point:
        base = {s: float(evaluator(v)({**dict.fromkeys(v.free_symbols, 1.0), **values})) for s, v in r0.point.items()}
    else:
        base = {
            s: max((p.state[s] for p in points), default=0.0) * (1 if system.infected else 0.6)
            or float(not system.infected)
            for s in system.states
        }
    base = {s: v if np.isfinite(v) and v > 0 else 0.0 for s, v in base.items()}
    start = base | {s: float(v) for s, v in system.initial.items()}
    if system.infected and not system.initial.keys() & set(system.infected):
        start[(system.infectious or system.infected)[0]] = 0.01 * (max(base.values()) or 1.0)
    for law in system.laws:
        if free := [s for s in system.states if s in law.states and s not in system.initial and base[s]]:
            excess = evaluator(law.left - law.total)({**values, **start})
            start[free[0]] = max(0.0, start[free[0]] - excess / float(law.left.coeff(free[0])))
    return start
