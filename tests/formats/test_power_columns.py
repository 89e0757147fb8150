"""Batteries, mains, offers, blackouts and areas, in planners' tables and other programs' graphs and maps."""

import json
from datetime import timedelta

import networkx as nx
import openpyxl
import pytest

import topo
from tests.formats.reading import column, load, said
from tests.formats.test_traffic_columns import drawing, sites

TRIANGLE = [[10, 50], [11, 50], [11, 51]]
WKT = "POLYGON ((10 50, 11 50, 11 51, 10 50))"


def risks(tmp_path, table, **options):
    (tmp_path / "links.csv").write_text("from,to\nHQ,Mill\n")
    (tmp_path / "risks.csv").write_text(table, encoding="utf-8")
    return topo.load(tmp_path, **options)


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Battery (h)", "4", 4),
        ("Battery", "4", 4),
        ("battery_hours", "1,5", 1.5),
        ("Backup time", "30 min", 0.5),
        ("Backup time", "2:30", 2.5),
        ("Backup (h)", "8", 8),
        ("Autonomy, days", "3", 72),
        ("Hold-up", "24h", 24),
        ("Battery", "8760", 8760),
        ("Autonomy", "1 week", 168),
        ("Holdup time [h]", "8760", 8760),
        ("UPS runtime (min)", "90", 1.5),
        ("UPS runtime (min)", "2 h", 2),
        ("Час автономної роботи, год", "6", 6),
        ("Автономність", "2 доби", 48),
        ("Battery (h)", "none", 0),
        ("Battery life (h)", "6", 6),
        ("Generator (h)", "48", 48),
        ("Genset runtime, days", "40", 960),
        ("Battery (hh:mm)", "26:45", 26.75),
        ("Backup time [h:mm:ss]", "0:07:30", 0.125),
    ],
)
def test_a_battery_is_read_under_its_usual_headers(tmp_path, header, cell, hours):
    graph = sites(tmp_path, f"Site;{header}\nHQ;\nMill;{cell}\n")
    assert dict(graph.nodes) == {"HQ": {}, "Mill": {"battery": hours}}
    assert f'"{header}" is read as battery' in said(graph)
    assert ("bare numbers in hours" in said(graph)) == (header == "Battery")


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        *(
            (header, "2", "columns not used")
            for header in (
                *("Battery (Ah)", "Battery (V)", "Battery (%)", "Battery, W", "Battery (years)", "Battery life"),
                *("Backup", "UPS", "Hold-up (required)", "hold_up_hours", "Battery cost", "Battery 100Ah cost"),
                *("Battery #", "# Battery", "Battery ($)", "Battery (mm:ss)", "Generator", "Generator(s)"),
                *("Mains availability", "mains.voltage", "Power", "Area"),
            )
        ),
        ("Battery", "yes", 'row 3: "yes" is not a duration'),
        ("Battery", "Li-ion", "not a duration"),
        ("Battery", "100 Ah", "not a unit of time"),
        ("Battery", "48V", "not a unit of time"),
        ("Battery", "80%", "not a duration"),
        ("Battery", "2019", "may be a date"),
        ("UPS runtime", "500 W", "or a size"),
        ("Battery", "5 years", "an age"),
        ("Battery (h)", "-4", "row 3: "),
        ("Battery life (h)", "43800", "a service life"),
        ("Generator hours", "3120", "an hour meter"),
        ("Battery (hh:mm)", "130", "not hours and minutes"),
        ("Battery", "∞", "never runs flat"),
        ("Mains", "230V", "not a supply's failure data"),
        ("Battery offers", "8h: -2", "negative"),
        ("Battery offers", "1d: 2, 24h: 3", "the same time"),
        ("Battery 24h cost", "tbd", "not a number"),
    ],
)
def test_a_column_that_means_something_else_stays_unused(tmp_path, header, cell, cause):
    graph = sites(tmp_path, f"Site;{header}\nHQ;\nMill;{cell}\n")
    assert dict(graph.nodes) == {"HQ": {}, "Mill": {}}
    assert cause in said(graph) and f'"{header}"' in said(graph)


@pytest.mark.parametrize(
    "table",
    [
        "Site,Battery,Backup time\nHQ,yes,\nMill,yes,2\n",
        "Site,Battery,Backup time\nHQ,,\nMill,100,2\n",
        "Site,Battery (Ah),Battery (h),Battery unit\nHQ,,,\nMill,100,2,APC\n",
        "Site,Backup time,Unit\nHQ,,\nMill,120,min\n",
        "Site,Backup time\n,min\nHQ,\nMill,120\n",
        "Site,Backup time (min)\n,min\nHQ,\nMill,120\n",
        ",Battery,\nSite,Type,Minutes\nHQ,,\nMill,AGM,120\n",
    ],
)
def test_the_column_of_hours_and_its_unit_are_found(tmp_path, table):
    assert sites(tmp_path, table).nodes["Mill"] == {"battery": 2}


