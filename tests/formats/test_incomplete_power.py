"""Columns of power that can be read, but make no whole supply, blackout or area."""

import json

import networkx as nx
import openpyxl
import pytest

import topo
from tests.formats.reading import column, load, said
from tests.formats.test_power_columns import WKT, risks
from tests.formats.test_traffic_columns import drawing, sites
from tests.formats.test_workbooks import written_by_a_library


def defaults_file(tmp_path, mains):
    (tmp_path / "defaults.json").write_text(json.dumps({"node": {"mains": mains}}))
    return tmp_path / "defaults.json"


@pytest.mark.parametrize(
    ("table", "row", "cause"),
    [
        ("Utility MTBF\nHQ,\nMill,700", 3, "needs a repair time"),
        ("Grid outage duration\nHQ,2\nMill,2", 2, "how often it fails"),
        ("Grid MTBF,Grid MTTR\nHQ,700,2\nMill,700,", 3, "needs a repair time"),
        ("Grid MTBF,Grid MTTR,Grid FIT\nHQ,700,2,5\nMill,700,2,", 2, "conflicting forms"),
    ],
)
def test_columns_that_make_no_supply_stay_unused(tmp_path, table, row, cause):
    graph = sites(tmp_path, f"Site,{table}\n")
    assert dict(graph.nodes) == {"HQ": {}, "Mill": {}}
    (notice,) = graph.graph["notices"]
    assert f"nodes.csv, row {row}: " in notice and cause in notice and "the results leave out" in notice
    assert all(f'"{title}"' in notice for title in table.split("\n")[0].split(","))


def test_the_defaults_may_make_a_supply_whole(tmp_path):
    table = "Site,Grid MTBF\nHQ,500\nMill,700\n"
    graph = sites(tmp_path, table, defaults=defaults_file(tmp_path, {"mttr": 3}))
    assert graph.nodes["Mill"] == {"mains": {"mtbf": 700}} and "Until then" not in said(graph)


def test_a_fault_is_an_error_where_the_user_asked_for_a_supply(tmp_path):
    table = "Site,Grid MTBF,Lasts\nHQ,500,2\nMill,700,\n"
    for options in ({"columns": {"mains.mttr": "Lasts"}}, {"defaults": defaults_file(tmp_path, {"mttr_spread": 0})}):
        with pytest.raises(topo.InputError, match="row 3: mains: a supply needs a repair time"):
            sites(tmp_path, table, **options)


def test_each_table_is_judged_by_itself(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Links": [["from", "to", "Grid MTBF", "Grid MTTR"], ["a", "b", 700, 2]],
        "Nodes": [["id", "Grid MTTR", "Battery (h)"], ["a", 5, 8], ["b"]],
        "Defaults": [["level", "cost", "Grid MTTR"], ["node", 4, 6]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "n.xlsx")
    graph = topo.load(tmp_path / "n.xlsx")
    assert column(graph, "mains") == [{"mtbf": 700, "mttr": 2}] and graph.nodes["a"] == {"battery": 8}
    assert graph.graph["defaults"] == {"node": {"cost": 4}}
    assert "for any node" in said(graph) and "for any default" in said(graph)


def test_graphs_and_maps_follow_the_same_rule(tmp_path):
    graph = nx.Graph([("a", "b", {"grid_mtbf": 700, "grid_mttr": 2})])
    graph.nodes["a"]["grid_mtbf"] = 700
    nx.write_gexf(graph, tmp_path / "n.gexf")
    loaded = topo.load(tmp_path / "n.gexf")
    assert loaded.nodes["a"] == {} and column(loaded, "mains") == [{"mtbf": 700, "mttr": 2}]
    data = {"directed": False, "nodes": [{"id": "a", "mains": {"mtbf": 700, "volts": 230}}], "links": []}
    loaded = load(tmp_path, json.dumps(data), "n.json")
    assert loaded.nodes["a"] == {} and '"volts" is not a known key' in said(loaded)
    assert column(drawing(tmp_path, {"Grid MTBF": 700, "from": "West", "to": "East"}), "mains") == [None]
    (tmp_path / "sites.csv").write_text("Site,lon,lat,Grid MTBF\nFar,31,1,700\n")
    assert "mains" not in drawing(tmp_path, {}, nodes=tmp_path / "sites.csv").nodes["Far"]


@pytest.mark.parametrize(
    ("table", "kept", "cause"),
    [
        ("Blackout,MTTR spread\nice,,700,2,yes,0.5\ngale,0.9,,,yes,", set(), "row 3: a supply needs a repair time"),
        ("Blackout,MTTR spread\nice,,700,2,yes,0.5\ngale,,700,2,no,2", {"power"}, "row 3: mttr_spread is for a supply"),
        ("Lon,Lat,Radius\nice,,700,2,11,50,3\ngale,0.9,,,11,,3", set(), "row 3: the circle has no lat"),
        (f'Lon,Lat,Radius,Area\nice,,700,2,11,50,3,"{WKT}"', set(), "row 2: this risk has both an area and a radius"),
        (f'Route,Area\nice,,700,2,"LINESTRING (1 2, 3 4)","{WKT}"', {"route"}, "both a route and an area"),
        ('Route,Power\nice,,700,2,"LINESTRING (1 2, 3 4)",yes', {"route"}, "a blackout has no route"),
    ],
)
def test_columns_that_make_no_blackout_or_area_stay_unused(tmp_path, table, kept, cause):
    graph = risks(tmp_path, f"Risk,SLA,MTBF,MTTR,{table}\n")
    assert graph.graph["risks"]["ice"].keys() == {"mtbf", "mttr"} | kept
    assert cause in said(graph) and "the results leave out" in said(graph)


@pytest.mark.parametrize("name", ["n.csv", "n.graphml", "n.yaml"])
def test_in_a_saved_file_half_a_supply_is_an_error(tmp_path, name):
    graph = nx.Graph([("a", "b")])
    graph.nodes["a"]["mains"] = {"mtbf": 700, "mttr": 2}
    topo.save(graph, tmp_path / name)
    with pytest.raises(topo.InputError, match="mains: "):
        load(tmp_path, (tmp_path / name).read_text().replace("mttr", "fit"), name)


def test_a_native_zone_without_failure_data_is_told_with_its_line(tmp_path):
    text = "nodes: [{id: a}]\nrisks:\n  ice: {availability: 0.9}\n  gale: {area: {lon: 1, lat: 2, radius_km: 3}}\n"
    with pytest.raises(topo.InputError, match="line 4: this zone has no failure data"):
        load(tmp_path, text, "n.yaml")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [("battery", ".inf", "never runs flat"), ("battery", "Unlimited", "100000h"), ("mttr", ".inf", "not a duration")],
)
def test_an_endless_time_gets_a_remedy(tmp_path, key, value, words):
    with pytest.raises(topo.InputError, match=words):
        load(tmp_path, f"nodes: [{{id: a, {key}: {value}}}]\n", "n.yaml")


def test_days_that_pandas_wrote_to_ods_are_not_taken_for_hours_in_silence(tmp_path):
    def loaded(header, days):
        cell = f'<table-cell value="{days}"><p>{days}</p></table-cell>'
        return topo.load(written_by_a_library(tmp_path / "n.ods", cell, header))

    graph = loaded("Autonomy", 5 / 24)
    assert column(graph, "battery") == [None] and "may be days" in said(graph)
    assert column(loaded("Autonomy (days)", 5 / 24), "battery") == [pytest.approx(5)]
    assert column(loaded("Autonomy", 1.25), "battery") == [1.25]
