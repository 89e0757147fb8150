"""XML as a tree with line numbers and without namespaces. Entities are refused, and size is limited."""

from collections.abc import Iterator
from typing import Any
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
        self.content: tuple[Tag | str, ...] = ()

    def children(self, *names: str) -> list["Tag"]:
        """The children with any of these names, or all."""
        if not self.content:
            return []
        return [child for child in self.content if type(child) is Tag and (not names or child.name in names)]

    def only_child(self, name: str, file: str) -> "Tag":
        if len(found := self.children(name)) != 1:
            raise InputError(f"{file}: there are {len(found)} {name}s in it. Keep one <{name}> in a file.")
        return found[0]

    def descendants(self, name: str) -> Iterator["Tag"]:
        """All the elements of this name at any depth, in the file's order."""
        waiting = list(reversed(self.content))
        while waiting:
            if type(part := waiting.pop()) is Tag:
                if part.name == name:
                    yield part
                waiting += part.content[::-1]

    @property
    def text(self) -> str:
        """The element's own text, without its children's."""
        return "".join([part for part in self.content if type(part) is str])


class _TreeBuilder:
    """The target of a parser. It takes the elements straight from expat, which is twice as quick."""

    def __init__(self, name: str) -> None:
        self.name, self.count = name, 0
        self.parts: list[Any] = []
        """Each open element, followed by its content so far."""
        self.starts: list[int] = []
        """Where the content of each begins."""
        self.data = self.parts.append
        self.parser = DefusedXMLParser(target=self)
        self.expat = expat = self.parser.parser
        expat.StartElementHandler, expat.EndElementHandler, expat.ordered_attributes = self.start, self.end, False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line, self.count = self.expat.CurrentLineNumber, self.count + 1
        if len(self.starts) >= MOST_NESTING:
            raise past_limit(f"{self.name}, line {line}", "levels of nesting", MOST_NESTING)
        if self.count > MOST_VALUES:
            raise past_limit(self.name, "XML elements", MOST_VALUES)
        if "}" in "".join(attributes):
            attributes = {key.rpartition("}")[2]: value for key, value in attributes.items()}
        self.parts.append(Tag(tag.rpartition("}")[2], attributes, line))
        self.starts.append(len(self.parts))

    def end(self, tag: str) -> None:
        start = self.starts.pop()
        self.parts[start - 1].content = tuple(self.parts[start:])
        del self.parts[start:]

    def close(self) -> Tag:
        # The builder and its parser hold each other, and would keep the tree long after it is read.
        return self.parts.pop()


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
