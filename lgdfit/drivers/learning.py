"""The design of a history's defaults, without the drivers that a fit must not or cannot use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.drivers.coding import MOST_COEFFICIENTS, Coding
from lgdfit.drivers.columns import Columns, known_after_default, outcome_of
from lgdfit.drivers.design import Column, Design, Values
from lgdfit.drivers.terms import parse
from lgdfit.errors import DataError, Note
from lgdfit.history.history import History
from lgdfit.wording import counted, listed, option, quoted

MOST_CELLS = 250_000_000
_LOANS_PER_COEFFICIENT = 5
_SAME, _NEARLY_SAME = 1e-9, 0.01
"""The share of a column's variance that the earlier ones leave unexplained."""
_LEAK, _LEAK_SAMPLE = 0.98, 5000
_WILD, _WILD_SHARE = 4, 0.1
"""In distances from the 10th to the 90th percentile; and the share of variance that matters."""
_BREAK = "the break"


def learn_design(
    history: History, loans: Columns, lgd: Array, terms: Sequence[str], before: Array | None
) -> tuple[Design, Values, Array, list[Note]]:
    """The design, the loans' values and its matrix. ``before`` marks the loans before a break."""
    parsed = list(dict.fromkeys(parse(term, loans.has) for term in terms))
    factors = list(dict.fromkeys(factor for term in parsed for factor in term))
    names = list(dict.fromkeys(factor.column for factor in factors))
    for name in names:
        if outcome_of(history, name):
            raise _leak(name, "is part of the loss itself")
    for labels in dict.fromkeys(factor.labels for factor in factors):
        loans.load([factor.column for factor in factors if factor.labels is labels], labels)
    codings = tuple(Coding.learn(factor, loans) for factor in factors)
    values = [coding.read(loans) for coding in codings]
    notes = list(dict.fromkeys([*_on_columns(history, codings, values, lgd), *loans.notes]))
    notes += _on_outliers(codings, values, loans)
    places = tuple(tuple(map(factors.index, term)) for term in parsed)
    design = Design(codings, places, (), np.empty(0), np.empty(0))
    columns = list({c.name: c for c in design.columns([x[:0] for x in values])}.values())
    _check_size(len(columns), len(lgd))
    zero = np.zeros(len(columns))
    design = replace(design, names=tuple(c.name for c in columns), centre=zero, scale=zero + 1)
    matrix = design.matrix(values)
    centre = matrix.mean(axis=1)
    matrix -= centre[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        spread = np.sqrt(np.einsum("pn,pn->p", matrix, matrix) / len(lgd))
    if (huge := ~np.isfinite(spread)).any():
        raise DataError(f"The driver {quoted(columns[huge.argmax()].name)} is too large. Scale it.")
    varies = spread > 1e-12 * np.abs(centre)
    scale = np.where(varies & ~np.array([c.unit for c in columns], bool), spread, 1.0)
    matrix /= scale[:, None]
    reasons = _redundant(matrix, columns, varies, before, notes)
    texts = [":".join(map(str, term)) for term in parsed]
    notes += _left_out(texts, columns, reasons, whole=history.segment_name is None)
    kept = np.array([c.name not in reasons for c in columns], bool)
    used = tuple(c.name for c in columns if c.name not in reasons)
    ties = _ties(matrix, kept, centre, scale, design.names)
    design = Design(codings, places, used, centre[kept], scale[kept], len(lgd), ties)
    return design, values, matrix if kept.all() else matrix[kept], notes


def _ties(
    matrix: Array, kept: Array, centre: Array, scale: Array, names: Sequence[str]
) -> dict[str, Array]:
    """The columns left out, as lines in those ``kept``. One that a break fixes has no such line."""
    if kept.all() or not kept.any():
        return {}
    gram, ties = matrix @ matrix.T, {}
    for k in np.flatnonzero(~kept).tolist():
        weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, k])
        if gram[k, k] - weights @ gram[kept, k] < 1e-8 * matrix.shape[1]:
            ties[names[k]] = np.append(centre[k], scale[k] * weights)
    return ties


