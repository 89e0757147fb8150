"""Excel's legacy binary workbooks."""

import io
from dataclasses import replace
from typing import Any

import xlrd

from topo.errors import InputError
from topo.formats.tables.sheets.merging import unmerged
from topo.formats.tables.sheets.number_formats import EPOCH_1900, EPOCH_1904, formatted
from topo.formats.tables.sheets.sheet import Cell, Fault, Hidden, Sheet, sheet_of

# xlwt computes no formula, and stores empty text as its result. This is the record in which it names no author.
_BY_XLWT = b"\x5c\x00\x70\x00None "


def read_xls(data: bytes, name: str) -> list[Sheet]:
    """Every sheet of cells."""
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" not in str(error) and "find workbook" not in str(error):
            raise
        raise InputError(
            f"{name}: this is a password-protected workbook or another Office document, which topo does not read."
            " Save it as plain XLSX or CSV."
        ) from None
    return [_sheet(book, page, f"{name}, sheet {page.name}", stale=_BY_XLWT in data) for page in book.sheets()]


def _sheet(book: Any, page: Any, where: str, stale: bool) -> Sheet:
    rows = (
        (number, [_cell(book, cell, (number, column), stale) for column, cell in enumerate(cells, start=1)])
        for number, cells in enumerate(page.get_rows(), start=1)
    )
    spans = {(first + 1, column + 1): last for first, last, column, _ in page.merged_cells}
    fonts = {number for number, font in enumerate(book.font_list) if font.struck_out}
    styles = {number for number, style in enumerate(book.xf_list) if style.font_index in fonts}
    hidden = Hidden(
        sheet=page.visibility != 0,
        rows={row + 1 for row, own in page.rowinfo_map.items() if own.hidden or not own.height},
        columns={column + 1 for column, own in page.colinfo_map.items() if own.hidden},
        struck={number for number, cells in enumerate(page.get_rows(), start=1) if _is_struck(cells, styles)},
    )
    return replace(sheet_of(where, page.name, unmerged(rows, spans, where)), hidden=hidden)


def _is_struck(cells: list[Any], styles: set[int]) -> bool:
    return any(cell.xf_index in styles and cell.value != "" for cell in cells)


def _cell(book: Any, cell: Any, place: tuple[int, int], stale: bool) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Fault(*place, xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        shape = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        return formatted(cell.value, shape or "", EPOCH_1904 if book.datemode else EPOCH_1900)
    if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and stale:
        return Fault(*place)
    return cell.value
