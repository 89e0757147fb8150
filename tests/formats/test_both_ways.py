import csv
import json

import networkx as nx
import pytest

import topo
from topo.messages import worded

MIRRORED = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]


def as_sndlib(pairs):
    links = "".join(f" L{number} ( {one} {other} ) 0 0 0 0 ( )\n" for number, (one, other) in enumerate(pairs))
    return f"NODES (\n a\n b\n c\n)\nLINKS (\n{links})\n"


def as_node_link(pairs):
    links = [{"source": one, "target": other} for one, other in pairs]
    return json.dumps({"nodes": [{"id": name} for name in "abc"], "links": links})


WRITERS = {
    "edges": lambda pairs: "".join(f"{one} {other}\n" for one, other in pairs),
    "table": lambda pairs: "from,to\n" + "".join(f"{one},{other}\n" for one, other in pairs),
    "sndlib": as_sndlib,
    "node-link": as_node_link,
}


def load(tmp_path, text, **options):
    (tmp_path / "net").write_text(text)
    return topo.load(tmp_path / "net", **options)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("pairs", "choice", "links", "words"),
    [
        (MIRRORED, None, 2, "--both-ways two"),
        (MIRRORED * 2, None, 4, "4 pairs"),
        (MIRRORED, "two", 4, "as asked"),
        (MIRRORED[:3], None, 3, "--both-ways one"),
        (MIRRORED[:3], "one", 2, "1 pair"),
    ],
)
def test_one_rule_holds_for_every_format_that_marks_no_direction(tmp_path, kind, pairs, choice, links, words):
    graph = load(tmp_path, WRITERS[kind](pairs), both_ways=choice)
    assert graph.number_of_edges() == links
    assert words in " ".join(worded(notice, "command") for notice in graph.graph["notices"])


@pytest.mark.parametrize(
    ("back", "links"),
    [("L1,b,a,own,99%,7", 1), ("L2,b,a,own,0.990,8", 1), ("L2,b,a,telco,0.99,7", 2), ("L2,b,a,own,0.9,7", 2)],
)
def test_a_pair_agrees_in_operator_and_failure_data_however_they_are_spelled(tmp_path, back, links):
    graph = load(tmp_path, f"id,from,to,operator,availability,cost\nL1,a,b,own,0.99,7\n{back}\n")
    assert graph.number_of_edges() == links


@pytest.mark.parametrize("choice", [None, "one"])
def test_what_topo_saved_is_never_touched(tmp_path, choice):
    for name in ("n.graphml", "n.csv", "folder"):
        topo.save(nx.MultiGraph([("a", "b"), ("a", "b")]), tmp_path / name)
    drawing = tmp_path / "n.graphml"
    drawing.write_text(drawing.read_text().replace('source="a" target="b"', 'source="b" target="a"', 1))
    for table in (tmp_path / "n.csv", tmp_path / "folder" / "links.csv"):
        rows = list(csv.reader(table.read_text().splitlines()))
        rows[-1] = [{"a": "b", "b": "a"}.get(cell, cell) for cell in rows[-1]]
        table.write_text("\n".join(map(",".join, rows)))
    (tmp_path / "n.yaml").write_text("nodes: [{id: a}, {id: b}]\nlinks: [{from: a, to: b}, {from: b, to: a}]")
    for name in ("n.graphml", "n.csv", "folder", "n.yaml"):
        assert topo.load(tmp_path / name, both_ways=choice).number_of_edges() == 2, name


def test_the_flag_reaches_the_reader(tmp_path, run):
    (tmp_path / "net").write_text(WRITERS["edges"](MIRRORED))
    assert json.loads(run("check", tmp_path / "net", "--both-ways", "two", "--json").stdout)["links"] == 4


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ("a,c,planned", [None, 0]),
        ("a,b,planned", [None, 0]),
        ("b,c,active\nc,b,retired", [None, None]),
        ("b,c,active\nc,b,planned", [None, 0]),
        ("b,c,active", [None, None, None]),
    ],
)
def test_what_is_not_in_service_does_not_break_the_rule(tmp_path, rows, units):
    graph = load(tmp_path, f"from,to,status\na,b,active\nb,a,active\n{rows}\n")
    assert [own for _, _, own in graph.edges(data="units")] == units


def test_an_offer_beside_a_lone_link_is_not_its_way_back(tmp_path):
    graph = load(tmp_path, "from,to,status\na,b,active\nb,a,planned\n")
    assert [own for _, _, own in graph.edges(data="units")] == [None, 0]


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("Circuit ID,Side A,Side Z\nK1,a,b\nK2,b,a\n", 2),
        ("Circuit ID,Side A,Side Z\nK1,a,b\nK1,b,a\n", 1),
        ("ID,Device A,Device B\n1,a,b\n2,b,a\n", 1),
        ("Source,Target,Type\na,b,Directed\nb,a,Directed\nb,c,Directed\n", 2),
    ],
)
def test_what_a_table_shows_of_its_directions_counts(tmp_path, text, links):
    assert load(tmp_path, text).number_of_edges() == links
