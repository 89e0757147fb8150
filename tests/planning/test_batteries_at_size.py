"""Plans with batteries beyond the sizes that can be listed, each asked in two ways; and what a plan tells its user."""

import json
import random

import networkx as nx
import pytest
import yaml

import topo
from tests.planning.conftest import plan_by


def hierarchy(seed, regions=2, districts=3):
    """Regions in a chain between two centres, under a blackout, with districts on leased and own lines."""
    rng = random.Random(seed)
    graph = nx.MultiGraph(risks={"grid": {"power": True, "mtbf": 2000, "mttr": rng.choice([6, 10])}}, target=0.997)

    def site(name, scale):
        offers = {8: scale * rng.randint(1, 3), 24: scale * rng.randint(4, 7), 72: scale * 12}
        power = {"risks": ["grid"], "mains": {"mtbf": 1500, "mttr": 2}, "battery": rng.choice([1, 2])}
        graph.add_node(name, availability=rng.choice([0.998, 0.9995]), cost=scale * 6, battery_offers=offers, **power)

    def link(one, other, scale):
        leased = {"risks": ["grid"], "battery": 4, "battery_offers": {24: scale * rng.randint(1, 5)}}
        graph.add_edge(one, other, availability=0.995, max_units=1, **(leased if rng.random() < 0.5 else {}))
        graph.add_edge(one, other, availability=0.99, units=0, cost=scale * rng.randint(2, 6))

    graph.add_nodes_from(["C1", "C2"], tier="central", availability=0.9999, max_units=1)
    chain = ["C1", *(f"R{number}" for number in range(regions)), "C2"]
    for region in chain[1:-1]:
        site(region, 4)
        for number in range(districts):
            site(f"{region}-{number}", 1)
            link(region, f"{region}-{number}", 1)
        link(f"{region}-0", f"{region}-1", 1)
    for one, other in nx.utils.pairwise(chain):
        link(one, other, 3)
    return graph


@pytest.mark.parametrize("hold_up", [None, 24])
@pytest.mark.parametrize("seed", range(3))
def test_three_methods_prove_one_cost(seed, hold_up):
    graph = hierarchy(seed)
    by_pieces, by_programme = (plan_by(means, graph, hold_up=hold_up) for means in ("any", "programme"))
    # A backup that never works changes no value, but is planned under traffic.
    graph.add_edge("C1", "R0-2", availability=0, transit=False, max_units=1)
    under_load = topo.plan(graph, hold_up=hold_up)
    assert by_pieces.status == by_programme.status == under_load.status == "optimal"
    assert by_pieces.cost == by_programme.cost == under_load.cost
    assert topo.analyze(by_pieces.apply(graph), hold_up=hold_up).passes


def test_a_plan_costs_what_the_best_fixed_batteries_and_their_plan_cost():
    graph = hierarchy(7)
    offers = graph.nodes["R0"].pop("battery_offers")
    in_place, costs = graph.nodes["R0"]["battery"], []
    for hours, price in [(in_place, 0), *offers.items()]:
        graph.nodes["R0"]["battery"] = hours
        if (plan := topo.plan(graph)).status == "optimal":
            costs.append(price + plan.cost)
    graph.nodes["R0"].update(battery=in_place, battery_offers=offers)
    assert topo.plan(graph).cost == min(costs)


def test_power_is_no_single_point_in_a_diverse_plan():
    graph = hierarchy(1, districts=2)
    plan = topo.plan(graph, diverse=True, hold_up="8h")
    assert plan.status == "optimal"
    assert topo.analyze(plan.apply(graph), diverse=True, hold_up="8h").passes


def test_a_margin_multiplies_a_supplys_outages():
    graph, worse = hierarchy(2), hierarchy(2)
    worse.graph["risks"]["grid"]["mtbf"] /= 2
    for values in [*worse.nodes.values(), *(values for *_, values in worse.edges(data=True))]:
        values["availability"] /= 2 - values["availability"]
        values.get("mains", {}).update(mtbf=750)
    assert topo.plan(graph, margin=2).cost == topo.plan(worse).cost > topo.plan(graph).cost


def test_no_battery_helps_in_a_blackout_that_is_taken_as_given():
    plan = topo.plan(hierarchy(0), fail="grid")
    assert (plan.status, plan.additions, len(plan.unreachable)) == ("infeasible", (), 8)
    assert all("use `hold_up`" in site.remedy for site in plan.unreachable)


VALLEY = {
    "target": 0.999,
    "defaults": {"node": {"availability": 1, "max_units": 1}, "link": {"availability": 1, "max_units": 1}},
    "risks": {"grid": {"power": True, "mtbf": 996, "mttr": 4}},
    "nodes": [
        {"id": "HQ", "tier": "central"},
        {"id": "Ashdale", "risks": ["grid"], "battery": "2h", "battery_offers": {"4h": 1, "24h": 7, "72h": 9}},
        {"id": "Mill"},
    ],
    "links": [
        {"from": "HQ", "to": "Ashdale"},
        {"from": "HQ", "to": "Mill", "operator": "telco", "risks": ["grid"], "battery": "4h"},
    ],
}


@pytest.fixture
def valley(tmp_path):
    (tmp_path / "valley.yaml").write_text(yaml.safe_dump(VALLEY))
    return tmp_path / "valley.yaml"


