"""Blackouts, batteries and zones in the report."""

import json
import math
import random
import shlex

import networkx as nx
import pytest
from playwright.sync_api import expect

import topo
from tests.render import test_what_if_traffic
from tests.render.test_report import HOSTILE, first_column, report_of
from tests.render.test_report_traffic import site_table
from tests.render.test_what_if import cut_off, what_if
from tests.render.test_what_if_traffic import names
from tests.render.traffic import service
from topo.analysis.request import Request
from topo.analysis.study import study_of
from topo.publishing.findings import gather
from topo.render.pictures.charts import paint_blackout
from topo.render.pictures.figures import bare_axes

GRID = {"power": True, "mtbf": 8000, "mttr": 4}
MAINS = {"mtbf": 8000, "mttr": 1}


def valley():
    """A mast of 2 h feeds Mill and Lake. Pass has 8 h, Quay hangs on a leased line of 4 h, and Fort needs no power."""
    defaults = {"node": {"availability": 1, "max_units": 1}, "link": {"availability": 0.9999, "max_units": 1}}
    graph = nx.MultiGraph(sources=["HQ"], target=0.99, defaults=defaults, risks={"grid": dict(GRID, name="Valley")})
    places = {"HQ": (0, 0), "Mast": (1, 0), "Mill": (2, 0.5), "Lake": (2, -0.5), "Pass": (0, 1), "Quay": (-1, 0)}
    graph.add_nodes_from((site, {"lon": lon, "lat": lat}) for site, (lon, lat) in (places | {"Fort": (0, -1)}).items())
    graph.nodes["Mast"].update(name=HOSTILE, battery=2, battery_offers={"24h": 5}, risks=["grid"], mains=MAINS)
    graph.nodes["Mill"].update(battery=48, risks=["grid"])
    graph.nodes["Lake"].update(battery=30, risks=["grid"])
    graph.nodes["Pass"].update(battery=8, battery_offers={"72h": 3}, mains=MAINS)
    graph.add_edges_from([("HQ", "Mast"), ("Mast", "Mill"), ("Mast", "Lake"), ("HQ", "Pass"), ("HQ", "Fort")])
    graph.add_edge("HQ", "Quay", name="leased", battery=4, battery_offers={"24h": 1}, risks=["grid"])
    return graph


def rows_of(table):
    return [row.locator("td").all_inner_texts() for row in table.locator("tbody tr").all()]


def test_the_view_says_when_the_sites_go_down_and_what_takes_them(open_page, tmp_path):
    page = open_page(report_of(valley(), tmp_path))
    sentence = "3 of 6 sites go down after 2 h, and 2 more within 8 h. 1 site stays served however long it lasts."
    expect(page.locator("#blackout p").first).to_have_text(sentence)
    assert rows_of(page.locator("#blackout table")) == [
        ["2 h", f"node {HOSTILE} (3 sites)", "3", "3"],
        ["4 h", "leased (1 site)", "1", "2"],
        ["8 h", "node Pass (1 site)", "1", "1"],
    ]
    assert page.locator("#blackout img").evaluate("(image) => image.naturalWidth") > 0
    assert page.locator("script").count() == 2 and page.locator("#verdict.passes").count() == 1


def test_the_table_and_the_card_give_each_sites_hold_up(open_page, tmp_path):
    page = open_page(report_of(valley(), tmp_path))
    hold_ups = {name: row["Hold-up"] for name, row in site_table(page).items()}
    assert hold_ups == {HOSTILE: "2 h", "Mill": "2 h", "Lake": "2 h", "Quay": "4 h", "Pass": "8 h", "Fort": "no limit"}
    page.get_by_role("button", name="Hold-up").click()
    assert first_column(page)[3:] == ["Quay", "Pass", "Fort"]
    page.get_by_role("button", name="Mill").click()
    for words in ("Hold-up2 h", f"Runs flat firstnode {HOSTILE}", "Battery48 h"):
        expect(page.locator("#card")).to_contain_text(words)


def test_sites_that_go_at_once_are_told_from_those_never_served_and_those_with_no_target(open_page, tmp_path):
    graph = valley()
    graph.nodes["Fort"]["mains"] = MAINS
    graph.nodes["Mast"].update(target=0, availability=0.99999)
    graph.add_node("Isle", lon=3, lat=3)
    view = open_page(report_of(graph, tmp_path)).locator("#blackout")
    expect(view).to_contain_text("1 of 6 sites goes down at once, and 4 more within 8 h. 1 site is not served to")
    expect(view).to_contain_text("Sites with no target are not counted.")
    assert [row[2:] for row in rows_of(view)] == [["1", "4"], ["2", "2"], ["1", "1"], ["1", "0"]]


def test_a_row_names_those_that_take_the_most_and_sums_up_the_others(open_page, tmp_path):
    graph = nx.Graph(sources=["HQ"], target=0.5)
    for mast, count in enumerate([1, 4, 2, 6, 5]):
        graph.add_node(f"M{mast}", battery="30 min")
        nx.add_path(graph, ["HQ", f"M{mast}", *(f"{mast}-{site}" for site in range(1, count))])
    view = open_page(report_of(graph, tmp_path, time_limit=3)).locator("#blackout")
    expect(view).to_contain_text("All 18 sites go down after 30 min.")
    causes = "node M3 (6 sites), node M4 (5 sites), node M1 (4 sites), 2 others (3 sites)"
    assert rows_of(view) == [["30 min", causes, "18", "0"]]


