"""XML as a tree with line numbers and without namespaces. Entities are refused, and size is limited."""

from collections.abc import Iterator
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from topo.errors import InputError
from topo.formats.limits import MOST_NESTING, MOST_VALUES, past_limit


class Tag:
    """An XML element. ``content`` holds its children and its text, in order."""

    __slots__ = ("attributes", "content", "line", "name")

    def __init__(self, name: str, attributes: dict[str, str], line: int) -> None:
        self.name, self.attributes, self.line = name, attributes, line
        self.content: list[Tag | str] = []

    def children(self, *names: str) -> list["Tag"]:
        """The children with any of these names, or all."""
        return [child for child in self.content if isinstance(child, Tag) and (not names or child.name in names)]

    def descendants(self, name: str) -> Iterator["Tag"]:
        """All the elements of this name at any depth, in the file's order."""
        waiting = self.content[::-1]
        while waiting:
            part = waiting.pop()
            if isinstance(part, Tag):
                if part.name == name:
                    yield part
                waiting += part.content[::-1]

    @property
    def text(self) -> str:
        """The element's own text, without its children's."""
        return "".join(part for part in self.content if isinstance(part, str))


class _TreeBuilder:
    def __init__(self, name: str) -> None:
        self.name, self.count, self.open = name, 0, [Tag("", {}, 0)]
        self.parser = DefusedXMLParser(target=self)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line, self.count = self.parser.parser.CurrentLineNumber, self.count + 1
        if len(self.open) > MOST_NESTING:
            raise past_limit(f"{self.name}, line {line}", "levels of nesting", MOST_NESTING)
        if self.count > MOST_VALUES:
            raise past_limit(self.name, "XML elements", MOST_VALUES)
        child = Tag(tag.rpartition("}")[2], {key.rpartition("}")[2]: value for key, value in attributes.items()}, line)
        self.open[-1].content.append(child)
        self.open.append(child)

    def end(self, tag: str) -> None:
        self.open.pop()

    def data(self, text: str) -> None:
        self.open[-1].content.append(text)

    def close(self) -> Tag:
        return self.open[0].children()[0]


def parse_xml(text: str, name: str) -> Tag:
    """The root element."""
    builder = _TreeBuilder(name)
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        builder.parser.feed(text.lstrip())
        return builder.parser.close()
    except DefusedXmlException:
        raise InputError(f"{name}: it declares XML entities, which topo does not expand. Remove its DOCTYPE.") from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(
            f"{name}, line {error.position[0] + blank_lines}: not valid XML ({cause}). Mend it there,"
            " or get a whole copy."
        ) from None
