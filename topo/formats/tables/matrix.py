"""Adjacency matrices, with their nodes named along the top and the side, along the top alone, or not at all."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from topo.errors import InputError
from topo.formats.limits import MOST_COLUMNS
from topo.formats.tables.columns.finding import HEADER_WITHIN
from topo.formats.tables.columns.headers import Column
from topo.formats.tables.columns.table import Table
from topo.formats.tables.sheets.delimited import DELIMITERS, read_delimited
from topo.formats.tables.sheets.sheet import Cell, Fault, Row, Sheet, cell_at, is_word, text_of
from topo.messages import Message, Notice, notice_of
from topo.model.keys.quantities import folded
from topo.model.keys.words import BLANKS, NO, TICKS

CELLS = "cells"
"""What a choice of column calls the values of a matrix."""
_MARKS = TICKS | {"+"}
_NO_LINK = BLANKS | NO | {"inf", "∞", "."}
# Programs for shortest paths write these where there is no link.
_ENDLESS = re.compile(r"(?:9{3,}|32767|65535|2147483647|4294967295)(?:\.0+)?")
_NUMBER = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?) ?(?:%|km|км)?")


class Matrix(NamedTuple):
    """``rows`` has a row for each of the ``names``, with its cells in the order of the names."""

    sheet: Sheet
    names: list[str]
    rows: list[Row]
    named: bool = True


def matrix_in_text(text: str, name: str) -> Matrix | None:
    """The matrix that a text is, under any delimiter."""
    if text.count("\n") > 2 * MOST_COLUMNS + HEADER_WITHIN:
        return None
    for delimiter in DELIMITERS:
        try:
            sheet = read_delimited(text, name, "", delimiter, lambda _: 0)
        except InputError:
            continue
        if matrix := matrix_in(sheet):
            return matrix
    return None


def matrix_in(sheet: Sheet) -> Matrix | None:
    """The matrix that a sheet is, perhaps under a title or a count."""
    rows = [
        row for row in sheet.rows if not str(row[1][0]).startswith(("#", "%", "```")) or isinstance(row[1][0], Fault)
    ]
    for position, (_, top) in enumerate(rows[:HEADER_WITHIN]):
        below = rows[position + 1 :]
        if len(top) > 1 and len(top) - len(below) in (0, 1) and (matrix := _with_names(sheet, top, below)):
            return _or_without_names(matrix, rows[position:])
    start = next((position for position, (_, cells) in enumerate(rows) if len(cells) > 1), len(rows))
    return _without_names(sheet, rows[start:])


def refuse_broken_matrix(sheet: Sheet) -> None:
    """Refuse a sheet whose rows are named as its columns are, but which is no sound matrix."""
    sides = {text_of(cells[0]) for _, cells in sheet.rows[: 2 * MOST_COLUMNS]}
    for number, top in sheet.rows[:HEADER_WITHIN]:
        names = {text_of(cell) for cell in top[1:] if cell != "" and is_word(cell)}
        entries = [cell for later, cells in sheet.rows[:HEADER_WITHIN] if later > number for cell in cells[1:]]
        if len(names & sides) > max(1, len(names) / 2) and sum(map(_is_entry, entries)) > 0.7 * len(entries) > 0:
            raise InputError(
                f"{sheet.where}, row {number}: this looks like an adjacency matrix, but is not a square of numbers with"
                " the same names along its top and its left side. Mend the names, and remove totals and remarks."
            )


def _with_names(sheet: Sheet, top: list[Cell], below: list[Row]) -> Matrix | None:
    names = [text_of(cell) for cell in top[len(top) - len(below) :]]
    places = {folded(name): place for place, name in enumerate(names)}
    if len(names) < 2 or len(places) < len(names) or "" in places:
        return None
    sides = [folded(text_of(cells[0])) for _, cells in below]
    if set(sides) == places.keys():
        ordered = sorted(zip(sides, below, strict=True), key=lambda each: places[each[0]])
        rows = [(number, cells[1:]) for _, (number, cells) in ordered]
        # A short list of numbered links can look like this, but for its corner and its diagonal.
        plausible = is_word(top[0]) or _is_plain_diagonal(rows)
    else:
        rows = below
        counted_off = any(names == [str(start + place) for place in range(len(names))] for start in (0, 1))
        plausible = len(top) == len(below) and (counted_off or all(map(is_word, top))) and _is_adjacency(rows)
    fits = all(len(cells) <= len(names) and all(map(_is_entry, cells)) for _, cells in rows)
    return Matrix(sheet, names, rows) if plausible and fits else None


def _or_without_names(named: Matrix, rows: list[Row]) -> Matrix:
    """The matrix with no names, where what passed for names is only the first row and column of a symmetric one."""
    number, top = rows[0]
    corner_is_diagonal = top[0] != "" and top[0] == cell_at(rows[1][1], 1)
    unnamed = _without_names(named.sheet, rows) if corner_is_diagonal else None
    if unnamed is None:
        return named
    ids = [int(name) for name in named.names if name.isdecimal() and len(name) < 10]
    ascending = len(ids) == len(named.names) and ids == sorted(ids)
    if ascending and (ids[0] > 0 or ids == list(range(len(ids)))):
        raise InputError(
            f"{named.sheet.where}, row {number}: this row of the matrix may be the nodes' numbers or the first node's"
            " links. If it is their numbers, write node in its corner; if links, put a row of names above it."
        )
    return unnamed


def _without_names(sheet: Sheet, rows: list[Row]) -> Matrix | None:
    if not all(len(cells) == len(rows) and all(map(_is_entry, cells)) for _, cells in rows) or not _is_adjacency(rows):
        return None
    return Matrix(sheet, [str(number + 1) for number in range(len(rows))], rows, named=False)


def _is_plain_diagonal(rows: list[Row]) -> bool:
    return len(rows) >= 3 and len({_weight(cell_at(cells, at)) for at, (_, cells) in enumerate(rows)}) == 1


def _is_adjacency(rows: list[Row]) -> bool:
    """Whether a square of numbers is a matrix, and no list of links that happens to be as long as it is wide."""
    if not _is_plain_diagonal(rows):
        return False
    weights = [[_weight(cell_at(cells, at)) for at in range(len(rows))] for _, cells in rows]
    pairs = [(weights[one][other], weights[other][one]) for one in range(len(rows)) for other in range(one)]
    mirrored = all(lower == upper for lower, upper in pairs)
    triangular = not any(lower for lower, _ in pairs) or not any(upper for _, upper in pairs)
    binary = all(weight in (0, 1) for pair in pairs for weight in pair)
    return mirrored or (not weights[0][0] and (triangular or binary or len(rows) > 3))


def _is_entry(cell: Cell) -> bool:
    return isinstance(cell, Fault) or _weight(cell) is not None


def _weight(cell: Cell) -> float | None:
    """0 for no link, and None for what has no place in a matrix."""
    text = text_of(cell).casefold()
    if text in _MARKS or text in _NO_LINK or _ENDLESS.fullmatch(text):
        return float(text in _MARKS)
    if number := _NUMBER.fullmatch(text):
        with suppress(ValueError):
            return max(float(number[1].replace(",", ".")), 0.0)
    return None


def _entries(matrix: Matrix) -> Iterator[tuple[int, int, int, Cell]]:
    """The row's number, the two nodes and the cell of each entry that marks a link."""
    for one, (number, cells) in enumerate(matrix.rows):
        for other, cell in enumerate(cells):
            if one != other and isinstance(cell, Fault):
                raise InputError(f"{matrix.sheet.where}: {cell.problem}")
            if one != other and _weight(cell):
                yield number, one, other, cell


