"""The report in headless Chromium."""

import re

import networkx as nx
import pytest
from playwright.sync_api import expect

import topo

HOSTILE = "</script><script>document.title='owned'</script><img src=x>"


@pytest.fixture(scope="module")
def report(tmp_path_factory, networks):
    graph, path = topo.load(networks / "small.yaml"), tmp_path_factory.mktemp("report") / "report.html"
    graph.graph["name"] = graph.nodes["Pass"]["name"] = HOSTILE
    topo.report(graph, path)
    return path


def first_column(page):
    return page.locator("#site-table tbody tr:visible td:first-child").all_inner_texts()


def test_the_verdict_is_first_and_a_name_stays_text(open_page, report):
    page = open_page(report)
    assert page.locator("#verdict").bounding_box()["y"] < page.locator("#map").bounding_box()["y"]
    expect(page.locator("#verdict")).to_contain_text(f"The worst is {HOSTILE}")
    assert page.title().startswith(HOSTILE) and page.locator("script").count() == 2 and page.locator("img").count() == 1


def test_a_click_shows_a_sites_figures_and_the_switch_shows_the_plan(open_page, report):
    page = open_page(report)
    page.locator("#map .spots .far").scroll_into_view_if_needed()
    box = page.locator("#map .spots .far").bounding_box()
    page.mouse.click(box["x"] + box["width"] - 8, box["y"] + box["height"] - 8)
    for words in ("Port", "0.993234", "59.3 h", "Three-terminal", "HQ – East (own)"):
        expect(page.locator("#card")).to_contain_text(words)
    page.get_by_label("After the plan").check()
    assert page.locator("#map .spots .far, #map .spots .miss").count() == 0 < page.locator("#map .added path").count()


def test_the_map_pans_and_zooms_by_keyboard_and_by_mouse(open_page, report):
    page = open_page(report)

    def extent():
        page.evaluate("new Promise(requestAnimationFrame)")
        return page.evaluate("(({x, width}) => [x, width])(document.querySelector('#map .routes').getBBox())")

    page.focus("#map")
    left, width = extent()
    page.keyboard.press("ArrowLeft")
    assert extent() == pytest.approx([left + 60, width], abs=1)
    page.keyboard.press("+")
    assert extent()[1] == pytest.approx(1.4 * width, rel=0.02)
    page.keyboard.press("0")
    page.hover("#map")
    box = page.locator("#map").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 50, box["y"] + box["height"] / 2)
    page.mouse.up()
    assert extent() == pytest.approx([left + 50, width], abs=2)
    page.keyboard.press("n")
    expect(page.locator("#card h3")).to_have_text(HOSTILE)


def test_the_table_sorts_and_searches_by_keyboard(open_page, report):
    page = open_page(report)
    worst_first = first_column(page)
    page.get_by_role("button", name="Down a year").press("Enter")
    assert first_column(page) == worst_first[::-1]
    page.get_by_role("button", name="Availability").press("Enter")
    assert first_column(page) == worst_first
    page.fill("#search", "REGIONAL")
    assert first_column(page) == ["East", "West"]
    page.get_by_role("button", name="East").press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#card h3")).to_have_text("West")


def test_it_fits_a_phone_and_prints_every_row(open_page, report):
    page = open_page(report)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.fill("#search", "West")
    page.emulate_media(media="print")
    assert (
        len(first_column(page)) == 6 and page.locator("#map").is_visible() and not page.locator("#search").is_visible()
    )


def test_1500_sites_stay_small_and_light(open_page, tmp_path):
    graph = nx.balanced_tree(39, 2)
    graph.graph["defaults"] = {"node": {"availability": 0.999}, "link": {"availability": 0.997}}
    topo.report(graph, tmp_path / "large.html", sources=[0], time_limit=6)
    assert (tmp_path / "large.html").stat().st_size < 5e6
    page = open_page(tmp_path / "large.html")
    assert page.locator("#site-table tbody tr").count() == 1560
    assert page.locator("#map *").count() < 300


def report_of(graph, tmp_path, **options):
    topo.report(graph, tmp_path / "report.html", **options)
    return tmp_path / "report.html"


def rows_under(page, caption):
    table = page.locator("table", has=page.locator("caption", has_text=caption))
    return [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]


def test_the_decision_comes_before_the_evidence(open_page, report):
    page = open_page(report)
    order = ["Plan", "Margin", "Cost curve", "Diagram", "Sites", "Weak points", "Assumptions and method"]
    assert page.locator("h2").all_inner_texts() == order
    expect(page.locator("#verdict")).to_contain_text("After the plan, the target holds until outages are")


def test_joint_cuts_leave_out_the_single_points_however_many_rank_above_them(open_page, tmp_path):
    graph = nx.path_graph(14)
    graph.add_edges_from([(13, "a"), ("a", "b"), ("b", 13)])
    graph.graph["defaults"] = {"node": {"availability": 1}, "link": {"availability": 0.99, "max_units": 1}}
    page = open_page(report_of(graph, tmp_path, sources=[0], target=0.5))
    assert len(rows_under(page, "Single points of failure")) == 13
    assert {tuple(row[1:]) for row in rows_under(page, "several failures")} == {
        ("0.0001", "1", "a"),
        ("0.0001", "1", "b"),
        ("0.0001", "2", "a, b"),
    }


