"""GEXF, as Gephi and networkx write it."""

from topo.errors import InputError
from topo.formats.foreign import Collector, Values
from topo.formats.xml_tree import Tag
from topo.model.document import Document


def read_gexf(root: Tag, name: str) -> Document:
    """The graph of a GEXF file. A node that only holds others is a group, and is flattened."""
    graphs = root.children("graph")
    if len(graphs) != 1:
        raise InputError(f"{name}: there are {len(graphs)} graphs in it. Keep one <graph> in a file.")
    graph = graphs[0]
    titles: dict[tuple[str, str], str] = {}
    defaults: dict[str, Values] = {"node": {}, "edge": {}}
    for section in graph.children("attributes"):
        scope = section.attributes.get("class", "node")
        for attribute in section.children("attribute"):
            ident = attribute.attributes.get("id", "")
            titles[scope, ident] = attribute.attributes.get("title", ident)
            for default in attribute.children("default"):
                defaults.setdefault(scope, {})[titles[scope, ident]] = default.text.strip()

    def values_of(tag: Tag) -> Values:
        values = dict(defaults[tag.name])
        for given in (each.attributes for section in tag.children("attvalues") for each in section.children()):
            ident = given.get("for", given.get("id", ""))
            values[titles.get((tag.name, ident), ident)] = given.get("value")
        values.pop("networkx_key", None)
        return values

    found = Collector(name, {"name": graph.attributes.get("name") or None})
    if graph.attributes.get("mode") == "dynamic":
        found.notices.append(
            "The graph is dynamic. Its times are ignored: all nodes and links count, with their last values."
        )
    edges = list(graph.descendants("edge"))
    ends = {edge.attributes.get(end) for edge in edges for end in ("source", "target")}
    for node in graph.descendants("node"):
        if not node.children("nodes") or node.attributes.get("id") in ends:
            position = {axis: each.attributes.get(axis) for each in node.children("position") for axis in "xy"}
            found.node(
                node.attributes.get("id"),
                {"label": node.attributes.get("label")} | position | values_of(node),
                node.line,
            )
    for edge in edges:
        own = edge.attributes
        directed = own.get("type", graph.attributes.get("defaultedgetype")) == "directed"
        given = {key: own.get(key) for key in ("id", "weight")}
        found.link(own.get("source"), own.get("target"), given | values_of(edge), edge.line, directed)
    return found.document()
