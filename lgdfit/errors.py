"""What lgdfit raises, and the notes that its results carry."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass


class LgdfitError(Exception):
    """Base of every error that lgdfit raises on purpose."""


class DataError(LgdfitError, ValueError):
    """A file or table cannot be used as it is."""

    _parts: tuple[str, ...] = ()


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


@contextmanager
def gathered() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Yield ``step``. A DataError ends only its ``with step():``, and all are raised at the end."""
    errors: list[DataError] = []

    @contextmanager
    def step() -> Iterator[None]:
        try:
            yield
        except DataError as error:
            errors.append(error)

    with step():
        yield step
    parts = tuple(dict.fromkeys(part for e in errors for part in e._parts or [str(e)]))
    if len(parts) > 1:
        numbered = "".join(f"\n{number}. {part}" for number, part in enumerate(parts, 1))
        joint = DataError(f"{len(parts)} things are wrong.{numbered}")
        joint._parts = parts
        raise joint
    if errors:
        raise errors[0]


def together(*checks: Callable[[], object]) -> None:
    """Run every check, and raise what they all found as one error."""
    with gathered() as step:
        for check in checks:
            with step():
                check()


def messages(notes: Iterable[Note]) -> list[str]:
    """The distinct messages of ``notes``, the serious ones first."""
    return list(dict.fromkeys(note.message for note in sorted(notes, key=lambda n: not n.serious)))


def warn_serious(notes: Iterable[Note]) -> None:
    """Issue the serious notes at the line that called the public function."""
    for message in messages(note for note in notes if note.serious):
        warnings.warn(message, LgdfitWarning, stacklevel=3)
