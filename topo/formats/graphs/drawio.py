"""draw.io drawings. The shapes that connectors join are the sites, and their custom properties are attributes.

A page is a list of cells, each naming its parent: a layer, a group or a shape. A cell with custom properties is
wrapped in an element that holds them. A compressed page is that XML, percent-encoded, deflated and in base 64.
"""

import base64
import html
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import unquote

from topo.errors import InputError, quote
from topo.formats.elements.status import mentions_status
from topo.formats.graphs.foreign import Collector, Values, from_screen
from topo.formats.limits import MOST_BYTES, MOST_NESTING, past_limit
from topo.formats.xml_tree import Tag, parse_xml
from topo.messages import Assumption, notice_of
from topo.model.document import Document
from topo.model.keys.service import IDLE_IN_A_TITLE

_BREAK = re.compile(r"<(?:br|/?div|/?p|/?li|/?tr|/?td|/?h\d)\b[^<>]*>", re.IGNORECASE)
_MARKUP = re.compile(r"<[^<>]*>")
_PLACEHOLDER = re.compile(r"%([^%\s]+)%")
_REMARK = re.compile(
    r"text|edgeLabel|shape=(?:note2?|callout|curlyBracket|mxgraph\.[\w.]*(?:annotation|[cC]allout)\w*)"
)
_IDLE = re.compile(rf"\b(?:{IDLE_IN_A_TITLE})\b", re.IGNORECASE)
# Beside one of these, such a word may be about something else, or about only some of a layer.
_OTHER_SENSE = re.compile(
    r"\b(?:existing|current|live|not|replaces|replaced|was|formerly|proof|proofed|ready|maintenance|outages?|works"
    r"|upgrades?)\b",
    re.IGNORECASE,
)
# Text pasted into a label may bring along draw.io's own clipboard, in letters of no size.
_UNSEEN = re.compile(r"<span\b[^<>]*font-size: ?0(?:px)?[;\"][^<>]*>[^<>]*</span>")
_LARGEST_PORT = 24
_NOT_PROPERTIES = frozenset({"id", "label", "placeholders", "placeholder", "link", "linkTarget", "tooltip", "tags"})
_NOTICES = {
    "loose_connectors": "Left out {items:count loose connector}: {items:list}. Drag each end onto its shape.",
    "hidden_connectors": "Left out {items:count hidden connector}. Show one to have it read.",
    "notes_left_out": "Texts and notes are not sites, so their connectors are left out: {items:quoted list}.",
    "groups_left_out": "Shapes that hold sites are not sites, and do not join them: {items:quoted list}.",
    "unjoined_shapes": "Shapes that no connector joins are not sites: {items:quoted list}.",
    "labels_alike": "Shapes with the same label are separate sites: {items:quoted list}.",
}


@dataclass(frozen=True)
class _Cell:
    id: str
    label: str
    own: dict[str, str]
    """What draw.io itself keeps: parent, style, source and target."""
    box: dict[str, str]
    properties: Values
    line: int

    def is_a(self, kind: str) -> bool:
        return self.own.get(kind) == "1"

    def styled(self, word: str) -> bool:
        return word in self.own.get("style", "").split(";")

    @property
    def is_remark(self) -> bool:
        """Whether it is a text, a note or a callout."""
        return any(_REMARK.fullmatch(word) for word in self.own.get("style", "").split(";"))

    @property
    def is_container(self) -> bool:
        return any(map(self.styled, ("group", "swimlane", "container=1")))

    @property
    def is_unseen(self) -> bool:
        """Whether a connector is drawn with no ink. A broad arrow may have a fill and no outline."""
        no_line = self.styled("strokeColor=none") or self.styled("strokeOpacity=0")
        return self.styled("opacity=0") or (no_line and not self.styled("shape=flexArrow"))

    def measure(self, key: str) -> float:
        with suppress(ValueError):
            return float(self.box.get(key, 0))
        return 0.0


def read_drawio(root: Tag, found: Collector) -> Document:
    """The first page that has a connector between two shapes. Other pages may be other designs."""
    diagrams = [root] if root.name == "mxGraphModel" else root.children("diagram")
    for diagram in diagrams:
        page = _Page(_cells(diagram, found.name))
        if page.joined:
            break
    else:
        raise InputError(
            f"{found.name}: no connector in this drawing joins two shapes. Drag the ends of each onto its shapes;"
            " a text or a note is no site."
        )
    others = (each.attributes.get("name", "") for each in diagrams if each is not diagram)
    template = "Pages not used: {items:quoted list}. To read another, move it to the front."
    found.notices += notice_of("pages_unused", template, others)
    page.collect(found)
    return found.document("unmarked")


