"""Text longer than a workbook's cell can hold goes on in further columns, and is joined again on reading."""

import re
from collections.abc import Mapping
from typing import Any

from topo.formats.tables.sheets.sheet import Row, cell_at

MOST_IN_A_CELL = 32_767
# Excel counts a rare character as two, so half the limit always fits.
_PIECE = 16_000
# It stands on both sides of each cut, so that spaces there are not trimmed away.
_CUT = "…"
_CONTINUED = re.compile(r"(.+) \(continued \d+\)")


def spread(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row whose long texts go on in columns such as ``note (continued 2)``."""
    cells = dict(row)
    for key, text in row.items():
        if isinstance(text, str) and len(text.encode("utf-16-le", "surrogatepass")) > 2 * MOST_IN_A_CELL:
            pieces = [text[start : start + _PIECE] for start in range(0, len(text), _PIECE)]
            cells[key] = pieces[0] + _CUT
            for number, piece in enumerate(pieces[1:], start=2):
                cells[f"{key} (continued {number})"] = _CUT + piece + _CUT
    return cells


def rejoined(rows: list[Row]) -> list[Row]:
    """The reverse of ``spread``, for a sheet whose first row is its header."""
    header = rows[0][1] if rows else []
    heads = {
        place: header.index(found[1])
        for place, title in enumerate(header)
        if (found := _CONTINUED.fullmatch(str(title))) and found[1] in header[:place]
    }
    if not heads:
        return rows
    for _, cells in rows[1:]:
        pieces: dict[int, list[str]] = {}
        for place, head in heads.items():
            if piece := str(cell_at(cells, place)):
                pieces.setdefault(head, [str(cells[head])]).append(piece.removeprefix(_CUT))
        for head, own in pieces.items():
            cells[head] = "".join(piece.removesuffix(_CUT) for piece in own)
    return [(number, [cell for place, cell in enumerate(cells) if place not in heads]) for number, cells in rows]
