"""The plans of a history's segments, on the steps of the whole book."""

from dataclasses import replace

import numpy as np

from lgdfit.errors import DataError, Note
from lgdfit.history.history import History
from lgdfit.likelihood.observations import observe
from lgdfit.likelihood.plan import Plan
from lgdfit.wording import HEADER, option


def segment_histories(history: History) -> dict[str, History]:
    if len(history.segments) < 2:
        raise DataError(
            f"The hierarchical model pools segments, and the history has {len(history.segments)}. "
            f"Name their column with {option('columns', {'segment': HEADER})}, and do not choose "
            f"one with {option('segment')}."
        )
    return {name: history.segment(name) for name in history.segments}


def segment_plan(pool: Plan, part: History) -> tuple[Plan, list[Note]]:
    """A segment's own data, with the whole book's cuts and each step's LGD in the whole book."""
    try:
        data, _, notes = observe(part, replace(pool.settings, family="empirical"))
    except DataError as error:
        raise DataError(f"Segment {part.segment_name!r}: {error}") from None
    notes = [note for note in notes if note.code != "two_point_used"]
    if (losses := pool.data.losses) is None:
        if data.means is None and pool.data.means is not None:
            data = replace(data, means=type(pool.data.means)(np.full((len(data.time), 1), np.nan)))
        return Plan(data, pool.settings), notes
    counts = np.zeros((len(data.time), losses.counts.shape[1]))
    if part.loans is not None:
        loans = part.loans[part.loans["lgd"].notna()]
        lgd = loans["lgd"].to_numpy()
        step = np.where(lgd >= 1, len(losses.cuts), np.searchsorted(losses.cuts, lgd))
        np.add.at(counts, (loans["period"].cat.codes.to_numpy(), step), 1)
    return Plan(replace(data, losses=replace(losses, counts=counts)), pool.settings), notes
