"""CSV, TSV and their kin: the delimiter is the one under which a row reads best as a header."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from topo.errors import InputError
from topo.formats.tables.sheet import Cell, Row, Sheet, sheet_of

HEADER_WITHIN = 40
"""A header is looked for in this many rows that are not empty."""
_DELIMITERS = (",", ";", "\t", "|", " ")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_GUARDED = re.compile(r"'[=+\-@]")
_AS_TEXT = re.compile(r'="(.*)"')
_SAMPLE = 200_000


def _rows(text: str, name: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, start=first):
            yield number, [_plain(cell) if cell[:1] in ("'", "=") else cell for cell in cells]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: not valid CSV ({error}). Check its quotes.") from None


def _plain(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking text for a formula or a number."""
    return cell[1:] if _GUARDED.match(cell) else as_text[1] if (as_text := _AS_TEXT.fullmatch(cell)) else cell


def find_delimiter(text: str, score: Callable[[list[Cell]], int]) -> tuple[str, int]:
    """The best delimiter, and the score of the best header under it."""
    best = []
    for delimiter in (declared[1],) if (declared := _DECLARED.match(text)) else _DELIMITERS:
        try:
            rows = [
                cells
                for _, cells in islice(
                    (row for row in _rows(text[:_SAMPLE], "", delimiter) if any(row[1])), HEADER_WITHIN
                )
            ]
        except InputError:
            rows = []
        # Spaces part columns only under a header that stands first and is all keys: prose has such words too.
        if delimiter == " ":
            rows = [cells for cells in rows if not str(cells[0]).startswith("#")][:1]
            rows = [cells for cells in rows if score(cells) >= len([*filter(None, cells)]) - 1]
        widest = 0 if delimiter == " " else max(map(len, rows), default=0)
        best.append((max(map(score, rows), default=0), widest, delimiter))
    found, _, delimiter = max(best, key=lambda each: each[:2])
    return delimiter, found


def read_delimited(text: str, name: str, title: str, delimiter: str) -> Sheet:
    """The file as one sheet."""
    declared = _DECLARED.match(text)
    body = text[declared.end() :] if declared else text
    sheet = sheet_of(name, title, _rows(body, name, delimiter, 2 if declared else 1), delimited=True)
    if body.count('"') % 2:
        for number, cells in sheet.rows:
            if any("\n" in str(cell) and delimiter in str(cell) for cell in cells):
                raise InputError(f"{name}, row {number}: a quote opens here and swallows the next rows. Close it.")
    return sheet
