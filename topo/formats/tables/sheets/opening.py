"""From a file to its sheets."""

import os
from pathlib import Path

from topo.formats.decoding import decoded
from topo.formats.files import read_bytes, shown
from topo.formats.tables.sheets.delimited import Score, find_delimiter, read_delimited
from topo.formats.tables.sheets.sheet import Sheet
from topo.formats.tables.sheets.workbooks import workbook_sheets


def open_sheets(path: str | os.PathLike[str], encoding: str | None, score: Score, notices: list[str]) -> list[Sheet]:
    """The sheets of a workbook or a delimited file. ``score`` says how well a row reads as a header."""
    data, name = read_bytes(path), shown(path)
    if (sheets := workbook_sheets(data, name)) is not None:
        return sheets
    text = decoded(data, name, encoding, notices)
    return [read_delimited(text, name, Path(path).name.partition(".")[0], find_delimiter(text, score)[0], score)]
