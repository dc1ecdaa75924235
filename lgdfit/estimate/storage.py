"""A fit as versioned JSON. It holds the reduced data, so a loaded fit can do all that it could.

Every later release must open each version; ``tests/estimate/saved`` keeps a sample of each.
The keys are the fields of the classes below, so renaming a field needs a new version.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.estimate.chebyshev import LossNodes
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.losses import LossSummary
from lgdfit.estimate.observations import Observations, Rates
from lgdfit.estimate.parameters import Estimate, Parameters
from lgdfit.estimate.plan import Plan
from lgdfit.estimate.settings import Settings
from lgdfit.files import PathLike, plain, to_json, whole_file
from lgdfit.history.history import Source

FORMAT, VERSION = "lgdfit.fit", 1
_LARGEST_FILE = 2**29
_REMEDY = "Write it again with 'lgdfit fit HISTORY -o FILE', or Fit.save."


def save_fit(fit: Fit, path: PathLike) -> None:
    content = plain(_describe(fit))
    header = {"format": FORMAT, "version": VERSION, "lgdfit": version("lgdfit")}
    lines = [
        f" {json.dumps(key)}: {to_json(value, indent=None)}"
        for key, value in (header | {"sha256": _checksum(content)} | content).items()
    ]
    with whole_file(path, [source.path for source in fit.sources]) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def load_fit(path: PathLike) -> Fit:
    """Open a fit that `Fit.save` or ``lgdfit fit -o`` wrote, in this release or an earlier one."""
    content = _read(Path(path))
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise DataError(f"{path} is not a saved fit. {_REMEDY}")
    found, writer = content.pop("version", None), content.pop("lgdfit", None)
    if isinstance(found, int) and found > VERSION:
        raise DataError(
            f"{path} has format version {found}, from lgdfit {writer}, and this release reads "
            f"up to version {VERSION}. Upgrade lgdfit."
        )
    try:
        if found != VERSION or content.pop("sha256") != _checksum(content):
            raise ValueError
        return _restore(content)
    except (KeyError, TypeError, ValueError):
        raise DataError(f"{path} was changed or damaged after it was saved. {_REMEDY}") from None


def _read(path: Path) -> Any:
    try:
        if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
            return json.loads(path.read_bytes())
        path.stat()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
    except (ValueError, RecursionError):
        raise DataError(f"{path} is not a saved fit, or is cut short. {_REMEDY}") from None
    return None


def hash_observations(data: Observations) -> str:
    return _checksum(plain(data))


def _checksum(content: Any) -> str:
    """The same for any layout of the JSON, and whether a whole number is written 1 or 1.0."""
    numbers_alike = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(numbers_alike, sort_keys=True).encode()).hexdigest()


def _describe(fit: Fit) -> dict[str, Any]:
    """``params`` and ``figures`` are for other readers; loading works them out again."""
    return {
        "segment_name": fit.segment_name,
        "settings": fit.settings,
        "params": fit.params,
        "figures": fit.figures,
        "notes": fit.notes,
        "sources": fit.sources,
        "periods": {"period": list(fit.periods.index), **fit.periods.to_dict("list")},
        "data": fit.plan.data,
        "estimate": replace(fit.estimate, idata=None),
        "segments": [_describe(segment) for segment in fit.segments.values()],
    }


def _restore(content: Mapping[str, Any]) -> Fit:
    estimate, periods = content["estimate"], dict(content["periods"])
    index = pd.Index(periods.pop("period"), name="period")
    columns = {name: np.array(x, float if None in x else None) for name, x in periods.items()}
    segments = [_restore(segment) for segment in content["segments"]]
    return Fit(
        Plan(_observations(content["data"]), Settings(**content["settings"])),
        Estimate(
            _parameters(estimate["parameters"]),
            float(_floats(estimate["loglik"])),
            estimate["converged"],
            tuple(Note(**note) for note in estimate["notes"]),
            estimate["diagnostics"],
            estimate["draws"] and _parameters(estimate["draws"]),
        ),
        pd.DataFrame(columns, index),
        tuple(Note(**note) for note in content["notes"]),
        tuple(Source(**source) for source in content["sources"]),
        content["segment_name"],
        {str(segment.segment_name): segment for segment in segments},
    )


def _floats(values: Any) -> Array:
    return np.array(values, dtype=float)


def _arrays(content: Mapping[str, Any]) -> dict[str, Any]:
    """Lists become arrays of floats, also within a nested object; the rest stays."""
    return {
        name: _floats(x) if isinstance(x, list) else _arrays(x) if isinstance(x, dict) else x
        for name, x in content.items()
    }


def _parameters(content: Mapping[str, Any]) -> Parameters:
    return Parameters(**_arrays(content))


def _observations(content: Mapping[str, Any]) -> Observations:
    kinds = {"defaults": Rates, "losses": LossSummary, "nodes": LossNodes, "means": Rates}
    parts = {name: content[name] and kind(**_arrays(content[name])) for name, kind in kinds.items()}
    time, grades = np.array(content["time"]), tuple(content["grades"])
    return Observations(time, content["periods_per_year"], grades, **parts)
