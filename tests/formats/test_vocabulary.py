import json

import networkx as nx
import pytest

import topo
from tests.formats.reading import column, load, pairs, said
from topo.model.graphs import to_content


def json_writer(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "node-link": json_writer(lambda graph: nx.node_link_data(graph, edges="edges")),
    "adjacency": json_writer(nx.adjacency_data),
    "cytoscape": json_writer(nx.cytoscape_data),
    "edges": nx.write_edgelist,
}


def through(kind, graph, tmp_path, **options):
    WRITERS[kind](graph, tmp_path / "net")
    return topo.load(tmp_path / "net", **options)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    "given",
    [
        {"reliability": 0.8, "distance": 40, "Price": 3},
        {"SLA": 99.5, "length_m": 300, "carrier": "own"},
        {"MTTF": 1e-7, "repair_time_min": 30, "length": 2, "length_unit": "mi"},
        {"availability": float("nan"), "operator": float("nan"), "length": "30 ft"},
    ],
)
def test_an_attribute_means_what_its_column_does(tmp_path, kind, given):
    table = load(tmp_path, f"from,to,{','.join(given)}\na,b,{','.join(map(str, given.values()))}\n")
    (expected,), (found,) = (
        [{key: value for key, value in values.items() if key != "id"} for _, _, values in graph.edges(data=True)]
        for graph in (table, through(kind, nx.Graph([("a", "b", given)]), tmp_path))
    )
    assert found == expected and "length_km" in found


def test_the_key_itself_wins_and_a_count_is_no_redundancy(tmp_path):
    graph = through("gml", nx.Graph([("a", "b", {"reliability": 255, "availability": 0.9, "count": 4})]), tmp_path)
    assert graph["a"]["b"][0] == {"availability": 0.9, "id": "a--b"} and "count, reliability" in said(graph)


def test_nan_is_no_name_and_no_position(tmp_path):
    graph = load(tmp_path, 'graph [ node [ id 1 label NaN lat NaN lon 3 ] node [ id 2 label "Nan" ] ]')
    assert dict(graph.nodes) == {"1": {}, "2": {"name": "Nan"}}
    with pytest.raises(topo.InputError, match='has no "to"'):
        load(tmp_path, "from,to\na,NaN\nb,NaN\n")


def test_a_routing_metric_is_no_price(tmp_path):
    ends = {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b", "cost": 10}]}
    routed = json.dumps({"type": "NetworkGraph"} | ends)
    one_way_dearer = nx.DiGraph([("a", "b", {"cost": 10}), ("b", "a", {"cost": 100})])
    for graph in (
        load(tmp_path, routed),
        load(tmp_path, "from,to,cost,OSPF area\na,b,10,0\n"),
        through("graphml", one_way_dearer, tmp_path),
    ):
        assert column(graph, "cost") == [None] and 'columns={"cost": "cost"}' in said(graph)
    assert column(load(tmp_path, routed, columns={"cost": "cost"}), "cost") == [10]
    assert column(load(tmp_path, "from,to,cost,IGP metric\na,b,10,5\n"), "cost") == [10]
    assert "taken as a price" in said(load(tmp_path, json.dumps(ends)))


@pytest.mark.parametrize("kind", ["gml", "node-link", "adjacency", "cytoscape"])
@pytest.mark.parametrize("example", ["small", "national"])
def test_what_networkx_writes_of_a_loaded_graph_is_the_same_network(tmp_path, kind, example):
    text = topo.example(example).read_text(encoding="utf-8")
    for risk in topo.load(topo.example(example)).graph["risks"]:  # GML has no hyphen in a key
        text = text.replace(risk, risk.replace("-", "_"))
    graph = load(tmp_path, text, "n.yaml")
    graph.graph["sources"] = list(graph)[:1]
    expected, found = to_content(graph), to_content(through(kind, graph, tmp_path))
    for content in (expected, found) if kind == "adjacency" else ():  # there a link's id gives way to its far end's
        for link in content["links"]:
            del link["id"]
    assert found == expected


@pytest.mark.parametrize("kind", ["gml", "graphml", "gexf", "node-link", "cytoscape"])
def test_sources_and_parents_survive_renumbering(tmp_path, kind):
    graph = nx.path_graph(["2", "0", "1"])
    graph.graph["sources"], graph.nodes["1"]["parent"] = "2", "0"
    found = through(kind, graph, tmp_path)
    assert pairs(found) == ["0-1", "0-2"] and found.nodes["1"] == {"parent": "0"}
    assert kind == "gexf" or found.graph["sources"] == ["2"]  # networkx writes no graph attributes to GEXF


def gexf(nodes, edges, graph=""):
    declared = '<attributes class="edge"><attribute id="0" title="availability"/></attributes>'
    return f"<gexf><graph {graph}>{declared}<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"


TWO, AB, BA = '<node id="a"/><node id="b"/>', 'source="a" target="b"', 'source="b" target="a"'


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id "g" isGroup 1 ] node [ id "a" gid "g" ] node [ id "b" ] edge [ source "a" target "b" ] ]',
        gexf('<node id="g"/><node id="a" pid="g"/><node id="b"/>', f"<edge {AB}/>"),
        gexf(f'<node id="g"><nodes>{TWO}</nodes></node>', f"<edge {AB}/>"),
        gexf('<node id="g"/><node id="a"><parents><parent for="g"/></parents></node><node id="b"/>', f"<edge {AB}/>"),
        f'<graphml><graph><node id="g"><graph>{TWO}</graph></node><edge {AB}/></graph></graphml>',
        '{"elements": [{"data": {"id": "g"}}, {"data": {"id": "a", "parent": "g"}}, {"data": {"id": "b"}},'
        ' {"data": {"source": "a", "target": "b"}}]}',
    ],
)
def test_a_group_is_a_site_only_if_a_line_ends_on_it(tmp_path, text):
    assert list(load(tmp_path, text)) == ["a", "b"]
    joined = (
        text.replace('target "b"', 'target "g"').replace('target="b"', 'target="g"').replace(': "b"}}]', ': "g"}}]')
    )
    assert pairs(load(tmp_path, joined)) == ["a-g"]


