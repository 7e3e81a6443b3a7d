"""Fits to the boarding-school influenza, and to data made from known parameters."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from reference import Reference
from scipy.optimize import curve_fit
from scipy.stats import linregress, t
from support import DATA, model_path

import symepi

FLU = DATA / "boarding-school-1978.csv"
DAYS, IN_BED = np.loadtxt(FLU, delimiter=",", skiprows=1, unpack=True)
SCHOOL = {"N": 763, "I(0)": 1}
SIR = Reference(model_path("sir"))


def fit(data, observe, free=(), values=SCHOOL, **options):
    return symepi.fit(symepi.load(model_path("sir"), values), data, observe, free, **options).to_json()


@cache
def school_fit():
    return fit(FLU, {"I": "in_bed"}, ["beta", "gamma"], window=(1, 5))


def estimates(found):
    return {name: entry["value"] for name, entry in found["parameters"].items()}


def solution(times, beta, gamma, cases=1):
    start = {"S": 763 - cases, "I": cases, "R": 0}
    return SIR.orbit({"beta": beta, "gamma": gamma, "N": 763}, start, times[-1], t_eval=times).y


def table(folder, **columns):
    rows = [columns, *zip(*columns.values())]
    (path := folder / "data.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


def test_the_published_figures():
    found = school_fit()
    assert estimates(found) == pytest.approx({"beta": 1.66923, "gamma": 0.44345}, abs=1e-5)
    assert found["r0"]["value"] == pytest.approx(3.7642, abs=1e-4)
    assert found["sum_of_squares"] == pytest.approx(4121.94, abs=0.01)
    assert found["growth_rate"]["value"] == pytest.approx(1.0886, abs=1e-4)
    assert found["warnings"] == []


def test_the_intervals_agree_with_scipys():
    def in_bed(days, log_beta, log_r0):
        return solution(days, np.exp(log_beta), np.exp(log_beta - log_r0))[1]

    best, covariance = curve_fit(in_bed, DAYS, IN_BED, (0.5, 1.3), epsfcn=1e-10)
    found, halves = school_fit(), t.ppf(0.975, 14 - 2) * np.sqrt(np.diag(covariance))
    for entry, middle, half in zip((found["parameters"]["beta"], found["r0"]), best, halves):
        assert entry["interval"] == pytest.approx(np.exp([middle - half, middle + half]), rel=1e-4)
    line = linregress(DAYS[:5], np.log(IN_BED[:5]))
    assert found["growth_rate"]["interval"] == pytest.approx(t.interval(0.95, 5 - 2, line.slope, line.stderr))


def test_no_starting_values_are_needed():
    found = fit(FLU, {"I": "in_bed"}, ["beta", "gamma"], SCHOOL | {"beta": "", "gamma": ""})
    assert estimates(found) == pytest.approx({"beta": 1.66923, "gamma": 0.44345}, abs=1e-5)


def test_dates_give_the_same_fit_as_days(tmp_path):
    dates = [(date(1978, 1, 21) + timedelta(day)).strftime("%d/%m/%Y") for day in DAYS]
    path = table(tmp_path, date=dates, in_bed=IN_BED)
    found = fit(path, {"I": "in_bed"}, ["beta", "gamma"], start="1978-01-21", window=("1978-01-22", "1978-01-26"))
    assert estimates(found) == pytest.approx({"beta": 1.66923, "gamma": 0.44345}, abs=1e-5)
    assert found["growth_rate"]["value"] == pytest.approx(1.0886, abs=1e-4)


def test_incidence_is_the_flow_in_each_interval(tmp_path):
    days = np.arange(0, 31, 2)
    path = table(tmp_path, day=days[1:], cases=-np.diff(solution(days, 0.9, 0.35)[0]))
    assert estimates(fit(path, {"S->I": "cases"}, ["beta", "gamma"])) == pytest.approx(
        {"beta": 0.9, "gamma": 0.35}, rel=1e-5
    )


def test_an_initial_value_from_two_columns_with_a_gap(tmp_path):
    _, ill, recovered = solution(DAYS, 1.2, 0.4, cases=6)
    path = table(tmp_path, day=DAYS, ill=["", *ill[1:]], recovered=recovered)
    found = fit(path, {"I": "ill", "R": "recovered"}, ["beta", "gamma", "I(0)"])
    assert estimates(found) == pytest.approx({"beta": 1.2, "gamma": 0.4, "I(0)": 6}, rel=1e-5)


def test_parameters_that_occur_only_as_a_product_get_a_warning_and_no_interval():
    model = symepi.Model(
        flows={"S -> I": "contacts*risk*S*I/N", "I -> R": "gamma*I"},
        parameters={"contacts": 10, "risk": 0.1, "gamma": 0.5, "N": 763},
        initial={"S": 762, "I": 1, "R": 0},
    )
    found = symepi.fit(model, FLU, {"I": "in_bed"}, ["contacts", "risk", "gamma"]).to_json()
    assert [name for name, entry in found["parameters"].items() if entry["interval"] is None] == ["contacts", "risk"]
    (warning,) = found["warnings"]
    assert "contacts" in warning and "risk" in warning and "gamma" not in warning
    assert found["r0"]["interval"] == pytest.approx(school_fit()["r0"]["interval"], rel=1e-3)


@pytest.mark.parametrize(
    ("observe", "free", "options", "named"),
    [
        ({"J": "in_bed"}, ["beta"], {}, "`J`"),
        ({"S->R": "in_bed"}, ["beta"], {}, "S->I"),
        ({"I": "in_bed"}, ["nu"], {}, "`nu`"),
        ({"I": "in_bed"}, ["beta"], {"values": {"gamma": ""}}, "`gamma`"),
        ({"I": "in_bed"}, [], {"window": (20, 30)}, "window"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(observe, free, options, named):
    with pytest.raises(symepi.InputError, match=named):
        fit(FLU, observe, free, **options)
