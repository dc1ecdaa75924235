"""The drivers of facilities that a fit has not seen, and where its defaults say little of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lgdfit.arguments import Array
from lgdfit.drivers.coding import Coding
from lgdfit.drivers.columns import Columns
from lgdfit.drivers.design import Design, Values
from lgdfit.errors import Note
from lgdfit.wording import HEADER, counted, listed, option, quoted

FEWEST_DEFAULTS = 10
_MANY_OUTSIDE = 0.05


def facilities_in(which: Array) -> str:
    return counted(int(which.sum()), "facility", "facilities")


def read_facilities(design: Design, facilities: Columns) -> tuple[Values, list[Note]]:
    _load(design, facilities)
    values, notes = [coding.read(facilities) for coding in design.codings], list[Note]()
    for coding, x in zip(design.codings, values, strict=True):
        if not coding.missing:
            problem = "it is empty, and the fit has seen no default without it. Fill it in."
            facilities.refuse(np.isnan(x), coding.column, problem)
        elif (lacking := np.isnan(x)).any():
            message = (
                f"{coding.column} is missing for {facilities_in(lacking)}, which count as the "
                "defaults that lacked it."
            )
            notes.append(Note("driver_missing", message))
        notes += [*_outside(coding, x), *_on_few_defaults(design, coding, x)]
    return values, list(dict.fromkeys([*notes, *_untied(design, values, facilities)]))


def without_drivers(design: Design, facilities: Columns) -> tuple[Array, list[Note]]:
    """Which facilities have no driver at all, or lack one that no default lacked."""
    if absent := [name for name in design.drivers if not facilities.has(name)]:
        message = (
            f"{facilities.name} has some of the fit's drivers, but not "
            f"{listed(map(quoted, absent))}, so none is used. If the header differs, "
            f"give {option('columns', {absent[0]: HEADER})}."
        )
        some = len(absent) < len(design.drivers)
        return np.ones(len(facilities), bool), [Note("drivers_absent", message, True)] * some
    _load(design, facilities)
    empty = [facilities.values(c.column, bool(c.levels)).isna().to_numpy() for c in design.codings]
    unseen = [x for x, coding in zip(empty, design.codings, strict=True) if not coding.missing]
    return np.asarray(np.logical_or.reduce([np.logical_and.reduce(empty), *unseen])), []


def _load(design: Design, facilities: Columns) -> None:
    for labels in (False, True):
        facilities.load([c.column for c in design.codings if bool(c.levels) is labels], labels)


def _outside(coding: Coding, x: Array) -> Iterator[Note]:
    """It is serious for many facilities, or for one that is a whole range away."""
    if not coding.span or not (outside := (x < coding.span[0]) | (x > coding.span[1])).any():
        return
    low, high, *beyond = coding.scaled(np.array([*coding.span, x[outside].min(), x[outside].max()]))
    far = beyond[0] < 2 * low - high or beyond[1] > 2 * high - low
    message = (
        f"{coding.column} lies outside the fitted range, {coding.span[0]:.6g} to "
        f"{coding.span[1]:.6g}, for {facilities_in(outside)} of {len(x):,}. Its effect "
        "is extrapolated there; check the unit."
    )
    yield Note("driver_outside_range", message, bool(far or outside.mean() > _MANY_OUTSIDE))


def _on_few_defaults(design: Design, coding: Coding, x: Array) -> Iterator[Note]:
    seen = dict(zip(design.names, design.centre * design.loans, strict=True))
    kinds = {f"{coding.column}={level}": k for k, level in enumerate(coding.levels)}
    for name, k in (kinds | {f"{coding.column} is missing": -1}).items():
        if (count := round(seen.get(name, FEWEST_DEFAULTS))) >= FEWEST_DEFAULTS:
            continue
        if (own := np.isnan(x) if k < 0 else x == k).any():
            message = (
                f"Where {name}, the figures of {facilities_in(own)} rest on "
                f"{counted(count, 'default')}, and are mostly chance. Join it with a similar "
                "level, or fill the value in, in the defaults and in the portfolio."
            )
            yield Note("driver_on_few_defaults", message, serious=True)


def _untied(design: Design, values: Values, facilities: Columns) -> Iterator[Note]:
    """A column has no coefficient if the others fix it, and a facility may break that tie."""
    if not design.ties:
        return
    names, ties = list(design.ties), np.array(list(design.ties.values()))
    zero, size = np.zeros(len(names)), len(design.names)
    centre, scale = np.append(design.centre, zero), np.append(design.scale, zero + 1)
    both = replace(design, names=(*design.names, *names), centre=centre, scale=scale)
    broken = np.zeros((len(names), len(facilities)), bool)
    for rows, piece in both.pieces(values):
        expected = ties[:, :1] + ties[:, 1:] @ piece[:size]
        broken[:, rows] = ~np.isclose(piece[size:], expected, 1e-3, 1e-3)
    if (which := np.asarray(broken.any(axis=0))).any():
        message = (
            f"No default had the combination of drivers of {facilities_in(which)} "
            f"({facilities.row_list(which)}), so their figures are a guess. Among the defaults the "
            f"other drivers fixed this: {listed(np.array(names)[broken.any(axis=1)])}."
        )
        yield Note("driver_combination_unseen", message, serious=True)