def _cells(diagram: Tag, name: str) -> list[_Cell]:
    packed = diagram.name == "diagram" and not diagram.children() and diagram.text.strip()
    model = parse_xml(_unpacked(diagram, name), name) if packed else diagram
    cells = []
    for tag in (child for root in model.descendants("root") for child in root.children()):
        inner = tag if tag.name == "mxCell" else next(iter(tag.children("mxCell")), tag)
        wrapper = {} if inner is tag else tag.attributes
        properties = {key: value for key, value in wrapper.items() if key not in _NOT_PROPERTIES}
        label = _label(wrapper.get("label", inner.attributes.get("value", "")), inner, wrapper)
        box = next((geometry.attributes for geometry in inner.children("mxGeometry")), {})
        line = diagram.line if packed else tag.line
        cells.append(_Cell(tag.attributes.get("id", ""), label, inner.attributes, box, properties, line))
    return cells


def _unpacked(diagram: Tag, name: str) -> str:
    if diagram.text.lstrip().startswith("<"):
        return diagram.text
    try:
        inflater = zlib.decompressobj(wbits=-zlib.MAX_WBITS)
        data = inflater.decompress(base64.b64decode(diagram.text), MOST_BYTES + 1)
        if not inflater.eof and len(data) <= MOST_BYTES:
            raise ValueError("cut short")
        text = data[:MOST_BYTES].decode(errors="replace")
    except (ValueError, zlib.error):
        raise InputError(f"{name}, line {diagram.line}: the compressed page is damaged. Get a fresh copy.") from None
    if len(data) > MOST_BYTES:
        raise past_limit(name, "bytes unpacked", MOST_BYTES)
    return text if text.startswith("<") else unquote(text)


def _label(text: str, cell: Tag, properties: dict[str, str]) -> str:
    """A label as the drawing shows it."""
    if properties.get("placeholders") == "1":
        text = _PLACEHOLDER.sub(lambda match: properties.get(match[1], match[0]), text)
    style = cell.attributes.get("style", "").split(";")
    if "html=1" in style or "whiteSpace=wrap" in style:
        text = html.unescape(_MARKUP.sub("", _BREAK.sub(" ", _UNSEEN.sub("", text))))
    return " ".join(text.split())


