"""What calamine does not tell of an ods file: the date system, and the extent of its sheets."""

import datetime as dt
import re

_NULL_DATE = re.compile(rb"""<table:null-date[^>]*date-value=["'](\d{4}-\d\d-\d\d)""")
_ELEMENT = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(\s[^>]*|/?)>")
_REPEATED = re.compile(rb"""-repeated=["'](\d+)""")


def null_date(xml: bytes) -> dt.date | None:
    """The day from which serial numbers count, if the file names one."""
    found = _NULL_DATE.search(xml)
    return dt.date.fromisoformat(found[1].decode()) if found else None


def largest_extent(xml: bytes) -> int:
    """The most cells that any sheet has from A1 to its last row and column with a value."""
    largest = row = column = width = 0
    for element in _ELEMENT.finditer(xml):
        kind, attributes = element.groups()
        count = int(found[1]) if (found := _REPEATED.search(attributes)) else 1
        if kind == b"-cell":
            column += count
            if b"value-type" in attributes:
                width = max(width, column)
                largest = max(largest, row * width)
        elif kind == b"-row":
            row, column = row + count, 0
        else:
            row = width = 0
    return largest