@pytest.mark.parametrize("hold_up", [None, "24h"])
def test_a_network_without_power_has_no_blackout_view(hold_up, open_page, tmp_path, two_roads):
    page = open_page(report_of(two_roads, tmp_path, hold_up=hold_up))
    assert page.locator("#blackout, [href='#blackout']").count() == 0 and "Hold-up" not in site_table(page)["Quay"]
    assert ("taken to run for ever" in page.locator("#method").inner_text()) == bool(hold_up)


def test_the_chart_steps_down_at_each_hold_up_and_marks_the_requirement():
    states = {"before": [0, 2, 2, 8, math.inf], "after": [24, 24, 30, 720, math.inf]}
    axes = paint_blackout(states, 24, bare_axes())
    before, after, required = (line.get_xydata().tolist() for line in axes.lines)
    end = axes.get_xlim()[1]
    assert 30 < end < 48 and {line.get_drawstyle() for line in axes.lines[:2]} == {"steps-post"}
    assert before == [[0, 4], [2, 2], [8, 1], [end, 1]]
    assert after == [[0, 5], [24, 3], [30, 2], [end, 2]]
    assert required[0][0] == 24 and [words.get_text() for words in axes.texts] == ["24 h required"]


def test_the_what_if_lists_one_blackout_and_no_mains(open_page, tmp_path):
    graph = valley()
    page = what_if(open_page, report_of(graph, tmp_path))
    labels = page.locator("#items label").all_text_contents()
    assert labels[0] == "Valley blackout" and len(labels) == 1 + len(graph) + graph.number_of_edges()
    page.get_by_label("Valley blackout").check()
    assert cut_off(page) == {HOSTILE, "Mill", "Lake", "Quay"}
    page.get_by_label("Pass node").check()
    assert page.locator("#command").text_content().endswith(" --fail grid --fail Pass")


def under_blackouts(seed):
    """A network with transit and capacity. Its batteries differ, so each blackout has several layers."""
    graph, chance = test_what_if_traffic.seeded_network(seed, True), random.Random(seed)
    graph.graph["risks"] |= {"north": GRID, "south": GRID}
    for values in [*graph.nodes.values(), *(values for *_, values in graph.edges(data=True))]:
        if chance.random() < 0.3:
            values["risks"] = [*values.get("risks", ()), chance.choice(["north", "south"])]
            values["battery"] = chance.choice([0, 1, 4, 72])
        if chance.random() < 0.2:
            values["mains"] = MAINS
    return graph


@pytest.mark.parametrize("seed", range(2))
def test_a_blackout_in_a_what_if_flattens_every_battery_under_it(seed, open_page, tmp_path):
    graph, seen = under_blackouts(seed), set()
    page = what_if(open_page, report_of(graph, tmp_path, target=0.5, time_limit=5))
    for out in (["north"], ["south"], ["north", "south"], ["south", "duct"]):
        for risk in out:
            page.locator("#items label", has_text=risk).click()
        shown = cut_off(page), names(page, ":is(#short, #still-short)")
        dark = {node for node, risks in graph.nodes(data="risks", default=()) if set(risks) & set(out)}
        assert shown == service(graph, dark.union(out))
        assert set.union(*shown) == {site.id for site in topo.analyze(graph, fail=out).sites if not site.availability}
        seen.add(frozenset(set.union(*shown)))
        page.locator("#put-back").click()
    assert len(seen) > 1


def valley_with_zones():
    """The blackout is a circle round the mast's sites. A flood surrounds Pass, and its hole leaves that dry."""
    graph = valley()
    for site in ("Mast", "Mill", "Lake"):
        del graph.nodes[site]["risks"]
    shore, island = ([[-far, 1 - far], [far, 1 - far], [far, 1 + far], [-far, 1 + far]] for far in (0.6, 0.3))
    graph.graph["risks"]["grid"]["area"] = {"lon": 1.6, "lat": 0, "radius_km": 90}
    graph.graph["risks"]["flood"] = {"name": f"{HOSTILE}!", "availability": 0.9999, "area": [shore, island]}
    return graph


def test_a_click_in_a_zone_takes_it_out_and_lights_it_up(open_page, tmp_path):
    page = what_if(open_page, report_of(valley_with_zones(), tmp_path))
    lit = page.locator("#map .zones .out")
    left, top, width = page.locator("#map .routes").evaluate("(g) => (({x, y, width}) => [x, y, width])(g.getBBox())")

    def click(lon, lat):
        page.locator("#map").scroll_into_view_if_needed()
        box, degree = page.locator("#map").bounding_box(), width / 3
        page.mouse.click(box["x"] + left + (lon + 1) * degree, box["y"] + top + (1 - lat) * degree)
        return page.get_by_role("status").text_content()

    assert page.locator("#map .zones path").count() == 2 and lit.count() == 0
    assert click(0.2, 0.85).startswith("Nothing is out")
    assert click(0.45, 0.85) == f"With {HOSTILE}! out, 1 site is cut off." and lit.count() == 1
    assert click(1.9, 0) == f"With {HOSTILE}! and Valley out, 5 sites are cut off." and lit.count() == 2
    page.locator("#put-back").click()
    assert lit.count() == 0 and page.locator("script").count() == 2
    assert "Valley" in page.locator("#map .zone-name").all_text_contents()
    expect(page.locator("#key")).to_contain_text("blackout zone")


