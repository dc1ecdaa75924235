"""The terms that name risk drivers. They are parsed, and never evaluated as code."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from lgdfit.errors import ParameterError
from lgdfit.wording import quoted

MOST_TERMS = 100
_LONGEST = 300
_CALL = re.compile(r"(\w+)\((.*)\)", re.DOTALL)
_TRANSFORMS = ("log", "spline", "category")
_FORMS = "A term is a column's name, log(NAME), spline(NAME), category(NAME), or two joined by ':'."


class Factor(NamedTuple):
    """A column, and its transform or an empty string."""

    column: str
    transform: str = ""

    @property
    def labels(self) -> bool | None:
        """Whether the column must be read as levels or as numbers; None leaves that to it."""
        return self.transform == "category" if self.transform else None

    def __str__(self) -> str:
        return f"{self.transform}({self.column})" if self.transform else self.column


def term_list(drivers: str | Iterable[str] | None) -> tuple[str, ...]:
    """The terms of a list, or of one text in which commas part them."""
    if drivers is None:
        return ()
    given = _split(drivers, ",") if isinstance(drivers, str) else drivers
    terms = list(given) if isinstance(given, Iterable) else [given]
    if len(terms) > MOST_TERMS:
        raise ParameterError(f"A fit takes at most {MOST_TERMS} drivers, not {len(terms):,}.")
    for term in terms:
        if not isinstance(term, str) or not 0 < len(term.strip()) <= _LONGEST:
            raise ParameterError(f"{quoted(term)} is no driver. {_FORMS}")
    return tuple(dict.fromkeys(term.strip() for term in terms))


def parse(term: str, is_column: Callable[[str], bool]) -> tuple[Factor, ...]:
    """One factor, or the two of an interaction. A header may itself hold a colon or brackets."""
    parts = _split(term, ":")
    if len(parts) > 1 and is_column(term) and not all(map(is_column, parts)):
        return (Factor(term),)
    if len(parts) > 2 or not all(parts):
        raise ParameterError(f"The driver {quoted(term)} cannot be read. {_FORMS}")
    return tuple(_factor(part, is_column) for part in parts)


def columns_of(terms: Iterable[str], is_column: Callable[[str], bool]) -> list[str]:
    """The columns that the terms read."""
    return list(dict.fromkeys(each.column for term in terms for each in parse(term, is_column)))


def _factor(text: str, is_column: Callable[[str], bool]) -> Factor:
    call = _CALL.fullmatch(text)
    if call and call[1].lower() in _TRANSFORMS:
        factor = Factor(call[2].strip(), call[1].lower())
    else:
        factor = Factor(text)
    if re.search(r"[()*+^~]", factor.column) and not is_column(factor.column):
        raise ParameterError(f"The driver {quoted(text)} is no column of the defaults. {_FORMS}")
    return factor


def _split(text: str, sign: str) -> list[str]:
    """At each ``sign`` outside brackets."""
    parts, start, depth = [], 0, 0
    for position, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if letter == sign and depth <= 0:
            parts.append(text[start:position].strip())
            start = position + 1
    return [*parts, text[start:].strip()]
