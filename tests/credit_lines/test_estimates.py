import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import norm

import lgdfit
from lgdfit.fitting.draw_rate import with_draw_rate
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings

SAMPLE = Path(__file__).parents[1] / "estimate" / "saved" / "v3-simulated-lines.json"


def draw_rate(*tables, **settings):
    history = lgdfit.read_history(*tables)
    fit = fit_history(history, Settings(**settings), screened=False)
    return with_draw_rate(fit, history).draw_rate


def test_a_large_book_gives_back_the_factors_that_it_had(line_book):
    """With 2,000 lines a year the factors are all but seen, so their moments are the answer."""
    defaults, cohorts, factors = line_book(years=30, obligors=100_000)
    params, links = draw_rate(defaults, cohorts).params, np.corrcoef(factors)
    spread = 0.4 / np.sqrt(1 - 0.4**2) * factors[2].std(ddof=1)
    assert params["draw_q"] == pytest.approx(spread / np.hypot(1, spread), abs=0.01)
    assert params["draw_omega"] == pytest.approx(links[0, 2], abs=0.03)
    assert params["draw_lgd_omega"] == pytest.approx(links[1, 2], abs=0.04)


def test_it_is_the_fit_of_lgd_with_the_draw_rate_in_its_place(fit, fit_of, lines):
    rates = (lines["ead"] - lines["drawn"]) / (lines["limit"] - lines["drawn"])
    cohorts = fit.periods[["obligors", "defaults"]].rename_axis("year").reset_index()
    history = lgdfit.read_history(pd.DataFrame({"year": lines["year"], "lgd": rates}), cohorts)
    theirs = fit_history(history, Settings(correct=True), screened=False).tidy()
    ours = fit.draw_rate.tidy()
    np.testing.assert_allclose(
        ours.loc[["draw_q", "draw_omega", "long_run_ccf", "downturn_ccf"]],
        theirs.loc[["q", "omega", "elgd", "downturn_lgd_given_default_stress"]],
    )
    assert ((ours["lower"] < ours["estimate"]) & (ours["estimate"] <= ours["upper"])).all()


def test_the_figures_agree_with_stress_ead_and_with_a_direct_sum(fit):
    rate = fit.draw_rate
    steps, loading = rate.steps, rate.params["draw_q_omega"]
    assert steps["level"].iloc[0] == 0
    assert steps["level"].iloc[-1] > 1
    line = lgdfit.capital.stress_ead(
        40, 100, levels=steps["level"], probabilities=steps["probability"], q=loading
    ).iloc[0]
    assert line["stress_ead"] == pytest.approx(40 + 60 * rate.figures["downturn_ccf"])
    assert line["mean_draw_rate"] == pytest.approx(rate.figures["mean_annual_ccf"])
    z, model = np.linspace(-8, 8, 801), rate.solution.model()
    edges = ndtri(steps["probability"].cumsum().to_numpy()[:-1])
    below = ndtr((edges - loading * z[:, None]) / np.sqrt(1 - loading**2))
    by_year = np.diff(below, prepend=0, append=1) @ steps["level"].to_numpy()
    weights = norm.pdf(z) * ndtr(
        (ndtri(model.pd) + np.sqrt(model.rho) * z) / np.sqrt(1 - model.rho)
    )
    assert rate.figures["long_run_ccf"] == pytest.approx(np.average(by_year, weights=weights))


def test_a_lines_own_link_does_not_pass_for_that_of_the_factors(line_book, notes):
    """Taking both values of every line, these thin years give a correlation 0.35 too high."""
    book = {"years": 90, "obligors": 1500, "rho": 0.01, "q": 0.3, "links": (0, 0, -0.3)}
    defaults, cohorts, factors = line_book(own=0.9, **book)
    rate = draw_rate(defaults, cohorts)
    assert "draw_own_correlation" in notes(rate)
    assert rate.params["draw_lgd_omega"] == pytest.approx(np.corrcoef(factors)[1, 2], abs=0.2)
    shuffled = draw_rate(defaults.sample(frac=1, random_state=0), cohorts)
    assert dict(shuffled.params) == pytest.approx(dict(rate.params), abs=1e-6)


def test_correlations_that_are_no_matrix_are_named(fit, notes):
    def least_eigenvalue(a):
        b, c = fit.draw_rate.params[["draw_omega", "draw_lgd_omega"]]
        return np.linalg.eigvalsh([[1, a, b], [a, 1, c], [b, c, 1]])[0]

    valid = []
    for omega in np.linspace(-1, 1, 11):
        rate = replace(fit.draw_rate, omega=omega, saved=fit.draw_rate.solution.estimate)
        valid.append(least_eigenvalue(omega) > 0)
        assert ("draw_matrix_invalid" not in notes(rate)) == valid[-1]
    assert 0 < sum(valid) < 11


