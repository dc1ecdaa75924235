import numpy as np
import pandas as pd
import pytest

import lgdfit


def coefficients(fit):
    return [name[5:-1] for name in fit.params.index if name.startswith("coef[")]


def gaps(defaults):
    return defaults.assign(ltv=defaults["ltv"].mask(defaults.index % 7 == 0))


@pytest.mark.parametrize(
    ("drivers", "names"),
    [
        ("log(ead), ltv", ["log(ead)", "ltv"]),
        ("category(rank)", ["rank=1", "rank=2"]),
        (
            "ltv,collateral,ltv:collateral",
            ["ltv", "collateral=unsecured", "ltv:collateral=unsecured"],
        ),
        ("ltv:collateral", ["ltv:collateral=unsecured", "ltv:collateral=secured"]),
        (["Loan: size (EUR)"], ["Loan: size (EUR)"]),
    ],
)
def test_the_names_of_the_coefficients(drivers, names, fitted):
    def more(defaults):
        rank = np.minimum(1 + defaults.index % 5, 3)
        return defaults.assign(rank=rank, **{"Loan: size (EUR)": defaults["ltv"] * 1e9})

    fit = fitted(drivers, more)
    assert fit.converged
    assert coefficients(fit) == names


def test_levels_that_mostly_look_like_numbers(fit, fitted):
    def coded(d):
        return d.assign(collateral=d["collateral"].replace("secured", "504"))

    found, book = fitted("ltv,category(collateral)", coded), {"ltv": 0.6, "collateral": ["504"] * 3}
    assert found.loglik == pytest.approx(fit.loglik)
    book["collateral"].append("unsecured")
    assert found.predict(pd.DataFrame(book))["elgd"].nunique() == 2


def test_a_segment_in_which_a_text_driver_is_empty(fitted):
    def split(d):
        kind = d["collateral"].where(d.index % 2 == 0)
        return d.assign(segment=np.where(kind.isna(), "a", "b"), collateral=kind)

    assert coefficients(fitted(change=split, by_segment=True).segments["a"]) == ["ltv"]


def test_the_unit_of_a_driver_changes_its_coefficient_alone(fit, fitted):
    scaled = fitted(change=lambda d: d.assign(ltv=1e7 + 1e4 * d["ltv"]))
    assert 1e4 * scaled.params["coef[ltv]"] == pytest.approx(fit.params["coef[ltv]"], rel=1e-4)
    pd.testing.assert_series_equal(scaled.figures, fit.figures, atol=1e-5)
    assert scaled.data_hash != fit.data_hash


def test_a_spline_holds_the_line_and_goes_on_straight(fit, fitted):
    curved = fitted("spline(ltv),collateral")
    assert fit.loglik - 1e-3 < curved.loglik < fit.loglik + 5
    design = curved.plan.data.drivers.design
    far = design.matrix([np.array([2.0, 3, 4]), np.zeros(3)])
    np.testing.assert_allclose(np.diff(far, 2), 0, atol=1e-9)


def test_a_missing_driver_keeps_its_loan(fit, fitted, notes):
    found = fitted(change=gaps)
    assert coefficients(found)[-1] == "ltv is missing"
    assert found.driver_checks().by_decile["loans"].sum() == fit.periods["n_lgd"].sum()
    assert "ltv is missing for" in notes(found)["driver_missing"].message
    facility = found.predict(pd.DataFrame({"ltv": [np.nan], "collateral": ["secured"]}))
    assert 0.2 < facility["elgd"][0] < 0.45


def test_a_driver_that_only_one_level_has(fitted, notes):
    found = fitted(change=lambda d: d.assign(ltv=d["ltv"].where(d["collateral"] == "secured")))
    assert (
        "ltv is missing is collinear with collateral=un" in notes(found)["driver_left_out"].message
    )
    assert found.params["coef[ltv]"] == pytest.approx(2, abs=0.6)
    book = pd.DataFrame({"ltv": [0.6, None, None, 0.6], "collateral": ["secured", "unsecured"] * 2})
    found.predict(book[:2])
    with pytest.warns(lgdfit.LgdfitWarning, match=r"combination.*2 facilities \(rows 3, 4\)"):
        found.predict(book)


