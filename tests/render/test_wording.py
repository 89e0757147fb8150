"""Prices, margins and bounds, as the terminal and the pictures word them."""

from dataclasses import replace

import networkx as nx
import pytest

import topo
from topo.render.pictures.figures import bare_axes
from topo.render.tables import TextTable
from topo.render.views import view_of


def spur(**header):
    defaults = {"node": {"availability": 1}, "link": {"availability": 0.9, "cost": 1200}}
    return nx.Graph([("HQ", "Mill")], defaults=defaults, sources=["HQ"], **header)


def words_of(result):
    return str(view_of(result, None))


@pytest.mark.parametrize(("currency", "price"), [("", "1,200"), ("KES", "1,200 KES"), ("$", "$1,200")])
def test_a_price_reads_as_one(currency, price):
    graph = spur(currency=currency)
    assert f"1 addition at a cost of {price} brings" in words_of(topo.plan(graph, 0.98))
    assert f"The budget of {price} buys" in words_of(topo.plan(graph, budget=1200))
    label = topo.chart(topo.frontier(graph), bare_axes()).get_xlabel()
    assert label == "Cost of the additions" + (currency and f" ({currency})")


def test_with_nothing_to_buy_there_is_no_before_and_after():
    plan = topo.plan(spur(), 0.8)
    picture = " ".join(each.get_text() for each in topo.draw(spur(), bare_axes(), plan=plan).texts)
    for words in (words_of(plan), picture):
        # The odds of being down may grow from 1/9 to 1/4.
        assert "before" not in words and "after" not in words.lower()
        assert "holds until outages are 125% worse" in words or "holds until outages are 124% worse" in words


def test_a_bound_does_not_read_as_exact():
    plan, curve = (replace(each, method="bounds") for each in (topo.plan(spur(), 0.98), topo.frontier(spur())))
    assert "holds at least until" in words_of(plan) and "gives at least 0.99" in words_of(plan)
    assert "≥0.990000" in words_of(curve) and "≥" not in words_of(topo.frontier(spur()))


def test_weak_points_show_each_cut_once_and_nothing_that_never_fails():
    graph = spur()
    graph.add_edges_from([("Mill", "Farm"), ("Farm", "Lake"), ("Lake", "Mill")])
    view = view_of(topo.weak_points(graph, "Lake"), None)
    chances = {part.title: [float(row[1]) for row in part.rows] for part in view if isinstance(part, TextTable)}
    assert view[0] == "Lake has 1 single point of failure."
    assert chances["Single points of failure"] == [0.1]
    assert chances["Likeliest cuts that take several failures"] == [0.01, 0.01]


def namesakes():
    graph = nx.MultiGraph(defaults={"node": {"availability": 1}, "link": {"mtbf": 90, "mttr": 10}}, sources=["n1"])
    graph.add_nodes_from([("n1", {"name": "Capital"}), ("n2", {"name": "Lamu"}), ("n3", {"name": "Lamu"})])
    graph.add_edges_from([("n1", "n2"), ("n2", "n3")], operator="own")
    return graph


def test_a_channel_says_which_of_two_namesakes_it_joins():
    words = words_of(topo.weak_points(namesakes()))
    assert "Lamu (n2) – Lamu (n3) (own)" in words and "Capital – Lamu (n2) (own)" in words
    assert "on Lamu (n2) – Lamu (n3) (own)" in " ".join(site.remedy for site in topo.plan(limited()).unreachable)


def limited():
    graph = namesakes()
    graph.edges["n2", "n3", 0]["max_units"] = 1
    return graph


@pytest.mark.parametrize(
    ("reference", "name"),
    [
        ("n1--n2:own", "Capital – Lamu (n2) (own)"),
        ("link:n1--n2:own", "Capital – Lamu (n2) (own)"),
        ("n1", "Capital"),
        ("node:n1", "node Capital"),
        ("own", "own"),
    ],
)
def test_what_is_taken_out_is_called_by_its_name(reference, name):
    assert f"With {name} out" in words_of(topo.analyze(namesakes(), fail=[reference]))


def test_notices_give_an_id_only_where_the_name_is_not_enough():
    graph = namesakes()
    graph.add_node("n4", name="Rock", target=0.9)
    graph.nodes["n3"]["target"] = 0.9
    notices = topo.analyze(graph, target=0.8).notices
    assert "These keep the target that the file gives them: Lamu (n3), Rock." in notices
    assert "No source can reach a part of 1 node: Rock." in notices


def test_terminals_are_called_by_their_names(run, tmp_path):
    path = str(tmp_path / "network.yaml")
    topo.save(namesakes(), path)
    explained = run("reliability", path, "-t", "n1", "-t", "n3", "--explain").stdout
    assert "Reliability of Capital, Lamu (n3): 0.810000000" in explained and "node Capital" in explained
    assert "the weakest is Capital and Lamu (n3): 0.810000" in run("reliability", path, "--matrix").stdout
    axes = topo.draw_blocks(namesakes(), ["n1", "n3"], bare_axes())
    assert axes.get_title("left") == "Block diagram: Capital, Lamu (n3)"


def test_a_saving_is_the_difference_of_the_figures_beside_it():
    graph = spur()
    graph.graph["defaults"] = {
        "node": {"availability": 1, "cost": 50.001},
        "link": {"availability": 0.9, "cost": 5.504},
    }
    graph.edges["HQ", "Mill"]["max_units"] = 2
    words = words_of(topo.plan(graph, 0.98))
    assert "a cost of 5.5 brings" in words and "costs 105.51 and" in words and "saves 100.01." in words


def test_a_margin_under_one_does_not_read_as_room_to_spare():
    # The link is down 0.1 of the time, which misses 0.95; with a fifth of its outages it would be down 1/46.
    headline = view_of(topo.plan(spur(), 0.95, margin=0.2), None)[0]
    assert "with outages 80% fewer than given" in headline and "lets sites miss" in headline


@pytest.mark.parametrize("command", [["plan"], ["report", "-o", "report.html"]])
def test_the_terminals_notices_call_a_channel_by_its_ends(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    graph = namesakes()
    graph.edges["n2", "n3", 0]["cost"] = 3
    topo.save(graph, "network.yaml")
    notices = run(*command, "network.yaml").stderr
    assert "Capital – Lamu (n2) (own), so each added" in notices and "n1--n2" not in notices
