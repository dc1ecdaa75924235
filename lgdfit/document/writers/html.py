"""The report as one self-contained page."""

import jinja2
from markupsafe import Markup

from lgdfit.document.blocks import Document
from lgdfit.document.layout import lay_out
from lgdfit.document.pictures import drawn
from lgdfit.document.widths import TEXT_WIDTH, fit
from lgdfit.document.writers.written import Written
from lgdfit.parallel import Run
from lgdfit.wording import visible


def write(document: Document, run: Run) -> Written:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lgdfit.document.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else visible(value),
    )
    environment.filters |= {
        "kind": lambda item: type(item).__name__,
        "fitted": lambda grid: fit(grid, TEXT_WIDTH),
        "css_string": _css_string,
    }
    pictures = {key: Markup(svg) for key, svg in drawn(document, run).items()}
    template = environment.get_template("report.html.j2")
    return Written(template.render(layout=lay_out(document), pictures=pictures).encode())


def _css_string(text: str) -> Markup:
    """All but letters and digits is escaped, so that no title can end the string or the style."""
    escaped = (c if c.isalnum() else f"\\{ord(c):x} " for c in visible(text))
    return Markup(f'"{"".join(escaped)}"')
