"""Sizes past which a file is refused. Each is well above real use."""

from lgdfit.errors import DataError

ROWS = 50_000_000
COLUMNS = 2_000
PERIODS = 2_400
LABELS = 1_000
BYTES = 16 * 2**30
UNPACKED_BYTES = 4 * 2**30
SHEET_CELLS = 100_000_000
# Real tables pack 3 to 30 times. Small archives are harmless at any ratio.
PACKING_RATIO = 200
HARMLESS_BYTES = 64 * 2**20


def check(name: str, count: int, limit: int, what: str, remedy: str) -> None:
    """Refuse the table ``name`` if it has more than ``limit`` of ``what``."""
    if count > limit:
        raise DataError(f"{name} has more than {limit:,} {what}, which is the limit. {remedy}")


def check_shape(name: str, *, rows: int = 0, columns: int = 0) -> None:
    check(name, rows, ROWS, "rows", "Split it by segment, or give yearly figures.")
    check(name, columns, COLUMNS, "columns", "Export only the columns needed.")


def check_extent(name: str, cells: int) -> None:
    remedy = "Delete the stray cells far below or beside the table, or save it as CSV."
    check(name, cells, SHEET_CELLS, "cells in a sheet's range", remedy)


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    limit = min(UNPACKED_BYTES, max(HARMLESS_BYTES, PACKING_RATIO * packed))
    check(name, unpacked, limit, "bytes when unpacked", "If it is sound, give it as a plain CSV.")
