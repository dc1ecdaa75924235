"""What the sections share: parts that may be missing, and columns that recur."""

from collections.abc import Callable, Iterable
from functools import wraps

import pandas as pd

from lgdfit.document.blocks import Block, Column, Gap, Table
from lgdfit.downturn.comparison import Comparison
from lgdfit.errors import DataError, Note
from lgdfit.phrases import exact_percent
from lgdfit.validation.study import Study

Part = Callable[[Study], Iterable[Block]]

YEAR = Column("period", "Year", "label")
METHOD = Column("method", "Method", "code")
SEGMENT = Column("segment", "Segment")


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
