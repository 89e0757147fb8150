"""Plain edge lists: two ids a line, then perhaps numbers, or attributes as networkx writes them."""

import ast
import json
import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from topo.errors import InputError, counted, quote
from topo.formats.elements.near_names import near_name_notices
from topo.formats.graphs.foreign import Collector
from topo.formats.tables.sheets.sheet import is_word
from topo.messages import Message, Notice
from topo.model.document import Document

# The ways to part a line. The first that fits every line is used, so ids hold a comma only as a last resort.
# Each is a pattern that parts cells, and the marks that an id without quotes may then not hold.
_PARTINGS = ((r"\s+", ",;"), (r"\t", ";"), (";", ""), (",", ""), (r"\s*[,;]\s*|\s+", ""), (r"\s+", ""))
_NUMBER = re.compile(r"[-+]?(?:[.\d][-+.,\deE]*%?|nan|inf)", re.IGNORECASE)
_REMARK = re.compile(r"\s#[^\"'}]*$")
_NUMPY = re.compile(r"\bnp\.(?:float|int)\d+(?=\()")
# The usual attributes, plain numbers alone, are JSON but for their quotes, and JSON is far quicker to parse.
_NUMBERS_ONLY = re.compile(r"\{(?:'\w+': -?(?:0|[1-9]\d{0,15})(?:\.\d+)?(?:, (?=')|(?=\})))*\}", re.ASCII)
_NAN = re.compile(r"(?<=[:(]) ?nan(?=[,})])")
_COUNT = re.compile(r"(?:(?:nodes|vertices|links|edges|arcs)[\s:=,;]+)?([0-9]{1,9})", re.IGNORECASE)
_SECTION = re.compile(r"^[#%]+\W*(node|site|vertice|link|edge|demand|traffic)s?\W*$", re.IGNORECASE | re.MULTILINE)
_DECIMAL = re.compile(r"[-+]?\d+\.\d+")
_NEEDS_CARE = re.compile(r'[,;"}]')
_LONGEST_LINE = 10_000


class _Line(NamedTuple):
    number: int
    text: str
    attributes: dict[str, Any]


class _Row(NamedTuple):
    line: _Line
    cells: list[str]


def read_edge_list(text: str, found: Collector) -> Document:
    """One link a line, perhaps after lines that count the nodes and the links."""
    numbered = found.choices.numbered
    ends = numbered.get("from", 1) - 1, numbered.get("to", 2) - 1
    with warnings.catch_warnings(action="ignore"):  # of what Python finds odd in a line's attributes
        lines = _lines(text, found.name)
    lone_counts: list[int] = []
    while len(lines) > 1 and len(lone_counts) < 2 and (count := _COUNT.fullmatch(lines[0].text)):
        lone_counts.append(int(count[1]))
        del lines[0]
    if len(lines) > 1 and _is_header(lines):
        header = lines.pop(0)
        words = "Line {line}, {text:quoted}, is taken for a header, and not used."
        found.notices.append(Notice("header_not_used", words, line=header.number, text=header.text))
    rows = _rows(lines, found.name, ends, max(numbered.values(), default=0))
    nodes, rows = _after_counts(lone_counts, rows, found)
    _check_one_list(text, rows, ends, found.name)
    _check_widths(rows, found.name, max(numbered.values(), default=0))

    for line, cells in rows:
        others = {f"column {at + 1}": cell for at, cell in enumerate(cells) if at not in ends} if cells[2:] else {}
        found.link(cells[ends[0]], cells[ends[1]], others | line.attributes, line.number)
        for end in ends:
            nodes.setdefault(cells[end], line.number)
    for node, number in nodes.items():
        found.node(node, {}, number)
    if rows:
        words = "Read as an edge list; its first link is {link}."
        found.notices.append(Notice("edge_list", words, link="--".join(found.ends[0])))
        if len(rows[0].cells) > 2 and not numbered:
            words = "To read a column of numbers, name it, as in {option.columns:availability=3}."
            found.notices.append(Notice("numbers_not_used", words))
    found.notices += near_name_notices(end for pair in found.ends for end in pair)
    columns = dict(found.choices.columns) | {key: f"column {number}" for key, number in numbered.items()}
    found.choices = replace(found.choices, columns={key: columns[key] for key in columns.keys() - {"from", "to"}})
    return found.document("unmarked")


def _no_link(name: str, number: int, text: str) -> InputError:
    return InputError(
        f"{name}, line {number}: {quote(text)} is no link of an edge list, and the file is in no format that topo"
        " reads. Write two ids a line, or give the table a header such as: from, to, availability"
    )


def _lines(text: str, name: str) -> list[_Line]:
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if not line.strip(",; \t") or line.startswith(("#", "%")):
            continue
        if len(line) > _LONGEST_LINE:
            raise _no_link(name, number, line)
        cells, brace, rest = (_REMARK.sub("", line) if "#" in line else line).partition("{")
        if (attributes := _attributes(brace + rest) if brace else {}) is None:
            raise _no_link(name, number, line)
        lines.append(_Line(number, cells.rstrip(",; \t"), attributes))
    return lines


