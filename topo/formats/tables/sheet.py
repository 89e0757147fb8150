"""A sheet: numbered rows of cells, whatever kind of file they came from."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from topo.formats.limits import MOST_COLUMNS, MOST_ELEMENTS, MOST_VALUES, past_limit

# A cell formatted as a percentage arrives as text with its sign. An empty cell is "".
Cell = str | float | datetime | timedelta
Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, without their trailing empty cells."""

    where: str
    """The file and, in a workbook, the sheet."""
    title: str
    rows: list[Row]
    delimited: bool = False


def sheet_of(where: str, title: str, rows: Iterable[Row], delimited: bool = False) -> Sheet:
    """Trim the rows, within the limits."""
    kept, count = [], 0
    for number, cells in rows:
        cells = [cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell for cell in cells]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
            count += len(cells)
        for size, limit, what in (
            (len(cells), MOST_COLUMNS, "columns"),
            (len(kept), MOST_ELEMENTS, "rows"),
            (count, MOST_VALUES, "cells"),
        ):
            if size > limit:
                raise past_limit(f"{where}, row {number}", what, limit)
    return Sheet(where, title, kept, delimited)


def text_of(cell: Cell) -> str:
    """A cell as text: the number 7 is ``7``, not ``7.0``."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def percentage(share: float) -> str:
    """0.9995 as ``99.95%``."""
    return f"{Decimal(repr(share)) * 100:f}%"
