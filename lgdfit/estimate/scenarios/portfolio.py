"""A portfolio's figures along the paths: in all, by segment and by facility."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.drivers.columns import with_figures
from lgdfit.errors import Note
from lgdfit.estimate.facilities import of_segment
from lgdfit.estimate.scenarios.book import Book
from lgdfit.estimate.scenarios.outlook import carried_over
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.estimate.scenarios.projection import Projection
from lgdfit.estimate.scenarios.states import Rates
from lgdfit.estimate.scenarios.weighting import weigh

_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Losses:
    """For n rows of the paths, F performing facilities and G segments.

    Attributes:
        lgd, loss: (n, F).
        defaulting, lost: (G, n) the exposure that defaults, and the loss on it.
        frye_jacobs: (n,) their loss.
        by_part: (2, P, n) as ``defaulting`` and ``lost``, for the book's parts.
    """

    book: Book
    paths: Paths
    lgd: Array
    loss: Array
    defaulting: Array
    lost: Array
    frye_jacobs: Array
    by_part: Array

    @property
    def figures(self) -> Rates:
        defaulting = self.defaulting.sum(axis=0)
        return Rates(defaulting / self.book.ead.sum(), self.lost.sum(axis=0) / defaulting)

    def draws(self, projections: Sequence[Projection]) -> tuple[Rates, list[Note]]:
        """Each part is as uncertain as its fit's own book, and all of them err the same way."""
        total, notes = np.zeros((2, _DRAWS, self.by_part.shape[2])), list[Note]()
        for part, one, (defaulting, lost) in zip(
            self.book.parts, projections, self.by_part.swapaxes(0, 1), strict=True
        ):
            if not (ead := part.ead.sum()) > 0:
                continue
            drawn, said = one.draws()
            ours = defaulting / ead, lost / np.maximum(defaulting, 1e-300)
            drawn = Rates(*map(carried_over, drawn, one.figures, ours))
            order = np.argsort(drawn.loss_rate.sum(axis=1), kind="stable")
            picks = order[((np.arange(_DRAWS) + 0.5) * len(order) / _DRAWS).astype(int)]
            total += ead * np.array([drawn.default_rate[picks], drawn.loss_rate[picks]])
            notes += of_segment(one.fit, said)
        return Rates(total[0] / self.book.ead.sum(), total[1] / total[0]), notes

    def by_segment(self, labels: pd.DataFrame) -> pd.DataFrame:
        """``labels`` has the scenario and year of each row."""
        (names, places), parts = self.book.segments, []
        sizes = zip(names, np.bincount(places), np.bincount(places, self.book.ead), strict=True)
        for (name, count, ead), defaulting, lost in zip(
            sizes, self.defaulting, self.lost, strict=True
        ):
            with np.errstate(invalid="ignore"):
                rates = {
                    "default_rate": defaulting / ead,
                    "lgd": lost / defaulting,
                    "loss_rate": lost / ead,
                }
            amounts = {"ead": ead, "loss": lost} if self.book.amounts else {}
            parts.append(labels.assign(segment=name, facilities=count, **rates, **amounts))
        table = pd.concat(parts, ignore_index=True)
        return table[["segment", *table.columns.drop("segment")]]

    def weighted_segments(self, scenario: str) -> pd.DataFrame:
        """Beside the central ``scenario``."""
        weights, central = self.paths.weights, self.paths.names.index(scenario)
        assert weights is not None
        (names, places), shape, rows = self.book.segments, (len(weights), -1), []
        sizes = zip(names, np.bincount(places, self.book.ead), strict=True)
        for (name, ead), defaulting, lost in zip(sizes, self.defaulting, self.lost, strict=True):
            with np.errstate(invalid="ignore"):
                found = weigh(
                    weights, central, (defaulting / ead).reshape(shape), (lost / ead).reshape(shape)
                )
            amounts = {"ead": ead, "loss": weights @ lost.reshape(shape).sum(axis=1)}
            rows.append({"segment": name, **found, **(amounts if self.book.amounts else {})})
        return pd.DataFrame(rows)

    def by_facility(self, given: object) -> pd.DataFrame:
        """A facility in default has no figures. Without exposures, a loss is a rate."""
        paths, performing = self.paths, self.book.performing
        unit, figures = "loss" if self.book.amounts else "loss_rate", dict[str, Array]()
        heads = [f"{name}_{year}" for name in paths.names for year in paths.years]
        for head, lgd, loss in zip(heads, self.lgd, self.loss, strict=True):
            figures |= {f"{head}_lgd": lgd, f"{head}_{unit}": loss}
        if paths.weights is not None:
            figures[f"weighted_{unit}"] = paths.weights.repeat(len(paths.years)) @ self.loss
        if not performing.all():
            places = np.cumsum(performing) - 1
            figures = {n: np.where(performing, x[places], np.nan) for n, x in figures.items()}
        return with_figures(self.book.facilities, figures, given)[0]


def losses_of(book: Book, projections: Sequence[Projection]) -> Losses:
    """There is one of the ``projections`` for each part of the book."""
    paths, (names, places) = projections[0].paths, book.segments
    count = len(paths.order)
    lgd, loss = np.empty((2, count, len(book.ead)))
    (defaulting, lost), theirs = np.zeros((2, len(names), count)), np.zeros(count)
    by_part = np.empty((2, len(book.parts), count))
    for at, (part, projection) in enumerate(zip(book.parts, projections, strict=True)):
        rows = part.scored.rows
        row, where = part.along(projection), places[rows]
        for k in range(count):
            rates, lgds = row(k)
            exposed = rates * part.ead
            lgd[k, rows], loss[k, rows] = lgds, (amounts := exposed * lgds)
            by_part[:, at, k] = exposed.sum(), amounts.sum()
            defaulting[:, k] += np.bincount(where, exposed, len(names))
            lost[:, k] += np.bincount(where, amounts, len(names))
        theirs += part.frye_jacobs(by_part[0, at], projection.state)
    return Losses(book, paths, lgd, loss, defaulting, lost, theirs, by_part)
