"""Workout LGD: its speed, and how well it projects open workouts."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lgdfit
from benchmarks import measure
from benchmarks.reading import save_csv

FLOWS_EACH = 5
TODAY = np.datetime64("2024-12-31")


def workouts(size: int, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulated workouts over 15 years, run to their end. The longer, the less they recover."""
    rng = np.random.default_rng(seed)
    start = TODAY - rng.integers(0, 15 * 365, size)
    days = np.minimum(rng.gamma(2, 300, size), 2000).astype(int) + 1
    ead = rng.lognormal(10, 1, size).round(2)
    recovered = ead * rng.beta(3, 0.5 + days / 200)
    ids = pd.Series(rng.permutation(size)).map("D{:08d}".format)
    defaults = pd.DataFrame(
        {"id": ids, "default_date": start, "ead": ead, "close_date": start + days}
    )
    case = np.repeat(np.arange(size), FLOWS_EACH)
    is_cost = np.arange(len(case)) % FLOWS_EACH == 0
    amount = np.where(is_cost, 0.03 * ead[case], recovered[case] / (FLOWS_EACH - 1))
    flows = pd.DataFrame(
        {
            "id": ids.array.take(case),
            "date": start[case] + (days[case] * np.sqrt(rng.random(len(case)))).astype(int),
            "amount": amount.round(2),
            "kind": pd.Categorical.from_codes(is_cost.astype(int), ["recovery", "cost"]),
        }
    )
    return defaults, flows


def _speed(size: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        defaults, flows, out = (Path(folder, name) for name in ("d.csv", "f.csv", "out.csv"))
        cases, ledger = workouts(size)
        save_csv(cases, defaults)
        save_csv(ledger.sort_values("date"), flows)
        options = ("--rate", 0.08, "--as-of", TODAY, "-o", out)
        done = measure.command("workout", defaults, "--cashflows", flows, *options)
    what = f"{size * FLOWS_EACH:,} cash flows of {size:,} defaults, CSV to CSV"
    measured = f"{done.seconds:.1f} s, {done.megabytes:,.0f} MB"
    row = (what, "15 s", measured, measure.verdict(done.seconds <= 15))
    return measure.table(["`lgdfit workout`", "At most", "Measured", ""], [row])


def _errors(seed: int, unknown: list[str]) -> pd.Series:
    """Each treatment's mean LGD less the final one, over the defaults of the last three years."""
    defaults, flows = workouts(3000, seed)
    final = lgdfit.workout_lgd(defaults, flows, rate=0.08).defaults["lgd"]
    running = defaults["close_date"] > TODAY
    known = defaults.assign(
        status=np.where(running, "open", "closed"), close_date=defaults["close_date"].mask(running)
    )
    seen = lgdfit.workout_lgd(known.drop(columns=unknown), flows[flows["date"] <= TODAY], rate=0.08)
    recent = defaults["default_date"] > TODAY - 3 * 365
    views = seen.defaults[["lgd_closed_only", "lgd_as_is", "lgd_projected"]]
    return views[recent].mean() - final[recent].mean()


def _bias(books: int) -> str:
    rows = []
    for label, unknown in (
        ("Status and close date", []),
        ("Status alone", ["close_date"]),
        ("Neither", ["status", "close_date"]),
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lgdfit.LgdfitWarning)
            bias = pd.DataFrame([_errors(seed, unknown) for seed in range(books)]).mean()
        met = abs(bias["lgd_projected"]) < bias.iloc[:2].abs().min() / 2
        points = ["none closed" if np.isnan(value) else f"{100 * value:+.1f}" for value in bias]
        rows.append([label, *points, measure.verdict(met)])
    header = ["Known", "Closed only", "As is", "Projected", "Under half the lesser bias"]
    return measure.table(header, rows)


def run(quick: bool = False, jobs: int = 1) -> str:
    books = 3 if quick else 40
    return (
        f"## Workout LGD\n\n{_speed(10_000 if quick else 1_000_000)}\n\n"
        "The bias, in points, of the mean LGD of the last three years' defaults against their "
        f"final LGD, over {books} simulated books of 3,000 workouts in which the longer recover "
        f"less.\n\n{_bias(books)}"
    )