class _Page:
    """Sorts a page's connectors into those that are joined, loose and hidden."""

    def __init__(self, cells: list[_Cell]) -> None:
        self.cells = {cell.id: cell for cell in cells}
        self.members: defaultdict[str | None, list[_Cell]] = defaultdict(list)
        for cell in cells:
            self.members[cell.own.get("parent")].append(cell)
        self.joined: list[tuple[_Cell, _Cell, _Cell]] = []
        self.loose: list[str] = []
        self.hidden: list[str] = []
        self.remarks: list[str] = []
        for connector in (cell for cell in cells if cell.is_a("edge")):
            ends = [shape for end in ("source", "target") if (shape := self._shape(connector.own.get(end)))]
            if connector.is_unseen or any(map(self._is_hidden, [connector, *ends])):
                self.hidden.append(connector.id)
            elif remarks := [shape.label for shape in ends if shape.is_remark]:
                self.remarks += remarks
            elif len(ends) == 2:
                self.joined.append((connector, ends[0], ends[1]))
            else:
                self.loose.append(f"one at {quote(self._name(ends[0]) or ends[0].id)}" if ends else "one at no shape")

    def _lineage(self, cell: _Cell) -> Iterator[_Cell]:
        """The cell, its parent, and so on."""
        for _ in range(MOST_NESTING):
            yield cell
            if cell.own.get("parent") not in self.cells:
                return
            cell = self.cells[cell.own["parent"]]

    def _is_hidden(self, cell: _Cell) -> bool:
        return any(each.own.get("visible") == "0" for each in self._lineage(cell))

    def _shape(self, cell_id: str | None) -> _Cell | None:
        """The shape that a connector's end is on. A port or a caption stands for the shape that it is part of."""
        if cell_id not in self.cells:
            return None
        for cell in self._lineage(self.cells[cell_id]):
            if not cell.is_a("vertex"):
                return None
            if not self._is_part(cell):
                return cell
        return None

    def _is_part(self, cell: _Cell) -> bool:
        """Whether a cell is placed relative to its parent; or is tiny or a text, in a shape that is no container."""
        parent = self.cells.get(cell.own.get("parent", ""))
        if cell.box.get("relative") == "1" or (parent and parent.is_a("edge")):
            return True
        if parent is None or not parent.is_a("vertex") or parent.is_container:
            return False
        return cell.styled("text") or 0 < max(cell.measure("width"), cell.measure("height")) <= _LARGEST_PORT

    def _name(self, cell: _Cell) -> str:
        """A cell's label; or the one caption that it holds, or that it alone is grouped with."""
        if cell.label:
            return cell.label
        near = self.members.get(cell.id, [])
        parent = self.cells.get(cell.own.get("parent", ""))
        if not near and cell.is_a("vertex") and parent and parent.styled("group") and len(self.members[parent.id]) == 2:
            near = [each for each in self.members[parent.id] if each.styled("text")]
        captions = [each.label for each in near if each.label]
        return captions[0] if len(captions) == 1 else ""

    def _centre(self, shape: _Cell) -> Values:
        x = sum(cell.measure("x") for cell in self._lineage(shape)) + shape.measure("width") / 2
        y = sum(cell.measure("y") for cell in self._lineage(shape)) + shape.measure("height") / 2
        return from_screen(x, y)

    def _status(self, cell: _Cell) -> Values:
        """The status that a cell's layer is named for, or a connector's label gives, if it has none of its own."""
        plain = [text for text in self._status_texts(cell) if not _OTHER_SENSE.search(text)]
        word = _IDLE.search(" ".join(plain))
        return {"status": word[0]} if word else {}

    def _status_texts(self, cell: _Cell) -> list[str]:
        if any(mentions_status(key) and value for key, value in cell.properties.items()):
            return []
        texts = [self._name(cell)] if cell.is_a("edge") else []
        texts += [each.label for each in self._lineage(cell) if not each.is_a("vertex") and not each.is_a("edge")]
        return [text for text in texts if _IDLE.search(text)]

    def _doubts_of_words(self) -> list[str]:
        cells = (cell for joined in self.joined for cell in joined if not self._status(cell))
        texts = list(dict.fromkeys(text for cell in cells for text in self._status_texts(cell)))
        said = "Taken as in service, despite a label or a layer: {texts:quoted list}. If not, add a property status."
        return [Assumption("status_in_title", said, texts=texts)] if texts else []

    def collect(self, found: Collector) -> None:
        """Add the sites and links. A site's id is its label where that is unique: draw.io's ids mean nothing."""
        ends = {shape.id for _, *shapes in self.joined for shape in shapes}
        names = {cell.id: self._name(cell) for cell in self.cells.values() if cell.id in ends}
        taken = Counter([*names.values(), *(cell_id for cell_id, name in names.items() if name != cell_id)])
        ids = {cell_id: name if name and taken[name] == 1 else cell_id for cell_id, name in names.items()}
        holders = {each.id for end in ends for each in self._lineage(self.cells[end]) if each.id != end}
        for cell_id, name in names.items():
            shape = self.cells[cell_id]
            junction = {"hyperedge": 1} if shape.styled("shape=waypoint") and not name else {}
            values = {"label": name} | self._centre(shape) | junction | shape.properties | self._status(shape)
            found.node(ids[cell_id], values, shape.line, group=cell_id in holders)
        for connector, one, other in self.joined:
            values = {"name": self._name(connector)} | connector.properties | self._status(connector)
            found.link(ids[one.id], ids[other.id], values, connector.line)
        found.notices += self._notices(names, holders) + self._doubts_of_dashes(ids) + self._doubts_of_words()

    def _doubts_of_dashes(self, ids: dict[str, str]) -> list[str]:
        """A notice of dashed lines among solid ones. Each may be a radio link, or one that is not built."""
        dashed = [
            f"{ids[one.id]}--{ids[other.id]}"
            for line, one, other in self.joined
            if line.styled("dashed=1") and not self._status(line) and not any(map(mentions_status, line.properties))
        ]
        if all(line.styled("dashed=1") for line, _, _ in self.joined):
            return []
        template = "Dashed connectors count as built: {items:list}. Label any that is not as planned."
        return notice_of("dashed_connectors", template, dashed)

    def _notices(self, names: dict[str, str], holders: set[str]) -> list[str]:
        """Notices of all in the drawing that is no site and no link, and of sites with one label."""
        boxes = [self.cells[cell_id] for cell_id in sorted(holders - names.keys())]
        found: dict[str, Iterable[str]] = {
            "loose_connectors": self.loose,
            "hidden_connectors": self.hidden,
            "notes_left_out": dict.fromkeys(self.remarks),
            "groups_left_out": [box.label for box in boxes if box.label and box.is_a("vertex")],
            "unjoined_shapes": [
                cell.label
                for cell in self.cells.values()
                if cell.label and cell.id not in names and cell.id not in holders
                if self._shape(cell.id) is cell and not cell.is_remark
            ],
            "labels_alike": [name for name, count in Counter(names.values()).items() if name and count > 1],
        }
        return [notice for kind, items in found.items() for notice in notice_of(kind, _NOTICES[kind], items)]