@pytest.mark.parametrize(("options", "reason"), [({}, "network"), ({"target": 0.9, "hold_up": 24}, "hold_up")])
def test_a_site_that_a_leased_lines_battery_caps_is_told_so(valley, options, reason):
    (mill,) = topo.plan(topo.load(valley), **options).unreachable
    assert (mill.id, mill.reason, mill.capped_by[0]) == ("Mill", reason, "HQ--Mill:telco")
    assert mill.remedy.startswith("A line's own battery caps it: HQ – Mill (telco) runs flat after 4 h")
    assert mill.best_hold_up_hours == (4 if options else None)


def test_longer_batteries_for_all_that_a_site_is_capped_by_let_it_hold_up():
    graph = hierarchy(3)
    graph.remove_edges_from([(*ends, key) for *ends, key, units in graph.edges(keys=True, data="units") if units == 0])
    for number, (*_, values) in enumerate(graph.edges(data=True)):
        values.update(id=f"L{number}", battery=[4, 8, 72][number % 3], battery_offers={})
    capped = topo.plan(graph, 0.9, hold_up=24).unreachable
    assert max(len(site.capped_by) for site in capped) > 1
    for site in capped:
        lifted = graph.copy()
        for *_, values in lifted.edges(data=True):
            values["battery"] = 24 if values["id"] in site.capped_by else values["battery"]
        assert site.id not in {each.id for each in topo.plan(lifted, 0.9, hold_up=24).unreachable}


def test_a_site_that_the_limits_rule_out_is_still_told_that_it_cannot_hold_up(valley):
    plan = topo.plan(topo.load(valley), hold_up=96, limits={"cost": 1})
    ashdale = next(site for site in plan.unreachable if site.id == "Ashdale")
    assert (ashdale.reason, ashdale.best_hold_up_hours) == ("limits", 72)
    assert "Ashdale runs flat after 72 h" in ashdale.remedy


def test_the_cost_curve_buys_no_battery_for_a_gain_in_the_last_digits():
    graph = nx.Graph(sources=["S"], defaults={"node": {"availability": 1}})
    graph.add_edge("S", "A", availability=0.999, max_units=1)
    graph.nodes["A"].update(mains={"mtbf": 999, "mttr": 1}, battery_offers={24: 2, 72: 9})
    assert [point.cost for point in topo.frontier(graph).points] == [0, 2]


def test_a_battery_is_one_addition_and_is_saved_without_the_offers_that_it_passes(valley, run, tmp_path):
    shown = run("plan", valley, "-o", tmp_path / "built.yaml")
    assert "battery at Ashdale, 2 h to 24 h" in shown.stdout
    (addition,) = json.loads(run("plan", valley, "--json").stdout)["additions"]
    assert (addition["battery_hours_before"], addition["battery_hours_after"], addition["cost"]) == (2, 24, 7)
    ashdale = topo.load(tmp_path / "built.yaml").nodes["Ashdale"]
    assert (ashdale["battery"], ashdale["battery_offers"]) == (24, {72: 9})


@pytest.mark.parametrize("form", ["n.yaml", "n.csv", "n.xlsx"])
def test_a_saved_plan_hides_the_inherited_offers_that_it_has_passed(tmp_path, form):
    graph = nx.Graph(["SA"], defaults={"tiers": {"district": {"battery": 1, "battery_offers": {8: 2}}}})
    graph.nodes["S"]["tier"], graph.nodes["A"]["tier"] = "central", "district"
    topo.save(topo.plan(graph, hold_up=8).apply(graph), tmp_path / form)
    after = topo.analyze(topo.load(tmp_path / form), hold_up=8)
    assert after.passes
    assert not [notice for notice in after.notices if "offer" in notice]


def test_a_suggested_link_can_get_its_battery():
    new = {"cuts_per_1000km_year": 5, "mttr": 8, "cost_per_km": 1, "battery": 1, "battery_offers": {24: 3}}
    graph = nx.Graph(defaults={"operators": {"new": new}})
    graph.add_node("S", tier="central", lon=0, lat=0)
    graph.add_node("A", lon=0.1, lat=0)
    plan = topo.plan(graph, 0.9, hold_up=24, suggest_links=True)
    assert sorted(each.action for each in plan.additions) == ["build link", "replace battery"]
    assert topo.analyze(plan.apply(graph), hold_up=24).passes


def test_an_offer_that_no_outage_would_draw_on_is_named():
    graph = nx.Graph(["SA"], sources=["S"])
    graph.nodes["A"]["battery_offers"] = {8: 2}
    assert any("only for `hold_up` at: A." in notice for notice in topo.plan(graph).notices)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--hold-up", "8h", "--budget", "5"], "a budget and a hold-up"),
        (["--hold-up", "8h", "--frontier"], "--hold-up"),
        (["--hold-up", "8h", "-t", "HQ", "-t", "Mill"], "a hold-up is asked of sites"),
        (["--mission", "8h"], "battery"),
    ],
)
def test_what_does_not_go_with_batteries_is_refused_by_name(valley, run, options, words):
    refused = run("plan", valley, *options)
    assert refused.exit_code == 2
    assert words in " ".join(refused.stderr.split())
