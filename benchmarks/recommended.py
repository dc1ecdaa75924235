"""The accuracy and coverage of the recommended figure, on books with lasting cycles."""

from functools import partial

import numpy as np
import pandas as pd

import lgdfit
from benchmarks import coverage
from benchmarks.accuracy import TRUTHS, draw_book, rmse
from benchmarks.books import DRIVERS, Book, latest, true_figures, workouts
from benchmarks.measure import table, verdict
from lgdfit.downturn.methods.recommended import posterior_of
from lgdfit.parallel import Run, repeat
from lgdfit.yearly.averages import central_quantiles

KINDS = (*TRUTHS, "cures and sales")
RIVALS, FIGURES = ("model", "eba_fallback"), ("downturn_lgd", "elgd")
BOOKS, DRIFTING, OF_EACH_SIZE = 3000, 120, 200
LOWEST, HIGHEST, MOST_ABOVE = 0.92, 0.98, 0.06


def measured(history: lgdfit.History, true: dict[str, float], **options: object) -> dict:
    """Each method's error, and on which side of the recommended intervals the truth lies."""
    result = lgdfit.downturn.compare_in_full(
        history, methods=["recommended", *RIVALS], intervals=False, **options
    )
    found = (100 * (result.table["downturn_lgd"] - true["downturn_lgd"])).to_dict()
    found["add_on"] = 100 * (true["downturn_lgd"] - true["elgd"])
    found["conflict"] = any(note.code == "prior_conflict" for note in result.method_notes)
    found["dependent"] = any(note.code == "periods_persist" for note in result.fit.notes)
    if np.isnan(found["recommended"]):
        return found
    draws = posterior_of(result._evidence).sample()
    for name in FIGURES:
        lower, upper = central_quantiles(draws.figure(name), 0.95)
        found[name] = int(true[name] > upper) - int(true[name] < lower)
    return found


def any_book(rng: np.random.Generator) -> dict:
    years = 10 if rng.random() < 1 / 3 else int(rng.integers(7, 26))
    persistence = 0.0 if rng.random() < 0.4 else rng.uniform(0, 0.7)
    kind, q, omega = str(rng.choice(KINDS)), rng.uniform(0.03, 0.6), rng.random()
    if kind in TRUTHS:
        history, model, _ = draw_book(kind, q, omega, years, rng, persistence)
        true = {name: model.figure(name)[0] for name in FIGURES}
    else:
        book, q = Book(years, persistence=persistence, omega=omega, losses=workouts), np.nan
        loans, cohorts = book.tables(rng)
        history, true = lgdfit.read_history(loans, cohorts), true_figures(loans, book, rng)
    own = {"kind": kind, "years": years, "persistence": persistence, "q": q, "omega": omega}
    return own | measured(history, true)


def drifting_book(rng: np.random.Generator) -> dict:
    book = Book(15, drift=1, persistence=0.5, losses=workouts)
    loans, cohorts = book.tables(rng)
    true = true_figures(latest(loans), book, rng)
    return measured(lgdfit.read_history(loans, cohorts), true, drivers=DRIVERS)


def fixed_book(book: dict, persistence: float, rng: np.random.Generator) -> dict:
    options = {"years": int(rng.choice(coverage.YEARS)), "persistence": persistence, **book}
    tables = lgdfit.simulate(params=coverage.BETA, seed=int(rng.integers(2**32)), **options)
    return measured(lgdfit.read_history(*tables), coverage.truth(book).to_dict())


def groups(books: pd.DataFrame) -> dict[str, pd.DataFrame]:
    conditions = {
        "All": "years > 0",
        "10 years": "years == 10",
        "No persistence": "persistence == 0",
        "With persistence": "persistence > 0",
        "Persistence over 0.5": "persistence > 0.5",
        "7 to 9 years": "years < 10",
        "11 to 17 years": "10 < years < 18",
        "18 to 25 years": "years >= 18",
        "q under 0.15": "q < 0.15",
        "q 0.15 to 0.45": "0.15 <= q <= 0.45",
        "q over 0.45": "q > 0.45",
        "omega under 0.3": "omega < 0.3",
        "omega over 0.7": "omega > 0.7",
        "True add-on under 7 points": "add_on < 7",
        "True add-on 12 to 18 points": "12 < add_on < 18",
        "True add-on over 25 points": "add_on > 25",
        **{kind.capitalize(): f"kind == '{kind}'" for kind in KINDS},
    }
    return {name: books.query(condition) for name, condition in conditions.items()}


