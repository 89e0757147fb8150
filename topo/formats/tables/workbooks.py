"""XLSX and ODS workbooks, with their percentages, durations and merged cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from topo.errors import InputError
from topo.formats.limits import MOST_BYTES, MOST_COLUMNS, MOST_ELEMENTS, MOST_VALUES, past_limit
from topo.formats.tables.sheet import Cell, Row, Sheet, percentage, sheet_of
from topo.formats.xml_tree import Tag, parse_xml

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+):[A-Z]+(\d+)"')
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_LITERALS = re.compile(r'"[^"]*"|\\.')
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# A length of time of a day or more, in a cell formatted h:mm, reaches us as a date just after this one.
_DAY_ZERO = datetime(1899, 12, 31)


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    """The sheets that hold anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise past_limit(name, "bytes unpacked", MOST_BYTES)
            if "content.xml" in archive.namelist():
                sheets = _ods(parse_xml(archive.read("content.xml").decode(), name), name)
            elif "[Content_Types].xml" in archive.namelist():
                sheets = _xlsx(data, archive, name)
            else:
                raise InputError(
                    f"{name}: this zip archive is no workbook. Unpack it, and name the file or folder inside."
                )
    except InputError:
        raise
    except Exception as error:  # a damaged archive makes zipfile and openpyxl raise nearly anything
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"{name}: the workbook is damaged ({cause}). Open it and save it again as XLSX.") from None
    return [sheet for sheet in sheets if sheet.rows]


def _xlsx(data: bytes, archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils.cell import coordinate_to_tuple

    sheets = []
    for page in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        where = f"{name}, sheet {page.title}"
        # openpyxl's streaming mode tells neither of merged cells nor of formulas that have no stored value.
        source = archive.read(page._worksheet_path)
        if uncomputed := _UNCOMPUTED.search(source):
            raise InputError(
                f"{where}, cell {uncomputed[1].decode()}: the formula has no stored value."
                " Open the workbook and save it again."
            )
        spans = {coordinate_to_tuple(first.decode()): int(last) for first, last in _MERGED.findall(source)}
        page.reset_dimensions()
        rows = (
            (number, [_xlsx_cell(cell) for cell in cells]) for number, cells in enumerate(page.iter_rows(), start=1)
        )
        sheets.append(sheet_of(where, page.title, _unmerged(rows, spans, where)))
    return sheets


def _xlsx_cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, str | timedelta):
        return "" if value is None else value
    if isinstance(value, time):
        return datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.year > 1901:
            return moment
        return moment - _DAY_ZERO + timedelta(days=moment >= datetime(1900, 3, 1))
    if isinstance(value, bool):
        return str(value).upper()
    shape = cell.number_format or ""
    if "%" in _LITERALS.sub("", shape):
        return percentage(value)
    if len(shape) > 1 and set(shape) == {"0"} and isinstance(value, int):
        return str(value).zfill(len(shape))
    return float(value) if abs(value) < 2**53 else str(value)


def _unmerged(rows: Iterator[Row], spans: dict[tuple[int, int], int], where: str) -> Iterator[Row]:
    """A cell merged downwards holds for each of its rows. ``spans`` maps (row, column) to the last row."""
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


def _ods(root: Tag, name: str) -> list[Sheet]:
    sheets = []
    for table in root.descendants("table"):
        title = table.attributes.get("name", "")
        spans: dict[tuple[int, int], int] = {}
        where = f"{name}, sheet {title}"
        sheets.append(sheet_of(where, title, _unmerged(_ods_rows(table, spans, where), spans, where)))
    return sheets


def _ods_rows(table: Tag, spans: dict[tuple[int, int], int], where: str) -> Iterator[Row]:
    number = 1
    for row in table.descendants("table-row"):
        cells: list[Cell] = []
        column = 0
        for tag in row.children("table-cell", "covered-table-cell"):
            value = _ods_cell(tag) if tag.name == "table-cell" else ""
            repeats = int(tag.attributes.get("number-columns-repeated", 1))
            if value != "":
                if column + repeats > MOST_COLUMNS:
                    raise past_limit(f"{where}, row {number}", "columns", MOST_COLUMNS)
                cells += [""] * (column - len(cells)) + [value] * repeats
                if "number-rows-spanned" in tag.attributes:
                    spans[number, column + 1] = number + int(tag.attributes["number-rows-spanned"]) - 1
            column += repeats
        repeats = int(row.attributes.get("number-rows-repeated", 1))
        if cells and (repeats > MOST_ELEMENTS or repeats * len(cells) > MOST_VALUES):
            raise past_limit(f"{where}, row {number}", "rows", MOST_ELEMENTS)
        for repeat in range(repeats if cells else 0):
            yield number + repeat, list(cells)
        number += repeats


def _ods_cell(tag: Tag) -> Cell:
    own = tag.attributes
    if "value" in own and own.get("value-type") != "error":
        return percentage(float(own["value"])) if own.get("value-type") == "percentage" else float(own["value"])
    if length := _ISO_DURATION.fullmatch(own.get("time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in length.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if "date-value" in own:
        return datetime.fromisoformat(own["date-value"])
    return "\n".join(_ods_text(paragraph) for paragraph in tag.children("p"))


def _ods_text(part: Tag | str) -> str:
    if isinstance(part, str):
        return part
    if part.name in ("s", "tab", "line-break"):
        return " " * min(int(part.attributes.get("c", 1)), MOST_COLUMNS)
    return "".join(map(_ods_text, part.content))
