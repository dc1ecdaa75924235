"""The row recommended: in the comparison, by segment, in capital and in the report."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.downturn import compare_in_full

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
HISTORY = lgdfit.read_history(*lgdfit.simulate(years=10, obligors=3000, seed=3))
ROW = {"methods": ["recommended"]}


def shrunk(history, **options):
    return lgdfit.fit(history, estimator="shrinkage", **options)


def figures(table):
    return table.loc["recommended", ["downturn_lgd", "lower", "upper"]].tolist()


@pytest.mark.parametrize(
    "options",
    [{}, {"priors": {"q": (0.1, 0.3)}, "alpha": 0.99, "seed": 2, "fixed": {"rho": 0.12}}],
)
def test_it_is_the_figure_of_shrinkage_under_the_same_options(options):
    expected = shrunk(HISTORY, **options).tidy().loc["downturn_lgd"].tolist()
    assert figures(lgdfit.compare(HISTORY, **ROW, **options)) == pytest.approx(expected)


def test_it_comes_first_from_any_fit_and_a_fit_by_shrinkage_feeds_every_method():
    fit = shrunk(HISTORY)
    table = lgdfit.compare(HISTORY, fit=fit)
    assert table.index[0] == "recommended"
    assert table.query("kind == 'stress'")[["downturn_lgd", "upper"]].notna().all(axis=None)
    assert table.loc["model", "downturn_lgd"] == pytest.approx(fit.figures["downturn_lgd"])
    other = lgdfit.fit(HISTORY, estimator="joint-mle", family="beta")
    from_other = lgdfit.compare(other, **ROW).loc["recommended", "downturn_lgd"]
    assert from_other == pytest.approx(shrunk(HISTORY, family="beta").figures["downturn_lgd"])


def test_a_thin_book_is_cut_into_finer_steps_which_needs_the_history():
    history = lgdfit.read_history(*lgdfit.simulate(years=10, obligors=400, pd=0.01))
    expected = shrunk(history).tidy().loc["downturn_lgd"].tolist()
    assert figures(lgdfit.compare(history, **ROW)) == pytest.approx(expected)
    full = compare_in_full(history, **ROW)
    pd.testing.assert_frame_equal(full.prior_effect, lgdfit.prior_effect(shrunk(history)))
    assert "finer_steps" in [note.code for note in full.method_notes]
    assert "needs the history" in lgdfit.compare(lgdfit.fit(history), **ROW)["reason"].iloc[0]


def segmented(q):
    sizes = {"large": 20_000, "other": 20_000, "thin": 150}
    parts = {
        name: lgdfit.simulate(years=15, obligors=size, q=0.3 if name == "thin" else q, seed=seed)
        for seed, (name, size) in enumerate(sizes.items())
    }
    tables = (pd.concat(x[k].assign(segment=name) for name, x in parts.items()) for k in (0, 1))
    return lgdfit.read_history(*tables)


@pytest.mark.slow
def test_a_thin_segment_borrows_from_the_others_and_a_large_one_does_not(notes, tmp_path):
    calm, wild = (shrunk(history := segmented(q), by_segment=True) for q in (0.1, 0.6))
    alone = {name: shrunk(history.segment(name)) for name in ("thin", "large")}
    low, own, high = (
        f.params["q"] for f in (calm.segments["thin"], alone["thin"], wild.segments["thin"])
    )
    assert low + 0.05 < own < high - 0.05
    assert wild.segments["large"].figures.equals(alone["large"].figures)
    assert ["borrowed" in notes(part) for part in wild.segments.values()] == [False, False, True]
    wild.save(tmp_path / "fit.json")
    expected = wild.segments["thin"].tidy().loc["downturn_lgd"].tolist()
    for source in (history, lgdfit.load_fit(tmp_path / "fit.json")):
        table = lgdfit.compare(source, by_segment=True, **ROW).loc["thin"]
        assert figures(table) == pytest.approx(expected)
    table = lgdfit.compare(history, by_segment=True, estimator="shrinkage", methods="model")
    assert table.loc[("thin", "model"), "downturn_lgd"] == pytest.approx(expected[0])


@pytest.mark.parametrize("estimator", ["mle", "shrinkage"])
def test_capital_takes_each_facilitys_figure_by_shrinkage(estimator):
    book = pd.DataFrame({"asset_class": "corporate", "pd": 0.02, "ead": 1, "elgd": [0.2, 0.6]})
    fit = lgdfit.fit(HISTORY, estimator=estimator)
    result = lgdfit.capital.by_method(book.assign(lgd=0.45), fit, floors=False, **ROW)
    own = shrunk(HISTORY).predict(book)["downturn_lgd"].tolist()
    assert result.exposures["recommended", "lgd"].tolist() == pytest.approx(own)


@pytest.mark.slow
def test_the_report_leads_with_it_and_its_keys_keep_their_meaning(tmp_path):
    priors = {"q": (0.1, 0.3)}
    report = lgdfit.write_report(HISTORY, tmp_path / "r.json", resamples=19, priors=priors)
    summary, plain = report.summary, lgdfit.fit(HISTORY).tidy().loc["downturn_lgd"]
    assert summary[["downturn_lgd", "lower", "upper"]].tolist() == pytest.approx(plain.tolist())
    figure = summary["recommended"]
    assert figure == pytest.approx(shrunk(HISTORY, priors=priors).figures["downturn_lgd"])
    assert f"It is {figure:.1%}" in report.findings.loc["add_on", "evidence"]
    assert report.tables["capital"].set_index("basis").loc["Downturn LGD", "lgd"] == figure
    effect = report.tables["prior_effect"].set_index("source")["downturn_lgd"]
    assert effect[["data", "both"]].tolist() == pytest.approx([plain["estimate"], figure])


@pytest.mark.slow
def test_without_it_the_model_leads_and_the_report_says_so(tmp_path):
    rates = HISTORY.periods.reset_index()[["period", "default_rate", "mean_lgd"]]
    history, frye = lgdfit.read_history(rates), {"family": "normal", "factors": 1}
    assert compare_in_full(history, intervals=False, **frye).headline == "model"
    report = lgdfit.write_report(history, page := tmp_path / "r.html", resamples=19, **frye)
    assert np.isnan(report.summary["recommended"])
    assert "There is no recommended figure. The estimator shrinkage cannot" in page.read_text(
        "utf-8"
    )
    assert report.findings.loc["prior", "rating"] == "untested"


def test_the_commands_show_what_the_prior_did(cli):
    common = ("--example", "--segment", "mortgage", "--no-intervals", "--priors", "basel")
    fitted = cli("fit", *common, "--estimator", "shrinkage", "--json").json
    shown = cli("compare", *common, "--method", "recommended").out
    rows = {row["source"]: row["downturn_lgd"] for row in fitted["prior_effect"]}
    assert rows["both"] == pytest.approx(fitted["estimates"]["downturn_lgd"]["estimate"])
    assert f"Recommended: {rows['both']:.1%}" in shown
    assert all(
        f"{figure:.1%}" in shown.partition("What the prior did")[2] for figure in rows.values()
    )
    assert "shrinkage" in cli("fit", *common).err
