"""Columns that are lined up with spaces, as a terminal prints them. Two spaces or more part the cells."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from topo.errors import InputError
from topo.formats.tables.sheets.sheet import Cell, Row

ALIGNED = "aligned"
"""Stands in for a delimiter."""
_CELL = re.compile(r'"[^"]*"(?!\S)|\S+(?: \S+)*')
_ROW_NUMBER = re.compile(r" *\d+ ")
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')


def cells_of(line: str) -> list[Cell]:
    """A line's cells, taken in order."""
    return [_unquoted(cell) for cell in _CELL.findall(line)]


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def aligned_rows(text: str, name: str, score: Callable[[list[Cell]], int]) -> Iterator[Row]:
    """Each row, with its cells under the last line that read as a header."""
    spans: list[tuple[int, int]] = []
    after_gap = True
    for number, line in enumerate(text.replace("\xa0", " ").expandtabs().split("\n"), start=1):
        cells = cells_of(line)
        if line.lstrip().startswith("#"):
            yield number, [line.strip()]
        elif len(cells) > 1 and (after_gap or not spans) and score(cells):
            spans = [match.span() for match in _CELL.finditer(line)]
            yield number, cells
        elif not line.strip("-=+| "):
            continue
        elif spans and len(cells) == len(spans) + 1 and _ROW_NUMBER.match(line[: spans[0][0] + 1]):
            yield number, cells[1:]  # the row's own number, as pandas prints it
        elif not spans or len(cells) == len(spans):
            yield number, cells
        else:
            yield number, _placed(line, spans, f"{name}, line {number}")
        after_gap = len(cells) < 2


def _placed(line: str, spans: list[tuple[int, int]], where: str) -> list[Cell]:
    """The cells of a line that leaves one empty, or is so full that one space is left between two."""
    placed = [""] * len(spans)
    for cell in _CELL.finditer(line):
        if len(_under(cell.span(), spans)) > 1:
            break
        columns = _under(cell.span(), spans)
        if not columns or placed[columns[0]]:
            return _as_title(line, where)
        placed[columns[0]] = _unquoted(cell[0])
    else:
        return [*placed]
    # A word that starts where a header starts begins that header's cell.
    starts = [start for start, _ in spans]
    words = list(_WORD.finditer(line))
    beginnings = {word.start() for word in words}
    if all(start in beginnings or not line[max(start - 1, 0) : start + 1].strip() for start in starts):
        return [_unquoted(line[start:end].strip()) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    # Where cells are flush right, as pandas prints them, a word that ends where a header ends closes its cell.
    ends = [end for _, end in spans]
    if {word.end() for word in words}.issuperset(ends) and words[-1].end() == ends[-1]:
        return [_unquoted(line[start:end].strip()) for start, end in pairwise([0, *ends])]
    return [_unquoted(word[0]) for word in words] if len(words) == len(spans) else _as_title(line, where)


def _under(span: tuple[int, int], spans: list[tuple[int, int]]) -> list[int]:
    return [column for column, (start, end) in enumerate(spans) if span[0] < end and start < span[1]]


def _as_title(line: str, where: str) -> list[Cell]:
    if len(cells := cells_of(line)) > 1:
        raise InputError(f"{where}: its cells do not line up with the header. Align them, or write - for no value.")
    return cells