def ratio(books: pd.DataFrame, rival: str) -> float:
    both = books[["recommended", rival]].dropna()
    return rmse(both["recommended"]) / rmse(both[rival]) if len(both) else np.nan


def ratio_error(books: pd.DataFrame, rival: str) -> float:
    resamples = (books.sample(frac=1, replace=True, random_state=seed) for seed in range(200))
    return float(np.std([ratio(some, rival) for some in resamples]))


def shares(books: pd.DataFrame, name: str) -> tuple[float, float]:
    """Covered, and above the upper limit. An interval that is missing does not cover."""
    return (books[name] == 0).mean(), (books[name] == 1).mean()


def row(label: str, books: pd.DataFrame) -> list[str]:
    errors = {name: rmse(books[name]) for name in ("recommended", *RIVALS)}
    least = min(errors.values())
    return [
        label,
        f"{len(books):,}",
        f"{books['recommended'].mean():+.1f}",
        *(f"**{x:.1f}**" if x == least else f"{x:.1f}" for x in errors.values()),
        *("{:.1%} ({:.1%})".format(*shares(books, name)) for name in FIGURES),
    ]


def targets(parts: dict[str, pd.DataFrame]) -> list[list[str]]:
    rows = []
    for part, rival, most in (("All", 0, 0.8), ("All", 1, 0.85), ("10 years", 0, 0.8)):
        found, error = (f(parts[part], RIVALS[rival]) for f in (ratio, ratio_error))
        what = f"{part}: RMSE over that of `{RIVALS[rival]}`"
        rows.append([what, f"at most {most}", f"{found:.3f} ± {error:.3f}", verdict(found <= most)])
    for part in ("No persistence", "With persistence"):
        for name in FIGURES:
            covered, above = shares(parts[part], name)
            met = LOWEST <= covered <= HIGHEST and above <= MOST_ABOVE
            target = f"{LOWEST:.0%} to {HIGHEST:.0%} (at most {MOST_ABOVE:.0%})"
            cells = [target, f"{covered:.1%} ({above:.1%})", verdict(met)]
            rows.append([f"{part}: coverage of `{name}`", *cells])
    return rows


def run(quick: bool = False, jobs: int = 1) -> str:
    def study(task: object, count: int, seed: int) -> pd.DataFrame:
        return pd.DataFrame(repeat(task, 1 if quick else count, seed=seed, run=Run(jobs)))

    books = study(any_book, BOOKS, 15)
    parts, others = groups(books), {"Drifting, with drivers": study(drifting_book, DRIFTING, 16)}
    for seed, (name, book) in enumerate(coverage.BOOKS.items(), 17):
        for persistence in (0.0, 0.7):
            found = study(partial(fixed_book, book, persistence), OF_EACH_SIZE, seed)
            others[f"{name}, persistence {persistence:g}"] = found
    header = ["Books", "Number", "Bias", "RMSE", *(f"Of `{name}`" for name in RIVALS)]
    header += [f"Coverage of `{name}`" for name in FIGURES]
    lasting = parts["Persistence over 0.5"]
    return f"""## Accuracy of the recommended figure

{len(books):,} simulated books, none of which served to choose the prior. A third have ten years,
and the others 7 to 25. Two in five have independent years, and the others a persistence of up to
0.7. `omega` is 0 to 1. Three quarters are the books of the
[accuracy study](#accuracy-of-the-downturn-methods) with a q of 0.03 to 0.6, and a quarter take
their losses from [cures and sales](#accuracy-on-drifting-books). All ranges are uniform.

Errors are in points of the 99.9% figure, and the least RMSE of a row is bold. Coverage is that of
the 95% interval and, in brackets, the share with the truth above it. A ratio has its standard
error.

{table(["What", "Target", "Measured", ""], targets(parts))}

{table(header, (row(name, part) for name, part in parts.items()))}

A row chosen by its true q, omega or add-on shows where the prior pulls: it lifts a small add-on and
lowers a large one, and the intervals of such a row need not cover in 95%. `prior_conflict` was
raised on {books["conflict"].mean():.1%} of the books. The default fit noted `periods_persist` on
{parts["No persistence"]["dependent"].mean():.1%} of those with independent years, and on
{lasting["dependent"].mean():.1%} with a persistence over 0.5.

Not among those books are the two of the [coverage study](#interval-coverage-and-bias), over 7, 10
or 20 years, and 15 years of drifting cures and sales at a persistence of 0.5. `eba_fallback` cannot
follow a drift. The drivers do not describe those losses exactly, which leaves the bias of the
[study of drifting books](#accuracy-on-drifting-books): no interval allows for a wrong model.

{table(header, (row(name, part) for name, part in others.items()))}"""
