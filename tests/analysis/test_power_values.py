"""Values, importances and cuts under blackouts and mains, against a listing of every age of every outage."""

import copy
import json
import math
import random
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import topo
from tests import traffic_brute
from tests.power_brute import Ages, as_nested_risks, random_network, share_past, values_by_id, with_power
from topo.analysis.request import request_of
from topo.analysis.sites.supply_importances import with_whole_supplies
from topo.analysis.sites.weak_points import cuts_by_site, shared_single_points, weak_points_of
from topo.analysis.study import study_of
from topo.clock import Clock
from topo.engine.questions import Question
from topo.messages import kind_of

SEEDS = range(16)


def _close(value):
    return approx(value, rel=1e-8, abs=1e-12)


def _failed(graph, seed):
    """Nothing, a blackout, or an element with mains."""
    with_mains = [name for name, values in values_by_id(graph).items() if "mains" in values]
    return [[], [], ["grid0"], with_mains[:1]][seed % 4]


def _loaded(seed):
    graph = traffic_brute.random_network(seed, most_units=6, rates=True)
    return with_power(graph, seed, blackouts=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_values_of_sites_and_of_three_terminals(seed):
    graph = random_network(seed)
    ages = Ages(graph, failed := _failed(graph, seed))
    found = topo.analyze(graph, fail=failed)
    assert found.method == "exact"
    assert {(site.id,): site.unavailability for site in found.sites} == _close(ages.unavailabilities())
    pairs = {(site.id, site.regional): site.three_terminal_unavailability for site in found.sites if site.regional}
    assert not pairs or pairs == _close(ages.unavailabilities(groups=list(pairs)))


@pytest.mark.parametrize("seed", range(4))
def test_a_standby_group_shares_one_mains(seed):
    graph = random_network(seed)
    graph.nodes["A"].pop("availability", None)
    graph.nodes["A"].update(mtbf=200, mttr=2, units=2, max_units=2, standby={"main": 1}, mains={"mtbf": 50, "mttr": 4})
    alone = nx.Graph([("S", "A", {"availability": 1})])
    alone.add_nodes_from(
        [("S", {"availability": 1}), ("A", {"mtbf": 200, "mttr": 2, "units": 2, "standby": {"main": 1}})]
    )
    ages = Ages(graph, own_chances={"A": topo.analyze(alone, ["S"]).sites[0].unavailability})
    assert {(site.id,): site.unavailability for site in topo.analyze(graph).sites} == _close(ages.unavailabilities())


@pytest.mark.parametrize("seed", range(6))
def test_at_the_margin_the_worst_site_is_at_its_target(seed):
    graph = random_network(seed)
    margin, worse = topo.analyze(graph, target=0.9).margin, copy.deepcopy(graph)
    elements = values_by_id(worse).values()
    for values in (*elements, *(each["mains"] for each in elements if "mains" in each), *worse.graph["risks"].values()):
        if "mtbf" in values and margin:
            values["mtbf"] /= margin
    assert max(Ages(worse).unavailabilities().values()) == approx(0.1 if margin else 1, rel=1e-6)


def _check_importances(found, measure, up_and_down):
    assert found.measure == _close(measure)
    for row in found.elements:
        up, down = up_and_down(row.id)
        assert (row.birnbaum, row.criticality, row.raw) == _close((down - up, 1 - up / measure, down / measure)), row
        assert 1 / row.rrw == _close(up / measure), row


@pytest.mark.parametrize("seed", SEEDS)
def test_importances_are_of_whole_blackouts_and_of_elements_with_their_mains(seed):
    graph = random_network(seed)
    ages = Ages(graph, failed := _failed(graph, seed))
    found = topo.weak_points(graph, fail=failed)
    assert found.method == "exact"
    assert sorted(row.id for row in found.elements) == sorted({*ages.elements, *ages.risks} - {*failed})
    _check_importances(found, ages.measure(), ages.up_and_down)
    for row in found.elements:
        assert row.unavailability == _close(ages.chance_of(row.id, 0 if row.id in ages.supplies else None))


@pytest.mark.parametrize("seed", range(24))
def test_values_and_importances_under_demands(seed):
    graph = _loaded(seed)
    plain, origins = as_nested_risks(graph)
    listing = traffic_brute.Listing(plain)
    assert {site.id: site.unavailability for site in topo.analyze(graph).sites} == _close(listing.unavailabilities())

    def up_and_down(name):
        risks = [risk for risk, (supply, _) in origins.items() if supply in (name, (name, "mains"))]
        down = {risks[-1] if name == "grid0" else name: 1}
        return (
            sum(listing.unavailabilities(given=given).values()) for given in (dict.fromkeys([name, *risks], 0), down)
        )

    found = topo.weak_points(graph)
    assert found.method == "exact"
    # The listing has no state for what never fails.
    listed = {name for name, _ in listing.units}
    listed |= {"grid0"} if [risk for risk in origins if risk.startswith("grid0")][-1] in listed else set()
    rows = tuple(row for row in found.elements if row.id in listed)
    _check_importances(replace(found, elements=rows), sum(listing.unavailabilities().values()), up_and_down)


@pytest.mark.parametrize("seed", range(8))
def test_intervals_of_importances_hold_the_truth_or_are_called_estimates(seed):
    graph = random_network(seed)
    ages = Ages(graph)
    found = weak_points_of(study_of(graph, request_of({"method": "bounds"})))
    measure = ages.measure()
    for row in found.elements if found.method == "bounds" else ():
        up, down = ages.up_and_down(row.id)
        assert row.birnbaum_low - 1e-9 <= down - up <= row.birnbaum_high + 1e-9
        assert row.criticality_low - 1e-9 <= 1 - up / measure <= row.criticality_high + 1e-9
    assert (found.method == "estimate") == ("estimated_importances" in map(kind_of, found.notices))


@pytest.mark.parametrize("seed", [2, 42])
def test_with_no_time_to_ask_again_a_blackout_that_relieves_sites_gets_an_interval(seed):
    graph = _loaded(seed)
    study, (plain, origins) = study_of(graph, request_of({})), as_nested_risks(graph)
    question = Question(study.q, study.sinks, study.clock, worth=np.ones(len(study.sinks)), of_perfect=True)
    of_layers = study.evaluator.assess(question).sensitivity
    found = with_whole_supplies(study, replace(question, clock=Clock(0)), of_layers)
    without = {risk: 0 for risk, (supply, _) in origins.items() if supply == "grid0"}
    gone = found.value - sum(traffic_brute.Listing(plain).unavailabilities(given=without).values())
    blackout = study.network.ids.index("grid0")
    assert found.method == "bounds"
    assert found.removable.low[blackout] < gone < found.removable.high[blackout]


def _members(cut):
    return dict(zip(cut.elements, cut.past_hours or [None] * len(cut.elements), strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_site_has_each_of_its_likeliest_cuts_once_with_its_true_chance(seed):
    graph = random_network(seed)
    ages = Ages(graph, failed := _failed(graph, seed))
    site = random.Random(seed).choice(ages.sites)
    expected = {}
    for cut, chance in sorted(ages.minimal_cuts(site, 4), key=lambda each: -each[1]):
        expected.setdefault(frozenset(cut), chance)
    expected.pop(frozenset(), None)
    found = topo.weak_points(graph, site, fail=failed, cuts=8)
    assert len({cut.elements for cut in found.cuts}) == len(found.cuts)
    assert [cut.probability for cut in found.cuts] == _close(list(expected.values())[:8])
    for cut in found.cuts:
        members = _members(cut)
        assert cut.probability == _close(expected[frozenset(members)])
        assert cut.probability == _close(math.prod(ages.chance_of(*member) for member in members.items()))
        assert not ages.served({name: True if hours is None else hours for name, hours in members.items()})[site]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_blackout_is_one_single_point_with_the_hours_of_each_site(seed):
    graph = random_network(seed)
    ages = Ages(graph, failed := _failed(graph, seed))
    expected = {
        (name, site): hours
        for site in ages.sites
        for cut, _ in ages.minimal_cuts(site, 1)
        for name, hours in cut.items()
    }
    points = [point for point in topo.weak_points(graph, fail=failed).single_points if point.probability]
    assert len({point.elements for point in points}) == len(points)
    found = {}
    for point in points:
        ((name, hours),) = _members(point).items()
        assert point.probability == _close(ages.chance_of(name, hours))
        each = point.site_past_hours or [hours] * len(point.sites)
        found |= {(name, site): own for site, own in zip(point.sites, each, strict=True)}
    assert found == expected


@pytest.mark.parametrize("seed", range(24))
def test_cuts_under_demands_are_those_of_the_nested_risks_merged(seed):
    graph = _loaded(seed)
    (plain, origins), elements = as_nested_risks(graph), values_by_id(graph)
    listing = traffic_brute.Listing(plain)

    def shown(name, count):
        """An id, and how much is asked of it: units or hours."""
        supply, hours = origins.get(name, (name, count))
        return (supply[0], elements[supply[0]]["units"]) if isinstance(supply, tuple) else (supply, hours)

    for site in listing.sites:
        cuts = [dict(sorted(shown(*member) for member in cut)) for cut in listing.minimal_cuts(site)]
        least = [
            cut
            for cut in cuts
            if cut and not any(other != cut and all(cut.get(n, -1) >= other[n] for n in other) for other in cuts)
        ]
        found = topo.weak_points(graph, site, cuts=1000)
        listed = [
            {
                name: units or elements.get(name, {}).get("units", 1) if hours is None else hours
                for (name, hours), units in zip(_members(cut).items(), cut.units or [None] * 9, strict=False)
            }
            for cut in found.cuts
        ]
        assert sorted(map(sorted, map(dict.items, listed))) == sorted(map(list, {(*cut.items(),) for cut in least}))
        keys = [(each.failures, each.units, each.channels) for each in found.bottlenecks or ()]
        assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_formula_gives_the_reliability_while_the_risks_given_up_are_up(seed):
    graph = with_power(traffic_brute.random_network(seed, most_units=6, demands=False, rates=True), seed)
    for values in values_by_id(graph).values():
        values.pop("transit", None)
        values.pop("serves", None)
    graph.remove_nodes_from(["T"])
    ages, last = Ages(graph), list(graph)[-1]
    found = topo.reliability(graph, ["S", last], explain=True)
    assert found.unreliability == _close(ages.unavailabilities()[last,])
    assert topo.reliability_matrix(graph, ["S", last]).unreliability[0][1] == _close(found.unreliability)
    blocks = found.explanation.blocks
    assert len({block.id for block in blocks}) == len(blocks)
    if blocks and found.explanation.formula:
        given = {risk: ages.states[risk][0] for risk in found.explanation.given_up}
        assert blocks[-1].unreliability == _close(ages.unavailabilities(given)[last,])
        hours = {block.id: block.past_hours for block in blocks}

        def value(term):
            kind, name = term.groups()
            if kind == "mains":
                return repr(1 - share_past(ages.supplies[name, "mains"], ages.battery(name)))
            if name in ages.supplies:
                return repr(1 - share_past(ages.supplies[name], hours[name]))
            return repr(1 - ages.chances[name][1] ** (1 / (ages.elements | ages.risks)[name].get("units", 1)))

        formula = re.sub(r"(p|mains)\[(\w+)\]", value, found.explanation.formula).replace("^", "**")
        assert eval(formula) == _close(blocks[-1].reliability)


def _spur():
    """HQ feeds a hub over two operators' lines, and the hub feeds a site. All but HQ lie under one blackout."""
    graph = nx.MultiGraph(risks={"grid": {"power": True, "mtbf": 996, "mttr": 4}})
    graph.graph["defaults"] = {"node": {"availability": 1}, "link": {"mtbf": 999, "mttr": 1}}
    graph.add_node("HQ", tier="central")
    graph.add_node("Hub", battery=24, risks=["grid"], mains={"mtbf": 496, "mttr": 4})
    graph.add_node("Site", battery=2, risks=["grid"])
    graph.add_edge("HQ", "Hub", id="a", operator="one", battery=4, risks=["grid"])
    graph.add_edge("HQ", "Hub", id="b", operator="two", battery=8, risks=["grid"])
    graph.add_edge("Hub", "Site", id="c")
    return graph


def test_the_tables_show_one_blackout_and_say_past_how_many_hours():
    found = topo.weak_points(_spur())
    assert [(risk.risk, risk.channels, risk.sites) for risk in found.shared_risks] == [
        ("grid", ("a", "b"), ("Site", "Hub"))
    ]
    (point,) = (point for point in found.single_points if point.elements == ("grid",))
    assert (point.past_hours, point.site_past_hours) == ((2,), (2, 8))
    assert point.probability == _close(0.004 * math.exp(-2 / 4))
    page = found._repr_html_()
    assert "risk grid (past 2 h)" in page
    assert "Site, Hub (past 8 h)" in page
    assert "(two) + risk grid (past 4 h)" in page


def test_the_cuts_of_a_report_and_the_marks_of_a_picture_include_the_mains():
    study = study_of(_spur(), request_of({}))
    by_site, joint = cuts_by_site(study, weak_points_of(study))
    assert [_members(cut) for cut in by_site["Hub"]] == [
        {"grid": 8},
        {"Hub": None},
        {"b": None, "grid": 4},
        {"a": None, "b": None},
    ]
    assert by_site["Hub"][1].probability == _close(0.008 * math.exp(-24 / 4))
    assert [cut.elements for cut in joint] == [("b", "grid"), ("a", "b")]
    assert shared_single_points(study) == {("node", "Hub"), ("link", "c")}


def test_a_unit_of_a_thin_channel_is_lost_with_its_mains_too():
    graph = nx.MultiGraph(defaults={"node": {"availability": 1}})
    graph.add_nodes_from([("HQ", {"tier": "central"}), ("Site", {"demand": 15})])
    graph.add_edge("HQ", "Site", id="pair", availability=0.9, units=2, capacity=10, mains={"mtbf": 96, "mttr": 4})
    found = topo.weak_points(graph)
    expected = _close(1 - 0.9**2 * 0.96)
    assert [(cut.elements, cut.units, cut.probability) for cut in found.cuts] == [(("pair",), (1,), expected)]
    assert [(each.failures, each.probability) for each in found.bottlenecks] == [(("pair",), expected)]


def test_power_does_not_count_as_a_single_point_under_diverse():
    found = topo.analyze(_spur(), diverse=True)
    assert {site.id: site.single_points for site in found.sites} == {"Hub": (), "Site": ("c",)}
    assert "diverse_without_power" in map(kind_of, found.notices)


def test_a_sweep_changes_the_equipment_and_keeps_the_supplies():
    graph = random_network(1)
    found = topo.sweep(graph, "availability", [0.9])
    units = {name: 0.1 ** values["units"] for name, values in values_by_id(graph).items()}
    assert found.series[0].unavailability[0] == _close(max(Ages(graph, own_chances=units).unavailabilities().values()))
    assert "supplies_held" in map(kind_of, found.notices)


def test_allocate_leaves_room_for_the_blackout():
    graph = nx.Graph(risks={"grid": {"power": True, "mtbf": 996, "mttr": 4}})
    graph.add_nodes_from([("HQ", {"tier": "central"}), ("Site", {"battery": 4, "risks": ["grid"]})], availability=1)
    graph.add_edge("HQ", "Site", availability=0.9)
    assert topo.allocate(graph, 0.99).required_availability == _close((0.99 / (1 - 0.004 / math.e)) ** (1 / 3))
    assert "power, risks" in topo.allocate(graph, 0.9999).notices[-1]


@pytest.mark.parametrize("when", ["at", "mission"])
def test_a_time_is_refused_by_the_supplies_that_have_batteries(when):
    with pytest.raises(topo.InputError, match="the blackout grid, the mains of Hub"):
        topo.analyze(_spur(), **{when: 5})


def test_a_supply_with_no_battery_answers_a_time_as_any_risk_does():
    graph = nx.Graph([("HQ", "Site")], defaults={"node": {"availability": 1}, "link": {"availability": 1}})
    graph.nodes["Site"]["mains"] = {"mtbf": 96, "mttr": 4}
    expected = _close(0.04 * -math.expm1(-5 * (1 / 96 + 1 / 4)))
    assert topo.analyze(graph, ["HQ"], at=5).sites[0].unavailability == expected
    assert topo.weak_points(graph, sources=["HQ"], at=5).cuts[0].probability == expected


def test_corridors_rank_alike_with_supplies_that_never_outlast_their_batteries():
    graph = nx.MultiGraph(defaults={"node": {"availability": 1}})
    graph.add_node("A", tier="central")
    for north in (0, 0.0002, 0.3):
        graph.add_edge("A", "B", route=[[30, north], [30.5, north]], cuts_per_1000km_year=5, mttr=12)
    (plain,) = topo.corridors(graph).corridors
    graph.nodes["B"].update(mains={"mtbf": 100, "mttr": 4, "mttr_spread": 0}, battery=8)
    (powered,) = topo.corridors(graph).corridors
    assert powered.added_downtime_minutes_per_year == approx(plain.added_downtime_minutes_per_year, rel=1e-9)
    assert plain.added_downtime_minutes_per_year > 0


def test_a_log_names_a_blackout_and_an_element_with_mains_as_any_other(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("element,start,end\nHub,2025-02-01 00:00,2025-02-01 03:00\ngrid,2025-03-01 00:00,2025-03-01 06:00\n")
    fitted = topo.fit(log, _spur(), start="2025-01-01", end="2026-01-01").apply(_spur())
    assert (fitted.nodes["Hub"]["mttr"], fitted.graph["risks"]["grid"]["mttr"]) == (3, 6)
    assert fitted.nodes["Hub"]["mains"] == {"mtbf": 496, "mttr": 4}
    assert [each.values["items"] for each in fitted.graph["notices"] if kind_of(each) == "fitted_with_power"] == [
        ["Hub"]
    ]


def test_check_counts_one_blackout(run, tmp_path):
    topo.save(_spur(), path := tmp_path / "spur.yaml")
    counts = json.loads(run("check", path, "--json").stdout)
    assert [counts[key] for key in ("risks", "blackouts", "zones", "mains", "batteries")] == [1, 1, 0, 1, 4]
    shown = run("check", path).stdout
    assert "It has 1 blackout, mains at 1 element, a battery at 4 elements." in shown
