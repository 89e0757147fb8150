"""CSV, TSV and their kin: the delimiter is the one under which a row reads best as a header."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from topo.errors import InputError
from topo.formats.tables.columns.finding import HEADER_WITHIN
from topo.formats.tables.sheets.aligned import ALIGNED, aligned_rows, cells_of
from topo.formats.tables.sheets.quoting import Splitter
from topo.formats.tables.sheets.sheet import Cell, Row, Sheet, is_word, sheet_of
from topo.messages import notice_of

Score = Callable[[list[Cell]], int]

DELIMITERS = (",", ";", "\t", "|", ALIGNED, " ")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_GUARDED = re.compile(r"'[=+\-@]")
_AS_TEXT = re.compile(r'="(.*)"')
_SAMPLE = 200_000


def _rows(splitter: Splitter, first: int = 1) -> Iterator[Row]:
    for number, cells in splitter.rows(first):
        yield number, [_plain(cell) if cell[:1] in ("'", "=") else cell for cell in cells]


def _plain(cell: str) -> str:
    """A cell without the marks that keep a spreadsheet from taking text for a formula or a number."""
    return cell[1:] if _GUARDED.match(cell) else as_text[1] if (as_text := _AS_TEXT.fullmatch(cell)) else cell


def find_delimiter(text: str, score: Score) -> tuple[str, int]:
    """The best delimiter, and the score of the best header under it."""
    best = []
    for delimiter in (declared[1],) if (declared := _DECLARED.match(text)) else DELIMITERS:
        rows = _first_rows(text[:_SAMPLE], delimiter)
        if delimiter == " ":
            rows = _spaced_header(rows, score)
        widest = 0 if delimiter in (" ", ALIGNED) else max(map(len, rows), default=0)
        best.append((max(map(score, rows), default=0), widest, delimiter))
    found, _, delimiter = max(best, key=lambda each: each[:2])
    return delimiter, found


def _spaced_header(rows: list[list[Cell]], score: Score) -> list[list[Cell]]:
    """The first row, if it is a header and no prose: nearly all keys, or as wide as a row of data after it."""
    rows = [cells for cells in rows if len(cells) > 1 and not str(cells[0]).startswith("#")]
    if not rows or any("{" in str(cell) for cell in rows[0]):
        return []
    has_data = len(rows) > 1 and len(rows[1]) == len(rows[0]) and not all(map(is_word, rows[1]))
    return rows[:1] if (has_data and all(map(is_word, rows[0]))) or score(rows[0]) >= len(rows[0]) - 1 else []


def _first_rows(sample: str, delimiter: str) -> list[list[Cell]]:
    if delimiter == ALIGNED:
        lines = (line for line in sample.split("\n") if line.strip() and not line.lstrip().startswith("#"))
        return [cells_of(line) for line in islice(lines, HEADER_WITHIN) if "\t" not in line]
    rows = []
    with suppress(InputError):
        for cells in islice(
            (cells for _, cells in _rows(Splitter(sample, "", delimiter)) if any(cells)), HEADER_WITHIN
        ):
            rows.append(cells)
    return rows


def read_delimited(text: str, name: str, title: str, delimiter: str, score: Score = len) -> Sheet:
    """The file as one sheet. ``score`` finds the header that aligned columns line up with."""
    if delimiter == ALIGNED:
        return sheet_of(name, title, aligned_rows(text, name, score), delimited=True)
    declared = _DECLARED.match(text)
    body = text[declared.end() :] if declared else text
    splitter = Splitter(body, name, delimiter)
    sheet = sheet_of(name, title, _rows(splitter, 2 if declared else 1), delimited=True)
    if delimiter == " " and body.startswith("  "):
        sheet = replace(sheet, rows=_without_row_numbers(sheet.rows))
    template = "lines between quotes are one value, though as wide as a row, in rows: {items:list}."
    return replace(sheet, remarks=notice_of("lines_in_quotes", template, splitter.doubtful))


def _without_row_numbers(rows: list[Row]) -> list[Row]:
    """The rows without the numbers that pandas prints before them, from 0 and under no header."""
    width = len(rows[0][1]) if rows else 0
    if not all(len(cells) == width + 1 and cells[0] == str(place) for place, (_, cells) in enumerate(rows[1:])):
        return rows
    return rows[:1] + [(number, cells[1:]) for number, cells in rows[1:]]
