"""The keys of power in native files, defaults, graphs, saved forms and merges, and what is wrong with them."""

import random

import networkx as nx
import pytest

import topo
from tests.formats.reading import load, said
from tests.model.test_keys import FORMS, saved_and_loaded
from topo.geography.merging import overlay
from topo.model.graphs import to_content
from topo.model.keys.offers import offers, offers_text
from topo.model.resolving import network_of

NETWORK = """
defaults:
  node: {mains: {mtbf: 1 year, mttr: 4h}, battery: 2h, battery_offers: {8h: 2, 3 days: 9}}
  tiers:
    central: {mains: {availability: 1}, battery_offers: {}}
    district: {mains: {mttr: 9h, mttr_spread: 0.5}}
  operators:
    telco: {battery: 30 min}
risks:
  storm: {mtbf: 2 years, mttr: 1 day, power: yes, mttr_spread: 2, area: {lon: 30, lat: 50, radius_km: 90}}
  flood: {availability: 0.999, area: [[30, 50], [31, 50], [31, 51]]}
nodes:
  - {id: HQ, tier: central, lon: 30, lat: 50}
  - {id: Mill, tier: district, mains: {mtbf: 100}, battery_offers: {}, lon: 30.5, lat: 50.1}
  - {id: Quay, battery: 0, battery_offers: {20 min: 0.5}, mains: {}, lon: 31, lat: 50}
  - {id: J, target: 0, availability: 1, lon: 30.2, lat: 50}
links:
  - {from: HQ, to: Mill, operator: telco, battery_offers: {4h: 1}}
  - {from: HQ, to: J}
  - {from: J, to: Quay}
"""


def powers(graph):
    """The keys of power of each node, with all that it inherits."""
    network = network_of(graph, need_data=False)
    nodes = zip(network.ids[: network.node_count], network.attributes, strict=False)
    return {name: [values.get(key) for key in ("mains", "battery", "battery_offers")] for name, values in nodes}


INHERITED = {
    "HQ": [{"availability": 1}, 2, {}],
    "Mill": [{"mtbf": 100, "mttr": 9, "mttr_spread": 0.5}, 2, {}],
    "Quay": [{"mtbf": 8760, "mttr": 4}, 0, {1 / 3: 0.5}],
    "J": [None, None, None],
}


@pytest.mark.parametrize("form", FORMS)
def test_what_is_inherited_and_what_hides_it_come_back_from_every_saved_form(tmp_path, form):
    graph = load(tmp_path, NETWORK, "net.yaml")
    loaded = saved_and_loaded(graph, tmp_path / form)
    assert to_content(loaded) == to_content(graph)
    assert powers(loaded) == INHERITED and "not used" not in said(loaded) and "is read as" not in said(loaded)


def test_saved_offers_read_as_people_write_them(tmp_path):
    graph = load(tmp_path, NETWORK, "net.yaml")
    for name, written in (("n.yaml", ["{8h: 2, 72h: 9}", "{20min: 0.5}"]), ("n.csv", ["8h: 2; 72h: 9"])):
        topo.save(graph, tmp_path / name)
        assert all(text in (tmp_path / name).read_text(encoding="utf-8") for text in written)


def test_offers_as_text_keep_every_digit():
    chance = random.Random(21)
    for _ in range(300):
        times = (chance.choice([chance.randrange(200) / 60, 10 ** chance.uniform(-7, 14)]) for _ in range(3))
        given = {hours: 10 ** chance.uniform(-7, 14) for hours in times}
        assert offers(offers_text(given)) == given


def test_a_defaults_file_fills_in_the_mains_key_by_key(tmp_path):
    (tmp_path / "d.yaml").write_text("tiers: {district: {mains: {mtbf: 900, mttr: 1}, battery: 3}}")
    text = "defaults: {node: {mains: {mttr: 5}}}\nnodes: [{id: Mill, tier: district}]"
    graph = load(tmp_path, text, "net.yaml", defaults=tmp_path / "d.yaml")
    assert powers(graph) == {"Mill": [{"mtbf": 900, "mttr": 5}, 3, None]}