def _attributes(literal: str) -> dict[str, Any] | None:
    if _NUMBERS_ONLY.fullmatch(literal):
        return json.loads(literal.replace("'", '"'))
    try:
        values = ast.literal_eval(_NAN.sub("None", _NUMPY.sub("", literal)))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return {str(key): value for key, value in values.items()} if isinstance(values, dict) else None


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10


def _is_header(lines: list[_Line]) -> bool:
    """Whether the first line has only words, where every other ends in a number and shares no word with it."""
    first, *others = lines
    word = re.compile(r"[^\s,;]+" if "," in first.text else r"[^\s;]+")
    words = set(word.findall(first.text))
    if first.attributes or any(map(str.isdigit, first.text)):
        return False
    rows = (word.findall(line.text) for line in others)
    return all(len(row) == len(words) and _NUMBER.fullmatch(row[-1]) and words.isdisjoint(row) for row in rows)


def _rows(lines: list[_Line], name: str, ends: tuple[int, int], named: int) -> list[_Row]:
    """The lines as cells. Unless columns are ``named``, all but the ends are numbers: "New York Boston" is no link."""
    furthest = 0
    if not any(_NEEDS_CARE.search(line.text) for line in lines):
        rows = [_Row(line, line.text.split()) for line in lines]
        if ends == (0, 1) and all(len(row.cells) == 2 for row in rows):
            return rows
    for parting, barred in _PARTINGS:
        # A mark parts cells only if an even number of quotes follows it.
        plain, quoted = re.compile(parting), re.compile(rf'(?:{parting})(?=[^"]*+(?:"[^"]*+"[^"]*+)*+$)')
        rows = []
        for line in lines:
            cells = [cell.strip() for cell in (quoted if '"' in line.text else plain).split(line.text)]
            if len(cells) <= max(ends) or not all(_is_id(cells[end], barred) for end in ends):
                break
            if not named and not all(map(_NUMBER.fullmatch, cells[2:])):
                break
            rows.append(_Row(line, [cell.strip('"') for cell in cells]))
        else:
            return rows
        furthest = max(furthest, len(rows))
    raise _no_link(name, lines[furthest].number, lines[furthest].text)


def _is_id(cell: str, barred: str) -> bool:
    if '"' in cell:
        return len(cell) > 2 and cell[0] == cell[-1] == '"' and cell.count('"') == 2
    return cell.strip(",;") == cell != "" and not any(mark in cell for mark in barred + "}")


def _check_one_list(text: str, rows: list[_Row], ends: tuple[int, int], name: str) -> None:
    """Refuse lines that are not all links: a list of nodes with their coordinates, a list of demands, or prose."""
    advice = "Give each table a header, such as id, lat, lon or from, to."
    sections = list(_SECTION.finditer(text))
    if sections and rows and text.count("\n", 0, sections[-1].start()) >= rows[0].line.number:
        raise InputError(f"{name}: there are several tables in it, as {quote(sections[-1][0])} shows. {advice}")
    ones, others = ([row.cells[end] for row in rows] for end in ends)
    if header := _second_header(rows, Counter(ones + others)):
        raise InputError(f"{name}: there are several tables in it, as line {header.number} shows. {advice}")
    if _is_square(rows):
        raise InputError(
            f"{name}: this looks like an adjacency matrix, but its diagonal is not all alike. Mend it; or, if each line"
            " is a link, put a header such as: from to weight"
        )
    if any(map(_DECIMAL.fullmatch, others)) and not any(map(_DECIMAL.fullmatch, ones)):
        for row, other in zip(rows, others, strict=True):
            if _DECIMAL.fullmatch(other):
                raise InputError(
                    f"{name}, line {row.line.number}: {other} looks like one of a node's coordinates or values, and no"
                    f" end of a link. {advice}"
                )
    if len(rows) > 1 and len({*ones, *others}) == 2 * len(rows) and any(" " in end for end in ones + others):
        raise _no_link(name, rows[0].line.number, rows[0].line.text)


def _second_header(rows: list[_Row], ends: Counter[str]) -> _Line | None:
    """A line of words that stands after a gap, heads more lines, and would be a link joined to no other."""
    for before, (line, cells), after in zip(rows, rows[1:], rows[2:], strict=False):
        set_off = line.number - before.line.number > after.line.number - line.number
        if set_off and not line.attributes and all(is_word(cell) and ends[cell] <= 1 for cell in cells):
            return line
    return None


def _is_square(rows: list[_Row]) -> bool:
    """Whether the lines are a square of numbers that makes no sense as links: all 0 and 1, or wide and with a loop."""
    if len(rows) < 3 or any(len(row.cells) != len(rows) or any(map(is_word, row.cells)) for row in rows):
        return False
    binary = all(cell in ("0", "1") for row in rows for cell in row.cells)
    return binary or (len(rows) > 3 and any(row.cells[0] == row.cells[1] for row in rows))


