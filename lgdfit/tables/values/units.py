"""Percent or fraction: settled for each column from its header, its cells and the counts."""

from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array
from lgdfit.tables.cells import CellError, first
from lgdfit.tables.options import UNITS
from lgdfit.wording import option


@dataclass(frozen=True)
class Evidence:
    """What is known of a column's unit besides its values.

    ``signed`` marks the cells with a percent sign. ``expected`` is the fraction that other
    columns imply. ``shows_percent`` is as in `RawTable`. ``beside_percent`` says that another
    column of the table is in percent, and ``captioned`` that a title or footnote speaks of
    percent. ``graded`` rates are those of rating grades, of which the worst may be very high.
    """

    given: str | None = None
    header: str | None = None
    signed: Array | None = None
    expected: Array | None = None
    shows_percent: bool | None = False
    beside_percent: bool = False
    captioned: bool = False
    graded: bool = False


def to_fractions(name: str, kind: str, values: Array, evidence: Evidence) -> tuple[Array, str, str]:
    """The values as fractions, the unit that they were in, and how that is known."""
    signed = evidence.signed
    if signed is None:
        unit, reason = _unit(name, kind, values, evidence)
        return values if unit == "fraction" else values / UNITS[unit], unit, reason
    bare = ~signed & (np.abs(values) > 0)
    if not bare.any():
        return values / 100, "percent", "the cells have a % sign"
    if evidence.given is None and bare.sum() <= signed.sum():
        raise _ask(name, first(bare), f"{values[first(bare)]:g} has no % sign, unlike other cells")
    unit, reason = _unit(name, kind, np.where(bare, values, np.nan), evidence)
    return values / np.where(signed, 100, UNITS[unit]), unit, f"{reason}; cells with % are percent"


def _ask(name: str, position: int | None, doubt: str) -> CellError:
    return CellError(
        position,
        f"{doubt}, so percent cannot be told from fraction. "
        f"Give {option('units', {name: 'percent'})} or {option('units', {name: 'fraction'})}.",
    )


def _unit(name: str, kind: str, values: Array, evidence: Evidence) -> tuple[str, str]:
    if evidence.given:
        return evidence.given, "as you said"
    if evidence.shows_percent:
        return "fraction", "the sheet shows fractions as percentages"
    if evidence.expected is not None and (unit := _from_expected(values, evidence.expected)):
        return unit, "it agrees with the other columns"
    top = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if evidence.header:
        could_be_fractions = 0 < top <= (2 if kind == "share" else 1)
        # No book has every LGD under 2%, but many have every default rate under 1%.
        doubted = kind == "share" or evidence.shows_percent is None or _low_for_percent(values, top)
        if evidence.header == "percent" and could_be_fractions and doubted:
            raise _ask(name, None, f"the header says percent but no value is above {top:g}")
        return evidence.header, "the header says so"
    if kind == "share":
        return _share_unit(name, values, top)
    if top > 1:
        return _percent_unless_stray(name, values, top)
    if evidence.captioned and top > 0:
        raise _ask(name, None, f"a title or note speaks of percent but no value is above {top:g}")
    if _high_for_fractions(kind, np.abs(values), top, evidence):
        raise _ask(name, None, f"values up to {top:g} are high for fractions and low for percent")
    return "fraction", "no value is above 1"


def _low_for_percent(values: Array, top: float) -> bool:
    """As fractions these are ordinary rates, and as percent a few basis points."""
    if top == 0 or (values < 0).any():
        return False
    return top <= 0.15 or float(np.median(values[values > 0])) < 0.06


def _from_expected(values: Array, expected: Array) -> str | None:
    both = (values > 0) & (expected > 0)
    if not both.any():
        return None
    ratio = np.median(values[both][:10_000] / expected[both][:10_000])
    return next((unit for unit, size in UNITS.items() if 0.5 < ratio / size < 2), None)


def _share_unit(name: str, values: Array, top: float) -> tuple[str, str]:
    """Costs can take an LGD past 1, so a few large values prove nothing."""
    if top <= 2:
        return "fraction", "no value is above 2"
    size = np.abs(values)
    filled, large, huge = (np.count_nonzero(size > limit) for limit in (0, 2, 10))
    if large > filled / 2 and huge:
        if np.count_nonzero(size > 200) > filled / 2:
            raise CellError(
                first(size > 200),
                "most values are above 200, like amounts. Name the right column with "
                f"{option('columns')}, or give {option('units', {name: 'bp'})} if they are basis "
                "points.",
            )
        return "percent", "most values are above 2"
    if large <= max(1, filled / 10) and huge <= filled / 100:
        return "fraction", "few values are above 2"
    at = first(size == top)
    raise _ask(name, at, f"{large:,} of {filled:,} values are above 2, such as {values[at]:g}")


def _percent_unless_stray(name: str, values: Array, top: float) -> tuple[str, str]:
    rest = values[(values > 0) & (values < top)]
    if rest.size > 1 and np.count_nonzero(values > 1) == 1 and top > 10 * np.median(rest):
        raise _ask(name, first(values == top), f"{top:g} is the only value above 1")
    return "percent", "it has values above 1"


def _high_for_fractions(kind: str, values: Array, top: float, evidence: Evidence) -> bool:
    if kind == "interest":
        return top > 0.3
    if top <= 0.1:
        return False
    usual = float(np.median(values[values > 0]))
    if kind != "default_rate":
        return evidence.beside_percent and usual > 0.1
    if evidence.beside_percent:
        return top > 0.2 or usual > 0.1
    return usual > 0.15 or (top > 0.25 and not evidence.graded)
