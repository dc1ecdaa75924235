"""Each default's draw rate, (ead - drawn) / (limit - drawn), and an account of every default."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.wording import HEADER, counted, option

LEAST_UNDRAWN = 0.05
"""With less of the limit undrawn, a month's interest can move the draw rate by tens of points."""
FEWEST_LINES = 30

_LEFT_OUT = {
    "no_limit": "with no limit, such as term loans",
    "incomplete": "with an empty or negative amount",
    "fully_drawn": "fully drawn or over the limit",
    "nearly_drawn": f"with under {LEAST_UNDRAWN:.0%} of the limit undrawn",
}
_MANY_INCOMPLETE, _MATERIAL = 0.1, 0.05
# How close two amounts are, and in what share of the lines: to be refused, and to be doubted.
_THE_SAME, _ALIKE = (0.001, 0.98), (0.05, 0.8)

RowList = Callable[[Array], str]


class DrawRates(NamedTuple):
    """``rates`` are floored at 0, never capped, and NaN for a default that is left out."""

    rates: Array
    counts: dict[str, int]
    notes: tuple[Note, ...]


def draw_rates(ead: Array, limit: Array, drawn: Array, rows: RowList) -> DrawRates:
    """``rows`` names the rows of a mask. Amounts that give no estimate are an error."""
    undrawn = limit - drawn
    # In the order of `_LEFT_OUT`. A default is counted under the first that holds.
    reasons = [
        np.isnan(limit) | (limit == 0),
        np.isnan(ead) | ~(drawn >= 0) | (limit < 0),
        undrawn <= 0,
        undrawn < LEAST_UNDRAWN * limit * (1 - 1e-9),
    ]
    kind = np.select(reasons, range(len(reasons)), len(reasons))
    masks = {name: kind == place for place, name in enumerate([*_LEFT_OUT, "used"])}
    used, ratio = masks["used"], np.full(len(ead), np.nan)
    np.divide(ead - drawn, undrawn, out=ratio, where=used | masks["nearly_drawn"])
    masks |= {"below_zero": used & (ratio < 0), "above_one": used & (ratio > 1)}
    counts = {"defaults": len(ead)} | {name: int(mask.sum()) for name, mask in masks.items()}
    if masks["no_limit"].all():
        raise DataError("No default has a limit.")
    if counts["used"] < FEWEST_LINES:
        raise DataError(f"It takes {FEWEST_LINES} lines. {_account(counts)}")
    notes = [
        *_on_dates(ead[used], limit[used], drawn[used]),
        Note("draw_lines", _account(counts)),
        *_on_the_left_out(ratio, masks, rows),
        *_on_the_range(ratio, masks, rows),
        _on_weights(np.maximum(ratio[used], 0), undrawn[used]),
    ]
    return DrawRates(np.where(used, np.maximum(ratio, 0), np.nan), counts, tuple(notes))


def _account(counts: dict[str, int]) -> str:
    parts = [f"{counts[name]:,} {words}" for name, words in _LEFT_OUT.items() if counts[name]]
    return (
        f"Of {counted(counts['defaults'], 'default')}, {counts['used']:,} "
        f"{'has' if counts['used'] == 1 else 'have'} a draw rate."
    ) + (f" Left out: {'; '.join(parts)}." if parts else "")


def _on_dates(ead: Array, limit: Array, drawn: Array) -> Iterator[Note]:
    """Banks also call the amounts at default so. Interest may set those a little off the ead."""
    for name, amount, rate in (("drawn", drawn, 0), ("limit", limit, 1)):
        gap = np.abs(amount / ead - 1)
        remedy = (
            f"It must be that of a year before default: name such a column with "
            f"{option('columns', {name: HEADER})}."
        )
        if (share := (gap <= _THE_SAME[0]).mean()) >= _THE_SAME[1]:
            raise DataError(
                f"'{name}' equals 'ead' in {share:.0%} of the lines, whose draw rate is then "
                f"{rate}, so it looks like the amount at default. {remedy}"
            )
        if (share := (gap <= _ALIKE[0]).mean()) >= _ALIKE[1]:
            message = (
                f"'{name}' is within {_ALIKE[0]:.0%} of 'ead' in {share:.0%} of the lines, so it "
                f"may be the amount at default. {remedy}"
            )
            yield Note("draw_at_default", message, serious=True)


def _on_the_left_out(ratio: Array, masks: dict[str, Array], rows: RowList) -> Iterator[Note]:
    if (incomplete := masks["incomplete"]).any():
        message = (
            f"An amount is empty or negative in {counted(incomplete.sum(), 'line')} "
            f"({rows(incomplete)}). Where nothing was drawn, write 0: such lines may draw "
            "otherwise than the rest."
        )
        many = incomplete.sum() > _MANY_INCOMPLETE * (~masks["no_limit"]).sum()
        yield Note("draw_incomplete", message, serious=bool(many))
    if masks["nearly_drawn"].any():
        floored = np.maximum(ratio, 0)
        message = (
            "A tiny undrawn share makes the ratio unstable. With the "
            f"{counted(masks['nearly_drawn'].sum(), 'line')} {_LEFT_OUT['nearly_drawn']}, the "
            f"mean draw rate would be {np.nanmean(floored):.1%}, not "
            f"{floored[masks['used']].mean():.1%}."
        )
        yield Note("draw_unstable", message)


def _on_the_range(ratio: Array, masks: dict[str, Array], rows: RowList) -> Iterator[Note]:
    raw = ratio[masks["used"]]
    mean, capped = np.maximum(raw, 0).mean(), np.clip(raw, 0, 1).mean()
    if (below := masks["below_zero"]).any():
        message = (
            f"The draw rate is below 0 in {counted(below.sum(), 'line')}, which owed less at "
            f"default than a year before. It was floored at 0, which lifts the mean from "
            f"{raw.mean():.1%} to {mean:.1%}."
        )
        if most := bool(below.sum() > len(raw) / 2):
            message += (
                " That is most of the lines: check that the amounts share a unit, and that term "
                "loans have no limit."
            )
        yield Note("draw_below_zero", message, serious=most)
    if (above := masks["above_one"]).any():
        message = (
            f"The draw rate is above 1 in {counted(above.sum(), 'line')}, which ended over the "
            f"earlier limit. It was kept: capped at 1, the mean would be {capped:.1%}, not "
            f"{mean:.1%}."
        )
        if material := bool(mean - capped > _MATERIAL):
            message += (
                f" The largest is {raw.max():,.1f} ({rows(above & (ratio == raw.max()))}). Check "
                "for mistyped amounts, and for limits that were raised."
            )
        yield Note("draw_above_one", message, serious=material)


def _on_weights(rates: Array, undrawn: Array) -> Note:
    message = (
        f"Every line counts alike. The mean draw rate is {rates.mean():.1%}, and weighted by the "
        f"undrawn amount {np.average(rates, weights=undrawn):.1%}."
    )
    return Note("draw_weights", message)
