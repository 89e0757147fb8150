import gzip
import json
from pathlib import Path

import networkx as nx
import pytest
import yaml

import topo
from topo.formats import files
from topo.formats.native import tidy
from topo.model.graphs import to_content


def load_text(tmp_path, text, name="net.yaml", **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return topo.load(tmp_path / name, **options)


FAULTY = """\
format: 1
taget: 0.99
nodes:
  - {id: Lviv, availability: 99.9}
  - {id: Kyiv, availability: 0.9, mtbf: 10, mttr: 1}
  - {id: Kyiv}
links:
  - from: Kyiv
    to: Lvov
    risks: [duck]
risks:
  duct: {mtbf: 1 year}
"""


def test_all_errors_come_at_once_with_their_lines_and_hints(tmp_path):
    with pytest.raises(topo.InputError) as raised:
        load_text(tmp_path, FAULTY)
    expected = {
        2: 'Did you mean "target"',
        12: "needs mttr",
        4: 'Did you mean "99.9%"',
        5: "conflicting",
        6: "two nodes",
        10: 'Did you mean "duct"',
        9: 'Did you mean "Lviv"',
    }
    assert len(raised.value.problems) == len(expected)
    for problem, (line, words) in zip(raised.value.problems, expected.items(), strict=True):
        assert f"net.yaml, line {line}: " in problem and words in problem


def test_an_error_in_json_has_its_line(tmp_path):
    with pytest.raises(topo.InputError, match="line 6: units"):
        load_text(tmp_path, json.dumps({"format": 1, "nodes": [{"id": "a", "units": -1}]}, indent="\t"), "net.json")


def test_ids_stay_as_typed(tmp_path):
    graph = load_text(tmp_path, "nodes: [{id: 007}, {id: 1.10}, {id: NO}, {id: null}]\nlinks: [{from: 007, to: NO}]")
    assert list(graph) == ["007", "1.10", "NO", "null"]
    assert list(load_text(tmp_path, '{"nodes": [{"id": 1.10}, {"id": 7}]}', "net.json")) == ["1.10", "7"]


def test_anchors_and_merge_keys_work(tmp_path):
    graph = load_text(tmp_path, "nodes:\n- &first {id: a, availability: 0.9}\n- {<<: *first, id: b}")
    assert graph.nodes["b"] == {"availability": 0.9}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("nodes:\n- {id: a, cost: 1, cost: 2}", "line 2: the key .cost. is given twice"),
        ("format: 2\nnodes: [{id: a}]", "Upgrade topo"),
        ("nodes:\n- {id: a, availability: 0,99}", '"99" is not a known key'),
        ("nodes:\n- {id: a, units: 1001}", "from 0 to 1000"),
        ("nodes: " + "[" * 100_000, "levels of nesting"),
        ('{"nodes": ' + "[" * 100_000, "levels of nesting"),
        ("nodes: &a0 [x, x]\n" + "".join(f"k{i}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "aliases"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "entities"),
        ("<graphml>" + "<a>" * 100, "levels of nesting"),
        ("graph [" + " a [" * 100, "levels of nesting"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(topo.InputError, match=words):
        load_text(tmp_path, text)


def test_the_size_limit_holds_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    with pytest.raises(topo.InputError, match="bytes unpacked"):
        load_text(tmp_path, gzip.compress(b"a b\n" * 5000))


def test_a_defaults_file_fills_only_what_is_lacking(tmp_path):
    (tmp_path / "d.yaml").write_text(
        "node: {availability: 0.5, cost: 3}\ntiers: {central: {availability: 0.6}}\nlink: {availability: 0.7}"
    )
    text = "defaults: {node: {mtbf: 9, mttr: 1}}\nnodes: [{id: a, tier: central}, {id: b}]\nlinks: [{from: a, to: b}]"
    graph = load_text(tmp_path, text, defaults=tmp_path / "d.yaml", link_availability=0.1)
    assert topo.analyze(graph).sites[0].availability == pytest.approx(0.9 * 0.7 * 0.9)
    assert graph.graph["defaults"]["node"]["cost"] == 3


def awkward_network():
    names = [
        "007",
        "1.10",
        "NO",
        "=SUM(A1)",
        "-",
        "Стрий",
        ' a "b", c; d ',
        "null",
        "x\ny",
        "+1",
        "'=q",
        "A",
        "a",
        "#N/A",
        "_x000D_",
    ]
    graph = nx.MultiGraph(
        name="@all",
        target=0.9999999,
        sources=["007", ' a "b", c; d '],
        defaults={
            "node": {"mtbf": 17520, "mttr": 1 / 3},
            "link": {"risks": ["a;b"]},
            "tiers": {"district": {"target": 0.99}},
            "operators": {"x": {"uses": {"Power kW": 2}}},
        },
        risks={"a;b": {"availability": 0.999}, "telco": {"fit": 120, "mttr": 4, "note": "core"}},
    )
    graph.add_nodes_from((name, {"name": name[::-1], "lat": -1.234, "lon": 0.1 + 0.2}) for name in names)
    graph.nodes["NO"].update(
        tier="district",
        parent="007",
        target=0,
        standby={"main": 2, "repair": "erlang:3", "switch_time": 0.001, "switch_allowed": 0.01},
        units=3,
    )
    graph.nodes["A"].update(standby={}, x=1.5, y=-2.125, uses={})
    nx.add_path(graph, names, availability=0.9999999999999999, operator="telco", cost=1234.567)
    graph.add_edge("007", "1.10", operator="Telco", units=0, risks=[], failure_rate=1e-7, repair_rate=0.125)
    graph.add_edge(
        "007", "1.10", operator="x", risks=["telco", "a;b"], cuts_per_1000km_year=3, mttr=12, length_km=1.125
    )
    return graph


@pytest.mark.parametrize("name", ["n.yaml", "n.json", "n.graphml", "n.xlsx", "n.csv", "folder"])
@pytest.mark.parametrize("source", ["awkward", "small", "national"])
def test_a_round_trip_loses_nothing(tmp_path, name, source):
    graph = awkward_network() if source == "awkward" else topo.load(topo.example(source))
    topo.save(graph, tmp_path / name)
    expected = to_content(graph)
    found = to_content(topo.load(tmp_path / name))
    for node in (*found["nodes"], *expected["nodes"]):  # one main unit is what an empty block means
        if node.get("standby") == {"main": 1}:
            node["standby"] = {}
    assert found == expected


def test_networkx_reads_our_graphml(tmp_path, networks):
    topo.save(topo.load(networks / "small.yaml"), tmp_path / "n.graphml")
    theirs = nx.read_graphml(tmp_path / "n.graphml")
    assert (theirs.number_of_edges(), theirs.nodes["West"]["units"], theirs.nodes["Lake"]["name"]) == (12, 2, "Озерне")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "n.yaml").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(topo.InputError, match="No space"):
        topo.save(nx.path_graph(2), tmp_path / "n.yaml")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("n.yaml", "old")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_resaved_native_file_is_the_same_network(tmp_path, networks, encoding, newline):
    text = (networks / "small.yaml").read_text(encoding="utf-8")
    resaved = load_text(tmp_path, f"\n\n{text}\n\n".replace("\n", newline).encode(encoding), "net.txt")
    assert to_content(resaved) == to_content(topo.load(networks / "small.yaml"))


@pytest.mark.parametrize("path", sorted((Path(__file__).parent / "saved").iterdir()), ids=lambda path: path.name)
def test_files_that_a_release_saved_open_whole(path):
    saved = yaml.safe_load(path.with_suffix(".yaml").read_bytes())
    assert tidy(to_content(topo.load(path))) == saved
