"""Finding a table's header, and what each of its columns means."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from topo.errors import InputError, did_you_mean, listing, quote
from topo.formats.flat import NESTED
from topo.formats.tables.delimited import HEADER_WITHIN
from topo.formats.tables.sheet import Cell, Row, Sheet, text_of
from topo.formats.tables.units import is_unit, measured, unit_scale
from topo.formats.tables.vocabulary import TIERS, Vocabulary, words_of

_SET_OFF = re.compile(r"[(\[,]")
_LONGEST_HEADER = 200
_KINDS = frozenset({"type", "kind", "class", "category", "тип"})
_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "разом", "всього", "усього"})


class Column(NamedTuple):
    key: str
    position: int
    header: str
    scale: float | None
    """What the header's unit multiplies a bare number by, if it names one."""


@dataclass(frozen=True)
class Table:
    """A sheet under its header."""

    sheet: Sheet
    columns: dict[str, Column]
    rows: list[Row]
    unused: list[str]
    skipped: list[int]
    """The rows above the header that have more than a title, and those of a footer."""

    def notices(self) -> list[str]:
        """What of the sheet was not read."""
        said = []
        if self.unused:
            said.append(f"columns not used: {listing(self.unused, 20)}. Use --column KEY=HEADER to read one.")
        if self.skipped:
            said.append(f"rows taken for a heading or a footer, and not used: {listing(self.skipped)}.")
        return [f"{self.sheet.where}: {each}" for each in said]


class Headers:
    """Reads headers by a vocabulary, and by the user's own ``--column`` choices before that."""

    def __init__(self, words: Vocabulary, needs: Collection[Collection[str]], chosen: Mapping[str, str]) -> None:
        self.words, self.needs = words, needs
        self.chosen = {
            "".join(words_of(header)): key for key, header in chosen.items() if header and key in words.values()
        }
        self.ignored = {key for key, header in chosen.items() if not header}

    def meaning(self, header: str) -> tuple[str, list[str]] | None:
        """A header's key, and its words that are left over: perhaps a unit."""
        words = words_of(header) if len(header) < _LONGEST_HEADER and "{" not in header else []
        if key := self.chosen.get("".join(words)):
            return key, next(
                (words[at:] for at in range(len(words)) if unit_scale(key, words[at:])),
                ["%"] * ("%" in words),
            )
        block, dot, inner = header.strip().partition(".")
        if dot and block.casefold() in NESTED and block.casefold() in self.words:
            return (
                f"{block.casefold()}.{inner if block.casefold() == 'uses' else '_'.join(words_of(inner))}",
                [],
            )
        for length in range(len(words), 0, -1):
            key, rest = self.words.get("".join(words[:length])), words[length:]
            if key is None or key in self.ignored:
                continue
            if not rest or unit_scale(key, rest) or (measured(key) and _SET_OFF.search(header)):
                return key, rest
        return None

    def score(self, cells: list[Cell]) -> int:
        """How many keys a row names, if they include those that the table needs."""
        known = {cell: found[0] for cell in cells if isinstance(cell, str) and (found := self.meaning(cell))}
        keys = set(known.values())
        # "A" and "B" alone are as likely the first link of a list with no header.
        if all(len(cell.strip()) == 1 for cell in known) and not self.chosen:
            return 0
        return len(keys) if any(keys >= set(needed) for needed in self.needs) else 0

    def best(self, sheet: Sheet) -> tuple[int, int]:
        """The score of the best header, and its position among the rows."""
        scores = [self.score(cells) for _, cells in sheet.rows[:HEADER_WITHIN]]
        return max(scores, default=0), scores.index(max(scores)) if scores else 0

    def table(self, sheet: Sheet) -> Table:
        """The sheet's rows under their header."""
        score, position = self.best(sheet)
        if not score:
            raise self._no_header(sheet)
        number, cells = sheet.rows[position]
        headers, where = [" ".join(text_of(cell).split()) for cell in cells], f"{sheet.where}, row {number}"
        rows = [row for row in sheet.rows[position + 1 :] if row[1] != cells and not _is_comment(row[1])]
        if rows and _holds_units(rows[0][1]):
            units = dict(enumerate(rows.pop(0)[1]))
            headers = [f"{header} ({units[at]})" if units.get(at) else header for at, header in enumerate(headers)]
        skipped = [row for row, own in sheet.rows[:position] if len(own) > 1]
        while rows and _is_footer(rows[-1][1], len(headers) > 1 and "to" in self.words.values(), rows[:-1]):
            skipped.append(rows.pop()[0])
        rivals: dict[str, list[tuple[int, int, list[str]]]] = {}
        for place, header in enumerate(headers):
            if found := self.meaning(header):
                rank = 2 * ("".join(words_of(header)) in self.chosen) + (words_of(header) == words_of(found[0]))
                rivals.setdefault(found[0], []).append((rank, place, found[1]))
        kinds = [place for place, header in enumerate(headers) if _holds_tiers(header, place, rows)]
        if kinds and "tier" in self.words and "tier" not in self.ignored:
            rivals.setdefault("tier", [(0, kinds[0], [])])
        columns = {}
        for key, claims in rivals.items():
            rank, place, rest = max(claims)
            if len(equals := [quote(headers[other]) for own, other, _ in claims if own == rank]) > 1:
                raise InputError(
                    f"{where}: {' and '.join(equals)} both mean {key}. Rename one,"
                    f" or choose with --column {key}=HEADER."
                )
            if rest and measured(key) and not unit_scale(key, rest):
                raise InputError(
                    f"{where}: the unit in {quote(headers[place])} is not known. Rename it, such as {measured(key)}."
                )
            columns[key] = Column(key, place, headers[place], unit_scale(key, rest) if rest else None)

        if sheet.delimited and (long := next((row for row in rows if len(row[1]) > len(headers)), None)):
            raise InputError(
                f"{sheet.where}, row {long[0]}: it has {len(long[1])} cells, but the header has {len(headers)}."
                " Put quotes around any value that holds the delimiter, such as a decimal comma."
            )
        filled = {place for _, own in rows for place, cell in enumerate(own) if cell != ""}
        spare = sorted((filled | set(range(len(headers)))) - {column.position for column in columns.values()})
        named = dict(enumerate(headers))
        unused = [
            quote(named[place]) if named.get(place) else f"column {place + 1}"
            for place in spare
            if named.get(place) or place in filled
        ]
        return Table(sheet, columns, rows, unused, sorted(skipped))

    def _no_header(self, sheet: Sheet) -> InputError:
        needed = next(iter(self.needs))
        number, widest = max(sheet.rows[:HEADER_WITHIN], key=lambda row: len(row[1]), default=(1, []))
        flags = " ".join(f"--column {key}=HEADER" for key in needed)
        return InputError(
            f"{sheet.where}: no header names the columns {' and '.join(needed)}; row {number} has"
            f" {listing(map(quote, widest)) or 'nothing'}. Add a header row, or name them with {flags}."
        )