def _check_widths(rows: list[_Row], name: str, named: int) -> None:
    """Refuse lines of many lengths, as lists of neighbours or several tables have. Only a weight may be left off."""
    widest = max((len(row.cells) for row in rows), default=0)
    if rows and named > widest:
        words = "{option.columns}: {file} has {width:count column}, and no column {number}."
        raise InputError(Message(words, file=name, width=widest, number=named))
    for line, cells in rows:
        if widest > 3 and len(cells) != len(rows[0].cells):
            raise InputError(
                f"{name}, line {line.number}: it has {len(cells)} columns, but line {rows[0].line.number} has"
                f" {len(rows[0].cells)}. topo does not read lists of neighbours, or several tables without headers."
                " Write one link a line."
            )


def _after_counts(counts: list[int], rows: list[_Row], found: Collector) -> tuple[dict[str, int], list[_Row]]:
    """The nodes that the file lists, with their lines, and the rows of its links.

    A first line of two numbers is a link unless they are the counts of what follows.
    """
    if not counts and len(rows) > 1 and (counts := _counts_in(rows[0], rows[1:])):
        rows = rows[1:]
    if not counts:
        found.notices += _doubts_of_first(rows)
        return {}, rows
    listed = rows[: counts[0]] if _lists_nodes(counts, rows) else []
    nodes, links = {row.cells[0]: row.line.number for row in listed}, rows[len(listed) :]
    named = len({cell for row in links for cell in row.cells[:2]} | nodes.keys())
    fits = {len(links), len(links) / 2}
    sound = counts[0] in fits or counts[0] >= named if len(counts) == 1 else counts[0] >= named and counts[1] in fits
    stated = " and ".join(map(str, counts))
    if not sound:
        raise InputError(
            f"{found.name}: it begins with the count {stated}, but has {counted(named, 'node')} and"
            f" {counted(len(links), 'link')}. It may be cut short. Get a whole copy, or put the header: from to"
        )
    words = (
        "The opening {counts} is taken for a count, not a link; the file names {nodes:count node} on"
        " {lines:count line} of links. If that is wrong, put the header: from to"
    )
    found.notices.append(Notice("opening_counts", words, counts=stated, nodes=named, lines=len(links)))
    return nodes, links


def _doubts_of_first(rows: list[_Row]) -> list[str]:
    """A notice, if the first link could be a header, or counts that are a little off."""
    if len(rows) < 2:
        return []
    line, cells = rows[0]
    words = "Line {line}, {text:quoted}, is taken for a link"
    if len(cells) == 2 and all(map(_is_count, cells)):
        named = len({cell for row in rows[1:] for cell in row.cells[:2]})
        nearly = abs(int(cells[0]) - named) <= 1 and abs(int(cells[1]) - len(rows[1:])) <= 1
        words += ". If it counts the nodes and links, remove it."
        return [Notice("link_or_counts", words, line=line.number, text=line.text)] if nearly else []
    if all(map(is_word, cells)) and not any(cell in cells for row in rows[1:] for cell in row.cells[:2]):
        words += ", though it is joined to no other. If it is a header, write: from to"
        return [Notice("link_or_header", words, line=line.number, text=line.text)]
    return []


def _counts_in(first: _Row, others: list[_Row]) -> list[int]:
    """The counts of nodes and links, if the first row holds them. Matrix Market gives the first count twice."""
    cells = first.cells[1:] if len(first.cells) == 3 and first.cells[0] == first.cells[1] else first.cells
    if len(cells) != 2 or first.line.attributes or not all(map(_is_count, cells)):
        return []
    counts = [int(cell) for cell in cells]
    if _lists_nodes(counts, others):
        return counts
    names = {cell for row in others for cell in row.cells[:2]}
    numbers = [int(name) for name in names if _is_count(name)]
    if len(names) > counts[0] or (len(names) < counts[0] and max(numbers, default=0) > counts[0]):
        return []
    if not numbers or all(len(row.cells) > len(first.cells) for row in others):
        return counts
    # Among lines just like it, it is the counts only if all agrees: as a link it would be a loop or joined to
    # nothing, or the nodes are numbered up to its first number.
    numbered = len(numbers) == counts[0] and max(numbers) - min(numbers) == counts[0] - 1 and min(numbers) < 2
    no_link = names.isdisjoint(cells) or counts[0] == counts[1]
    return counts if counts[1] == len(others) and (numbered or no_link) else []


def _lists_nodes(counts: list[int], rows: list[_Row]) -> bool:
    """Whether a numbered line for each node, with its coordinates, comes before the links."""
    if len(counts) != 2 or len(rows) != sum(counts) or counts[0] < 2:
        return False
    ids = [row.cells[0] for row in rows[: counts[0]]]
    numbered = any(ids == [str(start + place) for place in range(len(ids))] for start in (0, 1))
    return numbered and set(ids).issuperset(cell for row in rows[counts[0] :] for cell in row.cells[:2])