def node_table(matrix: Matrix) -> Table:
    """A matrix's nodes as a table, with those that have no link."""
    rows: list[Row] = [(number, [name]) for (number, _), name in zip(matrix.rows, matrix.names, strict=True)]
    return Table(matrix.sheet, ["id"], rows, skipped=[], columns={"id": Column("id", 0, "id", None)})


def as_links(matrix: Matrix, read_cells: bool, notices: list[str]) -> Sheet:
    """A table with one link for each pair of nodes that the matrix joins, in either direction."""
    links: dict[frozenset[int], Row] = {}
    unequal = []
    for number, one, other, cell in _entries(matrix):
        _, first = links.setdefault(frozenset((one, other)), (number, [matrix.names[one], matrix.names[other], cell]))
        if _weight(first[2]) != _weight(cell):
            unequal.append(f"{first[0]}--{first[1]}")
    where, size = matrix.sheet.where, len(matrix.names)
    weighted = any(_weight(cells[2]) != 1 for _, cells in links.values())
    if weighted and not read_cells and size > 3 and len(links) == size * (size - 1) // 2:
        template = (
            "this matrix has a value for every pair of nodes, as one of distances or traffic has. Put 0 where there is"
            " no link; or, if all are links, say what the values are, as in {option.columns:length_km={cells}}."
        )
        raise InputError(Message(template, where, cells=CELLS))
    template = "read as an adjacency matrix of {nodes:count node}" + ("." if matrix.named else ", numbered from 1.")
    notices.append(Notice("matrix", template, where, nodes=size))
    if weighted and not read_cells:
        template = "Each value marks one link, and is not used. To use it: {option.columns:availability={cells}}."
        notices.append(Notice("matrix_values_unused", template, cells=CELLS))
    endless = {text for _, cells in matrix.rows for text in map(text_of, cells) if _ENDLESS.fullmatch(text)}
    notices += notice_of("matrix_no_link", "In the matrix, {items:list} is taken to mean no link.", sorted(endless))
    template = "The matrix's two halves disagree, and the first is used, on {items:quoted list}."
    notices += notice_of("matrix_halves_disagree", template, unequal)
    width = 3 if read_cells else 2
    header: list[Cell] = ["from", "to", CELLS]
    rows = [(0, header[:width]), *((number, cells[:width]) for number, cells in links.values())]
    return Sheet(where, "links", rows, hidden=matrix.sheet.hidden._replace(columns=()))
