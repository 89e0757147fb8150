import json

import networkx as nx
import pytest

import topo
from tests.formats.reading import column, load, pairs, said


def write(kind, path, statuses):
    graph = nx.MultiGraph([("a", "b", {"availability": 0.9, "status": word}) for word in statuses])
    if kind == "csv":
        path.write_text("from,to,availability,Status\n" + "".join(f"a,b,0.9,{word}\n" for word in statuses))
    elif kind == "json":
        path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    else:
        getattr(nx, f"write_{kind}")(graph, path)
    return path


KINDS = ["csv", "json", "gml", "graphml", "gexf", "edgelist"]


@pytest.mark.parametrize("kind", KINDS)
def test_only_what_is_in_service_counts(tmp_path, kind):
    words = ["operational", "proposed", "Planned", "underConstruction", "DECOMMISSIONED", "inactive"]
    graph = topo.load(write(kind, tmp_path / "net", words), node_availability=1)
    assert column(graph, "units") == [None, 0, 0, 0]
    assert topo.reliability(graph, ["a", "b"]).reliability == pytest.approx(0.9)
    assert 'Left out, for the status "inactive"' in said(graph)


@pytest.mark.parametrize("kind", KINDS)
def test_an_unknown_word_names_the_flag_that_settles_it(tmp_path, run, kind):
    path = write(kind, tmp_path / "net", ["active", "mothballed"])
    refusal = run("check", path)
    assert refusal.exit_code == 2 and '--status "mothballed=in-service"' in " ".join(refusal.stderr.split())
    assert json.loads(run("check", path, "--status", "Mothballed=left-out", "--json").stdout)["links"] == 1
    assert topo.load(path, columns={"status": ""}).number_of_edges() == 2


def test_a_node_that_is_left_out_takes_its_links(tmp_path):
    (tmp_path / "n.csv").write_text("id,status,parent\na,active,\nb,retired,\nc,planned,b\nd,,\n")
    graph = load(tmp_path, "from,to\na,b\nb,c\na,c\nc,d\n", nodes=tmp_path / "n.csv")
    assert dict(graph.nodes) == {"a": {}, "c": {"units": 0}, "d": {}}
    assert pairs(graph) == ["a-c", "c-d"] and "having no status: 1 node, d" in said(graph)


def test_a_row_that_is_left_out_may_hold_anything_and_its_lost_site_is_named(tmp_path):
    graph = load(tmp_path, "from,to,sla,units,status\na,b,0.9,2,planned\nb,c,#REF!,,ceased\na,b,99,,offline\n")
    assert column(graph, "max_units") == [2] and "all their links are left out: c" in said(graph)


def test_a_list_of_circuits(tmp_path):
    graph = load(
        tmp_path,
        "Circuit ID,Provider,Status,Side A,Side Z,Termination Date,Distance\n"
        "1001,North,Active,a,b,,12 Miles\n1001,South,Active,a,b,,\n77,North,Active,a,,,\n78,North,Provisioning,—,—,,\n",
    )
    assert column(graph, "id") == ["1001:North", "1001:South"]
    assert column(graph, "length_km") == [pytest.approx(19.312128), None]
    assert "2 circuits without two ends: row 4" in said(graph)


CABLES = """ID,Label,Termination A,Termination B,Device A,Device B,Site A,Site B,Status,Type,Length,Length unit
1,,eth0,eth0,sw1,core,East,Hub,Connected,CAT6,1000,ft
2,,eth0,eth1,sw1,core,West,Hub,Connected,CAT6,250,Centimeters
3,,psu,out1,sw1,core,West,Hub,Connected,Power,,
"""


def test_a_list_of_cables_joins_devices_and_never_ports(tmp_path):
    graph = load(tmp_path, CABLES)
    assert pairs(graph) == ["core-sw1 (East)", "core-sw1 (West)"]
    assert column(graph, "length_km") == pytest.approx([0.3048, 0.0025])
    with pytest.raises(topo.InputError, match=r'columns={"to": "HEADER"}'):
        load(tmp_path, "ID,Termination A,Termination B,Status\n1,eth0,eth1,Connected\n")
    with pytest.raises(topo.InputError, match="row 2: Length: it has no unit"):
        load(tmp_path, CABLES.replace(",ft", ","))


def test_cables_that_join_no_two_devices_for_traffic_are_left_out(tmp_path):
    graph = load(
        tmp_path,
        "ID,Termination A,Termination B,Device A,Device B\n1,ge-0,ge-0,p,q\n2,PS1,Outlet 4,p,bar\n3,con0,Port 2,q,ts\n"
        '4,ge-1,"e1,e1",p,"q,r"\n5,ge-2,x,p,None\n6,ge-2,y,q,None\n',
    )
    assert pairs(graph) == ["p-q"] and "Remove any others" in said(graph)


@pytest.mark.parametrize("title", ["Rollout status", "operStatus", "status.label"])
def test_any_status_that_marks_something_as_idle_decides(tmp_path, title):
    table = load(tmp_path, f"from,to,{title},Audit status\na,b,active,passed\na,b,planned,due\n")
    listed = load(tmp_path, f"a b {{'{title}': 'active'}}\na b {{'{title}': 'planned'}}\n", "net")
    assert column(table, "units") == column(listed, "units") == [None, 0]


