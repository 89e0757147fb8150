import networkx as nx
import pytest

import topo
from topo.engine.exact import elimination
from topo.engine.questions import TooWide
from topo.planning.search.programme import model as milp


def pair(*links, **graph):
    made = nx.MultiGraph(**graph)
    made.add_node("HQ", tier="central", availability=1)
    made.add_node("A", availability=1)
    made.add_edges_from(("HQ", "A", link) for link in links)
    return made


def mesh(side):
    graph = nx.grid_2d_graph(side, side)
    graph.graph.update(defaults={"node": {"availability": 0.999, "cost": 7}}, sources=["(0, 0)"])
    for number, (*_, values) in enumerate(graph.edges(data=True)):
        values.update(availability=0.9 + number * 7 % 9 / 100, cost=3 + number * 5 % 7)
    return graph


def test_a_second_channel_in_the_same_duct_is_not_worth_buying():
    graph = pair(
        {"availability": 0.99, "risks": ["duct"], "cost": 1},
        {"availability": 0.99, "units": 0, "cost": 5, "operator": "radio"},
        risks={"duct": {"availability": 0.99}},
    )
    (addition,) = topo.plan(graph).additions
    assert (addition.operator, addition.action, addition.needed_by) == ("radio", "lease channel", ("A",))


@pytest.mark.parametrize(("target", "cost"), [(0.9999999, 6), (0.99999990001, 7), (0.999, 2), (0.9990000001, 3)])
def test_the_solvers_tolerances_never_let_a_plan_miss(target, cost):
    star = pair({"availability": 0.9, "max_units": 9})
    star.add_node("B", availability=1)
    star.add_edge("HQ", "B", availability=0.9, max_units=9)
    plan = topo.plan(star, target)
    assert (plan.status, plan.cost) == ("optimal", 2 * cost)


def test_an_unreachable_site_is_named_with_its_cap_and_the_others_are_served():
    graph = pair({"availability": 0.9, "max_units": 2, "id": "old"})
    graph.add_node("B", availability=1)
    graph.add_edge("HQ", "B", availability=0.99)
    plan = topo.plan(graph)
    (site,) = plan.unreachable
    assert (plan.status, plan.cost, site.id, site.capped_by) == ("infeasible", 1, "A", ("old",))
    assert site.best_availability == pytest.approx(0.99) and "max_units 3 on old" in site.remedy


def test_a_limit_that_caps_a_site_is_named_with_what_would_do():
    plan = topo.plan(pair({"availability": 0.9, "uses": {"power": 2}}), limits={"power": 3})
    (site,) = plan.unreachable
    assert site.capped_by == ("limit power=3",) and "power=4" in site.remedy
    assert site.best_availability == pytest.approx(0.99)


def test_a_harmful_spare_is_not_bought_and_the_user_is_told():
    plan = topo.plan(pair({"mtbf": 100, "mttr": 1, "standby": {"glitch_ratio": 20, "switch_failure": 0.05}}), budget=9)
    assert plan.additions == () and any("harmful" in notice for notice in plan.notices)


def test_a_mission_needs_more_than_the_steady_state():
    graph = pair({"mtbf": 1000, "mttr": 1})
    assert (topo.plan(graph).cost, topo.plan(graph, mission=50).cost) == (0, 1)


def test_a_suggested_link_closes_a_ring_where_that_is_cheapest():
    graph = nx.path_graph("ABCD")
    places = {"A": (50, 30), "B": (51, 30), "C": (51, 30.9), "D": (50, 30.2)}
    nx.set_node_attributes(graph, {node: {"lat": lat, "lon": lon} for node, (lat, lon) in places.items()})
    graph.graph["defaults"] = {
        "node": {"availability": 1},
        "link": {"cuts_per_1000km_year": 30, "mttr": 24, "cost_per_km": 1},
    }
    plan = topo.plan(graph, sources=["A"], suggest_links=True)
    (addition,) = plan.additions
    assert (addition.id, addition.action, addition.cost) == ("A--D:new", "build link", pytest.approx(14.3))
    assert topo.analyze(plan.apply(graph)).sites[0].availability == pytest.approx(plan.worst_after)


def test_the_sign_off_of_the_national_network(networks):
    graph = topo.load(networks / "national.yaml")
    plan = topo.plan(graph, time_limit=600)
    assert plan.status == "optimal" and plan.worst_before < 0.995 <= plan.worst_after == plan.additions[-1].worst_after
    assert plan == topo.plan(graph, time_limit=600)
    assert sum(plan.cost_by_tier.values()) == pytest.approx(plan.cost)
    assert plan.usual_rule.saving == pytest.approx(plan.usual_rule.cost - plan.cost)
    upgraded = plan.apply(graph)
    for addition in [each for each in plan.additions if each.units_before == 0][:5]:
        misses = {site.id for site in topo.analyze(upgraded, fail=[addition.id]).sites if not site.meets_target}
        assert misses == set(addition.needed_by) != set()


def test_the_usual_rule_on_the_chain(networks):
    rule = topo.plan(topo.load(networks / "chain.yaml")).usual_rule
    assert (rule.cost, rule.saving, rule.worst_availability) == (7, 2, pytest.approx(0.998784499))


def test_each_point_of_the_frontier_is_what_its_cost_can_buy(networks):
    graph = topo.load(networks / "chain.yaml")
    points = topo.frontier(graph).points
    assert (points[0].cost, points[-1].cost) == (0, 7)
    for point in points:
        assert topo.plan(graph, point.target).cost == point.cost


def test_ctrl_c_gives_the_best_plan_so_far_with_its_gap(monkeypatch):
    solve = milp.Programme.solve

    def interrupted(self, seconds, gap, best):
        *_, last = solve(self, seconds, gap, best)
        yield milp.Solve(last.bound / 2, [], False)
        raise KeyboardInterrupt

    monkeypatch.setattr(milp.Programme, "solve", interrupted)
    graph = mesh(4)
    plan = topo.plan(graph, 0.998, time_limit=600)
    assert plan.status == "feasible" and 0 < plan.gap == pytest.approx(1 - plan.lower_bound / plan.cost)
    assert any("Interrupted" in notice for notice in plan.notices)
    assert all(site.meets_target for site in topo.analyze(plan.apply(graph)).sites)
    assert all(addition.needed_by for addition in plan.additions)


def test_a_plan_judged_by_bounds_is_safe_and_its_bound_holds(monkeypatch):
    graph = mesh(3)
    optimum = topo.plan(graph).cost

    def too_wide(*_):
        raise TooWide

    with monkeypatch.context() as patch:
        patch.setattr(elimination, "Sites", too_wide)
        plan = topo.plan(graph, time_limit=20)
    assert plan.method == "bounds" and plan.lower_bound <= optimum <= plan.cost
    assert topo.analyze(plan.apply(graph)).sites[0].availability >= plan.worst_after >= 0.995


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(("there", "back"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_a_plan_builds_both_arcs_of_a_directed_link(kind, there, back):
    graph = kind(defaults={"node": {"availability": 1}, "link": {"availability": 0.95, "max_units": 3}})
    graph.add_edge("HQ", "Mill", units=there)
    graph.add_edge("Mill", "HQ", units=back)
    upgraded = topo.plan(graph, sources=["HQ"]).apply(graph)
    assert [units for *_, units in upgraded.edges(data="units")] == [2, 2]
    assert topo.analyze(upgraded).sites[0].availability == pytest.approx(1 - 0.05**2)
