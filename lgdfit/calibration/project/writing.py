"""The text of a new project file: short, with a comment on each choice."""

import json
import re
from collections.abc import Iterator, Mapping

from lgdfit.calibration.project.reading import VERSION
from lgdfit.files import Json, JsonObject

# Each table's comment, and the lines that stand as comments for the keys that have no value.
_GUIDE: dict[str, tuple[str, dict[str, str]]] = {
    "model": (
        "The model's identity, which a saved calibration keeps.",
        {"name": '"LGD model"', "version": '"1.0"', "owner": '""', "validator": '""'},
    ),
    "history": (
        "The defaults, and how they are read: the keys are those of read_history.",
        {"cohorts": '"cohorts.csv"', "columns": '{ ead = "HEADER" }', "where": '["ead > 0"]'},
    ),
    "cashflows": (
        "They give the signs of a downturn, and the figures of defaulted facilities.",
        {"file": '"cashflows.csv"', "rate": "0.05  # else the one that the LGDs imply"},
    ),
    "portfolio": (
        "Today's facilities. They are read with the keys of this table alone.",
        {"file": '"portfolio.csv"', "regime": '"basel3"  # or "crr3"'},
    ),
    "pools": (
        "The column lgd_pool gives the pools. Without it, or with a count, the drivers do.",
        {"drivers": '["ltv", "collateral"]', "count": "5"},
    ),
    "asset_classes": (
        "By segment, for the floors: corporate, mortgage, qrre, other_retail and so on.",
        {},
    ),
    "downturn": (
        "The indicators give the downturn periods. Named years win, and are checked.",
        {
            "macro": '"macro.csv"  # GDP, unemployment and others, for 20 years',
            "indicators": '{ NAME = "growth,low" }  # level, growth or change; high or low is bad',
            "years": "[2008, 2009]",
            "lags": "[0, 1, 2]",
        },
    ),
    "margins": (
        "Margin C is worked out. List each deficiency under A, and each change under B.",
        {"level": "0.95  # C is the upper half of this interval"},
    ),
}
_ITEM = {"category": "A", "value": 0.01, "reason": "What is deficient, in words"}


def project_text(tables: Mapping[str, JsonObject], remark: str = "") -> str:
    """A value of None stands as a comment, to be filled in."""
    lines = [
        *([f"# {remark}"] if remark else []),
        "# Use it as in: lgdfit calibrate --project lgdfit.toml; a flag wins over it.",
        f"version = {VERSION}",
    ]
    for name, (comment, examples) in _GUIDE.items():
        given = tables.get(name, {})
        lines += ["", f"[{name}]", f"# {comment}", *_lines(given)]
        lines += [f"# {key} = {text}" for key, text in examples.items() if key not in given]
    items = tables.get("margins", {}).get("items")
    for item in items or ():
        lines += ["", "[[margins.items]]", *_lines(item)]
    if not items:
        lines += ["", "# [[margins.items]]", *(f"# {line}" for line in _lines(_ITEM))]
    return "\n".join(lines) + "\n"


def _lines(table: JsonObject) -> Iterator[str]:
    for key, value in table.items():
        if value is None:
            yield f'# {_key(key)} = ""'
        elif key != "items":
            yield f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Json) -> str:
    """JSON's texts and numbers are TOML's too, but for the character DEL."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_value(x)}" for k, x in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
