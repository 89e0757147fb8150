"""Corridors, against ducts whose lengths are known."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import topo
from tests.geography.ground import CENTRES, CUTS, channels, down, on_earth

NORTH_WAY = [(0, 0), (10, 10), (20, 0), (50, 0), (60, 10), (70, 0)]
SOUTH_WAY = [(0, 0), (10, -10), (20, -0.03), (50, -0.03), (60, -10), (70, 0)]
WAY_KM = 30 + 40 * math.sqrt(2)


def found_in(graph, *within):
    return sorted((each.channels, each.length_km) for each in topo.corridors(graph, *within).corridors)


def unavailability(graph, **options):
    return topo.analyze(graph, **options).sites[0].unavailability


def alone(graph):
    names = [name for _, _, name in graph.edges(data="id")]
    return [unavailability(graph, fail=set(names) - {name}) for name in names]


@pytest.mark.parametrize("centre", CENTRES.values(), ids=CENTRES)
def test_a_shared_road_is_one_corridor_anywhere_on_earth(centre):
    found = topo.corridors(channels(NORTH_WAY, SOUTH_WAY[::-1], centre=centre))
    (corridor,), (site,) = found.corridors, found.sites
    assert (corridor.channels, corridor.sites_cut_off) == (("c0", "c1"), ("b",))
    assert corridor.length_km == pytest.approx(30, rel=0.01)
    assert corridor.added_downtime_minutes_per_year == pytest.approx(down(30) * 525_600, rel=0.01)
    assert site.unavailability_apart == pytest.approx(down(WAY_KM) ** 2, rel=0.01)
    assert site.unavailability_shared == pytest.approx(down(30) + down(WAY_KM - 30) ** 2, rel=0.01)


@pytest.mark.parametrize(("apart_km", "within", "count"), [(0.09, 100, 1), (0.11, 100, 0), (0.45, "0.5 km", 1)])
def test_routes_run_together_only_within_the_distance(apart_km, within, count):
    assert len(found_in(channels([(0, 0), (9, 0)], [(0, apart_km), (9, apart_km)]), within)) == count


@pytest.mark.parametrize(
    "other",
    [[(5, -5), (5, 5)], [(0, -3), (10, 3)], [(5, 0.01), (5.35, 0.01)], [(10, 0), (20, 0)], [(5, 0), (5, 0)]],
    ids=["square", "slanting", "short", "end to end", "no length"],
)
def test_a_crossing_is_no_corridor(other):
    assert found_in(channels([(0, 0), (10, 0)], other)) == []


def test_a_crossing_does_not_break_a_corridor_and_neither_does_a_stray():
    stray = [(0, 0.02), (3, 0.02), (3.1, 0.15), (3.2, 0.02), (10, 0.02)]
    found = found_in(channels([(0, 0), (10, 0)], stray, [(5, -20), (5, 20)]))
    assert found == [(("c0", "c1"), pytest.approx(10, rel=0.01))]


def test_a_corridor_ends_where_its_company_changes():
    graph = channels([(0, 0), (30, 0)], [(0, 0.02), (30, 0.02)], [(10, -20), (10, -0.02), (18, -0.02), (18, -20)])
    lengths = [10, 12, 8]
    companies = [("c0", "c1"), ("c0", "c1"), ("c0", "c1", "c2")]
    assert found_in(graph) == [(c, pytest.approx(km, abs=0.2)) for c, km in zip(companies, lengths, strict=True)]


def test_much_coming_and_going_does_not_hide_a_long_corridor():
    visitors = [[(0.35 * step, 0.05), (0.35 * step + 0.7, 0.05)] for step in range(1, 25)]
    found = found_in(channels([(0, 0), (10, 0)], [(0, 0.02), (10, 0.02)], *visitors))
    assert sum(km for company, km in found if {"c0", "c1"} <= set(company)) == pytest.approx(10, rel=0.01)
    assert min(km for _, km in found) >= 0.5


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_routes_each_beside_the_next_are_one_corridor_in_any_order(order):
    graph = channels(*([(0, 0.08 * place), (10, 0.08 * place)] for place in order))
    assert found_in(graph) == [(("c0", "c1", "c2"), pytest.approx(10, rel=0.01))]


def test_a_route_that_doubles_back_shares_the_road_once():
    found = found_in(channels([(0, 0.02), (10, 0.03), (10, -0.03), (0, -0.01)], [(0, 0), (10, 0)]))
    assert sum(km for _, km in found) == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cuts_per_1000km_year": 2, "mttr": 30},
        {"length_km": 20},
        {"units": 2},
        {"cuts_per_1000km_year": None, "mttr": None, "availability": 0.99},
        {"cuts_per_1000km_year": None, "mtbf": 9000},
        {"cuts_per_1000km_year": 0},
    ],
)
def test_a_channel_alone_keeps_its_downtime_and_its_price(changes):
    graph = channels(NORTH_WAY, SOUTH_WAY, [(20, 0.03), (50, 0.03)])
    graph.edges["a", "b", 1].update(changes, cost_per_km=1)
    shared = topo.corridors(graph).apply(graph)
    assert alone(shared) == pytest.approx(alone(graph), rel=0.002)
    assert shared.edges["a", "b", 1].get("length_km") == changes.get("length_km")


def test_a_sounder_channel_in_the_trench_does_not_part_the_other_two():
    graph = channels(*[[(0, 0), (40, 0)]] * 3)
    graph.edges["a", "b", 2]["cuts_per_1000km_year"] = 1
    shared = topo.corridors(graph).apply(graph)
    assert unavailability(shared, fail=["c2"]) == pytest.approx(down(40), rel=0.002)
    assert unavailability(shared) == pytest.approx(down(40, cuts=1), rel=0.002)


def test_a_corridor_of_the_files_own_is_not_counted_again():
    graph = channels(NORTH_WAY, SOUTH_WAY, risks=["bridge"], **CUTS)
    graph.graph["risks"] = {"bridge": {"route": on_earth([(20, 0), (30, 0)]), **CUTS}}
    assert topo.corridors(graph).sites[0].unavailability_shared == pytest.approx(down(30), rel=0.01)
    graph.graph["risks"]["bridge"]["route"] = on_earth([(20, 0), (50, 0)])
    assert found_in(graph) == []


def test_an_offer_in_the_same_trench_is_not_bought():
    graph = channels([(0, 0), (60, 0)], [(0, 0.02), (60, 0.02)], [(0, 0), (30, 30), (60, 0)])
    graph.edges["a", "b", 1].update(units=0, cost=1)
    graph.edges["a", "b", 2].update(units=0, cost=9)
    plans = [topo.plan(each, target=0.9999) for each in (graph, topo.corridors(graph).apply(graph))]
    assert [[addition.id for addition in plan.additions] for plan in plans] == [["c1"], ["c2"]]


def test_inherited_risks_and_opposite_arcs_survive():
    graph = channels(NORTH_WAY, SOUTH_WAY)
    graph.graph |= {"risks": {"storm": {"availability": 0.999}}}
    graph.graph["defaults"]["link"] = {"risks": ["storm"]}
    for each in (graph, graph.to_directed()):
        assert unavailability(topo.corridors(each).apply(each)) == pytest.approx(0.001 + down(30), rel=0.01)


def test_a_corridor_finds_the_way_back_whatever_its_key():
    apart = [(0, 0), (10, -40), (60, -40), (70, 0)]
    there = {each["id"]: each for *_, each in channels(NORTH_WAY, SOUTH_WAY, apart).edges(data=True)}
    graph = nx.MultiDiGraph(sources=["a"], defaults={"node": {"availability": 1}})
    graph.add_edges_from(("a", "b", there[name]) for name in ("c0", "c1", "c2"))
    graph.add_edges_from(("b", "a", there[name]) for name in ("c2", "c0", "c1"))
    marked = topo.corridors(graph).apply(graph)
    assert sorted(each["id"] for *_, each in marked.edges(data=True) if each.get("risks")) == ["c0", "c0", "c1", "c1"]


def test_corridors_are_ranked_by_the_downtime_that_they_add():
    graph = nx.MultiGraph(sources=["hub"], defaults={"node": {"availability": 1}, "link": CUTS})
    for site, north, km in (("one", 0, 30), ("two", 20, 20), ("safe", 40, 90)):
        for beside in (0, 0.02):
            graph.add_edge("hub", site, route=on_earth([(0, north + beside), (km, north + beside)]))
    graph.add_edge("two", "beyond", length_km=1)
    graph.add_edge("hub", "safe", length_km=100)
    found = topo.corridors(graph)
    assert [each.sites_cut_off for each in found.corridors] == [("two", "beyond"), ("one",), ()]
    beside_a_second_cut = found.corridors[2].added_downtime_minutes_per_year
    assert beside_a_second_cut == pytest.approx(down(90) * down(100) * 525_600, rel=0.01)
    assert any("With no route, 2 channels" in notice for notice in found.notices)


def ducts_and_traces(seed):
    """Operators' channels over a grid of ducts: with each duct a risk, and as traced with noise."""
    rng = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(4, 4)
    places = {corner: 25 * np.array(corner) + rng.uniform(-5, 5, 2) for corner in grid}
    centre = list(CENTRES.values())[seed % 4]
    ducts = {f"{sorted(ends)}": CUTS | {"length_km": math.dist(*map(places.get, ends))} for ends in grid.edges}
    true = nx.MultiGraph(sources=["s0"], risks=ducts, defaults={"node": {"availability": 1}})
    traced = nx.MultiGraph(sources=["s0"], defaults={"node": {"availability": 1}, "link": CUTS})
    sites = [tuple(corner) for corner in rng.permutation(list(grid))[:5].tolist()]
    for operator in "xyz":
        for one, other in itertools.pairwise(rng.permutation(5).tolist()):
            nx.set_edge_attributes(grid, {ends: rng.uniform(1, 3) for ends in grid.edges}, "weight")
            steps = list(itertools.pairwise(nx.shortest_path(grid, sites[one], sites[other], "weight")))
            course = [np.linspace(places[start], places[end], rng.integers(10, 40))[:-1] for start, end in steps]
            course = np.vstack([*course, places[sites[other]]])
            route = on_earth(course + rng.normal(0, 0.02, course.shape), centre)
            true.add_edge(f"s{one}", f"s{other}", availability=1, risks=[f"{sorted(ends)}" for ends in steps])
            traced.add_edge(f"s{one}", f"s{other}", operator=operator, route=route)
    return true, traced


