"""R's vectors as columns. The package rdata parses the bytes, and nothing in them is evaluated."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from lgdfit.tables import limits
from lgdfit.tables.cells import cell_text, from_text
from lgdfit.tables.formats.arrow import to_series

_LATIN1, _UTF8 = 4, 8
_DAY = 86_400
_FIRST_SECOND, _LAST_SECOND = np.array(["0001-01-01", "9999-12-31"], "datetime64[s]").astype(int)


@dataclass(frozen=True)
class RObject:
    """A ``node`` of rdata's tree. ``encoding`` is that of text which declares none."""

    node: Any
    encoding: str

    def _child(self, node: Any) -> "RObject":
        return RObject(node.referenced_object or node, self.encoding)

    @property
    def type(self) -> str:
        return str(self.node.info.type.name)

    def pairs(self) -> Iterator[tuple[str, "RObject"]]:
        """The names and values of a pair list, which holds attributes or a workspace."""
        rest = self
        while rest.type == "LIST":
            value, tail = map(self._child, rest.node.value)
            yield self._text(self._child(rest.node.tag).node.value) or "", value
            rest = tail

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        node = self.node.value[2] if self.type == "ALTREP" else self.node.attributes
        return {} if node is None else dict(self._child(node).pairs())

    def texts(self, attribute: str) -> list[str]:
        found = self.attributes.get(attribute)
        return [] if found is None else list(map(cell_text, found.values()))

    def items(self) -> list[tuple[str, "RObject"]]:
        """The names and values of a list, such as the columns of a data frame."""
        if self.type == "ALTREP" and self._compact_form == "wrap_list":
            values = self.node.value[1].value[0].value
        else:
            values = self.node.value if self.type == "VEC" else []
        names = self.texts("names") or [str(i + 1) for i in range(len(values))]
        return list(zip(names, map(self._child, values), strict=False)) if values else []

    def values(self) -> pd.Series:
        """The bare values of a vector, whatever its class. Anything else is a TypeError."""
        if self.type == "ALTREP":
            return self._expanded()
        stored = self.node.value
        if self.type == "STR":
            return from_text(pa.chunked_array([list(map(self._text, stored))], pa.large_string()))
        if self.type == "REAL":
            return pd.Series(stored)
        if self.type in ("INT", "LGL"):
            mask = np.ma.getmaskarray(stored)
            return to_series(pa.chunked_array([pa.array(np.ma.getdata(stored), mask=mask)]))
        raise TypeError("it is not a plain vector")

    @property
    def _compact_form(self) -> str:
        return self._text(self._child(self.node.value[0].value[0]).node.value) or ""

    def _expanded(self) -> pd.Series:
        """R stores 1:n as its ends, and as.character(x) as x. rdata would lose the NAs of x."""
        form, state = self._compact_form, self.node.value[1].value
        if form in ("compact_intseq", "compact_realseq"):
            size, start, step = map(int, state)
            limits.check_shape("A vector of R", rows=size)
            return pd.Series(start + step * np.arange(size))
        if form.startswith("wrap_"):
            return self._child(state[0]).values()
        if form == "deferred_string":
            numbers = self._child(state[0]).values()
            return pd.Series([cell_text(number) or None for number in numbers], dtype=object)
        raise TypeError(f"only R can unpack {form!r}")

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        flags = node.info.gp
        encoding = "cp1252" if flags & _LATIN1 else "utf-8" if flags & _UTF8 else self.encoding
        return str(node.value, encoding)

    def column(self) -> pd.Series:
        """The values as their class shows them. A time with no zone is given in UTC."""
        cells, classes = self.values(), self.texts("class")
        if "factor" in classes:
            levels = [level or None for level in self.texts("levels")]
            codes, labels = pd.factorize(np.array([*levels, None], dtype=object))
            at = cells.to_numpy(dtype=int, na_value=0) - 1
            return pd.Series(pd.Categorical.from_codes(codes[at], labels))
        if "integer64" in classes:
            # Its integers lie in the bytes of doubles, and the lowest stands for NA.
            whole = cells.to_numpy().view(np.int64)
            return to_series(pa.chunked_array([pa.array(whole, mask=whole == -(2**63))]))
        if "yearmon" in classes or "yearqtr" in classes:
            n, form = (12, "{}-{:02d}") if "yearmon" in classes else (4, "{}Q{}")
            periods = (cells * n).round().astype("Int64").astype(object)
            return periods.map(lambda t: form.format(t // n, t % n + 1), na_action="ignore")
        if "Date" not in classes and "POSIXct" not in classes:
            return cells
        seconds = cells.to_numpy(dtype=float, na_value=np.nan) * (_DAY if "Date" in classes else 1)
        stamps = pd.Series(np.floor(seconds.clip(_FIRST_SECOND, _LAST_SECOND)).astype("M8[s]"))
        return stamps.dt.tz_localize("UTC").dt.tz_convert(self.zone) if self.zone else stamps

    @property
    def zone(self) -> str:
        return next(iter(self.texts("tzone")), "")