def test_no_made_up_id_is_shown_and_every_price_has_its_currency(open_page, tmp_path):
    graph = nx.MultiGraph(currency="€", defaults={"node": {"availability": 1}, "link": {"availability": 0.9}})
    graph.add_edges_from([("HQ", "Mill"), ("HQ", "Mill"), ("HQ", "Lake")], operator="own", max_units=1)
    graph.add_edge("HQ", "Port", operator="own", cost=7)
    graph.add_edge("HQ", "Pass", operator="own")
    page = open_page(report_of(graph, tmp_path, sources=["HQ"], target=0.98))
    page.get_by_label("What if").check()
    words = page.locator("body").inner_text()
    assert not re.search(r"\w--\w", words)
    for expected in ("at a cost of €8", "Cost (€)", "HQ – Mill (own) #2", "HQ – Pass (own), so each added"):
        assert expected in words
    assert rows_under(page, "Out of reach")[0][:3] == ["Lake", "0.900000", "HQ – Lake (own)"]


def test_with_nothing_to_buy_there_is_no_before_and_after(open_page, tmp_path, networks):
    graph = topo.load(networks / "chain.yaml")
    words = open_page(report_of(graph, tmp_path, target=0.5)).locator("header, main").all_inner_texts()
    assert "Nothing to buy" in words[0] and "The target holds until" in words[0]
    assert not re.search(r"before,|after the plan|as it stands", " ".join(words), re.IGNORECASE)


def test_a_month_is_judged_before_and_after_the_plan(open_page, tmp_path):
    graph = nx.Graph([("HQ", "Mill", {"mtbf": 2388, "mttr": 12, "max_units": 2})])
    nx.set_node_attributes(graph, 1, "availability")
    page = open_page(report_of(graph, tmp_path, sources=["HQ"], target=0.995, margin=2, period="1 month"))
    [(name, before, after, allowed, _)] = rows_under(page, "In one month")
    (low, high), (_, most_after) = (map(float, cell.rstrip("%").split("–")) for cell in (before, after))
    # The first is exact, by uniformising the chain. Two units are down together 0.003 times a month.
    assert (name, allowed) == ("Mill", "3.65 h") and low <= 20.5085 <= high and most_after < 0.4
    expect(page.locator("#margin")).to_contain_text(f"with a chance of {after}")


def test_a_period_without_rates_is_refused(tmp_path):
    with pytest.raises(topo.InputError, match="a period needs rates"):
        report_of(nx.path_graph(3), tmp_path, period="1 month")


def test_corridors_junctions_and_diversity_are_shown(open_page, tmp_path, two_roads):
    page = open_page(report_of(two_roads, tmp_path, diverse=True))
    assert first_column(page) == ["Quay"]
    for mark in (".corridors.critical path", ".junctions path", ".exposed"):
        assert page.locator(f"#map {mark}").count() == 1
    assert rows_under(page, "Not diverse") == [["Quay", "risk bridge"]]
    frame, routes = (page.locator(part).bounding_box() for part in ("#map", "#map .routes"))
    assert routes["height"] > routes["width"] / 4 and routes["y"] > frame["y"]
    assert routes["y"] + routes["height"] < frame["y"] + frame["height"]


def test_paper_gets_the_map_before_and_after_the_plan(open_page, report):
    page = open_page(report)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert [figure.locator(".added path").count() > 0 for figure in page.locator("figure").all()] == [False, True]
    assert page.locator("figure").first.is_visible() and not page.locator("#map").is_visible()


def test_a_table_that_its_box_cuts_short_says_so(open_page, tmp_path):
    graph = nx.star_graph(30)
    graph.graph["defaults"] = {"node": {"availability": 1, "tier": "district"}, "link": {"availability": 0.99}}
    page = open_page(report_of(graph, tmp_path, sources=[0]))
    expect(page.locator("#plan .more")).to_have_text("Scroll the table down for all 30 rows.")
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("#plan .more")).to_contain_text("sideways")
    verdict = page.locator("#site-table td.miss").first.bounding_box()
    assert verdict["x"] + verdict["width"] <= 360
    page.fill("#search", "17")
    expect(page.locator("#sites .more", has_text="down")).to_have_count(0)


def test_on_paper_a_tables_title_is_in_the_head_that_each_sheet_repeats(open_page, report):
    page = open_page(report)
    assert "In the order to build" not in page.locator("#plan thead").inner_text()
    page.emulate_media(media="print")
    assert "In the order to build" in page.locator("#plan thead").inner_text()
    assert page.locator("caption:visible").count() == 0


def test_a_margin_that_is_not_given_has_its_reason(open_page, tmp_path, monkeypatch):
    graph = nx.Graph([("HQ", "Mill", {"availability": 0.999, "units": 0})])
    nx.set_node_attributes(graph, 1, "availability")
    margin = open_page(report_of(graph, tmp_path, sources=["HQ"])).locator("#margin")
    expect(margin).to_contain_text("As it stands. There is none: some site would miss")
    expect(margin).to_contain_text("After the plan. The target holds until outages are 5 times worse")
    monkeypatch.setattr("topo.analysis.sites.margins._MOST_PAIRS", -1)
    margin = open_page(report_of(graph, tmp_path, sources=["HQ"])).locator("#margin")
    expect(margin).to_contain_text("As it stands. No margin is given: finding it would have taken too long.")


def test_packed_data_makes_a_smaller_page_that_works_the_same(open_page, tmp_path, monkeypatch):
    graph = nx.path_graph(["HQ", HOSTILE, "Озерне"])
    plain = report_of(graph, tmp_path, sources=["HQ"]).stat().st_size
    monkeypatch.setattr("topo.render.report.page._LONGEST_PLAIN_DATA", 0)
    path = report_of(graph, tmp_path, sources=["HQ"])
    assert path.stat().st_size < plain
    page = open_page(path)
    page.locator("#map .spots").wait_for()
    page.get_by_label("What if").check()
    page.get_by_label(f"{HOSTILE} node").check()
    assert set(page.locator("#lost li").all_inner_texts()) == {HOSTILE, "Озерне"}
