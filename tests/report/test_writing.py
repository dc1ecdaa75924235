"""`write_report`: its options, its files, and histories that support only part of it."""

import json
import re

import docx
import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit import ParameterError, read_history, write_report
from lgdfit.parallel import Run
from lgdfit.report.appendices import fit as fit_appendix
from lgdfit.report.prose import in_words
from lgdfit.report.settings import report_settings
from lgdfit.report.writing import _labelled, produce
from lgdfit.validation.study import Study
from lgdfit.wording import FILE, VALUE, flags, option

ENDINGS = ("html", "xlsx", "json")
quiet = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")


@pytest.mark.slow
def test_the_same_input_and_seed_give_the_same_files(annual, tmp_path):
    def files(name, endings, **options):
        paths = [tmp_path / f"{name}.{ending}" for ending in endings]
        write_report(read_history(annual), *paths, **options)
        return [path.read_bytes() for path in paths]

    first = files("first", ENDINGS)
    assert files("second", ENDINGS) == first
    ours, other = (json.loads(x)["summary"] for x in (first[2], *files("other", ["json"], seed=1)))
    assert other["downturn_lgd"] == ours["downturn_lgd"]
    assert other["upper"] != ours["upper"]


LOANS, COHORTS = lgdfit.simulate(years=6, obligors=800, seed=2)
RATES = pd.DataFrame({"year": [2001, 2002, 2003, 2004], "default_rate": [0.0, 0.02, 0.01, 0.03]})
QUARTERS = pd.DataFrame({"period": [f"{y}Q{q}" for y in (2001, 2002) for q in "1234"]})


@quiet
@pytest.mark.parametrize(
    ("tables", "part", "reason"),
    [
        ([COHORTS], "methods", "no LGDs"),
        ([LOANS], "good_and_bad_years", "no default rates"),
        ([COHORTS.assign(defaults=0)], "backtest", "no LGDs"),
        ([LOANS.assign(lgd=0.45), COHORTS], "capital", "LGD"),
        (
            [RATES.assign(default_rate=0.0, mean_lgd=[0.3, 0.4, 0.35, 0.5])],
            "parameters",
            "obligors",
        ),
        ([QUARTERS.assign(obligors=500, defaults=range(3, 11))], "factor_tests", "years"),
    ],
    ids=["cohorts", "defaults", "no default", "one LGD", "no fit", "two years"],
)
def test_a_part_without_data_says_why_and_the_report_comes_out(tables, part, reason, tmp_path):
    page, figures = tmp_path / "r.html", tmp_path / "r.json"
    report = write_report(read_history(*tables), page, figures, resamples=19)
    content = json.loads(figures.read_text(), parse_constant=pytest.fail)
    assert reason in content["unavailable"][part]
    assert page.read_text(encoding="utf-8").count(": not available.") == len(content["unavailable"])
    assert content["summary"]["downturn_lgd"] is None
    ratings = report.findings["rating"]
    assert ratings["no_downturn_lgd"] == "red"
    assert set(ratings[["add_on", "precision", "influence", "method_gap"]]) == {"untested"}


def test_the_caller_hears_of_progress_and_of_serious_notes(annual, tmp_path):
    history, steps = read_history(annual.eval("mean_lgd = 1 - mean_lgd")), []
    with pytest.warns(lgdfit.LgdfitWarning) as caught:
        write_report(history, tmp_path / "r.json", progress=lambda *step: steps.append(step))
    assert {("Fitting", 0, 1), ("Leaving out each year", 7, 8)} <= set(steps)
    assert any("LGD falls as defaults rise" in str(warning.message) for warning in caught)


def test_without_a_downturn_the_recommended_figure_leads_and_no_option_is_named(annual, tmp_path):
    report = write_report(read_history(annual), path := tmp_path / "r.html", resamples=19)
    page = path.read_text(encoding="utf-8").partition("<main")[2].partition("Audit trail")[0]
    opening = page.partition("How does it compare?")[0]
    assert f"{report.summary['recommended']:.1%}" in opening
    assert "A figure to submit would need a downturn period" in opening
    assert report.draft
    assert np.isnan(report.summary["submitted"])
    assert "macro=FILE" in " ".join(note.message for note in report.notes)
    assert not re.findall(r"\w=[A-Z]{2}|`", re.sub(r"<[^>]*>", "", page))


@pytest.mark.parametrize(
    ("template", "given", "words"),
    [
        ("Give {} now.", ["macro", FILE], "Give economic series now."),
        ("It needs series: give {}.", ["macro", FILE], "It needs series."),
        ("Fit with {}.", ["drivers", "log(ead)"], "Fit with log(ead) as a risk driver."),
        ("Slow. {} helps.", ["estimator", "bayes"], "Slow. The estimator bayes helps."),
        ("Use {}.", ["years", "2006-2008,2010-"], "Use a choice of years."),
        ("Hold it ({}), or pool.", ["fixed", {"omega": VALUE}], "Hold it, or pool."),
        ("Odd. If so, give {}. Then wait.", ["units", {"lgd": "bp"}], "Odd. Then wait."),
        ("It is too low: give {}.", ["where", "ead > 0"], "It is too low."),
        ("No column for {}, so all.", ["where", "ead > 0"], "No column for 'ead > 0', so all."),
        ("Join them with {}.", ["yearly"], "Join them with another setting."),
    ],
)  # fmt: skip
def test_an_option_becomes_words_in_either_spelling(template, given, words):
    with flags():
        assert in_words(template.format(option(*given))) == words
    assert in_words(template.format(option(*given))) == words


