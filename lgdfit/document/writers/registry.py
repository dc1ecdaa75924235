"""The writers, by the ending of the file that each writes."""

import importlib
from collections.abc import Callable
from pathlib import Path

from lgdfit.document.blocks import Document
from lgdfit.document.writers.written import Written
from lgdfit.errors import ParameterError
from lgdfit.parallel import Run

Writer = Callable[[Document, Run], Written]

# Each is the function `write` in the module of that name, which loads its own libraries.
WRITERS = {
    ".html": "html",
    ".htm": "html",
    ".docx": "word.writing",
    ".pdf": "pdf",
    ".xlsx": "workbook",
    ".json": "json",
}
# These show only the tables that are `on_page`.
PAGES = (".html", ".htm", ".docx", ".pdf")


def writer_for(path: Path) -> Writer:
    suffix = path.suffix.lower()
    if suffix not in WRITERS:
        raise ParameterError(
            f"End {path.name} in .html, .docx, .pdf, .xlsx or .json, to give its form."
        )
    module = f"lgdfit.document.writers.{WRITERS[suffix]}"
    return lambda document, run: importlib.import_module(module).write(document, run)
