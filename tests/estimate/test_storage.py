import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.estimate.storage import VERSION

SAVED = Path(__file__).parent / "saved"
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
    assert versions == set(range(1, VERSION + 1))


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
