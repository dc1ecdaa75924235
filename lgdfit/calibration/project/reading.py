"""Reading a project file. Its values are only checked and passed on, never evaluated.

Every later release must open each version; ``tests/calibration/saved`` keeps a sample of each.
"""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lgdfit.calibration.settings import IDENTITY, Haircut, Margin, entries
from lgdfit.errors import ParameterError
from lgdfit.files import Json, JsonObject
from lgdfit.toml_files import check_keys, meant, read_toml, take_version
from lgdfit.wording import listed, quoted

VERSION = 1
NAME = "lgdfit.toml"


class Kind(NamedTuple):
    """What a value must be, in words and as a test."""

    words: str
    fits: Callable[[Json], bool]


def _plain(words: str, *types: type) -> Kind:
    return Kind(words, lambda value: type(value) in types)


def _list(words: str, *types: type) -> Kind:
    """One value stands for a list of one."""
    return Kind(words, lambda x: all(type(i) in types for i in (x if type(x) is list else [x])))


def _table(words: str, inner: Kind) -> Kind:
    return Kind(words, lambda x: isinstance(x, dict) and all(map(inner.fits, x.values())))


FILE = Kind('a file name in quotes, such as "defaults.csv"', lambda x: type(x) is str and x != "")
TEXT, TEXTS = _plain("text in quotes", str), _list("a list of texts in quotes", str)
WHOLE, NUMBER = _plain("a whole number", int), _plain("a number, without quotes", int, float)
WHOLES = _list('a list of whole numbers, or a text such as "2008-2009"', int, str)
SWITCH, DATE = _plain("true or false", bool), _plain("a date such as 2024-12-31", dt.date, str)
PAIRS = _table('a table of texts, such as { name = "text" }', TEXT)
CODES = _table('a table for each column, such as { status = { C = "closed" } }', PAIRS)
ENTRIES = _list("a list of tables, each under a heading in double brackets", dict)

_READING = {
    "file": FILE, "columns": PAIRS, "units": PAIRS, "sheet": TEXT, "date_order": TEXT,
    "decimal": TEXT, "encoding": TEXT, "where": TEXTS, "codes": CODES,
}  # fmt: skip
_DATED = {
    "years": _plain('a text such as "2005-2019"', str),
    "year_end": _plain("a month", str, int),
}
TABLES: dict[str, dict[str, Kind]] = {
    "model": dict.fromkeys(IDENTITY, TEXT) | {"conditions": TEXTS},
    "history": {
        **_READING, **_DATED, "cohorts": FILE, "cohorts_sheet": TEXT, "rates": TEXT,
        "open_workouts": TEXT, "yearly": SWITCH, "default_by": TEXT, "break_year": WHOLE,
    },
    "portfolio": {**_READING, "regime": TEXT, "as_of": DATE},
    "cashflows": {
        "file": FILE, "columns": PAIRS, "sheet": TEXT, "codes": CODES, "rate": NUMBER,
        "as_of": DATE, "max_recovery_months": WHOLE, "cure_horizon": WHOLE,
        "reference_months": WHOLES, "elbe_adjustment": NUMBER, "unexpected_loss": NUMBER,
    },
    "loan_book": {
        **_READING, **_DATED, "days_past_due": WHOLE, "cure_months": WHOLE, "as_of": DATE,
    },
    "pools": {"drivers": TEXTS, "count": WHOLE},
    "downturn": {
        "macro": FILE, "indicators": PAIRS, "window": WHOLE, "near": NUMBER, "years": WHOLES,
        "lags": WHOLES, "significance": NUMBER, "haircuts": ENTRIES,
    },
    "margins": {"level": NUMBER, "independent_years": SWITCH, "items": ENTRIES},
    "asset_classes": {},
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Project:
    """Every table of `TABLES`, perhaps empty. Files are counted from the project's folder."""

    path: Path
    tables: Mapping[str, JsonObject]


def read_project(path: Path) -> Project:
    """A folder stands for the lgdfit.toml in it."""
    path = path / NAME if path.is_dir() else path
    write = "'lgdfit init HISTORY' writes one."
    given, _ = read_toml(path, if_missing=write, if_invalid=f"Compare it with a new one: {write}")
    take_version(given, VERSION, path.name)
    _refuse_misplaced(given, TABLES, path.name)
    check_keys(given, TABLES, path.name, f"the tables are {listed(TABLES, 20)}.")
    tables = {name: _checked(path, name, given.get(name, {})) for name in TABLES}
    try:
        entries(Margin, "[[margins.items]]", tables["margins"].get("items", []))
        entries(Haircut, "[[downturn.haircuts]]", tables["downturn"].get("haircuts", []))
    except ParameterError as error:
        raise ParameterError(f"{path.name}: {error}") from None
    return Project(path, tables)


def _refuse_misplaced(given: JsonObject, valid: Mapping[str, object], where: str) -> None:
    """A key that is right, or nearly, but under the wrong heading."""
    everywhere = {key for keys in TABLES.values() for key in keys}
    for key in given:
        own = key if key in everywhere else None if meant(key, valid) else meant(key, everywhere)
        if key not in valid and own:
            homes = " or ".join(f"[{name}]" for name, keys in TABLES.items() if own in keys)
            raise ParameterError(
                f"{where}: unknown key {key!r}. Did you mean {own}, under {homes}?"
            )


def _checked(path: Path, name: str, table: Json) -> JsonObject:
    where, kinds = f"{path.name}, [{name}]", TABLES[name]
    if not isinstance(table, dict):
        raise ParameterError(f"{path.name}: {name} must be a table, under the heading [{name}].")
    if kinds:
        _refuse_misplaced(table, kinds, where)
        check_keys(table, kinds, where, f"the keys are {listed(kinds, 30)}.")
    for key, value in table.items():
        if not (kind := kinds.get(key, TEXT)).fits(value):
            raise ParameterError(f"{where}: {key} must be {kind.words}, not {quoted(value)}.")
    found = {
        key: [x] if kinds.get(key) is ENTRIES and type(x) is dict else x for key, x in table.items()
    }
    return found | {key: path.parent / x for key, x in table.items() if kinds.get(key) is FILE}
