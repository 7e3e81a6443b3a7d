"""The models of tests/data/models, against answers that were computed without symepi."""

from functools import cache
from random import Random

import pytest
from reference import Reference, exact, formula, points_of, roots
from support import MODELS, SLOW, expected, findings, model_path, only

QUICK = [name for name in MODELS if name not in SLOW]


@cache
def reference(name):
    return Reference(model_path(name))


def r0_at(r0, values):
    return float(formula(r0["expression"], values) if r0["expression"] else max(roots(r0, values)))


def accepted_r0(known, values):
    """Some models have two accepted ways to say which terms are new infections."""
    texts = [known["r0"], *known.get("r0_also", ())]
    return [pytest.approx(float(formula(text, values)), rel=1e-9, abs=0) for text in texts]


def verdict_at(stability, point):
    if stability["verdict"] != "conditional":
        return stability["verdict"]
    for name, text in stability.get("where", {}).items():
        point = point | {name: formula(text, point)}
    return "stable" if formula(stability["condition"], point) else "unstable"


def assert_same_points(found, known):
    """Each is a list of (state, stability)."""
    assert len(found) == len(known)
    for state, stability in known:
        near = pytest.approx(state, rel=1e-9, abs=1e-30)
        assert [verdict for point, verdict in found if {s: float(point[s]) for s in state} == near] == [stability]


@pytest.mark.parametrize("name", QUICK)
def test_the_formulas_give_the_known_answers(name):
    found, known = findings(name), expected(name)
    assert found["complete"] and not found["withheld"]
    assert any(e["free"] for e in found["equilibria"]) == known.get("continuum", False)
    assert (found["r0"] is None) == (known["r0"] is None)
    for case in known["points"]:
        values = exact(case["parameters"])
        if known["r0"]:
            assert r0_at(found["r0"], values) in accepted_r0(known, values)
        points = [
            (p, verdict_at(e["stability"], p))
            for e in found["equilibria"]
            if not e["free"]
            for p in points_of(e, values)
        ]
        assert_same_points(points, [(e["state"], e["stability"]) for e in case.get("equilibria", ())])


@pytest.mark.parametrize("name", QUICK)
def test_the_results_at_given_values(name):
    known = expected(name)
    case = max(known["points"], key=lambda point: len(point.get("equilibria", ())))
    worked = findings(name, **case["parameters"])["at_values"]
    assert worked["r0"] in (accepted_r0(known, exact(case["parameters"])) if known["r0"] else [None])
    pairs = ([(e["state"], e["stability"]) for e in side.get("equilibria", ())] for side in (worked, case))
    assert_same_points(*pairs)


@pytest.mark.parametrize("name", QUICK)
def test_each_question_is_settled_as_the_theorems_say(name):
    found, known = findings(name), expected(name)
    assert "undecided" not in [e["stability"]["verdict"] for e in found["equilibria"]]
    if known["bifurcation"]:
        directions = ["forward"] if known["bifurcation"] == "forward" else ["backward", "either"]
        assert found["bifurcation"]["direction"] in directions
    if known["endemic_always_stable"] is not None:
        inner = only(found, "endemic", "interior")
        assert (inner["stability"]["verdict"] == "stable") == known["endemic_always_stable"]
        if not known["endemic_always_stable"]:
            at_witness = points_of(inner, exact(inner["stability"]["witness"]))
            assert "unstable" in map(reference(name).stability, at_witness)


@pytest.mark.parametrize("name", [name for name in MODELS if not expected(name).get("continuum")])
def test_no_claim_is_false_at_random_values(name):
    found, known, model, random, checked = findings(name), expected(name), reference(name), Random(name), 0
    for values in (model.random_values(random) for _ in range(4)):
        if found["r0"]:
            assert r0_at(found["r0"], values) in accepted_r0(known, values)
        for equilibrium in found["equilibria"]:
            points = points_of(equilibrium, values)
            assert equilibrium["exists"] is None or formula(equilibrium["exists"], values) == bool(points)
            for point in points:
                checked += 1
                assert model.is_at_rest(point)
                truth = model.stability(point)
                assert truth is None or verdict_at(equilibrium["stability"], point) in (truth, "undecided")
    assert checked


@pytest.mark.parametrize("name", [name for name in MODELS if name in SLOW])
def test_what_outgrows_a_small_budget_has_a_reason_and_r0_is_still_delivered(name):
    found = findings(name)
    values = reference(name).values
    assert r0_at(found["r0"], values) in accepted_r0(expected(name), values)
    for equilibrium in found["equilibria"]:
        assert equilibrium["stability"]["verdict"] != "undecided" or equilibrium["stability"]["reason"]


def test_the_condition_for_a_backward_bifurcation():
    name, random, seen = "sis-imperfect-vaccine", Random(0), set()
    known = "(mu + theta + sigma*phi)^2 < (mu + c)*sigma*(1 - sigma)*phi"
    for values in (reference(name).random_values(random) for _ in range(30)):
        values["beta"] /= formula(expected(name)["r0"], values)  # the condition is one at R0 = 1
        seen.add(backward := bool(formula(known, values)))
        assert formula(findings(name)["bifurcation"]["backward_if"], values) == backward
    assert seen == {True, False}


@pytest.mark.parametrize("name", ["sirs-three-removed-stages", "rosenzweig-macarthur", "fox-rabies"])
def test_at_a_hopf_point_a_pair_of_eigenvalues_lies_on_the_axis(name):
    inner = only(findings(name), "endemic", "interior")
    hopf = inner["stability"]["hopf"]
    (point,) = points_of(inner, exact(inner["stability"]["witness"] | {hopf["parameter"]: hopf["value"]}))
    leading = max(reference(name).eigenvalues(point), key=lambda z: (z.real, z.imag))
    assert leading == pytest.approx(1j * hopf["frequency"], rel=1e-4)