@pytest.mark.parametrize("seed", range(12))
def test_traced_routes_give_back_the_true_availabilities(seed):
    true, traced = ducts_and_traces(seed)
    expected = {site.id: site.unavailability for site in topo.analyze(true).sites}
    found = {site.id: site.unavailability_shared for site in topo.corridors(traced).sites}
    assert found == pytest.approx(expected, rel=0.03)


def test_the_command_changes_nothing_on_its_own_output(run, tmp_path):
    paths = [tmp_path / f"{step}.yaml" for step in range(3)]
    topo.save(ducts_and_traces(0)[1], paths[0])
    first, second = (run("corridors", old, "-o", new, "--json") for old, new in itertools.pairwise(paths))
    assert paths[1].read_text() == paths[2].read_text() != paths[0].read_text()
    assert json.loads(first.stdout) == json.loads(second.stdout)
    assert json.loads(first.stdout)["corridors"][0].keys() >= {"id", "channels", "operators", "sites_cut_off"}


def test_a_narrower_search_takes_the_old_corridors_out():
    graph = channels(NORTH_WAY, SOUTH_WAY)
    shared = topo.corridors(graph).apply(graph)
    assert nx.utils.graphs_equal(topo.corridors(shared, "10m").apply(shared), graph)


def test_the_view_names_the_site_that_comes_to_miss(run, tmp_path):
    topo.save(channels(NORTH_WAY, SOUTH_WAY), tmp_path / "net.yaml")
    shown = run("corridors", tmp_path / "net.yaml", "--target", "0.9999").stdout
    assert "1 more site misses its target: b." in " ".join(shown.split())
    assert "ok, then MISS" in shown


