"""The writers, by the ending of the file that each writes."""

import importlib
from collections.abc import Callable
from pathlib import Path

from lgdfit.document.blocks import Document
from lgdfit.errors import ParameterError
from lgdfit.parallel import Run

Writer = Callable[[Document, Run], bytes]

# Each is the function `write` in the module of that name, which loads its own libraries.
WRITERS = {".html": "html", ".htm": "html", ".xlsx": "workbook", ".json": "json"}


def writer_for(path: Path) -> Writer:
    suffix = path.suffix.lower()
    if suffix not in WRITERS:
        hint = " For a PDF, print the page from a browser." if suffix == ".pdf" else ""
        raise ParameterError(f"End {path.name} in .html, .xlsx or .json, to give its form.{hint}")
    return importlib.import_module(f"lgdfit.document.writers.{WRITERS[suffix]}").write