@pytest.mark.parametrize(
    ("section", "keys", "cause"),
    [
        ("nodes", "mains: {mtbf: 1 year}", "mains: a supply needs a repair time"),
        ("nodes", "mains: {availability: 0.99}", "mains: a supply needs a repair time"),
        ("nodes", "mains: {mtbf: 9, mttr: -1}", "mains: mttr: "),
        ("nodes", "mains: {mtbf: 9, mttr: 1, mttr_spread: 50}", "not a spread from 0 to 10"),
        ("nodes", "battery: long", "battery: .* not a duration"),
        ("nodes", "battery_offers: {8h: -2}", 'battery_offers: the price of "8h": .* negative'),
        ("nodes", "battery_offers: {8h: }", '"8h" has no price'),
        ("nodes", "battery_offers: {big: 2}", "battery_offers: .* not a duration"),
        ("nodes", "battery_offers: [8h, 72h]", "not a set of offers"),
        ("nodes", "battery_offers: {1d: 2, 24h: 3}", '"1d" and "24h" are the same time'),
        ("nodes", "power: true", "It belongs to a risk"),
        ("nodes", "mttr_spread: 1", "It belongs inside mains"),
        ("risks", "availability: 0.99, power: true", "a supply needs a repair time"),
        ("risks", "mtbf: 9, power: true", "a supply needs a repair time"),
        ("risks", "mtbf: 9, mttr: 1, mttr_spread: 2", "Add power: true"),
        ("risks", "mtbf: 9, mttr: 1, power: true, mttr_spread: 2h", "not a spread"),
        ("risks", "mtbf: 9, mttr: 1, battery: 2", "It belongs to a node or a link"),
    ],
)
def test_bad_input_is_refused_with_its_line(tmp_path, section, keys, cause):
    rest = f"  - {{id: b, {keys}}}" if section == "nodes" else f"risks: {{storm: {{{keys}}}}}"
    with pytest.raises(topo.InputError, match=rf"net\.yaml, line 3: .*{cause}"):
        load(tmp_path, f"nodes:\n  - {{id: a}}\n{rest}\n", "net.yaml")


def test_a_faulty_mains_in_the_defaults_is_told_once_where_it_stands(tmp_path):
    nodes, level = "nodes: [{id: a, tier: district}, {id: b, tier: district}]\n", "{district: {mains: {mtbf: 9}}}"
    (tmp_path / "d.yaml").write_text(f"tiers: {level}")
    for text, defaults, place in (
        (f"{nodes}defaults:\n  tiers: {level}", None, "line 3"),
        (nodes, tmp_path / "d.yaml", "line 1: from the defaults file, under tiers: district"),
    ):
        with pytest.raises(topo.InputError, match=f"{place}: mains: a supply needs a repair time") as error:
            load(tmp_path, text, "net.yaml", defaults=defaults)
        assert len(error.value.problems) == 1


def test_an_offer_no_longer_than_the_battery_is_told_with_its_line(tmp_path):
    graph = load(tmp_path, "nodes:\n  - {id: a, battery: 1d, battery_offers: {24h: 1, 48h: 2}}\n", "net.yaml")
    assert f"24 h ({tmp_path / 'net.yaml'}, line 2)" in said(graph) and "48 h" not in said(graph)


@pytest.mark.parametrize(
    "foreign", [{"mains": "230V"}, {"mains": {"volts": 230}}, {"battery": "Li-ion"}, {"battery": True}, {"power": True}]
)
def test_another_programs_attribute_in_a_graph_is_not_used(tmp_path, foreign):
    graph = nx.Graph(["ab"])
    graph.nodes["a"].update(foreign, area=12)
    assert powers(graph)["a"] == [None] * 3
    assert f'attribute "{next(iter(foreign))}" was not used' in " ".join(network_of(graph).notices)
    assert saved_and_loaded(graph, tmp_path / "n.yaml").nodes["a"] == {}


def test_a_graphs_battery_is_read_with_a_notice_and_a_slip_in_its_mains_is_an_error():
    graph = nx.Graph(["ab"])
    graph.nodes["a"].update(battery="90 min", battery_offers={8: 2, "3 days": 9}, mains={"mtbf": 900, "mttr": "4h"})
    assert powers(graph)["a"] == [{"mtbf": 900, "mttr": 4}, 1.5, {8: 2, 72: 9}]
    assert 'attribute "battery" is read as' in " ".join(network_of(graph).notices)
    graph.nodes["a"]["mains"]["mttr"] = "soon"
    with pytest.raises(topo.InputError, match='node "a": mains: mttr: '):
        network_of(graph)


def test_a_merge_keeps_what_each_node_inherited(tmp_path):
    one = load(tmp_path, NETWORK, "one.yaml")
    other = load(tmp_path, "defaults: {node: {battery: 6}}\nnodes: [{id: Farm}]", "other.yaml")
    merged = overlay({"one": one, "other": other}, None).graph
    assert powers(merged) == INHERITED | {"Farm": [None, 6, None]}
    assert merged.graph["risks"] == one.graph["risks"]
    clashing = load(tmp_path, "nodes: [{id: Quay, battery_offers: {8h: 3}}]", "other.yaml")
    with pytest.raises(topo.InputError, match="the values of battery_offers conflict"):
        overlay({"one": one, "other": clashing}, None)
