"""A fit as versioned JSON. It holds the reduced data, so a loaded fit can do all that it could.

Every later release must open each version; ``tests/estimate/saved`` keeps a sample of each.
`_FIELDS` names what version 1 holds, so a class may gain a field without changing the file.
Version 2 adds drivers, a break and ``shrinkage``, and version 3 the draw rate of credit lines.
Each is written only for a fit that needs it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lgdfit.arguments import Array, from_keywords
from lgdfit.drivers.coding import Coding
from lgdfit.drivers.design import Design
from lgdfit.drivers.mix import Mix
from lgdfit.errors import Note
from lgdfit.estimate.draw_rate.lgd_link import LgdLink
from lgdfit.estimate.draw_rate.result import DrawRate
from lgdfit.estimate.solution import Solution
from lgdfit.files import Json, JsonObject, PathLike, plain
from lgdfit.history.history import Source
from lgdfit.likelihood.chebyshev import LossNodes
from lgdfit.likelihood.loans.record import Drivers, Evidence
from lgdfit.likelihood.losses import LossSummary
from lgdfit.likelihood.observations import Observations, Rates
from lgdfit.likelihood.parameters import Estimate, Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.likelihood.sides.expansion import Expansion
from lgdfit.saved import Format, checksum

FORMAT = Format("fit", 3, "Write it again with 'lgdfit fit HISTORY -o FILE', or Fit.save.")

_FIELDS: dict[type, str] = {
    Settings: "family factors estimator alpha fixed correct seed options",
    Note: "code message serious",
    Source: "role name path sha256",
    Observations: "time periods_per_year grades defaults losses nodes means",
    Rates: "shares sizes",
    LossSummary: "counts cuts has_zero has_total varied block_step block_size block_moments",
    LossNodes: "lgd weights",
    Estimate: "parameters loglik converged notes diagnostics draws",
    Parameters: "grade_pd rho q omega edges family extra",
    Drivers: "design expansion mixes today evidence digest",
    Design: "codings terms names centre scale loans ties",
    Coding: "column transform levels knots span fill missing",
    Expansion: "point centres radii moves series curvature precisions",
    Mix: "weights drivers",
    Evidence: "contrasts effects deciles periods ranking",
    LgdLink: "lgds draws",
}
_WHERE_SET: dict[type, str] = {
    Settings: "drivers break_year",
    Observations: "drivers",
    Estimate: "figures",
}
STORED_FAMILIES = ("beta", "lognormal", "normal", "logit_normal")
"""Those whose ``block_statistics`` version 1 holds."""


class FitRecord(NamedTuple):
    """What a saved fit holds."""

    solution: Solution
    periods: pd.DataFrame
    notes: tuple[Note, ...]
    sources: tuple[Source, ...]
    segment_name: str | None
    segments: tuple["FitRecord", ...]
    draw_rate: DrawRate | None


def write_record(record: FitRecord, path: PathLike) -> None:
    content = _describe(record)
    later = content["settings"].keys() & _WHERE_SET[Settings].split()
    version = 2 if later or "figures" in content["estimate"] else 1
    if any(part.draw_rate is not None for part in (record, *record.segments)):
        version = 3
    FORMAT.write(content, version, path, [source.path for source in record.sources])


def read_record(path: PathLike) -> FitRecord:
    return FORMAT.read(path, _restore)


def hash_observations(data: Observations) -> str:
    plain_data = stored(replace(data, drivers=None))
    return checksum(plain_data if data.drivers is None else [plain_data, data.drivers.digest])


def stored(value: object) -> Json:
    """``value`` as a saved fit holds it."""
    if isinstance(value, tuple):
        return [stored(item) for item in value]
    if isinstance(value, dict):
        return {name: stored(item) for name, item in value.items()}
    if type(value) not in _FIELDS:
        return plain(value)
    content = {name: stored(getattr(value, name)) for name in _FIELDS[type(value)].split()}
    for name in _WHERE_SET.get(type(value), "").split():
        if getattr(value, name) not in (None, ()):
            content[name] = stored(getattr(value, name))
    if isinstance(value, LossSummary):
        content["block_statistics"] = {n: plain(value.block_statistics[n]) for n in STORED_FAMILIES}
    if isinstance(value, Estimate):
        content["idata"] = None
    return content


def _describe(record: FitRecord) -> JsonObject:
    """``params`` and ``figures`` are for other readers; loading works them out again."""
    solution, periods = record.solution, record.periods
    content = {
        "segment_name": record.segment_name,
        "settings": solution.settings,
        "params": solution.params,
        "figures": solution.figures,
        "notes": record.notes,
        "sources": record.sources,
        "periods": {"period": list(periods.index), **periods.to_dict("list")},
        "data": solution.plan.data,
        "estimate": solution.estimate,
        "segments": [_describe(segment) for segment in record.segments],
    }
    if (rate := record.draw_rate) is not None:
        content["draw_rate"] = {
            "settings": rate.plan.settings,
            "params": rate.params,
            "figures": rate.figures,
            "lines": dict(rate.lines),
            "notes": rate.data_notes,
            "data": rate.plan.data,
            "estimate": rate.solution.estimate,
            "link": rate.link,
            "omega": rate.omega,
        }
    return {key: stored(value) for key, value in content.items()}


def _restore(content: JsonObject) -> FitRecord:
    periods = dict(content["periods"])
    index = pd.Index(periods.pop("period"), name="period")
    columns = {name: np.array(x, float if None in x else None) for name, x in periods.items()}
    return FitRecord(
        _solution(content, periods),
        pd.DataFrame(columns, index),
        tuple(Note(**note) for note in content["notes"]),
        tuple(Source(**source) for source in content["sources"]),
        content["segment_name"],
        tuple(_restore(segment) for segment in content["segments"]),
        _draw_rate(content["draw_rate"], periods) if "draw_rate" in content else None,
    )


def _solution(content: JsonObject, periods: JsonObject) -> Solution:
    estimate, settings = content["estimate"], from_keywords(Settings, content["settings"])
    settings = settings.with_sampling(content["settings"]["options"])
    return Solution(
        Plan(_observations(content["data"], periods), settings),
        Estimate(
            _parameters(estimate["parameters"]),
            float(_floats(estimate["loglik"])),
            estimate["converged"],
            tuple(Note(**note) for note in estimate["notes"]),
            estimate["diagnostics"],
            estimate["draws"] and _parameters(estimate["draws"]),
            figures=estimate.get("figures"),
        ),
    )


def _draw_rate(content: JsonObject, periods: JsonObject) -> DrawRate:
    solution, link = _solution(content, periods), content["link"]
    return DrawRate(
        solution.plan,
        link and LgdLink(solution.plan, **_arrays(link)),
        float(_floats(content["omega"])),
        content["lines"],
        tuple(Note(**note) for note in content["notes"]),
        solution.estimate,
    )


def _floats(values: Json) -> Array:
    return np.array(values, dtype=float)


def _arrays(content: JsonObject) -> JsonObject:
    """Lists become arrays of floats, also within a nested object; the rest stays."""
    return {
        name: _floats(x) if isinstance(x, list) else _arrays(x) if isinstance(x, dict) else x
        for name, x in content.items()
    }


def _tuples(content: JsonObject) -> JsonObject:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in content.items()}


def _parameters(content: JsonObject) -> Parameters:
    return Parameters(**_arrays(content))


def _observations(content: JsonObject, periods: JsonObject) -> Observations:
    kinds = {"defaults": Rates, "losses": LossSummary, "nodes": LossNodes, "means": Rates}
    parts = {name: content[name] and kind(**_arrays(content[name])) for name, kind in kinds.items()}
    rates, counted = parts["defaults"], any(n is not None for n in periods["obligors"])
    if rates and rates.sizes is not None and not counted:
        parts["defaults"] = replace(rates, implied=True)
    time, grades = np.array(content["time"]), tuple(content["grades"])
    drivers = content.get("drivers") and _drivers(content["drivers"])
    return Observations(time, content["periods_per_year"], grades, **parts, drivers=drivers)


def restore_design(content: JsonObject) -> Design:
    codings = tuple(Coding(**_tuples(coding)) for coding in content["codings"])
    parts = {"terms": tuple(map(tuple, content["terms"])), "names": tuple(content["names"])}
    return Design(**_arrays(content | parts | {"codings": codings}))


def _drivers(content: JsonObject) -> Drivers:
    evidence = content["evidence"]
    contrasts = tuple(map(tuple, evidence["contrasts"]))
    return Drivers(
        restore_design(content["design"]),
        Expansion(**_arrays(content["expansion"])),
        {name: Mix(**_arrays(mix)) for name, mix in content["mixes"].items()},
        content["today"],
        Evidence(**_arrays(evidence | {"contrasts": contrasts})),
        content["digest"],
    )
