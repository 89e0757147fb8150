import math
import re

import networkx as nx
import numpy as np
import pytest

import topo
from tests.brute import random_system


def rated(graph, node, link):
    graph.graph["defaults"] = {"node": node, "link": link}
    return graph


def test_three_terminal_values_on_a_ring():
    ring = rated(nx.cycle_graph("CRDS"), {"availability": 1}, {"availability": 0.9})
    nx.set_node_attributes(ring, {"C": "central", "R": "regional", "D": "district", "S": "regional"}, "tier")
    (district,) = [site for site in topo.analyze(ring).sites if site.id == "D"]
    # Of the three arcs between C, R and D, at most one may be down. R is as near as S, and earlier in the file.
    assert district.regional == "R"
    assert district.three_terminal == pytest.approx(0.81 + 0.81 * 2 * 0.9 * 0.1)
    ring.nodes["D"]["parent"] = "S"
    assert next(site.regional for site in topo.analyze(ring).sites if site.id == "D") == "S"


def test_a_chain_deeper_than_the_recursion_limit():
    chain = rated(nx.path_graph(5000), {"availability": 0.99999}, {"availability": 0.9999})
    nx.set_node_attributes(chain, {node: "regional" if node % 50 == 1 else "district" for node in chain}, "tier")
    last = topo.analyze(chain, [0]).sites[0]
    expected = 0.99999**5000 * 0.9999**4999
    assert (last.availability, last.three_terminal) == pytest.approx((expected, expected))
    assert topo.reliability(chain, [0, 4999], explain=True).explanation.blocks[-1].reliability == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("link", "units", "met"), [(0.995, 1, True), (0.99499999999, 1, False), (0.999999, 3, True)])
def test_no_miss_is_rounded_up_to_the_target_or_to_one(link, units, met):
    (site,) = topo.analyze(
        rated(nx.path_graph(2), {"availability": 1}, {"availability": link, "units": units}), [0]
    ).sites
    assert site.meets_target is met
    assert (site.availability >= 0.995) is met and site.availability < 1


def test_outage_frequency_and_length_match_the_closed_forms():
    pair = rated(nx.MultiGraph([(0, 1), (0, 1)]), {"availability": 1}, {"mtbf": 90, "mttr": 10})
    (site,) = topo.analyze(pair, [0]).sites
    assert (site.outages_per_year, site.mean_outage_hours) == pytest.approx((8760 * 2 * 0.1 / 100, 5))
    series = rated(nx.path_graph(2), {"mtbf": 100, "mttr": 0}, {"mtbf": 90, "mttr": 10, "units": 2})
    assert topo.analyze(series, [0]).sites[0].outages_per_year == pytest.approx(8760 * (0.002 + 0.99 * 0.02))


@pytest.mark.parametrize(
    ("what", "cut_off"),
    [
        ("East", {"East", "Pass", "Port"}),
        ("East--Port:own", {"Port"}),
        ("telco", {"Pass"}),
        ("river-duct", {"West", "Mill", "Lake"}),
        ("Озерне", {"Lake"}),
        ("own", {"East", "Pass", "Port", "Mill", "Lake"}),
    ],
)
def test_a_node_channel_operator_or_risk_can_be_taken_out(networks, what, cut_off):
    graph = topo.load(networks / "small.yaml")
    found, usual = topo.analyze(graph, fail=[what]), {site.id: site.availability for site in topo.analyze(graph).sites}
    assert {site.id for site in found.sites if site.availability == 0} == cut_off
    assert {site.id: site.availability_before for site in found.sites} == pytest.approx(usual)


def test_a_time_needs_rates_and_the_error_names_what_lacks_them(networks):
    with pytest.raises(topo.InputError, match="only an availability is known for Centre, Region"):
        topo.analyze(topo.load(networks / "chain.yaml"), at="1h")


def test_a_standby_block_makes_spare_units_follow_the_standby_model():
    block = {"glitch_ratio": 5, "switch_failure": 0.005}
    graph = rated(nx.path_graph(2), {"availability": 1}, {"mtbf": 100, "mttr": 1, "units": 2, "standby": block})
    (site,) = topo.analyze(graph, [0]).sites
    assert (site.unavailability, site.mean_outage_hours) == pytest.approx((1 / 2001, 1))


def test_the_matrix_holds_every_pairs_reliability():
    ring = rated(nx.cycle_graph(5), {"availability": 1}, {"availability": 0.9})
    expected = [[(1 - 0.9 ** abs(a - b)) * (1 - 0.9 ** (5 - abs(a - b))) for a in ring] for b in ring]
    assert np.array(topo.reliability_matrix(ring).unreliability) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("seed", range(100))