@pytest.mark.parametrize(
    "columns", ["Battery (h),Generator (h)\nHQ,,8\nMill,2,48", "Genset (h),Autonomy\nHQ,8,\nMill,48,2"]
)
def test_a_generator_beside_a_battery_is_not_passed_over_in_silence(tmp_path, columns):
    graph = sites(tmp_path, f"Site,{columns}\n")
    assert dict(graph.nodes) == {"HQ": {}, "Mill": {"battery": 2}}
    assert '" alone, and leave out "Gen' in said(graph)
    graph = sites(tmp_path, f"Site,{columns.replace('2', 'tbd')}\n")
    assert dict(graph.nodes) == {"HQ": {}, "Mill": {}} and '"Gen' in said(graph)


def test_a_workbooks_durations_are_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["From", "To", "Backup time"], ["HQ", "Mill", timedelta(hours=36)]):
        book.active.append(row)
    book.save(tmp_path / "n.xlsx")
    assert column(topo.load(tmp_path / "n.xlsx"), "battery") == [36]


@pytest.mark.parametrize(
    "header",
    [
        "Site,MTBF,MTTR,Mains MTBF (days),Mains MTTR",
        "Site,MTBF,MTTR,Grid MTBF [d],MTTR (mains)",
        "Site,MTBF,MTTR,mains.mtbf (days),mains_mttr",
        'Вузол,MTBF,MTTR,"Напрацювання електромережі, діб",Час відновлення живлення',
        ",Equipment,,Mains,\nSite,MTBF,MTTR,MTBF (days),MTTR",
        "Site,Equipment,,Mains,\n,MTBF,MTTR,MTBF (days),MTTR",
    ],
)
def test_the_mains_failure_data_is_not_the_elements_own(tmp_path, header):
    graph = sites(tmp_path, f"{header}\nHQ,9000,8,,\nMill,9000,8,100,3\n")
    assert graph.nodes["Mill"] == {"mtbf": 9000, "mttr": 8, "mains": {"mtbf": 2400, "mttr": 3}}
    assert "mains" not in graph.nodes["HQ"] and "is read as mains.mtbf" in said(graph)


def test_the_columns_of_mains_are_used_together_or_not_at_all(tmp_path):
    table = "Site,Mains MTBF,Mains MTTR\nHQ,,\nMill,{},3\n"
    graph = sites(tmp_path, table.format("often"))
    assert graph.nodes["Mill"] == {} and 'row 3: "often" is not a duration' in said(graph)
    assert sites(tmp_path, table.format(900), columns={"mains": ""}).nodes["Mill"] == {}


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Battery offers", "8h: 2; 72h: 9.5"),
        ("Battery options", "8 год = 2, 3 доби = 9,5"),
        ("battery_offers", "{8h: €2, 72h: €9.50}"),
        ("Battery 8h cost\tBattery 72 h price (EUR)", "2\t€9.5"),
        ("battery_offers.8\tCost of 3-day generator", "2\t9,5"),
        ("Вартість АКБ на 8 год\tАКБ 72 год, грн", "2\t9.5"),
        ("Battery 8h cost\tBattery offers", "2\t72h: 9.5"),
    ],
)
def test_offers_are_read_from_one_cell_or_from_a_column_each(tmp_path, headers, cells):
    graph = sites(tmp_path, f"Site\t{headers}\nHQ\nMill\t{cells}\n")
    assert dict(graph.nodes) == {"HQ": {}, "Mill": {"battery_offers": {8: 2, 72: 9.5}}}


def test_of_two_columns_for_one_offer_neither_is_used(tmp_path):
    graph = sites(tmp_path, "Site,Battery 1d cost,Battery 24h cost\nHQ,,\nMill,2,3\n")
    assert graph.nodes["Mill"] == {} and 'row 3: battery_offers: "1d" and "24h" are the same time' in said(graph)


def test_the_user_may_name_each_column(tmp_path):
    table = "Site,Left (min),Every,Lasts,Big,Battery\nHQ,,,,,\nMill,30,1 year,2,9,100\n"
    columns = {"battery": "Left", "mains.mtbf": "Every", "mains.mttr": "Lasts", "battery_offers.72h": "Big"}
    expected = {"battery": 0.5, "mains": {"mtbf": 8760, "mttr": 2}, "battery_offers": {72: 9}}
    assert sites(tmp_path, table, columns=columns).nodes["Mill"] == expected
    with pytest.raises(topo.InputError, match=r"row 3: battery: .* not a duration"):
        sites(tmp_path, "Site,Left\nHQ,\nMill,soon\n", columns={"battery": "Left"})