def _is_comment(cells: list[Cell]) -> bool:
    return len(cells) == 1 and str(cells[0]).startswith(("#", "```"))


def _holds_tiers(header: str, place: int, rows: list[Row]) -> bool:
    """A column headed "type" may hold anything, so it is the tier only if all its values are tiers."""
    values = (cells[place] for _, cells in rows if place < len(cells) and cells[place] != "")
    return not _KINDS.isdisjoint(words_of(header)) and all("".join(words_of(text_of(cell))) in TIERS for cell in values)


def _holds_units(cells: list[Cell]) -> bool:
    """Whether a row under the header only names the columns' units. Its first cell is empty: names have none."""
    texts = [text_of(cell) for cell in cells]
    return not texts[0] and not any(map(str.isdigit, "".join(texts).replace("1/", ""))) and any(map(is_unit, texts))


def _is_footer(cells: list[Cell], needs_two: bool, others: list[Row]) -> bool:
    """Whether the last row is a total; or, where a row needs two cells, a remark that is no name from above."""
    words = [cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))]
    if len(words) != 1 or not (
        "".join(words_of(words[0])) in _TOTALS or (needs_two and len(cells) == 1 and " " in words[0])
    ):
        return False
    return not any(words[0] in own for _, own in others)


def check_choices(chosen: Mapping[str, str], keys: Collection[str], tables: Collection[Table]) -> None:
    """Refuse a ``--column`` that names no key, or a header that no table has."""
    headers = [text_of(cell) for table in tables for _, cells in table.sheet.rows[:HEADER_WITHIN] for cell in cells]
    for key, header in chosen.items():
        if key not in keys:
            raise InputError(
                f"--column: {quote(key)} is not a"
                f" key.{did_you_mean(key, keys, f'The keys are {listing(sorted(keys), 40)}.')}"
            )
        if header and not any(
            key in table.columns and words_of(table.columns[key].header) == words_of(header) for table in tables
        ):
            raise InputError(
                f"--column: no table has a column {quote(header)} for {key}.{did_you_mean(header, headers)}"
            )
