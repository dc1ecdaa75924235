"""Numbers as a reader meets them, in findings and in the report's tables."""

import math

MINUS, UNKNOWN = "\N{MINUS SIGN}", "\N{EN DASH}"


def number(value: float, digits: int = 2, *, signed: bool = False) -> str:
    """With a true minus sign, and no sign on what rounds to zero."""
    if not math.isfinite(value):
        return UNKNOWN
    rounded = round(value, digits)
    sign = MINUS if rounded < 0 else "+" if signed and rounded > 0 else ""
    return f"{sign}{abs(value):,.{digits}f}"


def significant(value: float) -> str:
    """Three digits of a number whose size is not known beforehand."""
    return number(value, 0) if not abs(value) < 1000 else f"{value:.3g}".replace("-", MINUS)


def percent(value: float, digits: int = 1) -> str:
    return f"{number(100 * value, digits)}%" if math.isfinite(value) else UNKNOWN


def rate(value: float) -> str:
    """A default rate, which can be too small for two decimals."""
    return percent(value, 3 if 0 < value < 0.0001 else 2)


def exact_percent(value: float) -> str:
    """A setting such as 99.97%, with the digits it was given."""
    return f"{round(100 * value, 8):.10g}%".replace("-", MINUS)


def points(value: float) -> str:
    """The size of a difference between two rates, in percentage points."""
    return f"{number(100 * abs(value), 1)} points"


def against(difference: float) -> str:
    """As in "3.1 points above"."""
    if round(100 * difference, 1) == 0:
        return "level with"
    return f"{points(difference)} {'above' if difference > 0 else 'below'}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else number(value, 3 if value < 0.1 else 2)


def p_equals(value: float) -> str:
    """As in "p = 0.03" and "p < 0.001", never broken over two lines."""
    text = f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def between(lower: float, upper: float) -> str:
    return f"{percent(lower)} to {percent(upper)}"
