"""Merged cells, as every kind of workbook has them."""

from collections.abc import Iterable, Iterator

from topo.formats.limits import MOST_ELEMENTS, past_limit
from topo.formats.tables.sheets.sheet import Cell, Row

Spans = dict[tuple[int, int], int]
"""The last row of each merged cell, by its row and column, which count from 1."""


def unmerged(rows: Iterable[Row], spans: Spans, where: str) -> Iterator[Row]:
    """The rows, with a cell that is merged downwards repeated in each of them."""
    held: dict[int, tuple[Cell, int]] = {}
    for number, cells in rows:
        if number > MOST_ELEMENTS:
            raise past_limit(where, "rows", MOST_ELEMENTS)
        if spans and any(cell != "" for cell in cells):
            for column, (value, last) in held.items():
                if number <= last:
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = value
            held |= {
                column: (cell, spans[number, column])
                for column, cell in enumerate(cells, 1)
                if (number, column) in spans
            }
        yield number, cells