@pytest.mark.parametrize(
    ("outer", "inner", "links"), [("undirected", "directed", 1), ("directed", "undirected", 2), ("directed", "", 1)]
)
def test_a_nested_graph_has_its_own_default_direction(tmp_path, outer, inner, links):
    nested = f"<graph {inner and f'edgedefault={inner!r}'}>{TWO}<edge {AB}/><edge {BA}/></graph>"
    text = f'<graphml><graph edgedefault="{outer}"><node id="g">{nested}</node></graph></graphml>'
    assert load(tmp_path, text).number_of_edges() == links


@pytest.mark.parametrize(
    ("default", "own", "links"),
    [
        ("directed", "radio", 1),
        ("directed", "undirected", 2),
        ("undirected", "directed", 1),
        ("undirected", "radio", 2),
    ],
)
def test_a_gexf_edge_type_is_a_direction_only_if_it_names_one(tmp_path, default, own, links):
    text = gexf(TWO, f'<edge {AB} type="{own}"/><edge {BA} type="{own}"/>', f'defaultedgetype="{default}"')
    assert load(tmp_path, text).number_of_edges() == links


def test_a_dynamic_graph_is_read_as_it_stands_at_its_end(tmp_path):
    values = '<attvalue for="0" value="0.8" start="2024-01-01"/><attvalue for="0" value="0.9" end="2023-12-31"/>'
    edges = (
        f'<edge {AB} start="2020-01-01"><attvalues>{values}</attvalues></edge><edge {AB} end="2019-12-31"/>'
        f'<edge {AB}><spells><spell start="2001-01-01" end="2002-01-01"/></spells></edge><edge source="a" target="c"/>'
    )
    graph = load(tmp_path, gexf(TWO + '<node id="c" end="2010-01-01"/>', edges, 'mode="dynamic"'))
    assert list(graph) == ["a", "b"] and column(graph, "availability") == [0.8]
    ended = load(tmp_path, gexf(TWO, f'<edge id="x" {AB} start="1" end="5"/><edge id="y" {AB} start="5" end="9"/>'))
    assert column(ended, "id") == ["y"]


def test_a_gml_entity_ends_with_a_semicolon(tmp_path):
    graph = load(tmp_path, 'Version 1 graph [ node [ id 7 label "R&D &copy1 &amp;lt; &auml;&#x20AC;&#150;&nope;" ] ]')
    assert graph.nodes["7"]["name"] == "R&D &copy1 &lt; ä€\x96&nope;"


def test_graphology_edges_are_arcs_unless_it_says_otherwise(tmp_path):
    edges = [{"source": one, "target": other, "attributes": {"sla": 0.9}} for one, other in ("ab", "ba", "bc")]
    nodes = [{"key": key, "attributes": {"label": key.upper()}} for key in "abc"]
    graph = load(tmp_path, json.dumps({"nodes": nodes, "edges": edges}))
    assert column(graph, "availability") == [0.9, 0.9] and graph.nodes["c"] == {"name": "C"}