def _on_outliers(codings: Sequence[Coding], values: Values, loans: Columns) -> Iterator[Note]:
    """A normal score trusts every value, so a few wild ones flatten a slope for all."""
    for coding, x in zip(codings, values, strict=True):
        if coding.levels or np.isnan(x).all():
            continue
        scaled = coding.scaled(x)
        low, middle, high = np.nanquantile(scaled[:: 1 + len(x) // _LEAK_SAMPLE], [0.1, 0.5, 0.9])
        squares = np.nan_to_num(scaled - middle) ** 2
        wild = squares > (_WILD * (high - low)) ** 2
        if high > low and (share := squares[wild].sum() / squares.sum()) > _WILD_SHARE:
            message = (
                f"{share:.0%} of the variance of {coding.factor} comes from "
                f"{counted(wild.sum(), 'default')} ({loans.row_list(wild)}), with values such as "
                f"{x[squares.argmax()]:.6g} beside a median of {coding.fill:.6g}. They can flatten "
                "its effect for all. Correct them, mark a code as in "
                f"{option('codes', {coding.column: {f'{x[squares.argmax()]:.15g}': 'missing'}})}, "
                "or take the log of an amount."
            )
            yield Note("driver_outliers", message, serious=True)


def _leak(name: str, why: str) -> DataError:
    return DataError(
        f"{quoted(name)} cannot be a driver: it {why}, so it would explain the past and predict "
        "nothing. Use what is known of a loan before it defaults."
    )


def _on_columns(
    history: History, codings: Sequence[Coding], values: Values, lgd: Array
) -> Iterator[Note]:
    some = slice(None, None, 1 + len(lgd) // _LEAK_SAMPLE)
    for coding, x in zip(codings, values, strict=True):
        pair = pd.DataFrame({"driver": x[some], "lgd": lgd[some]}).dropna()
        ranked = not coding.levels and len(pair) >= 30 and pair.nunique().min() > 2
        if ranked and abs(link := pair.rank().corr().iloc[0, 1]) > _LEAK:
            raise _leak(coding.column, f"has a rank correlation of {link:.3f} with the LGD")
        if known_after_default(history, coding.column):
            message = (
                f"{coding.column} seems to be known only after default. It then cannot predict a "
                "performing loan, and takes a part of the cycle out of q. Leave it out, unless "
                "these are its values from before the default."
            )
            yield Note("driver_after_default", message, serious=True)
        if coding.missing:
            message = (
                f"{coding.column} is missing for {counted(np.isnan(x).sum(), 'default')} of "
                f"{len(x):,}. They stay in, with an indicator of their own."
            )
            yield Note("driver_missing", message)


def _check_size(columns: int, loans: int) -> None:
    most = min(MOST_COEFFICIENTS, loans // _LOANS_PER_COEFFICIENT, MOST_CELLS // loans)
    if columns > most:
        raise DataError(
            f"The drivers need {counted(columns, 'coefficient')}, and a fit of "
            f"{counted(loans, 'LGD')} takes at most {most}. Use fewer drivers, or group levels."
        )


def _redundant(
    matrix: Array, columns: Sequence[Column], varies: Array, before: Array | None, notes: list[Note]
) -> dict[str, str]:
    """The columns that add nothing to those before them, each with its reason."""
    gram, names, terms = matrix @ matrix.T, [c.name for c in columns], [c.term for c in columns]
    kept: list[int] = []
    if before is not None and before.any() and not before.all():
        step = before - before.mean()
        cross = (matrix @ step)[:, None]
        gram = np.block([[gram, cross], [cross.T, step @ step]])
        names, terms, kept = [*names, _BREAK], [*terms, _BREAK], [len(columns)]
    size = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    gram, reasons = gram / np.outer(size, size), {}
    for k, column in enumerate(columns):
        if not varies[k]:
            reasons[column.name] = "is the same for every default with an LGD"
            continue
        weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, k])
        left = 1 - weights @ gram[kept, k]
        others = [
            j for j, w in zip(kept, weights, strict=True) if abs(w) > 0.1 * abs(weights).max()
        ]
        culprits = listed(names[j] for j in others)
        if left < _SAME:
            reasons[column.name] = f"is collinear with {culprits}"
            continue
        kept.append(k)
        if (
            left < _NEARLY_SAME
            and ":" not in column.term
            and {terms[j] for j in others} - {terms[k]}
        ):
            message = (
                f"{column.name} is nearly collinear with {culprits}, so their coefficients say "
                "little one by one. Keep one of them."
            )
            notes.append(Note("drivers_nearly_collinear", message))
    return reasons


def _left_out(
    terms: Sequence[str], columns: Sequence[Column], reasons: dict[str, str], *, whole: bool
) -> list[Note]:
    """A term that adds nothing is a mistake, except in a segment, which may have one level."""
    notes = []
    for term in terms:
        own = [c.name for c in columns if c.term == term]
        flagged = any(c.name == f"{term} is missing" and c.name not in reasons for c in columns)
        if all(name in reasons for name in own) and not flagged:
            why = reasons[own[0]] if own else "is the same for every default with an LGD"
            if whole:
                raise DataError(f"The driver {quoted(term)} {why}. Leave it out.")
            notes.append(Note("driver_left_out", f"{term} {why} here, and is left out."))
            reasons |= dict.fromkeys(own, "")
    return notes + [
        Note("driver_left_out", f"{name} {why}, so it has no coefficient.")
        for name, why in reasons.items()
        if why
    ]