def test_one_wild_value_is_named(fit, fitted, notes):
    found = fitted(change=lambda d: d.assign(ltv=d["ltv"].mask(d.index == 41, 85)))
    assert "1 default (row 42), with values such as 85" in notes(found)["driver_outliers"].message
    assert "driver_outliers" not in notes(fit)


def test_a_facility_whose_level_rests_on_few_defaults(fitted):
    found = fitted(change=lambda d: d.assign(collateral=d["collateral"].mask(d.index < 4, "ship")))
    book = pd.DataFrame({"ltv": 0.6, "collateral": ["secured", "ship"]})
    found.predict(book[:1])
    with pytest.warns(lgdfit.LgdfitWarning, match="collateral=ship.* rest on 4 defaults"):
        found.predict(book)


@pytest.mark.parametrize(
    ("drivers", "message"),
    [
        ("lgd", "'lgd' cannot be a driver"),
        ("log(recovery)", "'recovery' cannot be a driver"),
        ("severity_copy", "rank correlation of 1.000"),
        ("ltv,twice", "'twice' is collinear with ltv"),
        ("ltv,one", "'one' is the same for every default"),
        ("word", "'word' is the same for every default"),
        ("ltv,empty", "'empty' is the same for every default"),
        ("lvt", "no column 'lvt'. Did you mean 'ltv'"),
        ("__import__('os').getcwd()", "is no column of the defaults"),
        ("ltv*collateral", "two joined by ':'"),
        ("a:b:c", "cannot be read"),
        ("ltv,,ead", "is no driver"),
        ([3], "is no driver"),
        ("log(signed)", "needs values above 0"),
        ("spline(one)", "too few different values"),
        ("category(ltv)", "at most 200 coefficients"),
    ],
)
def test_what_cannot_be_a_driver_is_named(drivers, message, fitted):
    def more(d):
        return d.assign(
            severity_copy=d["lgd"] ** 2, twice=2 * d["ltv"] + 1, one=0.1, word="a", empty=np.nan,
            signed=d["ltv"] - 0.7,
        )  # fmt: skip

    with pytest.raises(lgdfit.LgdfitError, match=message):
        fitted(drivers, more)


def test_a_separating_level_is_named_and_held(fit, fitted, notes):
    def cash(d):
        safe = (d["lgd"] == 0) & (d.index % 9 == 0)
        return d.assign(collateral=d["collateral"].mask(safe, "cash"))

    found = fitted(change=cash)
    assert found.converged
    assert "Separating drivers: collateral=cash." in notes(found)["drivers_separate"].message
    assert -5 < found.params["coef[collateral=cash]"] < -1
    assert "drivers_separate" not in notes(fit)


def test_the_two_traps(fit, fitted, tables, notes):
    indexed = notes(fitted(given=tables(indexed=0.06)))["driver_follows_cycle"]
    assert indexed.serious
    assert "driver ltv moves with the default factor" in indexed.message
    late = fitted("months_in_workout", lambda d: d.assign(months_in_workout=d.index % 30))
    assert notes(late)["driver_after_default"].serious
    assert not {"driver_follows_cycle", "driver_after_default"} & set(notes(fit))


def test_nearly_collinear_drivers_are_named(fitted, notes):
    found = fitted("ltv,near", lambda d: d.assign(near=d["ltv"].round(2)))
    assert "near is nearly collinear with ltv" in notes(found)["drivers_nearly_collinear"].message
    assert not found.draws.notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": "moments"}, "moments cannot take `drivers`"),
        (
            {"estimator": "two-step", "drivers": None, "break_year": 2008},
            "cannot take `break_year`",
        ),
        ({"estimator": "bayes", "hierarchical": True}, "hierarchical fit cannot take"),
        ({"family": "beta", "fixed": {"a": 1}}, "a cannot be held with drivers"),
    ],
)
def test_what_cannot_take_drivers_says_so(options, message, tables):
    with pytest.raises(lgdfit.ParameterError, match=message):
        lgdfit.fit(lgdfit.read_history(*tables()), **{"drivers": ["ltv"]} | options)


def test_drivers_need_loans_and_no_bootstrap(fit, tables):
    with pytest.raises(lgdfit.DataError, match="LGDs of single loans"):
        lgdfit.fit(lgdfit.read_history(tables()[1]), drivers=["ltv"])
    with pytest.raises(lgdfit.ParameterError, match="bootstrap draws histories without drivers"):
        fit.conf_int(method="bootstrap")