def test_only_what_is_said_of_defaults_and_the_cycle_reaches_the_draw_rate(lines, line_book):
    tables = lines, line_book()[1]
    rate = draw_rate(*tables, family="beta", fixed={"q": 0.1, "rho": 0.2}, alpha=0.99)
    assert rate.solution.params["rho"] == 0.2
    assert rate.params["draw_q"] > 0.2
    assert rate.figures["downturn_ccf"] == rate.downturn_ccf(0.99) < rate.downturn_ccf(0.999)
    one = draw_rate(*tables, factors=1).params
    assert one["draw_omega"] == one["draw_lgd_omega"] == 1
    assert dict(draw_rate(*tables, estimator="moments").params) == dict(draw_rate(*tables).params)


def test_a_break_takes_a_new_level_out_of_the_loading(line_book):
    defaults, cohorts, _ = line_book(years=20, obligors=5000, q=0.15)
    defaults["ead"] += 0.3 * (100 - defaults["drawn"]) * (defaults["year"] >= 1961)
    plain, broken = (draw_rate(defaults, cohorts, break_year=year) for year in (None, 1961))
    assert broken.params["draw_q"] < 0.25 < 0.4 < plain.params["draw_q"]
    assert broken.figures["mean_annual_ccf"] == pytest.approx(0.8, abs=0.04)


def test_without_cohorts_there_is_a_loading_and_no_downturn(lines, notes):
    rate = draw_rate(lines)
    assert rate.params["draw_q"] > 0.2
    assert np.isnan(rate.figures["downturn_ccf"])
    assert "draw_omega_unidentified" in notes(rate)


def test_lines_that_draw_less_in_bad_years_are_warned_of(line_book):
    rate = draw_rate(*line_book(links=(0, -0.9, 0))[:2])
    assert rate.figures["downturn_ccf"] < rate.figures["long_run_ccf"]
    assert "lines draw less as defaults rise" in rate.warnings[0]


def test_a_fit_that_runs_away_has_no_figures(lines, line_book, tmp_path):
    alike = lines.assign(drawn=50.0, ead=50.0 + (lines["year"] * 7 % 12) * 4)
    fit = lgdfit.fit(lgdfit.read_history(alike, line_book()[1]))
    with pytest.warns(lgdfit.LgdfitWarning, match="did not converge"):
        assert fit.draw_rate.tidy().isna().all(axis=None)
    fit.save(tmp_path / "fit.json")
    assert np.isnan(lgdfit.load_fit(tmp_path / "fit.json").draw_rate.downturn_ccf(0.999))


def test_it_is_saved_in_version_3_and_only_then(fit, fit_of, lines, tmp_path):
    path = tmp_path / "fit.json"
    fit_of(lines.drop(columns="limit")).save(path)
    assert json.loads(path.read_text())["version"] == 1
    assert lgdfit.load_fit(path).draw_rate is None
    fit.save(path)
    loaded = lgdfit.load_fit(path).draw_rate
    assert json.loads(path.read_text())["version"] == 3
    pd.testing.assert_frame_equal(loaded.tidy(), fit.draw_rate.tidy())
    assert (loaded.notes, loaded.lines) == (fit.draw_rate.notes, fit.draw_rate.lines)


def test_the_sample_of_version_3_keeps_its_draw_rates():
    content, pool = json.loads(SAMPLE.read_text()), lgdfit.load_fit(SAMPLE)
    parts = zip([content, *content["segments"]], [pool, *pool.segments.values()], strict=True)
    held = [(stored["draw_rate"], fit.draw_rate) for stored, fit in parts if fit.draw_rate]
    assert len(held) == 2
    for stored, rate in held:
        for name in ("params", "figures", "lines"):
            assert dict(getattr(rate, name)) == pytest.approx(stored[name], abs=1e-4)


def test_the_command_and_the_summary_show_it(cli, fit, lines, line_book, tmp_path):
    lines.to_csv(tmp_path / "defaults.csv", index=False)
    line_book()[1].to_csv(tmp_path / "cohorts.csv", index=False)
    expected = fit.draw_rate.tidy().loc["downturn_ccf"]
    found = cli("fit", tmp_path, "--json").json["draw_rate"]
    assert found["estimates"]["downturn_ccf"] == pytest.approx(dict(expected), abs=1e-3)
    assert found["lines"]["used"] == len(lines)
    for text in (cli("fit", tmp_path, "--no-intervals").out, fit.summary(), repr(fit)):
        row = next(line for line in text.splitlines() if line.startswith("downturn_ccf"))
        assert f"{expected['estimate']:.1%}" in row
        assert "floored at 0" in text


def test_nobody_reads_the_columns_who_has_no_use_for_them(example, monkeypatch):
    monkeypatch.setattr("lgdfit.fitting.draw_rate.read_lines", pytest.fail)
    table = lgdfit.compare(example.segment("corporate"), methods=["model"], intervals=False)
    assert table.loc["model", "downturn_lgd"] > 0
