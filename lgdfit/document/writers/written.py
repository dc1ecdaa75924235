"""What a writer hands back."""

from typing import NamedTuple

from lgdfit.errors import Note


class Written(NamedTuple):
    """A file's bytes, and what its reader must know of this format."""

    content: bytes
    notes: tuple[Note, ...] = ()
