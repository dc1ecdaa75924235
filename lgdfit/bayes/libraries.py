"""Loading and calling PyMC, nutpie and ArviZ without their noise."""

import importlib
import logging
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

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


def load(name: str) -> ModuleType:
    """Import a library, and put Ctrl-C off until that is done.

    ArviZ 0.x runs Numba as it loads, which would print the interrupt and carry on.
    """
    before, pressed = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        return importlib.import_module(name)
    signal.signal(signal.SIGINT, lambda *event: pressed.append(event))
    try:
        return importlib.import_module(name)
    finally:
        signal.signal(signal.SIGINT, before)
        if pressed:
            before(*pressed[0])


@contextmanager
def plain_arviz() -> Iterator[ModuleType]:
    """ArviZ with Numba off for the block: compiling would take longer than all its work."""
    arviz = load("arviz")
    switch = getattr(arviz, "Numba", None) if arviz.__version__.startswith("0.") else None
    if switch is None or not switch.numba_flag:
        yield arviz
        return
    switch.disable_numba()
    try:
        yield arviz
    finally:
        switch.enable_numba()
