"""Columns whose words have fixed meanings, such as yes and no."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lgdfit.tables.cells import CellError, first
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import HEADER, MEANING, listed, option, quoted

Meanings = Mapping[str, str]
"""For each meaning, the words that have it, with commas between them."""

YES_NO = {
    "yes": "yes, y, 1, true, t, wahr, ja, j, vrai, oui, verdadero, sí, si, sì, vero, waar, sim, "
    "verdadeiro, tak, prawda, sant, sand, ano, pravda, igen, igaz, kyllä, tosi, да, истина",
    "no": "no, n, 0, false, f, falsch, nein, faux, non, falso, onwaar, nee, não, nao, nie, fałsz, "
    "falskt, falsk, nej, nei, ne, nepravda, nem, hamis, ei, epätosi, нет, ложь",
}
_WHOLE = re.compile(r"([-+]?\d+)[.,](0|00|0{4,})|([01])[.,]000")


def word_key(word: object) -> str:
    """What the spellings of a word or a code have in common: Write-off, write_off; 1, 1.00."""
    key = label_key(word)
    if whole := _WHOLE.fullmatch(key):
        return whole[1] or whole[3]
    return re.sub(r"(?<=.)[-_ ]+", " ", key)


def meaning_of(meanings: Meanings) -> dict[str, str]:
    """The meaning of each word's key."""
    return {
        word_key(word): meaning
        for meaning, words in meanings.items()
        for word in (meaning, *words.split(", "))
    }


def read_words(
    labels: pd.Categorical, name: str, meanings: Meanings, needed: bool
) -> pd.Categorical:
    """The labels of the column ``name`` as the keys of ``meanings``."""
    known, order = meaning_of(meanings), list(meanings)
    found = [known.get(word_key(label)) for label in labels.categories]
    codes = np.array([*(order.index(m) if m else -2 for m in found), -1], np.int8)[labels.codes]
    if unknown := [word for word, m in zip(labels.categories, found, strict=True) if m is None]:
        codes_of = {name: {word: _guess(word, order) for word in unknown[:8]}}
        several = len(unknown) > 1
        other, none = option("columns", {name: HEADER}), option("columns", {name: "-"})
        otherwise = f"name the right column with {other}" if needed else f"ignore it with {none}"
        raise CellError(
            first(codes == -2),
            f"{listed(map(quoted, unknown))} {'are' if several else 'is'} not a known {name}. "
            f"Use one of: {listed(meanings)}. Say what the column's words mean, as in "
            f"{option('codes', codes_of)}, or {otherwise}.",
        )
    return pd.Categorical.from_codes(codes, order)


def _guess(word: str, meanings: list[str]) -> str:
    """Codes are often initials."""
    return next((m for m in meanings if word_key(m).startswith(word_key(word))), MEANING)