@pytest.mark.parametrize(
    ("graph", "within", "words"),
    [
        (nx.path_graph(2), 100, "no channel has a route"),
        ("net.yaml", 100, "networkx graph"),
        (channels(NORTH_WAY), "5 furlongs", "unit of distance"),
        (channels(NORTH_WAY), 0, "under 1 m"),
        (channels(NORTH_WAY), [], "not a number"),
    ],
)
def test_bad_arguments_are_refused(graph, within, words):
    with pytest.raises(topo.InputError, match=words):
        topo.corridors(graph, within)


def test_the_two_roads_give_their_stated_values(corpus):
    graph = topo.load(corpus / "maps" / "two-roads.yaml")
    found = topo.corridors(graph)
    assert [each.length_km for each in found.corridors] == [pytest.approx(40, rel=0.01)]
    assert found.sites[0].unavailability_apart == pytest.approx(2.9158e-6, rel=1e-4)
    assert found.sites[0].unavailability_shared == pytest.approx(5.49e-4, rel=0.02)
    for each in (graph, found.apply(graph)):
        assert unavailability(each, fail=["telco"]) == pytest.approx(1.7074e-3, rel=0.01)


def test_spare_units_with_no_cut_rate_are_cut_together_in_a_corridor_and_a_notice_says_so():
    found = topo.corridors(channels(NORTH_WAY, SOUTH_WAY, availability=0.999, units=2))
    assert found.sites[0].unavailability_shared == pytest.approx(0.001 * 30 / WAY_KM, rel=0.01)
    assert "takes spare units too" in " ".join(found.notices)


