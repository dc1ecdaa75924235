"""What the sections share: parts that may be missing, and columns that recur."""

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import TypeVar

import pandas as pd

from lgdfit.calibration.pools.losses import ALL
from lgdfit.document.blocks import Block, Column, Gap, Table
from lgdfit.downturn.comparison import Comparison
from lgdfit.errors import DataError, Note
from lgdfit.phrases import exact_percent
from lgdfit.validation.study import Study

Part = Callable[[Study], Iterable[Block]]
Working = TypeVar("Working")

YEAR = Column("period", "Year", "label")
METHOD = Column("method", "Method", "code")
SEGMENT = Column("segment", "Segment")
_MOST_PICTURED = 6


def optional(key: str, title: str) -> Callable[[Part], Part]:
    """Put a line with the reason in place of a part that the data cannot support."""

    def decorate(part: Part) -> Part:
        @wraps(part)
        def blocks(study: Study) -> list[Block]:
            try:
                return list(part(study))
            except DataError as error:
                return [Gap(key, title, str(error))]

        return blocks

    return decorate


def interval(study: Study, format: str = "percent") -> Column:
    label = f"{exact_percent(study.settings.compare.level)} interval"
    return Column("lower", label, format, upper="upper")


def notes_table(key: str, title: str, notes: Iterable[Note]) -> list[Block]:
    """The distinct notes, the serious ones first; nothing if there are none."""
    ordered = sorted(dict.fromkeys(notes), key=lambda note: not note.serious)
    rows = [("Warning" if n.serious else "Note", n.code, n.message, n.serious) for n in ordered]
    columns = [
        Column("kind", "Kind", "label"),
        Column("code", "Code", on_page=False),
        Column("message", "Remark"),
    ]
    frame = pd.DataFrame(rows, columns=["kind", "code", "message", "serious"])
    return [Table(key, title, frame, columns)] if rows else []


def origin_of_rho(study: Study) -> str:
    return "held" if "rho" in study.settings.fit.fixed else "fitted"


def eba_label(*comparisons: Comparison) -> str:
    """The name of the figure to submit, which says if any of these is a draft."""
    draft = " (a draft)" if any(each.eba.draft for each in comparisons) else ""
    return f"EBA hierarchy, with margins{draft}{comparisons[0].eba_past}"


def of_segments(
    parts: Mapping[str, Working], make: Callable[[Working], pd.DataFrame | pd.Series]
) -> pd.DataFrame:
    """Each segment's rows, under a column ``segment``; or the reason why none has any."""
    found, reason = {}, DataError("No segment has any.")
    for name, part in parts.items():
        try:
            rows = make(part)
        except DataError as error:
            reason = error
            continue
        if len(rows):
            one = isinstance(rows, pd.Series)
            found[name] = pd.DataFrame([rows.to_dict()]) if one else rows.reset_index()
    if not found:
        raise reason
    return pd.concat(found, names=["segment"]).reset_index(0).reset_index(drop=True)


def segment_table(
    study: Study, key: str, title: str, frame: pd.DataFrame, columns: list[Column], note: str = ""
) -> Table:
    """Segments with several rows become subheadings, and a book without any has no such column."""
    several = len(study.parts) > 1
    group = "segment" if several and frame["segment"].duplicated().any() else None
    first = Column("segment", "Segment", "name", on_page=several)
    return Table(key, title, frame, [first, *columns], note, group)


def largest(
    study: Study, names: Iterable[str], most: int = _MOST_PICTURED
) -> tuple[list[str], str]:
    """The segments that there is room for, and a note if that is not all of them."""
    sizes = pd.Series({name: study.parts[name].history.periods["n_lgd"].sum() for name in names})
    shown = list(sizes.index[sizes.index.isin(sizes.nlargest(most).index)])
    return shown, f"These are the {most} largest segments." if len(sizes) > most else ""


def pool_column(frame: pd.DataFrame) -> Column:
    return Column("pool", "Pool", "name", on_page=bool((frame["pool"] != ALL).any()))


def of_a_draft(study: Study, title: str) -> str:
    return f"{title} (a draft)" if study.worked.calibration.draft else title


def yes_or_no(flags: pd.Series) -> pd.Series:
    return flags.map({True: "yes", False: "no"})
