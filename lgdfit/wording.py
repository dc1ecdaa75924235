"""How counts, lists, users' text and the names of options stand in messages."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import TypeVar

Value = TypeVar("Value")

# Control codes, lone surrogates from undecodable file names, and what reorders the text after it.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def visible(text: object) -> str:
    """``text`` with what cannot be printed spelt out as an escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """As in "1 default" and "1,200 defaults"."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and an ellipsis if there are more."""
    first = [str(item) for item in islice(items, most + 1)]
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def said_once(said: Mapping[str, Iterable[str]], count: int) -> Iterator[str]:
    """Each text once, led by the names that it is true of, unless that is all ``count`` of them."""
    whose: dict[str, list[str]] = {}
    for name, texts in said.items():
        for text in dict.fromkeys(texts):
            whose.setdefault(text, []).append(name)
    for text, names in whose.items():
        yield text if len(names) == count else f"{listed(names)}: {text}"


def quoted(value: object) -> str:
    """A cell or header, short enough for a message."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return repr(text if len(text) <= 50 else text[:47] + "...")


class Placeholder(str):
    """What the user is to fill in. It has no quotes in Python either."""

    def __repr__(self) -> str:
        return str(self)


DATE, FILE, HEADER = map(Placeholder, ("DATE", "FILE", "HEADER"))
NAME, VALUE, YEARS = map(Placeholder, ("NAME", "VALUE", "YEARS"))
MEANING, MONTH = map(Placeholder, ("MEANING", "MONTH"))

# Any other flag is its keyword, with hyphens.
_FLAGS = {
    "codes": "--code",
    "columns": "--column",
    "flow_columns": "--flow-column",
    "units": "--unit",
    "fixed": "--fix",
    "indicators": "--indicator",
    "margins": "--margin",
    "haircuts": "--haircut",
    "asset_classes": "--asset-class",
    "open_workouts": "--open",
}
# Their values are words, which have hyphens on the command line.
_HYPHENATED = ("open_workouts", "rates")
# What a flag does on the command line, a call does in Python.
_CALLS = {
    "yearly": "history.by_year()",
    "segment": "history.segment()",
    "sensitivity": "lgdfit.bayes.prior_sensitivity()",
    "fit": "evaluate(method, fit)",
    "intervals": "fit.conf_int(method={!r})",
}

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_WITHOUT_FLAG: ContextVar[Collection[str]] = ContextVar("without_flag", default=())
_RENAMED: ContextVar[Mapping[str, str] | None] = ContextVar("renamed", default=None)


def option(keyword: str, value: object = None) -> str:
    """An option as its user would type it: ``units={'pd': 'bp'}``, or ``--unit pd=bp``."""
    keyword = (_RENAMED.get() or {}).get(keyword, keyword)
    if not _ON_COMMAND_LINE.get() or keyword in _WITHOUT_FLAG.get():
        if keyword in _CALLS:
            return _CALLS[keyword].format(value)
        return f"`{keyword}`" if value is None else f"{keyword}={value!r}"
    flag = _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))
    if value is None or value is True:
        return flag
    if keyword in _HYPHENATED:
        value = str(value).replace("_", "-")
    words = _assignments(value) if isinstance(value, Mapping) else [str(value)]
    return " ".join(f"{flag} {_for_a_shell(word)}" for word in words)


def _assignments(values: Mapping[str, object]) -> Iterator[str]:
    for name, item in values.items():
        if isinstance(item, Mapping):
            yield from (f"{name}:{inner}" for inner in _assignments(item))
        else:
            yield f"{name}={item}"


def _for_a_shell(word: str) -> str:
    """Double quotes work on Windows too, but leave a few signs active in other shells."""
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`\\]|!(?!=)', word) else f'"{word}"'


@contextmanager
def flags(*, but: Collection[str] = ()) -> Iterator[None]:
    """In this block `option` gives flags, ``but`` for what the command takes as NAME=VALUE."""
    with _setting(_ON_COMMAND_LINE, True), _setting(_WITHOUT_FLAG, but):
        yield


@contextmanager
def renamed(**keywords: str) -> Iterator[None]:
    """In this block `option` names other keywords, such as those of a second table."""
    with _setting(_RENAMED, keywords):
        yield


@contextmanager
def _setting(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