@pytest.mark.parametrize(
    ("later_cuts", "is_said"), [((10, 20, 40), False), ((10, 90, 90), False), ((15, 30, 60), True)]
)
def test_corridors_that_were_found_with_better_data_get_a_notice(later_cuts, is_said):
    def rated(graph, rates):
        for key, cuts in enumerate(rates):
            graph.edges["a", "b", key]["cuts_per_1000km_year"] = cuts
        return graph

    graph = rated(channels(*[[(0, 0), (40, 0)]] * 3), (10, 20, 40))
    later = rated(topo.corridors(graph).apply(graph), later_cuts)
    assert ("may be too good: corridor-1." in " ".join(topo.analyze(later).notices)) == is_said


def test_bounds_hold_the_true_value_of_each_way():
    (site,) = topo.corridors(channels(*[[(0, 0), (40, 0)]] * 2), method="bounds", target=0.9999).sites
    assert site.unavailability_apart_low * 0.999 <= down(40) ** 2 <= site.unavailability_apart_high * 1.001
    assert site.unavailability_shared_low * 0.999 <= down(40) <= site.unavailability_shared_high * 1.001
    assert (site.meets_target_apart, site.meets_target_shared) == (True, False)


def test_the_view_tells_namesakes_apart_by_the_start_of_a_long_id(run, tmp_path):
    graph = channels(NORTH_WAY, SOUTH_WAY)
    for number in (1, 2):
        graph.add_node(ident := f"{number}a1b2c3d-0000-4000-8000-000000000000", name="Lamu")
        graph.add_edge("b", ident, availability=0.999)
    topo.save(graph, tmp_path / "net.yaml")
    shown = run("corridors", tmp_path / "net.yaml").stdout
    assert "Lamu (1a1b2c3d…)" in shown and "-4000-" not in shown