def test_a_failed_estimator_has_no_figures(fdic):
    study = Study(fdic)
    assert study.estimators.set_index("estimator").loc["joint-mle", "downturn_lgd"] > 0
    (table,) = fit_appendix._estimators(study)
    failed = table.data().set_index("estimator").loc["joint-mle"]
    assert failed[["pd", "rho", "q", "omega", "elgd", "downturn_lgd"]].isna().all()
    assert "failed" in failed["reason"]


def test_a_template_needs_a_word_report(annual, tmp_path):
    docx.Document().save(template := tmp_path / "bank.docx")
    with pytest.raises(ParameterError, match="is for a Word report"):
        write_report(read_history(annual), tmp_path / "r.pdf", template=template)
    with pytest.raises(ParameterError, match="is an input"):
        write_report(read_history(annual), template, template=template)


def test_the_example_is_marked_as_simulated_however_it_is_read(annual):
    def marked(source):
        return "simulated" in [note.code for note in _labelled(read_history(source)).notes]

    assert marked(lgdfit.example_path())
    assert not marked(annual)


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("r.odt", {}, "to give its form"),
        ("absent/r.html", {}, "create the folder"),
        ("r.html", {"tittle": "x"}, "Unknown option 'tittle'"),
        ("r.html", {"alpha": 99.9}, "Rates are fractions"),
        ("r.html", {"estimator": "bayes"}, "bayes=True"),
        ("r.html", {"resamples": 5}, "at least 19"),
        ("r.html", {"initial_gauc": 75}, "initial_gauc"),
        ("r.html", {"fit": 3}, "path of a saved one"),
        ("r.html", {"previous": 3}, "must be a Calibration"),
        ("r.docx", {"template": 3}, "path of a Word file"),
        ("r.html", {"model": {"onwer": "x"}}, "owner"),
        ("r.html", {"rate": 0.05}, "needs `cashflows` too"),
        ("r.html", {"thresholds": {"influense": {"red": 0.2}}}, r"Did you mean \[influence\]"),
    ],
)
def test_bad_choices_are_refused_before_any_work(annual, tmp_path, path, options, message):
    with pytest.raises(ParameterError, match=message):
        write_report(read_history(annual), tmp_path / path, progress=pytest.fail, **options)
    assert not list(tmp_path.iterdir())


def test_a_table_is_not_a_history(annual, tmp_path):
    with pytest.raises(ParameterError, match="read_history"):
        write_report(annual, tmp_path / "r.html")


@pytest.mark.slow
def test_held_parameters_and_the_correction_reach_every_fit_and_the_audit(annual, cli, tmp_path):
    annual.to_csv(path := tmp_path / "annual.csv", index=False)
    options = {"fixed": {"rho": 0.15}, "correct": True}
    fit = lgdfit.fit(read_history(path), **options)
    report = write_report(read_history(path), tmp_path / "r.html", resamples=19, **options)
    assert report.summary["downturn_lgd"] == pytest.approx(fit.figures["downturn_lgd"])
    estimators = report.tables["estimators"].set_index("estimator")
    assert list(estimators.loc[["mle", "moments"], "rho"]) == pytest.approx([0.15, 0.15])
    assert list(report.tables["influence"]["rho"]) == pytest.approx([0.15] * len(annual))
    assert report.findings.loc["basel_rho", "rating"] == "untested"
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Held, not estimated: rho = 0.15." in page
    assert "fitted rho" not in page
    same = cli("report", path, "--fix", "rho=0.15", "--correct", "--resamples", 19, "--json").json
    assert same["summary"]["downturn_lgd"] == report.summary["downturn_lgd"]
    assert options.items() <= same["audit"]["settings"].items()
    assert "--fix rho=0.15 --correct" in same["audit"]["command"]


@pytest.mark.slow
def test_a_segment_that_lacks_a_held_edge_has_no_fit_and_the_report_comes_out(tmp_path):
    loans, cohorts = lgdfit.simulate(years=6, obligors=1500, seed=2)
    loans["segment"] = ["small" if n % 8 == 0 else "large" for n in range(len(loans))]
    history = read_history(loans, cohorts)
    edge = lgdfit.fit(history).params["edge[5]"]
    settings = report_settings({"fixed": {"edge[5]": edge}, "resamples": 19}, None)
    segments = produce(history, [], settings, Run()).tables["segments"].set_index("segment")
    assert "held parameters do not suit this segment" in segments.loc["small", "reason"]
    assert segments.loc["large", "downturn_lgd"] > 0
