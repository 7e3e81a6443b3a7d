"""The catalog's models give the textbook results."""

from random import Random

import pytest
import sympy as sp
from reference import Reference, equal, formula, points_of
from support import CATALOG, analysis_of, findings, model_path, only

R0 = {
    "sis": "beta/gamma",
    "sir": "beta/gamma",
    "sirs": "beta/gamma",
    "seir": "beta/gamma",
    "sir-births": "beta*Lambda/(mu*(gamma + mu))",
    "seirs": "beta*Lambda*alpha/(mu*(mu + alpha)*(mu + gamma))",
}


def test_the_catalog_has_the_models_of_a_course():
    assert {"exponential", "logistic", "lotka-volterra", "si", *R0} <= set(CATALOG)


@pytest.mark.parametrize("name", R0)
def test_r0(name):
    assert equal(findings(name)["r0"]["expression"], R0[name])


@pytest.mark.parametrize("name", CATALOG)
def test_everything_is_decided(name):
    found = findings(name)
    assert found["complete"] and found["at_values"]["complete"]
    assert found["withheld"] == found["unsolved"] == []
    assert "undecided" not in [e["stability"]["verdict"] for e in found["equilibria"]]


@pytest.mark.parametrize("name", ["sis", "sirs", "sir-births", "seirs"])
def test_r0_is_the_threshold_and_the_endemic_state_is_always_stable(name):
    found, model, random = findings(name), Reference(model_path(name)), Random(0)
    free, endemic = only(found, "disease-free"), only(found, "endemic")
    assert (found["bifurcation"]["direction"], endemic["stability"]["verdict"]) == ("forward", "stable")
    sides = set()
    for values in (model.random_values(random) for _ in range(12)):
        sides.add(above := bool(formula(R0[name], values) > 1))
        assert formula(endemic["exists"], values) == above
        assert formula(free["stability"]["condition"], values) == (not above)
        points = points_of(endemic, values)
        assert [(model.is_at_rest(point), model.stability(point)) for point in points] == [(True, "stable")] * above
    assert sides == {True, False}


def test_the_endemic_state_of_sirs():
    endemic = only(findings("sirs"), "endemic")
    assert equal(endemic["state"]["S"], "gamma*N/beta")
    assert equal(endemic["state"]["I"], "nu*N*(beta - gamma)/(beta*(nu + gamma))")
    assert equal(endemic["state"]["R"], "gamma*N*(beta - gamma)/(beta*(nu + gamma))")
    assert equal(endemic["stability"]["trace"], "-nu*(beta - gamma)/(nu + gamma) - nu")
    assert equal(endemic["stability"]["determinant"], "nu*(beta - gamma)")


@pytest.mark.parametrize(("nu", "kind"), [("1/180", "stable focus"), ("5", "stable node")])
def test_node_or_focus_follows_the_eigenvalues(nu, kind):
    model, endemic = Reference(model_path("sirs")), only(findings("sirs"), "endemic")
    values = model.values | {"nu": sp.Rational(nu)}
    (point,) = points_of(endemic, values)
    assert model.eigenvalues(point).imag.any() == (kind == "stable focus")
    assert [name for name, condition in endemic["stability"]["types"].items() if formula(condition, values)] == [kind]


def test_the_jacobian_of_sirs_is_that_of_the_reduced_system():
    rates = sp.Matrix([formula("-beta*S*I/N + nu*(N - S - I)"), formula("beta*S*I/N - gamma*I")])
    assert (analysis_of("sirs").jacobian - rates.jacobian(sp.symbols("S I"))).expand().is_zero_matrix


@pytest.mark.parametrize("name", ["sir", "seir"])
def test_an_epidemic_without_births_has_a_line_of_non_hyperbolic_equilibria(name):
    (line,) = findings(name)["equilibria"]
    assert (line["free"], line["state"]["I"], line["stability"]["verdict"]) == (["S"], "0", "non-hyperbolic")
    assert equal(line["state"]["R"], "N - S")
    attracts = [formula(line["stability"]["attracts_if"], {"beta": 4, "gamma": 1, "N": 100, "S": s}) for s in (24, 26)]
    assert attracts == [True, False]


def test_a_centre_is_not_called_stable():
    found = findings("lotka-volterra")
    assert only(found, "trivial")["stability"]["types"] == {"saddle": "True"}
    centre = only(found, "interior")
    assert (centre["stability"]["verdict"], centre["stability"]["types"]) == ("non-hyperbolic", {"centre": "True"})
    assert equal(centre["state"]["x"], "c/d") and equal(centre["state"]["y"], "a/b")


@pytest.mark.parametrize(
    ("name", "state", "verdicts"),
    [
        ("exponential", "x", {"0": "unstable"}),
        ("logistic", "x", {"0": "unstable", "K": "stable"}),
        ("si", "I", {"0": "unstable", "N": "stable"}),
    ],
)
def test_phase_lines_with_no_r0(name, state, verdicts):
    found = findings(name)
    assert {e["state"][state]: e["stability"]["verdict"] for e in found["equilibria"]} == verdicts
    assert found["r0"] is None


def test_values_on_the_threshold_are_non_hyperbolic():
    (point,) = findings("sirs", beta="1/4")["at_values"]["equilibria"]
    assert (point["state"], point["stability"]) == ({"S": 1000, "I": 0, "R": 0}, "non-hyperbolic")


def test_values_leave_the_analysis_symbolic():
    free, other = findings("sirs", beta=""), findings("sirs", beta="0.1")
    assert free["at_values"] is None
    assert other["at_values"]["r0"] == pytest.approx(0.4)
    assert free["equilibria"] == other["equilibria"] == findings("sirs")["equilibria"]