def test_a_sites_cuts_and_the_weak_points_name_a_blackout_once(open_page, tmp_path):
    page = open_page(report_of(valley(), tmp_path))
    page.get_by_role("button", name="Mill").click()
    assert sum("Valley" in cut for cut in page.locator("#card li").all_inner_texts()) == 1
    for table in page.locator("#weak table").all():
        firsts = [row[0] for row in rows_of(table)]
        assert len(firsts) == len(set(firsts)) and not any(first.startswith("risk Pass") for first in firsts)


@pytest.mark.parametrize("in_python", [False, True])
def test_a_required_hold_up_reaches_the_verdict_the_plan_and_the_commands(
    in_python, open_page, run, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    topo.save(valley(), "network.yaml")
    if in_python:
        topo.report(valley(), "net.html", hold_up="1 day")
    else:
        run("report", "network.yaml", "-o", "net.html", "--hold-up", "1 day")
    page = what_if(open_page, tmp_path / "net.html")
    expect(page.locator("#verdict.fails")).to_contain_text("5 sites do not hold up for 24 h.")
    expect(page.locator("#verdict")).to_contain_text("3 additions at a cost of 9")
    after = page.locator("#blackout p").nth(1)
    expect(after).to_contain_text("4 of 6 sites go down after 24 h, and 1 more after 72 h.")
    expect(after).to_contain_text("All 6 sites hold up for the 24 h required.")
    assert [row[0] for row in rows_of(page.locator("#blackout table").last)] == ["24 h", "72 h"]
    row = site_table(page)["Pass"]
    assert (row["Hold-up"], row["Holds up 24 h"], row["Hold-up after"]) == ("8 h", "after the plan", "72 h")

    page.get_by_label("Fort node").check()
    for state, lasting in (("As it stands", set()), ("After the plan", {"Mast", "Mill", "Lake", "Pass", "Quay"})):
        page.get_by_label(state).check()
        for line in page.locator("#command").text_content().splitlines():
            done = run(*shlex.split(line)[1:], "--json")
        assert {site["id"] for site in json.loads(done.stdout)["sites"] if site["meets_hold_up"]} == lasting


def test_a_longer_battery_shows_in_the_plan_and_on_the_map(open_page, tmp_path):
    graph = valley()
    graph.nodes["Pass"].update(availability=0.98, max_units=2)
    page = open_page(report_of(graph, tmp_path, hold_up=24))
    rows = [" ".join(row) for row in rows_of(page.locator("#plan table"))]
    batteries = ("Pass, 8 h to 72 h", "leased, 4 h to 24 h", f"{HOSTILE}, 2 h to 24 h")
    for words in ("duplicate node Pass 1 to 2", *(f"battery at {battery}" for battery in batteries)):
        assert any(words in row for row in rows)
    assert page.locator("#map .batteries path").count() == 0
    assert page.locator("#map .flat path").get_attribute("d").count("M") == 5
    page.get_by_label("After the plan").check()
    assert page.locator("#map .batteries path").get_attribute("d").count("M") == 3
    assert page.locator("#map .flat path").count() == 0
    page.get_by_role("button", name="Pass").click()
    expect(page.locator("#card")).to_contain_text("Battery8 h to 72 h")
    expect(page.locator("#key")).to_contain_text("longer battery")


def test_the_cost_curve_is_of_availability_alone():
    curves = [gather(study_of(valley(), Request(hold_up_hours=hours))).frontier for hours in (None, 24)]
    costs = [[point.cost for point in curve.points] for curve in curves]
    assert costs[0] == costs[1] and costs[1][0] == 0 < costs[1][-1]
    assert any("without the hold-up" in notice for notice in curves[1].notices)


def test_the_commands_shown_keep_the_zones(open_page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    topo.save(valley(), "network.yaml")
    square = {"type": "Polygon", "coordinates": [[[-0.2, -1.2], [0.2, -1.2], [0.2, -0.8], [-0.2, -0.8], [-0.2, -1.2]]]}
    zone = {"type": "Feature", "geometry": square, "properties": {"name": "Marsh", "availability": 0.9999}}
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [zone]}))
    run("report", "network.yaml", "--zones", "zones.geojson", "-o", "net.html")
    page = what_if(open_page, tmp_path / "net.html")
    page.get_by_label("Marsh risk").check()
    done = run(*shlex.split(page.locator("#command").text_content())[1:], "--json")
    lost = {site["id"] for site in json.loads(done.stdout)["sites"] if not site["availability"]}
    assert lost == cut_off(page) == {"Fort"} and page.locator("#map .zones .out").count() == 1
