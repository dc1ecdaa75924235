import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.estimate.storage import FORMAT, STORED_FAMILIES
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.model.families.registry import FAMILIES

SAVED = Path(__file__).parent / "saved"
HASHES = {
    "v1-simulated-bayes": "2a84fc6b6637ddcc4cd86b865f1fe19b09d237ec647130b3681a0b9b5ba1c134",
    "v1-simulated-joint": "0c1b53f37b5a1261817315ff797ad2eaee7c74d8cca90bdc98897c86ce42e15d",
    "v1-simulated-means": "2a84fc6b6637ddcc4cd86b865f1fe19b09d237ec647130b3681a0b9b5ba1c134",
    "v1-simulated-segments": "2ae28a09d80259b20ede746f1a156cced9d963478c25a523cd3ab3d12e81f559",
}
DEFAULTS, COHORTS = lgdfit.simulate(years=10, obligors=1500, seed=2)
HISTORY = lgdfit.read_history(DEFAULTS, COHORTS)


@pytest.fixture
def path(tmp_path):
    lgdfit.fit(HISTORY).save(tmp_path / "fit.json")
    return tmp_path / "fit.json"


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ((DEFAULTS, COHORTS), {"fixed": {"rho": 0.1}, "alpha": 0.99, "seed": 3}),
        ((DEFAULTS, COHORTS), {"family": "beta", "estimator": "joint-mle"}),
        ((COHORTS,), {"estimator": "moments"}),
    ],
)
def test_a_loaded_fit_does_all_that_the_fit_did(tables, options, tmp_path):
    fit = lgdfit.fit(lgdfit.read_history(*tables), **options)
    fit.save(tmp_path / "fit.json")
    loaded = lgdfit.load_fit(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(loaded.tidy(), fit.tidy())
    pd.testing.assert_frame_equal(loaded.periods, fit.periods)
    for name in ("settings", "loglik", "notes", "sources", "data_hash", "diagnostics"):
        assert getattr(loaded, name) == getattr(fit, name)


def test_every_format_version_has_a_sample():
    versions = {json.loads(file.read_text())["version"] for file in SAVED.glob("*.json")}
    assert versions == set(range(1, FORMAT.latest + 1))


@pytest.mark.parametrize("file", sorted(SAVED.glob("*.json")), ids=lambda file: file.stem)
def test_a_sample_of_each_format_opens_whole(file):
    """The samples are fits of simulated histories. Never write them again."""
    content, pool = json.loads(file.read_text()), lgdfit.load_fit(file)
    parts = zip([content, *content["segments"]], [pool, *pool.segments.values()], strict=True)
    for stored, fit in parts:
        for name in ("params", "figures"):
            expected = pd.Series(stored[name], dtype=float)
            assert dict(getattr(fit, name)) == pytest.approx(dict(expected), rel=1e-5, nan_ok=True)
        assert [note.message for note in fit.notes] == [note["message"] for note in stored["notes"]]
        assert list(fit.periods.index) == stored["periods"]["period"]
        assert fit.factors()["z"].notna().all()


@pytest.mark.parametrize("name", HASHES)
def test_a_sample_keeps_its_data_hash_and_is_written_again_as_it_was(name, tmp_path):
    """The hashes are those of release 0.1.0. The figures are worked out again, so they may move."""
    fit = lgdfit.load_fit(SAVED / f"{name}.json")
    assert fit.data_hash == HASHES[name]
    fit.save(tmp_path / "again.json")
    before, after = (
        json.loads(f.read_text()) for f in (SAVED / f"{name}.json", tmp_path / "again.json")
    )
    assert list(after) == list(before)
    for key in ("settings", "notes", "sources", "periods", "data", "estimate"):
        assert after[key] == before[key], key


def test_the_sample_with_drivers_predicts_as_it_did():
    facilities = {"ltv": [0.7, None], "collateral": ["first lien", "unsecured"], "ead": 1e5}
    found = lgdfit.load_fit(SAVED / "v2-simulated-drivers.json").predict(pd.DataFrame(facilities))
    assert list(found["downturn_lgd"]) == pytest.approx([0.35168, 0.58078], abs=1e-4)


def test_a_new_family_changes_neither_the_file_nor_the_hash(path, monkeypatch):
    monkeypatch.setitem(FAMILIES, "other", FAMILIES["beta"])
    fit = lgdfit.fit(HISTORY)
    assert "other" in fit.plan.data.losses.block_statistics
    fit.save(again := path.with_name("again.json"))
    assert again.read_text() == path.read_text()
    assert fit.data_hash == lgdfit.load_fit(path).data_hash
    with pytest.raises(lgdfit.DataError, match="saved without what the other family needs"):
        lgdfit.load_fit(path).model("other")


def test_the_format_holds_every_family_that_needs_the_loans():
    """A fit of any other could be saved but not opened. A new one needs a new format version."""
    assert set(lgdfit.fit(HISTORY).plan.data.losses.block_statistics) == set(STORED_FAMILIES)


def test_a_fit_saved_with_an_alpha_below_one_half_still_opens(tmp_path):
    fit_history(HISTORY, Settings(alpha=0.001)).save(tmp_path / "fit.json")
    assert lgdfit.load_fit(tmp_path / "fit.json").settings.alpha == 0.001


def test_the_file_holds_no_loans(tmp_path):
    sizes = []
    for obligors in (5000, 500_000):
        defaults, cohorts = lgdfit.simulate(obligors=obligors)
        defaults["id"] = [f"secret{k}" for k in range(len(defaults))]
        lgdfit.fit(lgdfit.read_history(defaults, cohorts)).save(tmp_path / "fit.json")
        text = (tmp_path / "fit.json").read_text()
        assert "secret" not in text
        sizes.append(len(text))
    assert sizes[1] < 1.2 * sizes[0]


def test_another_layout_of_the_json_opens(path):
    before = lgdfit.load_fit(path).params
    path.write_text(json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True))
    assert np.array_equal(lgdfit.load_fit(path).params.sort_index(), before.sort_index())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "[1, 2]", "not a saved fit"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "Upgrade lgdfit"),
        (lambda text: text.replace('"version": 1', '"version": "1"'), "changed or damaged"),
        (lambda text: text.replace('"alpha": 0.999', '"alpha": 0.9'), "changed or damaged"),
    ],
)
def test_a_damaged_file_is_refused(path, change, message):
    path.write_text(change(path.read_text()))
    with pytest.raises(lgdfit.DataError, match=message):
        lgdfit.load_fit(path)


def test_a_fit_is_never_saved_over_its_input(tmp_path):
    COHORTS.to_csv(source := tmp_path / "cohorts.csv", index=False)
    before = source.read_bytes()
    with pytest.raises(lgdfit.LgdfitError, match="input"):
        lgdfit.fit(lgdfit.read_history(source)).save(source)
    assert source.read_bytes() == before
