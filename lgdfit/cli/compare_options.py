"""The options of the downturn methods, which several commands share."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from lgdfit.cli.options import described
from lgdfit.errors import ParameterError
from lgdfit.files import PathLike, check_output

DownturnYears = Annotated[str | None, described("Such as 2001,2008-2009; for the EBA.", "YEARS")]
MacroFile = Annotated[Path | None, described("A column per economic series, and year.", "FILE")]
AssetClass = Annotated[str, described("The class whose Basel correlation gives capital.", "NAME")]
PortfolioSize = Annotated[
    int | None, described("Defaults in Schmit's portfolios; the yearly mean if not given.", "N")
]
_PICTURES = (".png", ".svg", ".pdf")


def check_picture(path: Path, inputs: Iterable[PathLike | None]) -> None:
    if check_output(path, inputs).suffix.lower() not in _PICTURES:
        raise ParameterError(f"--plot writes {', '.join(_PICTURES)} files, not {path.name}.")


def whole_numbers(text: str | None, option: str) -> list[int] | None:
    """A list such as 2001,2008-2009."""
    if text is None:
        return None
    numbers: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(-?\d{1,4})\s*(?:[-:]\s*(\d{1,4}))?\s*", part)
        run = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
        if not run:
            raise ParameterError(
                f"{option} takes whole numbers and rising ranges, with commas between them, "
                f"not {part!r}."
            )
        numbers += run
    return numbers
