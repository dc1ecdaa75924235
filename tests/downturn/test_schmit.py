import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgdfit

NAME = "schmit_bootstrap"


def codes(outcome):
    return {note.code for note in outcome.notes}


@pytest.mark.parametrize(("size", "computed"), [(None, 0.479), (500, 0.404)])
def test_fdic_computed(fdic, one, size, computed):
    outcome = one(fdic, NAME, portfolio_size=size)
    assert outcome.parameters["portfolio_size"] == (size or 50)
    assert outcome.downturn_lgd == pytest.approx(computed, abs=0.004)
    assert outcome.figures["monte_carlo_error"] == 0
    assert outcome.lower < outcome.downturn_lgd < outcome.upper
    assert any(note.serious and "1998 (3 LGDs)" in note.message for note in outcome.notes)


def test_a_thin_year_cannot_take_the_interval_below_the_other_years(fdic, one):
    outcome = one(fdic, NAME)
    assert fdic.periods.loc[2009, "mean_lgd"] < outcome.lower < 0.4


def test_a_large_portfolio_is_the_worst_year_and_a_small_one_is_not(example, one):
    large, small = (one(example, NAME, portfolio_size=size) for size in (10**6, 20))
    assert large.downturn_lgd == pytest.approx(example.periods["mean_lgd"].max(), abs=0.001)
    assert codes(large) == {"worst_year_seen"}
    assert not codes(small)


def test_weighting_by_exposure_is_seeded_and_states_its_error(example, one):
    options = {"weight_by_exposure": True, "portfolio_size": 30, "intervals": False}
    first, again, other = (one(example, NAME, seed=seed, **options) for seed in (1, 1, 2))
    error = first.figures["monte_carlo_error"]
    assert first.downturn_lgd == again.downturn_lgd != other.downturn_lgd
    rng, ratios = np.random.default_rng(0), []
    for _, year in example.loans.groupby("period", observed=True):
        picks = rng.integers(len(year), size=(10_000, 30))
        lgds, exposures = (year[name].to_numpy()[picks] for name in ("lgd", "ead"))
        ratios.append(np.average(lgds, axis=1, weights=exposures))
    assert 0 < error < 0.005
    assert first.downturn_lgd == pytest.approx(np.quantile(ratios, 0.999), abs=5 * error)


def test_the_loss_rate_counts_years_without_defaults(one):
    counts = [0, 10, 40, 20]
    history = lgdfit.read_history(
        pd.DataFrame({"year": np.repeat([2001, 2002, 2003, 2004], counts), "lgd": 0.5}),
        pd.DataFrame({"year": [2001, 2002, 2003, 2004], "obligors": 1000, "defaults": counts}),
    )
    above = np.mean([stats.binom.sf(np.arange(200), 1000, n / 1000) for n in counts], axis=0)
    outcome = one(history, NAME, loss_rate=True, alpha=0.9)
    assert outcome.downturn_lgd == pytest.approx(0.5)
    assert outcome.figures["loss_rate"] == pytest.approx(0.5 * np.argmax(above <= 0.1) / 1000)


def test_what_the_options_need(one):
    history = lgdfit.read_history(lgdfit.simulate(years=5, obligors=2000)[0])
    assert "ead" in one(history, NAME, weight_by_exposure=True).reason
    assert "no_loss_rate" in codes(one(history, NAME, loss_rate=True))


@pytest.mark.parametrize(
    ("first", "size", "weighted"),
    [(8, 40, False), (40, 25, False), (300, 12, True), (20, 50, True), (150, 140, False)],
)
def test_two_draws_against_a_direct_simulation(example, one, first, size, weighted):
    options = {"portfolio_size": size, "weight_by_exposure": weighted, "alpha": 0.98}
    outcome, once = (one(example, NAME, first_draw=n, **options) for n in (first, None))
    rng, means = np.random.default_rng(0), []
    for _, year in example.loans.groupby("period", observed=True):
        drawn = rng.integers(len(year), size=(4000, first))
        picks = np.take_along_axis(drawn, rng.integers(first, size=(4000, size)), axis=1)
        weights = year["ead"].to_numpy()[picks] if weighted else None
        means.append(np.average(year["lgd"].to_numpy()[picks], axis=1, weights=weights))
    error = outcome.figures["monte_carlo_error"]
    assert (error == 0) == ("as_one_draw" in codes(outcome)) == (min(first, size) > 128)
    assert outcome.downturn_lgd == pytest.approx(np.quantile(means, 0.98), abs=max(3 * error, 2e-3))
    assert outcome.parameters["first_draw"] == first
    assert first > 10 * size or outcome.downturn_lgd > once.downturn_lgd + 0.003


def test_a_first_draw_of_one_default_gives_the_quantile_of_single_losses(one):
    history = lgdfit.read_history(
        pd.DataFrame({"year": np.repeat([2001, 2002, 2003, 2004], 25), "lgd": np.arange(100) / 100})
    )
    assert one(history, NAME, first_draw=1, alpha=0.905).downturn_lgd == pytest.approx(
        0.9, abs=0.011
    )
    with pytest.raises(lgdfit.ParameterError, match="first_draw"):
        one(history, NAME, first_draw=0)
