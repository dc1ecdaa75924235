"""Which pool a default or a facility is in: by its ``lgd_pool``, or by the score of its drivers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.pools.losses import ALL
from lgdfit.drivers.columns import Columns, loan_columns
from lgdfit.drivers.design import Design
from lgdfit.drivers.unseen import read_facilities
from lgdfit.errors import DataError, Note
from lgdfit.estimate.fit import Fit
from lgdfit.history.history import History
from lgdfit.history.keys import UNLABELLED
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import HEADER, option

POOL = "lgd_pool"


@dataclass(frozen=True, eq=False)
class Cut:
    """Pool k has the scores above ``edges[k - 1]``, and up to ``edges[k]``."""

    design: Design
    coefficients: Array
    edges: Array


@dataclass(frozen=True, eq=False)
class Pools:
    """The pools of one segment, from the lowest LGD to the highest."""

    names: tuple[str, ...]
    cut: Cut | None = None

    @property
    def columns(self) -> list[str]:
        """Those that a facility needs."""
        if self.cut is not None:
            return self.cut.design.drivers
        return [] if self.names == (ALL,) else [POOL]

    def places(self, facilities: Columns) -> tuple[Array, list[Note]]:
        """Each facility's position among the pools; -1 in a pool that the history lacks."""
        if absent := [name for name in self.columns if not facilities.has(name)]:
            raise DataError(
                f"{facilities.name} has no column {absent[0]!r}, which sets a facility's pool. Add "
                f"it, or name it with {option('columns', {absent[0]: HEADER})}."
            )
        if (cut := self.cut) is not None:
            values, notes = read_facilities(cut.design, facilities)
            return cut.edges.searchsorted(cut.design.scores(values, cut.coefficients)), notes
        if not self.columns:
            return np.zeros(len(facilities), int), []
        given = facilities.values(POOL, True).cat
        known = {label_key(name): place for place, name in enumerate(self.names)}
        places = [known.get(label_key(name), -1) for name in (*given.categories, UNLABELLED)]
        return np.array(places)[given.codes.to_numpy()], []


def given_pools(loans: pd.DataFrame) -> tuple[Pools, Array]:
    """Those of the column, and each loan's position. Loans with none are a pool of their own."""
    known = loans["lgd"].notna()
    if POOL not in loans or loans[POOL][known].isna().all():
        return Pools((ALL,)), np.zeros(len(loans), int)
    given = loans[POOL].cat
    labels, codes = [UNLABELLED, *map(str, given.categories)], given.codes.to_numpy(int) + 1
    order = loans["lgd"][known].groupby(codes[known]).mean().sort_values(kind="stable").index
    places = np.full(len(labels), -1)
    places[order] = np.arange(len(order))
    return Pools(tuple(labels[code] for code in order)), places[codes]


def cut_pools(history: History, fit: Fit, count: int) -> tuple[Pools, Array]:
    """Pools with equal numbers of LGDs, as far as ties allow. A loan with no LGD has none."""
    assert history.loans is not None
    assert fit.plan.data.drivers is not None
    design, known = fit.plan.data.drivers.design, history.loans["lgd"].notna().to_numpy()
    coefficients = fit.plan.coefficients(fit.estimate.parameters)[0]
    values = read_facilities(design, loan_columns(history).take(known))[0]
    scores = design.scores(values, coefficients)
    # An edge lies midway between two scores, so that rounding cannot carry a loan across it.
    distinct, sizes = np.unique(scores.round(9), return_counts=True)
    shares = np.cumsum(sizes)[:-1] / len(scores)
    at = {np.abs(shares - k / count).argmin() for k in range(1, count) if len(shares)}
    edges = np.array([(distinct[k] + distinct[k + 1]) / 2 for k in sorted(at)])
    places = np.full(len(known), -1)
    places[known] = edges.searchsorted(scores)
    names = tuple(f"pool {k + 1}" for k in range(len(edges) + 1))
    return Pools(names, Cut(design, coefficients, edges)), places
