"""What lgdfit raises, and the notes that its results carry."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass


class LgdfitError(Exception):
    """Base of every error that lgdfit raises on purpose."""


class DataError(LgdfitError, ValueError):
    """A file or table cannot be used as it is."""


class ParameterError(LgdfitError, ValueError):
    """An argument is unknown or out of range."""


class LgdfitWarning(UserWarning):
    """A result came out, but should not be used without reading this."""


@dataclass(frozen=True)
class Note:
    """Something the reader of a result must know.

    ``code`` is a stable name for programs and ``message`` is for people. A ``serious`` note
    casts doubt on the figures, and the public functions also issue it as an `LgdfitWarning`.
    """

    code: str
    message: str
    serious: bool = False


def messages(notes: Iterable[Note]) -> list[str]:
    """The distinct messages of ``notes``, the serious ones first."""
    return list(dict.fromkeys(note.message for note in sorted(notes, key=lambda n: not n.serious)))


def warn_serious(notes: Iterable[Note]) -> None:
    """Issue the serious notes at the line that called the public function."""
    for message in messages(note for note in notes if note.serious):
        warnings.warn(message, LgdfitWarning, stacklevel=3)
