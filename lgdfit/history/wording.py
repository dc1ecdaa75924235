"""Counts and lists as they stand in messages."""

from collections.abc import Iterable
from itertools import islice


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """As in "1 default" and "1,200 defaults"."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and an ellipsis if there are more."""
    first = [str(item) for item in islice(items, most + 1)]
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def quoted(value: object) -> str:
    """A cell or header, short enough for a message."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return repr(text if len(text) <= 50 else text[:47] + "...")
