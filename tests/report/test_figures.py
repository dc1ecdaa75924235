"""The figures of a report, in the JSON, the workbook and the result."""

import hashlib
import re
import zipfile
from html import unescape

import docx
import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
from scipy import stats

import lgdfit
from lgdfit.calibration.hierarchy.submission import STEPS
from lgdfit.calibration.run import calibrate_history
from lgdfit.calibration.settings import calibration_settings
from lgdfit.report.appendices.reading import blocks
from lgdfit.validation.study import Study

pytestmark = pytest.mark.slow

# Programs rely on these names.
KEYS = "schema warnings title converged draft summary findings tables unavailable audit"
TABLES = """lgd_distribution good_and_bad_years periods columns data_notes parameters edges
estimators factors families link_tests factor_tests family_fit influence elgd lgd_densities methods
curves eba_steps capital sensitivity sensitivity_curves backtest_scores backtest_years lgd_by_year
lgd_by_bucket lgd_t_tests lgd_measures gauc_test pd_tests stability segments segment_methods
segment_periods thresholds inputs settings representativeness pool_profile pool_tests
downturn_periods period_sensitivity impact candidates signs calibration pools margins waterfall
since_previous challengers calibration_backtest in_use own_downturn elbe_tests segment_capital"""


def table(bank, name, index):
    return pd.DataFrame(bank.json["tables"][name]).set_index(index)


@pytest.fixture(scope="module")
def workbook(bank):
    return openpyxl.load_workbook(bank.xlsx)


def test_a_full_history_has_every_table(bank):
    assert list(bank.json) == KEYS.split()
    assert set(TABLES.split()) <= set(bank.json["tables"]) == set(bank.report.tables)
    assert set(bank.json["unavailable"]) == {"components", "in_default"}
    assert [finding["code"] for finding in bank.json["findings"]] == [*bank.report.findings.index]


def test_the_headline_is_that_of_the_fit(bank):
    summary, fit = bank.json["summary"], lgdfit.fit(bank.history)
    assert [summary[name] for name in ("downturn_lgd", "lower", "upper")] == pytest.approx(
        fit.tidy().loc["downturn_lgd"].tolist()
    )
    assert summary["long_run_lgd"] == pytest.approx(bank.loans["lgd"].mean())
    assert summary["add_on"] == pytest.approx(summary["downturn_lgd"] - summary["long_run_lgd"])
    stress = table(bank, "methods", "method").query("kind == 'stress'")["downturn_lgd"]
    assert (summary["lowest_method"], summary["highest_method"]) == (stress.min(), stress.max())
    assert bank.report.summary.to_dict() == summary


def test_the_figure_to_submit_is_that_of_the_calibration(bank):
    own = calibrate_history(bank.history, calibration_settings(bank.options))
    segments, steps = table(bank, "calibration", "segment"), [*STEPS, "recommended"]
    assert segments[steps].to_numpy() == pytest.approx(own.segments[steps].to_numpy())
    assert table(bank, "pools", "pool")["submitted"].tolist() == own.pools["submitted"].tolist()
    # Today's mix reaches back until it has 100 defaults.
    first = bank.loans["year"].sort_values().iloc[-100]
    latest = bank.loans["segment"][bank.loans["year"] >= first]
    whole = latest.map(own.segments["submitted"]).mean()
    assert (bank.json["summary"]["submitted"], bank.json["draft"]) == (pytest.approx(whole), False)


def test_each_format_opens_on_the_same_headline_and_has_the_page_to_sign(bank, workbook):
    figures = [bank.json["summary"]["submitted"], *table(bank, "calibration", "segment").submitted]
    word = "".join(docx.Document(bank.docx).element.xpath("//w:t/text()"))
    page = unescape(re.sub(r"<[^>]*>", "", bank.html.read_text("utf-8").partition("<main")[2]))
    first, second = (each.extract_text() for each in pypdf.PdfReader(bank.pdf).pages[:2])
    for opening, _, rest in (text.partition("The model") for text in (word, page, first + second)):
        assert all(f"{figure:.1%}" in opening for figure in figures)
        assert "What must be done before signing?" in opening
        assert all(text in rest for text in (bank.opinion, "Credit risk", "Review the pools"))
    assert "Appendix A has the evidence" in " ".join(first.split())
    assert workbook["summary"]["B5"].value == pytest.approx(figures[0])
    assert table(bank, "margins", "category").loc["A", "item"].tolist() == [bank.opinion] * 2


