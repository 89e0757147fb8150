"""From a file to its sheets."""

import os
from collections.abc import Callable
from pathlib import Path

from topo.errors import InputError
from topo.formats.decoding import decoded
from topo.formats.files import read_bytes, shown
from topo.formats.tables.delimited import find_delimiter, read_delimited
from topo.formats.tables.sheet import Cell, Sheet

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def workbook_sheets(data: bytes, name: str) -> list[Sheet] | None:
    """The sheets, if these bytes are a workbook."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: this is an old or a password-protected Excel file. Save it as plain XLSX or CSV.")
    if not data.startswith(_ZIP):
        return None
    from topo.formats.tables.workbooks import read_workbook

    return read_workbook(data, name)


def open_sheets(
    path: str | os.PathLike[str], encoding: str | None, score: Callable[[list[Cell]], int], notices: list[str]
) -> list[Sheet]:
    """The sheets of a workbook or a delimited file. ``score`` says how well a row reads as a header."""
    data, name = read_bytes(path), shown(path)
    if (sheets := workbook_sheets(data, name)) is not None:
        return sheets
    text = decoded(data, name, encoding, notices)
    return [read_delimited(text, name, Path(path).name.partition(".")[0], find_delimiter(text, score)[0])]
