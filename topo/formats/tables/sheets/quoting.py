"""Parting delimited text into cells, where people have also typed quotes as ditto marks and inch marks.

A quote means something only at the start of a cell, and only if another closes it at a cell's end. The csv module
reads on to any next quote, taking the rows between as text, and refuses long cells unless its global limit is raised.
"""

import re
from collections import deque
from collections.abc import Iterator

from topo.errors import InputError
from topo.formats.tables.sheets.sheet import is_word
from topo.model.keys.words import BLANKS

_ROWS_COMPARED = 20


class Splitter:
    """The rows of one text, each with its line."""

    def __init__(self, text: str, name: str, delimiter: str) -> None:
        self.text, self.name, self.delimiter = text, name, delimiter
        mark, gap = re.escape(delimiter), "" if delimiter == " " else " *+"
        self.quoted = re.compile(rf' *+"((?:[^"]++|"")*+)"{gap}(?={mark}|\n|\Z)')
        self.plain = re.compile(rf" *+([^{mark}\n]*+)")
        self.width = 0
        self.leading: set[str] = set()
        self.recent: deque[list[str]] = deque(maxlen=_ROWS_COMPARED)
        """The last rows under the widest, which is taken for the header."""
        self.doubtful: dict[int, None] = {}
        """The rows with a value that has a line as wide as a row."""

    def rows(self, first: int = 1) -> Iterator[tuple[int, list[str]]]:
        """Rows are numbered as a spreadsheet would show them, from ``first``."""
        start, number = 0, first
        while start < len(self.text):
            end = self._line_end(start)
            line = self.text[start:end]
            if '"' in line:
                cells, end = self._with_quotes(start, number)
            else:
                cells = self._split(line)
            if len(cells) > self.width:
                self.width = len(cells)
                self.recent.clear()
            else:
                self.recent.append(cells)
            self.leading.update(cells[:2])
            yield number, cells
            start, number = end + 1, number + 1

    def _line_end(self, start: int) -> int:
        end = self.text.find("\n", start)
        return len(self.text) if end < 0 else end

    def _split(self, line: str) -> list[str]:
        if " " not in line:
            return line.split(self.delimiter) if line or self.delimiter != " " else []
        cells = [cell.lstrip(" ") for cell in line.split(self.delimiter)]
        return [cell for cell in cells if cell] if self.delimiter == " " else cells

    def _with_quotes(self, start: int, number: int) -> tuple[list[str], int]:
        cells: list[str] = []
        position = start
        while True:
            plain = self.plain.match(self.text, position)
            assert plain is not None
            quoted = self.quoted.match(self.text, position)
            if quoted and self._swallows(quoted, start, cells, number):
                if plain[1].strip() != '"':
                    raise InputError(
                        f"{self.name}, row {number}: a quote opens here and swallows the next rows. Close it, or"
                        " remove it. If those lines are one value, join them, or save the table as XLSX."
                    )
                quoted = None
            cells.append(quoted[1].replace('""', '"') if quoted else plain[1])
            position = (quoted or plain).end()
            if self.text[position : position + 1] != self.delimiter:
                return cells, position
            position += 1

    def _swallows(self, quoted: re.Match[str], start: int, before: list[str], number: int) -> bool:
        """Whether the text between two quotes is rows of the table, or its cells, and no value."""
        if "\n" not in quoted[1] and quoted[1] != self.delimiter:
            return False
        opening, *others = self.text[start : self._line_end(quoted.end())].split("\n")
        if "\n" not in quoted[1]:
            return not others and len(self._split(opening)) == self.width
        if quoted[1][0] in ("\n", self.delimiter) and quoted[1][-1] in ("\n", self.delimiter):
            return self.delimiter in quoted[1]
        own = self._split(opening)
        if self.width < 2 or len(own) < 2:
            return False
        names = {*self.leading, *before[:2], *(cell.lstrip('"') for cell in own[:2])} - {""}
        # Prose puts a space after its commas, which tells it from rows unless they do too.
        spaced = f"{self.delimiter} "
        rows_are_spaced = spaced in opening[: quoted.start() - start + 1]
        insides = quoted[1].split("\n")[1:]
        for line, inside in zip(others[-len(insides) :], insides, strict=True):
            if spaced in line and not rows_are_spaced:
                continue
            cells = self._split(line)
            if self.delimiter not in inside:
                if len(cells) == len(own) == self.width:
                    return True
                continue
            as_wide = len(cells) in (self.width, len(own))
            if self._fits_columns(cells, before):
                has_numbers = any(_kind(cell) == "number" for cell in cells)
                if (as_wide and has_numbers) or not names.isdisjoint(self._split(inside)[:2]):
                    return True
            if as_wide:
                self.doubtful[number] = None
        return False

    def _fits_columns(self, cells: list[str], before: list[str]) -> bool:
        """Whether a line has numbers where the rows have numbers, and words where they have words."""
        for place, cell in enumerate(cells[: len(before)]):
            kinds = {_kind(row[place]) for row in (*self.recent, before) if place < len(row)} - {""}
            if kinds and _kind(cell) not in (*kinds, ""):
                return False
        return True


def _kind(cell: str) -> str:
    return "" if cell.strip().casefold() in BLANKS else "word" if is_word(cell) else "number"
