"""Array types, shared defaults, and checks of the arguments that users pass."""

import datetime as dt
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lgdfit.errors import ParameterError

Array = NDArray[Any]
Made = TypeVar("Made")

ALPHA = 0.999
LEVEL = 0.95
SEED = 0

CHANCE_ROUNDING = 2e-3
"""How far typed chances may miss a sum of 1: thirds typed as 0.333 are meant as thirds."""


def in_range(name: str, value: ArrayLike, low: float, high: float, *, ends: str = "[]") -> Array:
    """``value`` as a float array, or an error if any of it is outside the range.

    ``ends`` says which limits belong to the range: ``"[]"``, ``"()"``, ``"[)"`` or ``"(]"``.
    """
    wanted = f"{name} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}"
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ParameterError(f"{wanted}, not {value!r}.") from None
    above = array >= low if ends[0] == "[" else array > low
    below = array <= high if ends[1] == "]" else array < high
    outside = array[~(above & below)]
    if outside.size:
        looks_like_percent = high == 1 and 1 < outside[0] <= 100
        hint = " Rates are fractions: write 45% as 0.45." if looks_like_percent else ""
        raise ParameterError(f"{wanted}, not {outside[0]:g}.{hint}")
    return array


def probability(name: str, value: float) -> float:
    """A single number strictly between 0 and 1, such as ``alpha`` or ``level``."""
    return float(in_range(name, value, 0, 1, ends="()"))


def stress_level(alpha: float) -> float:
    """``alpha``, unless it is below one half, and so a tail such as 0.001 given by mistake."""
    if (checked := probability("alpha", alpha)) < 0.5:
        raise ParameterError(
            f"alpha is the confidence level of the stress, such as 0.999, not {checked:g}."
        )
    return checked


def whole_number(name: str, value: int, least: int) -> int:
    """An integer of at least ``least``, such as a seed or a number of draws."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ParameterError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def whole_numbers(name: str, values: Sequence[int], low: int, high: int) -> tuple[int, ...]:
    given = list(values) if isinstance(values, set | frozenset) else values
    numbers = np.ravel(in_range(name, given, low, high))
    if not numbers.size or (numbers % 1).any():
        raise ParameterError(f"{name} must be one or more whole numbers, not {values!r}.")
    return tuple(sorted({int(number) for number in numbers}))


def day_number(name: str, value: str | dt.date) -> float:
    """A date, or its text, as the days since 1970."""
    try:
        date = value if isinstance(value, dt.date) else dt.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ParameterError(f"{name} must be a date such as 2024-12-31, not {value!r}.") from None
    return float(date.toordinal() - dt.date(1970, 1, 1).toordinal())


def one_of(name: str, value: object, valid: Iterable[object]) -> None:
    """An error that lists what is valid, unless ``value`` is among it."""
    choices = list(valid)
    if value not in choices:
        listed = ", ".join(map(str, choices))
        raise ParameterError(f"Unknown {name} {value!r}. Choose from: {listed}.")


def check_keywords(given: Iterable[str], declared: type, own: Iterable[str] = ()) -> None:
    """Refuse a keyword that is neither the function's ``own`` nor in its TypedDict."""
    for name in given:
        one_of("option", name, [*own, *declared.__annotations__])


def from_keywords(kind: Callable[..., Made], given: Mapping[str, object], **more: object) -> Made:
    """Settings made of the keywords that name its fields. None stands for the default."""
    names = [name for name in inspect.signature(kind).parameters if given.get(name) is not None]
    return kind(**{name: given[name] for name in names} | more)
