"""The awkward inputs of tests/data/cases. Their text is tested with the reports."""

import numpy as np
import pytest
import sympy as sp
from reference import Reference, equal, formula, roots
from support import analysis_of, findings, model_path, only

import symepi


@pytest.mark.parametrize(
    ("name", "infected", "r0"),
    [
        ("bare-sirs", ["I"], "beta/gamma"),
        ("other-letters", ["v", "w"], "a*b*f/(c*(c + f)*(c + g))"),
        ("reserved-names", ["E", "I"], "beta*pi*Q/(N*zeta*(Q + zeta)*(gamma + zeta))"),
        ("survival-factor", ["I"], "beta*Lambda*exp(-mu*tau)/(mu*(gamma + mu))"),
        ("typed-by-hand", ["I"], "beta*Lambda/(mu*(gamma + mu))"),
        ("two-infectious-stages", ["E", "A", "I"], "sigma*(b1 + b2*kappa/(gamma + mu))/((sigma + mu)*(kappa + mu))"),
    ],
)
def test_equations_alone_give_r0_and_one_stable_endemic_state(name, infected, r0):
    found = findings(name)
    assert found["infected"] == infected
    assert equal(found["r0"]["expression"], r0)
    assert found["complete"]
    assert [e["kind"] for e in found["equilibria"]] == ["disease-free", "endemic"]
    assert only(found, "endemic")["stability"]["verdict"] == "stable"


def test_a_closed_population_is_found_without_hints():
    found = findings("bare-sirs")
    assert found["conserved"] == ["S + I + R = N"]
    assert only(found, "disease-free")["state"] == {"S": "N", "I": "0", "R": "0"}
    assert only(found, "endemic")["free"] == []


def test_names_that_sympy_or_python_reserve_are_plain_symbols():
    names = {symbol.name for symbol in analysis_of("reserved-names").r0.expression.free_symbols}
    assert names == {"beta", "pi", "Q", "N", "zeta", "gamma"}


def test_r0_has_one_term_for_each_infectious_stage():
    terms = sp.Add.make_args(formula(findings("two-infectious-stages")["r0"]["expression"]))
    first, second = sorted(terms, key=lambda term: term.has(sp.Symbol("b2")))
    assert equal(first, "sigma/(sigma + mu) * b1/(kappa + mu)")
    assert equal(second, "sigma/(sigma + mu) * kappa/(kappa + mu) * b2/(gamma + mu)")


@pytest.mark.parametrize(("b2", "stable"), [("2999/1000", True), ("3001/1000", False)])
def test_with_two_stages_the_disease_free_state_is_stable_exactly_below_1(b2, stable):
    values = dict.fromkeys(("mu", "sigma", "kappa", "gamma"), 1) | {"b1": "5/2", "b2": b2}  # R0 = (5 + b2)/8
    assert formula(only(findings("two-infectious-stages"), "disease-free")["stability"]["condition"], values) == stable


def test_with_no_recovery_there_is_no_r0_and_the_disease_always_invades():
    found = findings("never-recover")
    assert found["r0"] is None and "singular" in found["r0_reason"]
    assert only(found, "disease-free")["stability"]["verdict"] == "unstable"


def test_a_point_beside_a_line_is_not_lost():
    origin, line = findings("line-and-point")["equilibria"]
    assert (origin["state"], origin["stability"]["verdict"]) == ({"x": "0", "y": "0"}, "unstable")
    assert len(line["free"]) == 1
    assert equal(formula(line["state"]["x"]) + formula(line["state"]["y"]), 1)


def test_r0_of_five_groups_is_the_largest_root_of_a_quintic():
    found, values = findings("five-groups"), Reference(model_path("five-groups")).values
    radius = max(np.linalg.eigvals(np.diag([0.1, 0.2, 0.3, 0.45, 0.05]) + 0.25 * np.roll(np.eye(5), 1, 1)).real) / 0.4
    assert radius == pytest.approx(1.300366, abs=5e-7)
    r0 = found["r0"]
    assert r0 and r0["expression"] is None, found["r0_reason"]
    assert sp.degree(formula(r0["polynomial"]), sp.Symbol(r0["symbol"])) == 5
    assert float(max(roots(r0, values))) == pytest.approx(radius)
    assert found["at_values"]["r0"] == pytest.approx(radius)


def test_a_file_typed_by_hand_is_the_clean_file():
    clean = symepi.load(model_path("sir-births"))
    assert symepi.load(model_path("typed-by-hand")).equations == clean.equations
    assert findings("typed-by-hand")["at_values"]["r0"] == pytest.approx(25 / 12, rel=1e-14)