def test_the_explaining_formula_gives_the_engines_value(seed):
    system, q = random_system(seed, most_variables=15, certainties=False)
    graph = nx.MultiGraph()
    graph.add_nodes_from((f"e{node}", {"availability": 1 - q[node]}) for node in range(system.node_count))
    for link, (one, other) in enumerate(system.ends, start=system.node_count):
        graph.add_edge(f"e{one}", f"e{other}", id=f"e{link}", availability=1 - q[link], units=link % 3)
    found = topo.reliability(graph, list(graph)[: 2 + seed % 2], explain=True)
    blocks = found.explanation.blocks
    if found.explanation.formula is None:
        assert found.explanation.nodes_left >= 3 and blocks[-1].reliability >= found.reliability
        return
    numbers = re.sub(r"p\[e(\d+)\]", lambda match: repr(float(1 - q[int(match[1])])), found.explanation.formula)
    steps = {block.id: block.reliability for block in blocks if block.parts}
    assert eval(numbers.replace("^", "**"), steps) == pytest.approx(found.reliability)


def test_importances_of_a_parallel_pair_in_series_with_a_node():
    graph = rated(nx.MultiGraph([(0, 1), (0, 1)]), {"availability": 1}, {"availability": 0.9})
    graph.nodes[1]["availability"] = 0.98
    measure, ranked = 1 - 0.98 * 0.99, {each.id: each for each in topo.weak_points(graph, 1, sources=[0]).elements}
    link = ranked["0--1"]
    assert (link.birnbaum, link.criticality) == pytest.approx((0.98 * 0.1, 0.98 * 0.01 / measure))
    assert (link.raw, link.rrw) == pytest.approx(((1 - 0.98 * 0.9) / measure, measure / 0.02))
    assert ranked["0"].raw == pytest.approx(1 / measure)


def test_two_operators_in_one_duct_are_shown(networks):
    found = topo.weak_points(topo.load(networks / "small.yaml"))
    (shared,) = found.shared_risks
    assert (shared.risk, shared.operators, shared.sites) == ("river-duct", ("own", "telco"), ("West", "Mill", "Lake"))
    assert found.single_points[0].elements == ("river-duct",)


def test_a_network_too_wide_gets_bounds_unless_exact_is_demanded():
    grid = rated(nx.grid_2d_graph(18, 18), {"availability": 0.9999}, {"availability": 0.999})
    found = topo.analyze(grid, [(9, 9)], target=0.99979996)
    assert found.method == "bounds"
    corner = found.sites[0]
    assert corner.unavailability_low < 1 - 0.9999**2 * (1 - 0.0011**2) + 2e-8 and corner.meets_target is False
    assert all(site.unavailability_high < 1.01 * site.unavailability_low for site in found.sites)
    with pytest.raises(topo.InputError, match="too wide"):
        topo.analyze(grid, method="exact")
    assert topo.weak_points(grid, (0, 0), sources=[(9, 9)]).cuts[2].probability == pytest.approx(1e-6)


def test_an_interval_that_holds_the_target_gives_no_verdict():
    ring = rated(nx.cycle_graph(4), {"availability": 1}, {"availability": 0.9})
    site = topo.analyze(ring, [0], target=1 - 0.19**2, method="sampled", time_limit=0.1).sites[0]
    assert site.meets_target is None and site.unavailability_low < 0.19**2 < site.unavailability_high


def test_requirements_and_sweeps_for_one_operator():
    graph = rated(nx.path_graph(3), {"availability": 1}, {"mtbf": 1000, "mttr": 1})
    graph.edges[0, 1]["operator"] = "telco"
    longest = 1000 * (1000 / 1001 / 0.995 - 1)
    found = topo.allocate(graph, sources=[0], operator="telco")
    assert (found.required_availability, found.longest_mttr_hours) == pytest.approx((0.995 * 1.001, longest))
    (series,) = topo.sweep(graph, "mttr", [1, "1 day"], sources=[0], operator="telco").series
    assert series.crossing == pytest.approx(longest)
    (in_time,) = topo.sweep(graph, "time", [0, 1], sources=[0]).series
    assert in_time.availability == pytest.approx((1, (1 - (1 - math.exp(-1.001)) / 1001) ** 2))


def test_inferred_tiers_are_said_and_leave_given_ones():
    graph = nx.star_graph(4)
    graph.add_edge(1, "HQ")
    graph.nodes[4]["tier"] = "regional"
    tiered = topo.infer_tiers(graph, ["HQ"])
    assert [tier[0] for _, tier in tiered.nodes(data="tier")] == list("rrddrc")
    assert "Regional (hubs): 0, 1" in tiered.graph["notices"][-1]


def test_every_result_is_frozen_and_shows_as_a_table_in_a_notebook():
    graph = rated(nx.path_graph(["<b>", "$x$", "c"]), {"availability": 0.99}, {"availability": 0.99})
    for result in (
        topo.analyze(graph),
        topo.plan(graph),
        topo.weak_points(graph),
        topo.frontier(graph),
        topo.reliability_matrix(graph),
    ):
        assert "<table>" in result._repr_html_() and "<b>" not in result._repr_html_()
        with pytest.raises(AttributeError):
            result.notices = ()