def test_influence_and_sensitivity_are_those_of_other_fits(bank):
    without = lgdfit.fit(bank.history.select(range(2002, 2009))).figures["downturn_lgd"]
    assert table(bank, "influence", "period").loc[2001, "downturn_lgd"] == pytest.approx(without)
    milder = lgdfit.fit(bank.history, alpha=0.99).figures["downturn_lgd"]
    low = table(bank, "sensitivity", "input").loc["alpha", "downturn_lgd_low"]
    assert low == pytest.approx(milder)


def test_capital_is_lgd_times_the_unexpected_default_rate(bank):
    fitted = table(bank, "parameters", "name")["estimate"]
    capital = table(bank, "capital", "basis")
    assert capital["capital_fitted_rho"].tolist() == pytest.approx(
        capital["lgd"] * (fitted["stress_default_rate"] - fitted["pd"])
    )


def test_the_tests_of_the_banks_estimates_and_of_the_factors_match_scipy(bank):
    loans = bank.loans[bank.loans["segment"] == bank.labels[0]]
    peer = stats.ttest_rel(loans["lgd"], loans["estimated_lgd"], alternative="greater")
    found = table(bank, "lgd_t_tests", "segment").loc[bank.labels[0], "p_value"]
    assert found == pytest.approx(peer.pvalue)
    z = table(bank, "factors", "period")["z"].to_numpy()
    z = z - z.mean()
    lagged = z[1:] @ z[:-1] / (z @ z)
    found = table(bank, "factor_tests", ["test", "factor"])["p_value"].to_dict()
    assert found["autocorrelation", "Default factor"] == pytest.approx(
        stats.chi2.sf(8 * 10 * lagged**2 / 7, 1)
    )


def test_each_family_shares_out_all_the_defaults(bank):
    shares = table(bank, "families", "from").drop(columns=["to", "n"])
    assert shares.sum().tolist() == pytest.approx([1] * 5)
    # The losses were drawn from a beta.
    assert (shares["beta"] - shares["share"]).cumsum().abs().max() < 0.06


def test_the_audit_trail_holds_the_inputs_hash_and_the_seed(bank):
    audit, read = bank.json["audit"], bank.html.with_name("=defaults.csv")
    assert audit["inputs"][0]["sha256"] == hashlib.sha256(read.read_bytes()).hexdigest()
    assert audit["inputs"][0]["sha256"] in bank.html.read_text(encoding="utf-8")
    assert (audit["settings"]["seed"], audit["versions"]["numpy"]) == (0, np.__version__)


def test_the_workbook_holds_every_table_of_the_json(bank, workbook):
    first = ["contents", "calibration", "pools", "margins", "waterfall", "summary", "findings"]
    assert workbook.sheetnames == list(dict.fromkeys([*first, *bank.json["tables"]]))
    for name, rows in bank.json["tables"].items():
        written = workbook[name].iter_rows(min_row=5, values_only=True)
        for cells, row in zip(written, rows, strict=True):
            assert list(cells) == pytest.approx([None if x == "" else x for x in row.values()]), (
                name
            )


def test_users_text_is_never_a_formula_or_a_link(bank, workbook):
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {*bank.labels, bank.pool} <= {cell.value for cell in cells}
    assert not any(cell.hyperlink and cell.hyperlink.target for cell in cells)


def test_no_loan_id_appears_unless_asked_for(bank):
    with zipfile.ZipFile(bank.xlsx) as parts:
        workbook = b"".join(parts.read(name) for name in parts.namelist())
    assert any("id is repeated" in warning for warning in bank.json["warnings"])
    for content in (bank.html.read_bytes(), workbook, str(bank.json).encode()):
        assert b"SECRET" not in content
    study = Study(bank.history)
    asked = next(b for b in blocks(study, True) if getattr(b, "key", "") == "largest_losses")
    largest = bank.loans.eval("loss = ead * lgd").nlargest(10, "loss")
    assert asked.data()["id"].tolist() == largest["id"].tolist()
