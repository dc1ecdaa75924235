"""The installed release of lgdfit."""

from importlib.metadata import version

__version__ = version("lgdfit")
