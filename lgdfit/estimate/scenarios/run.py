"""From a fit and a scenario file to `Scenarios`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import LEVEL, Array, check_keywords, from_keywords, probability, whole_numbers
from lgdfit.drivers.columns import facility_columns
from lgdfit.errors import DataError, Note
from lgdfit.estimate.facilities import Fitted, notes_of, of_segment
from lgdfit.estimate.plot import at_todays_level
from lgdfit.estimate.scenarios.book import Book, book_of
from lgdfit.estimate.scenarios.outlook import FIGURES, Outlook
from lgdfit.estimate.scenarios.paths import Paths, columns_of, open_paths, paths_from
from lgdfit.estimate.scenarios.portfolio import Losses, losses_of
from lgdfit.estimate.scenarios.projection import Projection, check_fit
from lgdfit.estimate.scenarios.rates import on_the_start
from lgdfit.estimate.scenarios.result import Scenarios
from lgdfit.estimate.scenarios.series.doubts import of_the_link, of_the_paths
from lgdfit.estimate.scenarios.series.history import history_of
from lgdfit.estimate.scenarios.series.link import link_of
from lgdfit.estimate.scenarios.settings import ScenarioOptions
from lgdfit.estimate.scenarios.states import Rates, factor_at, frye_jacobs
from lgdfit.macro.link import LAGS
from lgdfit.macro.series import Macro, read_macro
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import check_options
from lgdfit.wording import VALUE, listed, option

_SCOPE = Note(
    "scenario_scope",
    "These are expected losses of each year's defaults on a book that stays as it is, with no "
    "downturn add-on, margin or floor. Staging, lifetime PD and discounting are out of scope.",
)


def usual_most(fit: Fitted) -> float:
    """The default rate of one year in 10,000."""
    return float(fit.solution.model().default_rate([ndtri(0.9999)])[0, 0])


def run_scenarios(fit: Fitted, source: Any, options: Mapping[str, Any]) -> Scenarios:
    check_keywords(options, ScenarioOptions)
    level = LEVEL if options.get("level") is None else probability("level", options["level"])
    lags = LAGS if options.get("lags") is None else whole_numbers("lags", options["lags"], 0, 10)
    paths, macro = source, options.get("macro")
    if not isinstance(paths, Paths):
        raw = open_paths(source, reading := from_keywords(ReadOptions, options))
        check_options(reading, columns_of(raw), [raw])
        paths = paths_from(raw, reading, usual_most(fit))
    past, notes = history_of(paths, macro if isinstance(macro, Macro | None) else read_macro(macro))
    check_fit(fit, rated=past is None)
    book, said = None, list[Note]()
    if (portfolio := options.get("portfolio")) is not None:
        book, said = book_of(fit, facility_columns(portfolio), len(paths.order))
        said += [book.on_the_rates(fit)] * (past is None)
    whole, *parts = _projections(fit, book, paths, past, lags)
    losses = None if book is None else losses_of(book, parts)
    outlook, doubts = _outlook(whole, parts, losses)
    rows, weighted = outlook.rows(level), outlook.weighted(level)
    of_fits = notes_of(fit, (part.fit for part in parts if part is not whole))
    notes = [*of_fits, *paths.notes, *notes, *said, *doubts, *_remarks(whole, parts, lags), _SCOPE]
    return Scenarios(
        rows,
        weighted,
        level,
        tuple(dict.fromkeys(notes)),
        _links(whole, parts),
        None if losses is None else losses.by_segment(rows[["scenario", "year"]]),
        None if losses is None or not weighted else losses.weighted_segments(weighted["central"]),
        {name: getattr(outlook.drawn, name) for name in FIGURES},
        _history(fit, paths, of_a_portfolio=book is not None),
        lambda: None if losses is None else losses.by_facility(portfolio),
    )


def _outlook(
    whole: Projection, parts: Sequence[Projection], losses: Losses | None
) -> tuple[Outlook, list[Note]]:
    if losses is None:
        (drawn, doubts), figures, ead = whole.draws(), whole.figures, None
        model = whole.fit.solution.model()
        spread = whole.state.spread(model.rho[0])[0]
        theirs = frye_jacobs(figures.default_rate, model.pd[0], model.elgd()[0], spread)
    else:
        (drawn, doubts), figures, total = losses.draws(parts), losses.figures, losses.book.ead.sum()
        theirs, ead = losses.frye_jacobs / total, float(total) if losses.book.amounts else None
    if (given := whole.paths.rates) is not None:
        figures, drawn = Rates(given, figures.lgd), Rates(given + 0 * drawn.lgd, drawn.lgd)
    return Outlook(whole.paths, figures, drawn, theirs, ead), doubts


def _projections(
    fit: Fitted, book: Book | None, paths: Paths, past: pd.DataFrame | None, lags: Sequence[int]
) -> list[Projection]:
    """The fit's, and then one for each part of the book. Default rates give them all one Z."""
    fits = [] if book is None else [part.fit for part in book.parts]
    for one in fits:
        check_fit(one, rated=past is None)
    z = None if past is not None else _default_factor(fit, book, paths)

    def of(one: Fitted) -> Projection:
        try:
            link = None if past is None else link_of(one.solution, paths, past, lags)
        except DataError as error:
            lead = "" if one is fit else f"Segment {one.segment_name}: "
            raise DataError(f"{lead}{error}") from None
        return Projection(one, paths, link, z)

    whole = of(fit)
    return [whole, *(whole if one is fit else of(one) for one in fits)]


