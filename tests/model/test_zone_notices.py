"""What a zone covers, or spares, against a user's likely meaning is said."""

import networkx as nx
import pytest

import topo
from topo.messages import kind_of

RATES = {"mtbf": 996, "mttr": 4}


def network(name, power, **of_the_channel):
    area = {"lon": 11, "lat": 50, "radius_km": 10}
    graph = nx.Graph(sources=["HQ"], risks={name: RATES | {"power": power, "area": area}})
    graph.add_nodes_from((node, {"lon": lon, "lat": 50}) for node, lon in (("Far", 9), ("HQ", 10), ("In", 11)))
    graph.add_edge("HQ", "In", id="inside", **of_the_channel)
    graph.add_edge("HQ", "Far", id="outside", **of_the_channel)
    return graph


def notices(graph, kind):
    return [notice for notice in topo.analyze(graph).notices if kind_of(notice) == kind]


def test_a_channel_with_mains_that_a_blackout_spares_is_named():
    (notice,) = notices(network("grid", True, mains=RATES), "spared_by_blackouts")
    assert "spare them: inside." in notice


@pytest.mark.parametrize("more", [{"battery": 0}, {"risks": ["grid"]}])
def test_one_that_it_covers_is_not(more):
    assert not notices(network("grid", True, mains=RATES, **more), "spared_by_blackouts")


def test_a_zone_that_is_named_like_an_operator_says_so():
    assert notices(network("North", False, operator="North"), "zone_named_like_operator")
    assert not notices(network("flood", False, operator="North"), "zone_named_like_operator")
