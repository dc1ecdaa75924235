"""Loading and calling PyMC, nutpie and ArviZ without their noise."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back the libraries' warnings and log lines, for this block only.

    They speak of compilers and BLAS, which are not used, or of the chains' health, which the
    fit's own notes report.
    """
    before = logging.root.manager.disable
    logging.disable(max(before, logging.WARNING))
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)