def test_a_battery_does_not_change_how_the_other_columns_are_read(tmp_path):
    graph = load(tmp_path, "From;To;Cost;Battery;uses.power\nHQ;Mill;1.250;2,5 kWh;2\n")
    assert (column(graph, "cost"), column(graph, "uses")) == ([1.25], [{"power": 2}])
    graph = load(tmp_path, "From,To,MTBF,MTTR,Backup time,Unit\nHQ,Mill,900 h,30,4,min\n")
    assert (column(graph, "mttr"), column(graph, "battery")) == ([0.5], [4])


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Power;MTTR spread", "yes;0,5", {"power": True, "mttr_spread": 0.5}),
        ("Знеструмлення", "так", {"power": True}),
        ("Blackout", "no", {"power": False}),
        ("Area", WKT, {"area": TRIANGLE}),
        ("Geometry", WKT.replace(" ", "\xa0"), {"area": TRIANGLE}),
        ("WKT;Lon;Lat;Radius", f"{WKT};10.5;50.5;", {"area": TRIANGLE}),
        ("Lon;Lat;Radius (m)", "11,125;50;500", {"area": {"lon": 11.125, "lat": 50, "radius_km": 0.5}}),
        ("Довгота;Широта;Радіус, км", "-11;50;40", {"area": {"lon": -11, "lat": 50, "radius_km": 40}}),
        ("Power;Area;Lon;Lat", "230V;North;11;50", {}),
        ("Lon;Lat;Radius", "11;50;wide", {}),
    ],
)
def test_a_table_of_risks_gives_blackouts_and_areas(tmp_path, headers, cells, expected):
    graph = risks(tmp_path, f"Risk;MTBF;MTTR;{headers}\nstorm;900;4;{cells}\n")
    assert graph.graph["risks"] == {"storm": {"mtbf": 900, "mttr": 4} | expected}
    assert (" is read as " in said(graph)) == any(expected.values())


def test_one_column_of_wkt_may_hold_corridors_and_zones(tmp_path):
    graph = risks(tmp_path, f"Risk;SLA;WKT\nflood;0.9;{WKT}\nduct;0.9;LINESTRING (10 50, 11 50)\n")
    assert graph.graph["risks"]["flood"]["area"] == TRIANGLE and graph.graph["risks"]["duct"]["route"] == TRIANGLE[:2]


def test_a_faulty_area_in_a_table_is_told_with_its_row(tmp_path):
    graph = risks(tmp_path, "Risk;MTBF;MTTR;Area\nflood;900;4;POLYGON ((10 50, 11 50))\n")
    assert "risks.csv, row 2: a polygon needs three corners" in said(graph)
    circles = "Risk;MTBF;MTTR;Lon;Lat;Radius;Area\nflood;900;4;11;50;3;\nstorm;900;4;11;50;{};{}\n"
    for cells, cause in ((("", ""), "no radius_km"), (("3", WKT), "both an area and a radius")):
        with pytest.raises(topo.InputError, match=f"row 3: .*{cause}"):
            risks(tmp_path, circles.format(*cells), columns={"area.radius_km": "Radius"})


@pytest.mark.parametrize("suffix", ["gml", "graphml", "gexf"])
def test_a_graph_formats_attributes_are_read_or_left(tmp_path, suffix):
    graph = nx.Graph([("a", "b", {"battery": True, "power": 3.5})])
    graph.nodes["a"].update(battery=4, mains="230V", area="0.0.0.0", power="AC")
    getattr(nx, f"write_{suffix}")(graph, tmp_path / f"n.{suffix}")
    loaded = topo.load(tmp_path / f"n.{suffix}")
    assert loaded.nodes["a"] == {"battery": 4}
    assert '"battery" is read as battery' in said(loaded) and '"mains" is not used' in said(loaded)
    assert column(loaded, "battery") == [1 if suffix == "gml" else None]  # GML has no booleans


def test_nested_attributes_of_node_link_data_are_read_or_left(tmp_path):
    own = {"mains": {"mtbf": "1 year", "mttr": 4}, "battery_offers": {"8h": 2}, "battery": {"ah": 100}}
    data = {"directed": False, "nodes": [{"id": "a", **own}], "links": []}
    graph = load(tmp_path, json.dumps(data), "n.json")
    assert graph.nodes["a"] == {"mains": {"mtbf": 8760, "mttr": 4}, "battery_offers": {8: 2}}


def test_each_piece_of_a_split_line_has_its_battery(tmp_path):
    assert column(drawing(tmp_path, {"Backup time": "4 h", "mains": "230V"}), "battery") == [4, 4]


@pytest.mark.parametrize("keys", [{"mains": {"mtbf": 900, "mttr": 4}}, {"battery_offers": {"8h": 2}}])
def test_a_supply_or_an_offer_is_not_copied_to_each_piece_of_a_line(tmp_path, keys):
    (tmp_path / "defaults.json").write_text(json.dumps({"link": keys}))
    graph, (key,) = drawing(tmp_path, keys), keys
    assert column(graph, key) == [None, None] and "feature 4: this line has one mains" in said(graph)
    for properties, options in ((keys, {"columns": {key: key}}), ({}, {"defaults": tmp_path / "defaults.json"})):
        with pytest.raises(topo.InputError, match="feature 4: this line has one mains or one battery to buy") as error:
            drawing(tmp_path, properties, **options)
        assert len(error.value.problems) == 1
    assert drawing(tmp_path, keys | {"from": "West", "to": "East"}).number_of_edges() == 1
