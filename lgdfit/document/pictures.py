"""A document's plots, drawn once however many formats show them."""

from weakref import WeakKeyDictionary

from lgdfit.document.blocks import Document, Plot
from lgdfit.document.svg import to_svgs
from lgdfit.parallel import Run
from lgdfit.wording import visible

_DRAWN: WeakKeyDictionary[Document, dict[str, str]] = WeakKeyDictionary()
_ROOT = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
    'stroke-linejoin="round"'
)


def drawn(document: Document, run: Run) -> dict[str, str]:
    """Each plot as an ``<svg>`` element, by its key."""
    if document not in _DRAWN:
        pictures = to_svgs([plot for _, plot in document.blocks(Plot)], run)
        _DRAWN[document] = {key: visible(svg) for key, svg in pictures.items()}
    return _DRAWN[document]


def standalone(document: Document, run: Run) -> dict[str, str]:
    """As `drawn`, with the namespaces that SVG needs outside a page."""
    return {key: svg.replace("<svg", _ROOT, 1) for key, svg in drawn(document, run).items()}
