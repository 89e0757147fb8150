"""The report and the maps tell sites that are cut off from those that are overloaded."""

import json

import networkx as nx
import pytest
from playwright.sync_api import expect

import topo
from tests.render.test_report import HOSTILE, first_column, report_of
from tests.render.test_what_if import what_if
from topo.analysis.request import Request
from topo.publishing.pictures import scene_of
from topo.render.pictures.figures import bare_axes

# Mill has no route 0.01 × 0.1 of the time, and only its thin one 0.01 × 0.9.
CUT_OFF, OVERLOADED = 0.001, 0.009


def mill_and_lake(demand=10):
    """Mill has a thick channel, a thin one and an offer. Lake has a thick one alone."""
    graph = nx.MultiGraph(sources=["HQ"], defaults={"node": {"availability": 1}, "link": {"max_units": 1}})
    graph.add_nodes_from([("HQ", {"lon": 0, "lat": 0}), ("Mill", {"lon": 1, "lat": 0}), ("Lake", {"lon": 0, "lat": 1})])
    graph.add_edge("HQ", "Mill", name="thick", capacity=100, mtbf=99, mttr=1)
    graph.add_edge("HQ", "Mill", name=HOSTILE, capacity=8, mtbf=9, mttr=1)
    graph.add_edge("HQ", "Mill", name="offer", capacity=20, mtbf=99, mttr=1, units=0, cost=5)
    graph.add_edge("HQ", "Lake", capacity=100, mtbf=499, mttr=1)
    if demand:
        graph.nodes["Mill"]["demand"] = demand
    return graph


def site_table(page):
    headers = page.locator("#site-table th button").all_inner_texts()
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#site-table tbody tr").all()]
    return {row[0]: dict(zip(headers, row, strict=True)) for row in rows}


def test_each_sites_downtime_and_cuts_are_split_by_cause(open_page, tmp_path):
    page = open_page(report_of(mill_and_lake(), tmp_path))
    causes = {name: (row["Cut off"], row["Overloaded"]) for name, row in site_table(page).items()}
    assert causes == {"Mill": ("8.76 h", "78.8 h"), "Lake": ("17.5 h", "")}
    page.get_by_role("button", name="Overloaded").click()
    assert first_column(page) == ["Lake", "Mill"]
    page.get_by_role("button", name="Cut off").click()
    assert first_column(page) == ["Mill", "Lake"]
    page.get_by_role("button", name="Mill").click()
    for words in ("Demand10 Mbit/s", "Overloaded78.8 h", "thick (overload): 0.01"):
        expect(page.locator("#card")).to_contain_text(words)
    [sentence] = page.locator("#bottlenecks li").all_inner_texts()
    assert sentence == f"When thick fails (chance 0.01), {HOSTILE} must carry 10 Mbit/s to Mill, and has 8 Mbit/s."
    assert "capacity is not modelled" not in page.locator("#method").inner_text()
    assert page.locator("#does-not-fit").count() == 0 and page.locator("script").count() == 2


def test_for_a_time_the_causes_are_chances(open_page, tmp_path):
    row = site_table(open_page(report_of(mill_and_lake(), tmp_path, at="1 year")))["Mill"]
    assert (float(row["Cut off"]), float(row["Overloaded"])) == pytest.approx((CUT_OFF, OVERLOADED))


def test_with_no_demand_the_page_says_that_capacity_does_not_count(open_page, tmp_path):
    page = open_page(report_of(mill_and_lake(None), tmp_path))
    assert "overload" not in page.locator("body").inner_text().lower()
    expect(page.locator("#method")).to_contain_text("capacity is not modelled")


def test_a_demand_that_can_overload_nothing_still_counts(open_page, tmp_path):
    page = open_page(report_of(mill_and_lake(1), tmp_path))
    expect(page.locator("#bottlenecks")).to_contain_text("The search found no failure that overloads a channel")
    assert "No site has a demand" not in page.locator("body").inner_text()


def test_traffic_that_does_not_fit_with_nothing_failed_is_said_first(open_page, tmp_path):
    graph, opening = mill_and_lake(120), "The traffic does not fit, even with nothing failed."
    page = open_page(report_of(graph, tmp_path))
    first = page.locator("#verdict p").first.inner_text()
    assert first.startswith(opening) and all(words in first for words in ("thick", HOSTILE, "120 Mbit/s", "108 Mbit/s"))
    assert any(words.get_text().startswith(opening) for words in topo.draw(graph, bare_axes()).texts)


@pytest.mark.parametrize("in_python", [False, True])
def test_the_commands_shown_keep_the_demand(in_python, open_page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    topo.save(graph := mill_and_lake(None), "network.yaml")
    if in_python:
        topo.report(graph, "net.html", demand="10M")
    else:
        run("report", "network.yaml", "-o", "net.html", "--demand", "10M")
    page = what_if(open_page, tmp_path / "net.html")
    page.get_by_label("thick channel").check()
    for state, expected in (("As it stands", 1), ("After the plan", 0.01)):
        page.get_by_label(state).check()
        for line in page.locator("#command").text_content().splitlines():
            done = run(*line.split()[1:], "--json")
        found = {site["id"]: site["unavailability"] for site in json.loads(done.stdout)["sites"]}
        assert found["Mill"] == pytest.approx(expected)


def test_a_picture_of_a_plan_has_the_plans_demand():
    graph = mill_and_lake(None)
    [mill] = [spot for spot in scene_of(graph, topo.plan(graph, demand=10), Request()).spots if spot.id == "Mill"]
    assert (mill.before.unavailability, mill.after.unavailability) == pytest.approx((0.01, 0.01**2))


def test_a_block_diagram_refuses_a_demand(run, tmp_path):
    arguments = ("--blocks", "-t", "HQ", "-t", "Lake", "--demand", 2, "-o", tmp_path / "blocks.svg")
    done = run("plot", topo.example("small"), *arguments)
    assert done.exit_code == 2 and "Leave out --demand." in " ".join(done.stderr.split())


@pytest.mark.parametrize(("command", "offer_down"), [("analyze", 1), ("plan", 0.01)])
def test_an_exported_map_has_both_causes_and_opens_again(command, offer_down, run, tmp_path):
    topo.save(mill_and_lake(None), tmp_path / "net.yaml")
    run(command, tmp_path / "net.yaml", "--demand", 10, "--export", path := tmp_path / "map.geojson")
    features = [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    [mill] = [values for values in features if values.get("id") == "Mill"]
    expected = (CUT_OFF * offer_down, OVERLOADED * offer_down)
    assert (mill["unavailability_cut_off"], mill["unavailability_overload"]) == pytest.approx(expected)
    again = {site.id: site.unavailability for site in topo.analyze(topo.load(path), demand=10).sites}
    assert again["Mill"] == pytest.approx(sum(expected))
