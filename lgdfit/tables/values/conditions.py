"""A condition on a column, such as "status = closed". It is parsed, and never run as code."""

import re
from dataclasses import dataclass

from lgdfit.errors import ParameterError
from lgdfit.wording import option

_QUOTED = r""""[^"]*"|'[^']*'|`[^`]*`"""
# A quote opens only at the start of a word, so that O'Neill is a word.
_QUOTES = re.compile(rf"(?<![^\s=<>,(\[])({_QUOTED})")
_TEST = re.compile(r"[=!<>]=|<>|[=<>]|\sis (?:not )?empty$|\s(?:not )?in(?=[\s(\[])", re.I)
_SAME = {"==": "=", "in": "=", "<>": "!=", "not in": "!="}
_LONGEST = 10_000


@dataclass(frozen=True)
class Condition:
    """``test`` is =, !=, <, <=, >, >=, "is empty" or "is not empty". = takes several values."""

    text: str
    column: str
    test: str
    values: tuple[str, ...]


def parse_conditions(text: str) -> list[Condition]:
    """The conditions that ``text`` joins with "and"."""
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise _unreadable(str(text)[:50], f"is not a text of up to {_LONGEST:,} characters")
    return [_condition(part) for part in _split(text, r"\sand\s")]


def written(column: str, test: str, *values: object) -> str:
    """The text of a condition, for a message to offer."""

    def word(value: object) -> str:
        text = str(value)
        plain = not re.search(r"""[=<>!,|&"'`]|^[(\[]|\s(and|or|in|is)\s""", text, re.I)
        return text if plain else next(f"{q}{text}{q}" for q in "'\"`" if q not in text or q == "`")

    if len(values) > 1:
        test = "in" if test == "=" else "not in"
    return f"{word(column)} {test} {', '.join(map(word, values))}".strip()


def _masked(text: str) -> str:
    """``text`` with what is quoted blanked out, letter for letter."""
    return _QUOTES.sub(lambda match: "_" * len(match[0]), text)


def _split(text: str, separator: str) -> list[str]:
    cuts = [0, *(at for m in re.finditer(separator, _masked(text), re.I) for at in m.span()), None]
    return [text[start:end].strip() for start, end in zip(cuts[::2], cuts[1::2], strict=True)]


def _condition(text: str) -> Condition:
    masked = _masked(text)
    if re.search(r"\sor\s|[|&]", masked, re.I):
        raise _unreadable(text, "joins its parts with something other than 'and'")
    # A header such as "EAD in EUR" has a word of the grammar in it, so a sign comes first.
    tests = list(_TEST.finditer(masked))
    signs = [match for match in tests if not match[0][0].isspace()]
    if len(signs) > 1 or not tests:
        raise _unreadable(text, "does not have exactly one comparison")
    match = (signs or tests)[-1]
    column, test, rest = (
        text[: match.start()],
        match[0].strip().lower(),
        text[match.end() :].strip(),
    )
    if test in ("in", "not in"):
        values = _split(rest[1:-1] if rest[:1] + rest[-1:] in ("()", "[]") else rest, ",")
    else:
        values = [] if test.endswith("empty") else [rest]
    if not column.strip() or not all(values):
        raise _unreadable(text, "lacks its column or a value")
    return Condition(text, _bare(column), _SAME.get(test, test), tuple(map(_bare, values)))


def _bare(text: str) -> str:
    text = text.strip()
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def _unreadable(text: str, why: str) -> ParameterError:
    return ParameterError(
        f'The condition {text!r} of {option("where")} {why}. Write it like "status = closed", '
        '"ead >= 1000", "grade in A, B" or "close_date is not empty", with quotes around a header '
        "or value that holds such a word or sign."
    )
