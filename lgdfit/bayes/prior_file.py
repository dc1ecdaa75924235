"""The user's priors, from a preset's name, a dict or a TOML file, as checked plain JSON.

Every later release must read each version of the file; ``tests/bayes`` keeps samples.
"""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from lgdfit.bayes.priors import NAMES, PRESETS, SURE
from lgdfit.errors import ParameterError
from lgdfit.files import Json, JsonObject
from lgdfit.likelihood.settings import PriorsLike, Sampling, Settings
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.toml_files import check_keys, meant, read_toml, take_version
from lgdfit.wording import option

VERSION = 1
_EXAMPLE = "Write a line such as [rho], then between = [0.05, 0.25] and sure = 0.9 below it."


def sampling_of(settings: Settings) -> Sampling:
    return settings.sampling or Sampling()


def priors_of(settings: Settings) -> JsonObject:
    return read_priors(sampling_of(settings).priors)


def with_priors(settings: Settings, priors: PriorsLike) -> Settings:
    """With every option spelt out, so that a saved fit needs no file and no default."""
    return replace(settings, sampling=replace(sampling_of(settings), priors=read_priors(priors)))


def read_priors(given: PriorsLike) -> JsonObject:
    """``preset``, for Basel's ``asset_class``, and each parameter's ``between`` and ``sure``."""
    where = "priors"
    if given is None or isinstance(given, Mapping):
        content = dict(given or {})
    elif isinstance(given, str) and given in PRESETS:
        content = {"preset": given}
    elif isinstance(given, str | os.PathLike):
        content, where = _load(Path(given)), Path(given).name
    else:
        raise ParameterError(
            f"priors must be a dict, a TOML file's path or one of {', '.join(PRESETS)}, "
            f"not {given!r}."
        )
    take_version(content, VERSION, where)
    stated = _preset(content, where)
    for name, value in content.items():
        if name not in NAMES and not re.fullmatch(r"pd\[.+\]", str(name)):
            close = meant(name, [*NAMES, "preset", "asset_class", "version"])
            hint = f"Did you mean {close}? " if close else ""
            raise ParameterError(
                f"{where}: unknown parameter {name!r}. "
                f"{hint}Choose from: {', '.join(NAMES)}, pd[GRADE]."
            )
        stated[name] = _statement(value, f"{where}, {name}")
    return stated


def _load(path: Path) -> JsonObject:
    return read_toml(
        path,
        if_missing=f"Give a TOML file of priors, or one of the presets {', '.join(PRESETS)}.",
        if_invalid=f'{_EXAMPLE} A grade needs quotes: ["pd[BB]"].',
    )[0]


def _preset(content: JsonObject, where: str) -> JsonObject:
    found = {"preset": content.pop("preset", "default")}
    if found["preset"] == "basel":
        found["asset_class"] = content.pop("asset_class", "corporate")
    elif "asset_class" in content:
        raise ParameterError(f'{where}: asset_class has an effect only with preset = "basel".')
    for key, valid in (("preset", list(PRESETS)), ("asset_class", list(ASSET_CLASSES))):
        if key in found and found[key] not in valid:
            raise ParameterError(
                f"{where}: unknown {key} {found[key]!r}. Choose from: {', '.join(valid)}."
            )
    return found


def _statement(value: object, where: str) -> JsonObject:
    """From a pair of limits, or from a table with ``between`` and perhaps ``sure``."""
    table: Json = value if isinstance(value, Mapping) else {"between": value}
    advice = f"give between, and sure if wanted, only. {_EXAMPLE}"
    check_keys(table, ("between", "sure"), where, advice)
    if "between" not in table:
        raise ParameterError(f"{where}: {advice}")
    ends, sure = table["between"], table.get("sure", SURE)
    ends = ends.tolist() if isinstance(ends, np.ndarray) else ends
    if not (isinstance(ends, list | tuple) and len(ends) == 2 and all(map(_is_number, ends))):
        raise ParameterError(
            f"{where}: the range must be two numbers, such as [0.05, 0.25], not {ends!r}."
            + (" Write 5% as 0.05, without quotes." if "%" in str(ends) else "")
        )
    if not ends[0] < ends[1]:
        raise ParameterError(
            f"{where}: the lower limit must come first and be below the upper, not {list(ends)}. "
            f"To hold a parameter at one value, use {option('fixed')}."
        )
    if not (_is_number(sure) and 0.01 <= sure <= 0.999999):
        raise ParameterError(
            f"{where}: sure must be a chance from 0.01 to below 1, not {sure!r}. Write 90% as 0.9."
        )
    return {"between": [float(end) for end in ends], "sure": float(sure)}


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
