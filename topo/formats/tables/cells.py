"""From a table's cells to the model's values: units, percentages, and decimal commas."""

import re
from datetime import datetime, timedelta
from typing import Any

from topo.errors import quote
from topo.formats.flat import BLANKS, LISTS, NESTED, unshielded
from topo.formats.tables.columns import Column, Table
from topo.formats.tables.sheet import Cell, text_of
from topo.formats.tables.units import (
    CURRENCIES,
    KILOMETRES,
    PERCENT,
    PRICES,
    RATES,
    SHARES,
    TIMES,
    unit_scale,
)
from topo.formats.tables.vocabulary import TIERS, words_of
from topo.model import quantities

_NAMES = frozenset({"id", "from", "to", "name", "note", "parent", "operator", "record", "level", "applies_to"})
_WORDS = frozenset({"tier", "standby.repair", "standby.switch_distribution", *LISTS, *NESTED})
_DASHES = frozenset({"", "-", "–", "—"})
_LEADING = re.compile(r"([+\-−]?[\d.,](?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
# With three digits after it, and a few before, a mark may be a decimal one or may part thousands.
_EITHER = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")
_CURRENCY = re.compile("|".join(map(re.escape, CURRENCIES)) + r"(?:\.$)?", re.IGNORECASE)


class Values:
    """Reads one table's rows. What is wrong goes to ``problems``, and what was decided to ``notices``."""

    def __init__(self, table: Table, problems: list[str], notices: list[str]) -> None:
        self.table, self.problems, self.notices = table, problems, notices
        self.decimal_marks = {
            mark
            for column in table.columns.values()
            if column.key not in _NAMES and column.key not in _WORDS
            for _, cell in self._cells(column)
            if isinstance(cell, str) and (mark := _decimal_mark(cell, column.key))
        }
        self.in_percent = {key for key, column in table.columns.items() if key in SHARES and self._in_percent(column)}

    def _cells(self, column: Column) -> list[tuple[int, Cell]]:
        return [(number, cells[column.position]) for number, cells in self.table.rows if column.position < len(cells)]

    def _in_percent(self, column: Column) -> bool:
        """Whether the bare numbers of a column of probabilities are percentages."""
        small = large = None
        for number, cell in self._cells(column):
            try:
                value = quantities.number(cell.replace(",", ".") if isinstance(cell, str) else cell)
            except ValueError:
                continue
            if value > 1:
                large = large or (number, text_of(cell))
            elif value > 0:
                small = small or (number, text_of(cell))
        if small and (large or column.scale == PERCENT):
            clash = f"row {large[0]} has {large[1]}" if large else "its header says percent"
            self.problems.append(
                f"{self.table.sheet.where}, row {small[0]}: {quote(column.header)} has {small[1]} here, but {clash}."
                " Write all as fractions or all as percent, or put % after each percentage."
            )
        elif large and column.scale is None:
            self.notices.append(
                f"{self.table.sheet.where}: {quote(column.header)} has values such as {large[1]}, read as percent."
            )
        return column.scale == PERCENT or bool(large and column.scale is None)

    def rows(self) -> list[tuple[int, dict[str, Any]]]:
        """Each row's number, and its values under the model's keys."""
        columns, result = list(self.table.columns.values()), []
        for number, cells in self.table.rows:
            values = {}
            for column in columns:
                if column.position < len(cells) and cells[column.position] != "":
                    try:
                        if (value := self._value(cells[column.position], column)) is not None:
                            values[column.key] = value
                    except ValueError as error:
                        self.problems.append(f"{self.table.sheet.where}, row {number}: {column.header}: {error}")
            result.append((number, values))
        return result

    def _value(self, cell: Cell, column: Column) -> Any:
        key = column.key
        if isinstance(cell, timedelta) and key in TIMES:
            return cell.total_seconds() / 3600
        if isinstance(cell, datetime | timedelta):
            raise ValueError(f"the cell holds the date or time {cell}. Format the column as text, and type it again.")
        if key in _NAMES:
            return None if cell in _DASHES else unshielded(text_of(cell))
        if isinstance(cell, str) and cell.casefold() in BLANKS:
            return None
        if key in _WORDS:
            return TIERS.get("".join(words_of(text_of(cell))), cell) if key == "tier" else text_of(cell)
        numeral, unit = (repr(cell), "") if isinstance(cell, float) else self._split(cell, key)
        if key in SHARES:
            return f"{numeral}{unit or '%' * (key in self.in_percent)}"
        if unit and (key == "length_km" or key in RATES):
            scale = KILOMETRES.get(unit.casefold()) if key == "length_km" else unit_scale(key, words_of(unit))
            return cell if scale is None else quantities.number(numeral) * scale
        if unit or column.scale in (None, 1):
            return f"{numeral} {unit}".strip() if unit[:1] != ":" else numeral + unit
        return quantities.number(numeral) * column.scale

    def _split(self, cell: str, key: str) -> tuple[str, str]:
        """A cell's leading number, written with a decimal point and no grouping, and what follows it."""
        leading = _LEADING.fullmatch(
            _CURRENCY.sub("", cell).strip(" .") if key in PRICES and _CURRENCY.search(cell) else cell
        )
        if leading is None:
            return cell, ""
        numeral, unit = leading[1], leading[2].removeprefix("°")
        if (either := _EITHER.fullmatch(numeral)) and not _never_thousands(key):
            mark = either[1]
            if self.decimal_marks == {"." if mark == "," else ","} and mark == ",":
                return numeral.replace(mark, ""), unit
            if self.decimal_marks != {mark} and (mark == "," or "," in self.decimal_marks):
                raise ValueError(
                    f"{quote(numeral)} is ambiguous. Write {numeral.replace(mark, '')},"
                    f" or {numeral}0 if it has decimals."
                )
        elif not either and (grouped := _GROUPED.fullmatch(numeral)):
            digits = re.sub(r"\D", "", numeral[: grouped.start(2)] if grouped[2] else numeral)
            return f"{'-' * (numeral[0] in '-−')}{digits}.{grouped[2] or 0}", unit
        return numeral.replace(",", "."), unit


def _never_thousands(key: str) -> bool:
    return key in SHARES or key in ("lat", "lon")


def _decimal_mark(cell: str, key: str) -> str | None:
    """The decimal mark that a cell surely uses."""
    if ("," not in cell and "." not in cell) or not (leading := _LEADING.fullmatch(cell)):
        return None
    numeral = leading[1]
    if (grouped := _GROUPED.fullmatch(numeral)) and not grouped[2] and not _never_thousands(key):
        return None
    return next((mark for mark in reversed(numeral) if mark in ".,"), None)
