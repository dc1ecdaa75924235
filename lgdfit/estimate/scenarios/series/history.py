"""The history of the series that a scenario file has, and whether the two are in one unit."""

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.macro.series import Macro
from lgdfit.tables.headers import parse_header
from lgdfit.wording import FILE, HEADER, listed, option, quoted

_OTHER_UNIT = 20
"""Percent and fractions differ by 100. No scenario differs from its history by so many times."""


def history_of(paths: Paths, macro: Macro | None) -> tuple[pd.DataFrame | None, list[Note]]:
    """The series by year, under the paths' names. None where the paths have default rates."""
    file, names = paths.table.source.name, list(paths.series)
    if paths.rates is not None:
        message = f"{file} has default rates, so these are not used: {listed(map(quoted, names))}."
        if macro is not None:
            message += f" To use the series, give {option('columns', {'default_rate': '-'})}."
        return None, [Note("series_not_used", message, macro is not None)] if names else []
    if macro is None:
        raise DataError(
            f"{file} has no 'default_rate'. If {listed(map(quoted, names))} are economic series, "
            f"give their history with {option('macro', FILE)}. Otherwise name the rates with "
            f"{option('columns', {'default_rate': HEADER})}."
        )
    known = {parse_header(header).key: header for header in macro.series}
    if empty := [header for header in paths.table.unread if parse_header(header).key in known]:
        raise DataError(
            f"{file}: the series {quoted(empty[0])} has no numbers. Fill it in, or take the column "
            "out."
        )
    headers = [n if n in macro.series else known.get(parse_header(n).key) for n in names]
    if None in headers:
        raise DataError(
            f"{macro.source.name} has no history of the series {quoted(names[headers.index(None)])}"
            f" of {file}. It has {listed(map(quoted, macro.series), 20)}. Give the two one name, "
            "or take the column out."
        )
    past, notes = macro.series[headers].set_axis(names, axis=1), list(macro.notes)
    for name in names:
        notes += _on_the_unit(paths, name, past[name].dropna(), macro.source.name)
    if unused := [header for header in macro.series if header not in headers]:
        message = f"{file} has no path of {listed(map(quoted, unused))}, so the link goes without."
        notes.append(Note("series_not_used", message))
    return past, notes


def _on_the_unit(paths: Paths, name: str, past: pd.Series, source: str) -> list[Note]:
    """A path of growth near 0 may be meant, so only one that is far too large is refused."""
    ours, theirs = paths.series[name].abs().max(), np.sqrt((past**2).mean())
    if not 0 < ours < theirs / _OTHER_UNIT and not ours > _OTHER_UNIT * theirs:
        return []
    problem = (
        f"its values reach {ours:.3g}, and those in {source} are about {theirs:.3g}. "
        "Give both in one unit, such as percent."
    )
    if ours > theirs:
        raise paths.table.error(None, name, problem)
    return [Note("series_unit", f"{paths.table.where(None, name)}: {problem}", serious=True)]
