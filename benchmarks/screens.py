"""How often the four screens of a fit are raised, rightly and wrongly, and what they cost."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.books import DRIVERS, Book
from benchmarks.measure import best_time, table, verdict
from lgdfit.estimate.checks.screening import SCREENS, Screening
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.parallel import Run, repeat

BOOKS = 400
# Each kind of book, whether it is fitted with its drivers, and the range that `drift` must keep.
CELLS = [
    *(
        (name, replace(book, years=years), False, target)
        for name, book, target in (
            ("Stable", Book(), (0, 0.08)),
            ("Persistence 0.7", Book(persistence=0.7), (0, 0.15)),
            ("Drifting", Book(drift=1), (0.8, 1)),
        )
        for years in (15, 20)
    ),
    ("Drifting, with drivers", Book(drift=1), True, None),
    ("Step", Book(15, step=3), False, None),
    ("Lag and size", Book(lag=1, size_link=0.1), False, None),
    ("Stable and small", Book(10, obligors=1000), False, None),
]


def raised(book: Book, drivers: bool, rng: np.random.Generator) -> dict[str, bool]:
    fit = fit_history(book.history(rng), Settings(drivers=tuple(DRIVERS * drivers)))
    notes = {note.code: note for note in fit.notes if note.code in SCREENS}
    warned = any(note.serious for note in notes.values())
    return {code: code in notes for code in SCREENS} | {"serious": warned}


def cost(book: Book, repeats: int) -> list[str]:
    history = book.history(np.random.default_rng(0))
    bare = partial(fit_history, history, Settings(), screened=False)
    solution = bare().solution
    screens = best_time(lambda: list(Screening(solution, history, None).notes()), repeats)
    fitting = best_time(bare, repeats)
    times = (f"{1000 * seconds:.1f} ms" for seconds in (fitting, screens))
    return [f"{len(history.loans):,}", *times, f"{screens / fitting:.0%}"]


def run(quick: bool = False, jobs: int = 1) -> str:
    books, rows = 1 if quick else BOOKS, []
    for seed, (name, book, drivers, target) in enumerate(CELLS):
        found = repeat(partial(raised, book, drivers), books, seed=seed, run=Run(jobs))
        shares, aim = pd.DataFrame(found).mean(), ""
        if target:
            low, high = target
            aim = f"at least {low:.0%}" if low else f"at most {high:.0%}"
            aim += f": {verdict(low <= shares['drift'] <= high)}"
        rows.append([name, book.years, *(f"{share:.1%}" for share in shares), aim])
    header = [
        "Books",
        "Years",
        *(f"`{code}`" for code in SCREENS),
        "A warning",
        "Target of `drift`",
    ]
    sizes = [Book()] if quick else [Book(), Book(obligors=2_500_000)]
    costs = [cost(book, 1 if quick else 9) for book in sizes]
    return f"""## The screens of a fit

The share of {books} simulated books a row whose fit carries each
[note](findings.md#screens-of-every-fit). A share near 10% has a standard error of 1.5 points. The
books have 10,000 obligors (the small ones 1,000), pd 2%, rho 0.1, q 0.2 and omega 0.7, and are
fitted without drivers unless the row says so.

- In a drifting book, the mean LTV falls from 0.88 to 0.62 and the unsecured share from 55% to 10%.
  Its pools follow both, so `mix` is right to be raised.
- A step adds three standard deviations to the LGD factor, half way through.
- In "lag and size", the LGD factor follows the default factor of the year before, and log exposure
  has a correlation of 0.1 with a loan's own luck, which is worth about 3 points.

{table(header, rows)}

The time of the four screens, beside that of the fit without them and without intervals:

{table(["Defaults", "Fit", "Screens", "Share"], costs)}"""
