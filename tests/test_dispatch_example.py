"""The bundled emergency network shows what it is there to show."""

import networkx as nx
import pytest

import topo
from tests.render.traffic import service
from topo.model.resolving import network_of


@pytest.fixture(scope="module")
def dispatch():
    return topo.load(topo.example("dispatch"))


def spelled_out(graph):
    """The graph with all that its elements inherit. A backup serves the end that is no control centre."""
    network, plain = network_of(graph), nx.MultiGraph(sources=["Aldmere", "Estwick"])
    plain.add_nodes_from(zip(network.ids, network.attributes[: network.node_count], strict=False))
    for link, ends in enumerate(network.ends.tolist(), start=network.node_count):
        values, (one, other) = network.attributes[link], (network.ids[end] for end in ends)
        own = {} if values.get("transit", True) else {"serves": other if one in plain.graph["sources"] else one}
        plain.add_edge(one, other, **{**values, **own, "id": network.label(link)})
    return plain


def test_the_traffic_fits_until_one_fibre_is_cut(dispatch):
    graph = spelled_out(dispatch)
    assert service(graph) == (set(), set())
    # The other two northern districts get their whole demand over their modems.
    behind_the_hop = {"Norhaven", "Tern Quay", "Reedholm", "Highcairn", "Foxfell", "Ellermoor"}
    assert service(graph, {"Aldmere – Norhaven (fibre)"}) == (set(), behind_the_hop)


def test_the_plan_by_connectivity_alone_is_cheaper_and_wrong(dispatch):
    blind = topo.load(topo.example("dispatch"))
    for values in [*blind.graph["defaults"]["tiers"].values(), *blind.nodes.values()]:
        values.pop("demand", None)
    wrong, right = topo.plan(blind), topo.plan(dispatch)
    assert right.status == "optimal" and wrong.cost < right.cost
    assert not topo.analyze(wrong.apply(dispatch)).passes and topo.analyze(right.apply(dispatch)).passes


def test_the_plan_mixes_lines_and_batteries_and_a_hold_up_takes_more(dispatch):
    plain, lasting = topo.plan(dispatch), topo.plan(dispatch, hold_up="24h")
    assert {"replace battery", "lease channel"} <= {addition.action for addition in plain.additions}
    assert not topo.analyze(plain.apply(dispatch), hold_up="24h").passes
    assert lasting.status == "optimal" and topo.analyze(lasting.apply(dispatch), hold_up="24h").passes


def test_a_mast_and_a_regional_site_run_flat_before_the_districts_behind_them(dispatch):
    first = {site.id: (site.hold_up_hours, site.runs_flat_first) for site in topo.analyze(dispatch).sites}
    assert first["Slatepass"] == (2, "Highcairn--Slatepass:radio")
    assert first["Kilnworth"] == (8, "Marlbridge")
