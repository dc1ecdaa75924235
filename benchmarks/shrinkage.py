"""The estimator shrinkage against the exact posterior, and its speed against that of bayes."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import lgdfit
from benchmarks.measure import SHARED, best_time, table, verdict
from lgdfit.bayes.libraries import quiet
from lgdfit.likelihood.parameters import Parameters
from lgdfit.shrinkage.priors import BETAS, SPREADS

SPARSE = {"years": 12, "obligors": 400, "pd": 0.01, "rho": 0.18, "q": 0.35, "persistence": 0.5}
DRAWS, SEEDS, LIMITS = 2500, 10, (1, 2, 2)


def exact_model(fit: lgdfit.Fit):
    """The same model and prior for PyMC, with each year's two factors among the unknowns.

    It shares the data and the prior's constants with the estimator, and no code.
    """
    import pymc as pm
    import pytensor.tensor as pt

    data, years = fit.plan.data, len(fit.plan.data.time)
    obligors, counts = data.defaults.sizes[:, 0], data.losses.counts
    defaults = np.round(data.defaults.shares[:, 0] * obligors)
    edges = ndtri(np.cumsum(counts.sum(axis=0))[:-1] / counts.sum())
    lags = np.subtract.outer(data.time, data.time)
    with pm.Model() as model:
        s, r = (pm.LogNormal(name, np.log(x[0]), x[1]) for name, x in SPREADS.items())
        omega, phi = (
            2 * pm.Beta("omega", *BETAS["omega"]) - 1,
            pm.Beta("phi", *BETAS["persistence"]),
        )
        threshold = pm.Flat("threshold", initval=ndtri(defaults.sum() / obligors.sum()))
        first = pm.Flat("first", initval=edges[0])
        gaps = pm.Flat("gaps", shape=len(edges) - 1, initval=np.log(np.diff(edges)))
        cuts = pm.Deterministic("cuts", first + pt.concatenate([[0.0], pt.cumsum(pt.exp(gaps))]))
        fresh = pt.concatenate([[1.0], pt.sqrt(1 - phi ** (2 * np.diff(data.time)))])
        memory = (lags >= 0) * phi ** np.abs(lags) * fresh
        z, own = (memory @ pm.Normal(name, shape=years) for name in ("of_z", "of_v"))
        v = omega * z + pt.sqrt(1 - omega**2) * own
        pm.Binomial("defaults", obligors, pm.math.invprobit(threshold + s * z), observed=defaults)
        below = pm.math.invprobit(cuts[None] - r * v[:, None])
        below = pt.concatenate([np.zeros((years, 1)), below, np.ones((years, 1))], axis=1)
        pm.Potential("steps", (counts * pt.log(below[:, 1:] - below[:, :-1] + 1e-300)).sum())
    return model


def exact_draws(fit: lgdfit.Fit, draws: int) -> tuple[np.ndarray, str]:
    """Those of ``downturn_lgd``, and the sampler's health in words."""
    import arviz
    import nutpie

    with quiet():
        model = exact_model(fit)
        moved = {model[name] for name in ("rho", "q", "omega", "phi", "of_z", "of_v")}
        compiled = nutpie.compile_pymc_model(model, jitter_rvs=moved)
        trace = nutpie.sample(
            compiled,
            draws=draws,
            tune=1000,
            chains=4,
            target_accept=0.95,
            seed=0,
            progress_bar=False,
        )
    x = {name: np.concatenate(values.values) for name, values in trace.posterior.items()}
    s, r = x["rho"], x["q"]
    pd_ = ndtr(x["threshold"] / np.hypot(1, s))[:, None]
    links = (s / np.hypot(1, s)) ** 2, r / np.hypot(1, r), 2 * x["omega"] - 1
    parameters = Parameters(pd_, *links, x["cuts"] / np.hypot(1, r)[:, None])
    found = fit.plan.model(parameters, seed=0).downturn_lgd()
    size, diverged = arviz.ess(found.reshape(4, -1)), int(trace.sample_stats["diverging"].sum())
    return found, f"ESS {float(size):,.0f}, {diverged} divergences"


def summary(draws: np.ndarray) -> np.ndarray:
    return 100 * np.array([draws.mean(), *np.quantile(draws, [0.025, 0.975])])


def agreement(label: str, history: lgdfit.History) -> list[list[str]]:
    fits = [lgdfit.fit(history, estimator="shrinkage", seed=seed) for seed in range(SEEDS)]
    ours = pd.DataFrame([100 * fit.tidy().loc["downturn_lgd"] for fit in fits]).to_numpy()
    draws, health = exact_draws(fits[0], DRAWS)
    exact, leads = summary(draws), [label, health, ""]
    worst = np.abs(ours - exact).max(axis=0)
    columns = zip(leads, ("Mean", "Lower", "Upper"), exact, ours[0], worst, LIMITS, strict=True)
    return [
        [lead, what, f"{true:.1f}", f"{own:.1f}", f"{far:.1f}", limit, verdict(far <= limit)]
        for lead, what, true, own, far, limit in columns
    ]


def speed(history: lgdfit.History) -> list[list[str]]:
    def fitted(**options: object) -> None:
        lgdfit.fit(history, progress=False, **options).conf_int()

    own = best_time(lambda: fitted(estimator="shrinkage"))
    other = best_time(lambda: fitted(estimator="bayes", persistent=True), 2)
    times = f"{other / own:.0f} ({other:.1f} s)"
    return [
        ["FDIC fit, with all intervals", "1 s", f"{own:.2f} s", verdict(own <= 1)],
        ["`bayes --persistent`'s time over that", "at least 15", times, verdict(other >= 15 * own)],
    ]


def run(quick: bool = False, jobs: int = 1) -> str:
    title = "## Shrinkage against the exact posterior"
    sparse = lgdfit.read_history(*lgdfit.simulate(**SPARSE))
    if quick:
        with quiet():
            model = exact_model(lgdfit.fit(sparse, estimator="shrinkage"))
        return f"{title}\n\nThe model has {len(model.free_RVs)} unknowns. A trial samples none."
    fdic = lgdfit.read_history(SHARED / "fdic")
    timed, count = speed(fdic), int(sparse.periods["defaults"].sum())
    rows = agreement("FDIC", fdic) + agreement(f"{count} defaults", sparse)
    header = ["History, and PyMC's health", "", "PyMC", "`shrinkage`", "Largest gap", "At most", ""]
    return f"""{title}

`downturn_lgd` and its 95% limits in points, from {4 * DRAWS:,} draws of a PyMC model with the same
prior and one persistence, and from `shrinkage`. The largest gap is that of {SEEDS} seeds. The
sparse history is simulated: {SPARSE["years"]} years of {SPARSE["obligors"]} obligors, at a
persistence of {SPARSE["persistence"]}.

{table(header, rows)}

The times are the best of a few in one warm process, with the chains of `bayes` on every core.

{table(["What", "Target", "Measured", ""], timed)}"""