def test_two_statuses_that_may_disagree_need_a_choice(tmp_path):
    text = "from,to,Status,Line status\na,b,active,up\na,b,active,down\n"
    with pytest.raises(topo.InputError, match=r'columns={"status": "HEADER"}'):
        load(tmp_path, text)
    assert len(pairs(load(tmp_path, text, columns={"status": "Status"}))) == 2


def test_a_status_with_a_value_and_a_label(tmp_path):
    assert column(load(tmp_path, "a b {'status': {'value': 'planned', 'label': 'Soon'}}\n", "net"), "units") == [0]


@pytest.mark.parametrize(
    ("header", "built", "idle"),
    [("In service", "yes", "no"), ("Enabled", "TRUE", "FALSE"), ("Installed", "Yes", "No"), ("Phase", "", "future")],
)
def test_a_column_by_another_name_may_say_what_is_not_in_service(tmp_path, header, built, idle):
    graph = load(tmp_path, f"from,to,availability,{header}\na,b,0.9,{built}\na,b,0.8,{idle}\n", node_availability=1)
    assert topo.reliability(graph, ["a", "b"]).reliability == pytest.approx(0.9)
    assert f'"{header}" is read as the status' in said(graph)


def test_the_day_on_which_a_circuit_was_installed_is_no_count_of_units(tmp_path):
    export = "ID,Circuit ID,Provider,Status,Side A,Side Z,Installed,Terminates\n1,77,own,Active,a,b,{},\n"
    assert column(load(tmp_path, export.format("2020-01-31")), "units") == [None]
    assert column(load(tmp_path, export.format("2")), "units") == [2]


@pytest.mark.parametrize("kind", ["csv", "json", "graphml", "geojson"])
@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("Y", "N"), (True, False), (1, 0), ("x", "")])
def test_yes_under_planned_or_decommissioned_is_a_status(tmp_path, kind, yes, no):
    answers = [(no, no), (yes, no), (no, yes), (yes, yes)]
    rows = [{"Planned?": planned, "is_decommissioned": dead} for planned, dead in answers]
    graph, path = nx.MultiGraph([("a", "b", row) for row in rows]), tmp_path / f"net.{kind}"
    if kind == "csv":
        path.write_text("from,to,Planned?,is_decommissioned\n" + "".join(f"a,b,{p},{d}\n" for p, d in answers))
    elif kind == "json":
        path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    elif kind == "graphml":
        nx.write_graphml(graph, path)
    else:
        lines = [{"type": "LineString", "coordinates": [[30, 50], [30.5, 50 + n], [31, 50]]} for n in range(4)]
        features = [{"type": "Feature", "geometry": g, "properties": p} for g, p in zip(lines, rows, strict=True)]
        features += [
            {"type": "Feature", "geometry": {"type": "Point", "coordinates": [lon, 50]}, "properties": {"name": name}}
            for name, lon in (("a", 30), ("b", 31))
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    loaded = topo.load(path)
    assert column(loaded, "units") == [None, 0]
    assert 'for the status "planned"' in said(loaded) and "having no status" not in said(loaded)
    assert column(topo.load(path, columns={"status": ""}), "units") == [None] * 4


def test_a_column_of_yes_and_no_is_read_by_its_header(tmp_path):
    table = "from,to,Planned\na,b,no\nb,c,yes\n"
    assert column(load(tmp_path, table, "net.csv", columns={"status": "Planned"}), "units") == [None, 0]
    beside = "from,to,Status,Planned\na,b,active,no\nb,c,active,yes\nc,d,retired,yes\n"
    assert column(load(tmp_path, beside, "net.csv"), "units") == [None, 0]
    assert pairs(load(tmp_path, "from,to,In service\na,b,Y\nb,c,N\n", "net.csv")) == ["a-b"]
    counts = load(tmp_path, "from,to,Planned\na,b,1\nb,c,3\n", "net.csv")
    assert column(counts, "units") == [None, None] and 'not used: "Planned"' in said(counts)


def test_saving_and_merging_keep_a_status_that_is_not_known(tmp_path):
    graph = nx.MultiGraph([("a", "b", {"status": "mothballed", "note": "old"})])
    graph.nodes["b"]["status"] = "flooded"
    topo.save(graph, tmp_path / "net.yaml")
    assert column(topo.load(tmp_path / "net.yaml"), "note") == ["status: mothballed; old"]
    other = nx.path_graph("bc")
    other.nodes["b"]["note"] = "the mill"
    both = topo.merge([graph, other])
    assert 'unknown status "mothballed"' in said(both) and 'unknown status "flooded"' in said(both)


@pytest.mark.parametrize("blank", ["-", "n/a", "NA", "н/д"])
def test_a_column_of_yes_and_no_may_have_any_blank(tmp_path, blank):
    assert pairs(load(tmp_path, f"from,to,In service\na,b,Y\nb,c,N\na,c,off\na,d,{blank}\n")) == ["a-b", "a-d"]