def _default_factor(fit: Fitted, book: Book | None, paths: Paths) -> Array:
    assert paths.rates is not None
    model = fit.solution.model()
    used = [fit] if book is None else [part.fit for part in book.parts]
    if all(one.solution.model().rho[0] == 0 for one in used):
        whose = "" if used[0] is fit else f" in {listed(one.segment_name for one in used)}"
        raise DataError(
            f"The fit's rho is 0{whose}: defaults have no cycle, so a default rate says nothing "
            f"of LGD. Hold rho at a value from outside, as in {option('fixed', {'rho': VALUE})}."
        )
    rate_at = book.default_rate if book else lambda z: model.default_rate(z)[0]
    z = factor_at(rate_at, paths.rates)
    problem = "no state of the fitted model gives this default rate. Check it, and its unit."
    paths.refuse(~np.isclose(rate_at(z), paths.rates, 1e-4, 0), "default_rate", problem)
    return z


def _remarks(whole: Projection, parts: Sequence[Projection], lags: Sequence[int]) -> Iterator[Note]:
    yield from (*whole.rarities(), *on_the_start(whole.fit, whole.paths))
    for one in parts or [whole]:
        if one.link is not None:
            said = list(of_the_link(one.link))
            yield from said if one is whole else of_segment(one.fit, said)
    if whole.link is not None:
        yield from of_the_paths(whole.link, lags)
    if whole.fit.segments and not parts:
        message = f"These are the pooled fit's figures. For segments, give {option('portfolio')}."
        yield Note("pooled_scenarios", message)


def _links(whole: Projection, parts: Sequence[Projection]) -> pd.DataFrame | None:
    """The pooled fit has no ``segment``."""
    tables = [
        one.link.table.assign(segment=one.fit.segment_name)
        for one in parts or [whole]
        if one.link is not None
    ]
    return pd.concat(tables, ignore_index=True) if tables else None


def _history(fit: Fitted, paths: Paths, *, of_a_portfolio: bool) -> pd.DataFrame:
    periods, label = at_todays_level(fit.solution, fit.periods)
    rate, lgd = (periods[name].to_numpy(float) for name in ("default_rate", "mean_lgd"))
    time = fit.solution.plan.data.time
    years = time - (paths.calendar(time[-1]) - paths.years)[0]
    past = pd.DataFrame(
        {"default_rate": rate, "lgd": lgd, "loss_rate": np.where(rate == 0, 0, rate * lgd)}, years
    )
    past.attrs["label"] = "The history's own book" if of_a_portfolio else label
    return past
