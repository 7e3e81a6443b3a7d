"""Each student's values, and the planted mistake."""

from random import Random

import pytest
import sympy as sp
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support import analysis_of, contents

import symepi
from symepi.exercises.mistake import plant
from symepi.exercises.variants import variants


def drawn(name, count, seed, side=None):
    own = variants(analysis_of(name)._derivation, count, seed, side)
    return [{p.name: value for p, value in derivation.system.values.items()} for derivation in own]


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from(["above", "below"]))
def test_variants_differ_are_tidy_and_keep_clear_of_the_threshold(seed, side):
    values = drawn("sirs", 12, seed, side)
    assert len({tuple(own.values()) for own in values}) == 12
    for own in values:
        r0 = own["beta"] / own["gamma"]
        assert r0 >= 1.25 if side == "above" else r0 <= 0.85
        assert all(any(float(f"{float(x):.2g}") == float(x) for x in (v, 1 / v)) for v in own.values())


def test_the_seed_decides_the_values():
    assert drawn("seirs", 5, 1) == drawn("seirs", 8, 1)[:5] != drawn("seirs", 5, 2)


def test_a_fraction_stays_a_fraction():
    assert all(0 < own["p"] < 1 for own in drawn("sir-newborn-vaccination", 20, 0))


def test_a_sheet_knows_its_variant_wherever_it_lies(command, folder):
    arguments = ("handout", "sis", "--variants", 2, "--seed", 3, "--questions", "r0,numbers", "--engine", "builtin")
    assert command(*arguments, "-o", "one").status == command(*arguments, "-o", "two").status == 0
    first, second = (
        {k: v for k, v in contents(folder / own).items() if k.endswith((".yaml", ".tex"))} for own in ("one", "two")
    )
    assert first == second
    for variant in ("01", "02"):
        (folder / "moved.yaml").write_bytes(first[f"sis-{variant}-key.yaml"])
        key = yaml.safe_load(first[f"sis-{variant}-key.yaml"])
        beta, gamma = (sp.Rational(str(key["values"][name])) for name in ("beta", "gamma"))
        assert key["variant"] == variant
        assert key["numerical"]["r0"] == pytest.approx(float(beta / gamma), rel=1e-3)
        assert not symepi.verify("moved.yaml").has_mistakes


@pytest.mark.parametrize("name", ["sirs", "sir-births", "logistic"])
@pytest.mark.parametrize("seed", range(8))
def test_exactly_the_named_step_of_the_planted_derivation_is_wrong(name, seed):
    mistake = plant(analysis_of(name)._derivation, Random(seed))
    printed = mistake.printed
    steps = {
        "general": printed.general - sp.Matrix(list(mistake.rates.values())).jacobian(list(mistake.rates)),
        "there": printed.there - printed.general.subs(mistake.point),
        "determinant": sp.Matrix([printed.determinant - printed.there.det(), printed.trace - printed.there.trace()]),
    }
    assert [step for step, error in steps.items() if any(map(sp.cancel, error))] == [mistake.step]
