"""Hold-up, against going through the hours one by one."""

import csv
import json
import math
import random

import networkx as nx
import pytest

import topo
from tests import power_brute, traffic_brute
from topo.analysis.sites import hold_up_under_load
from topo.messages import kind_of

CHAIN = """
target: 0.9
defaults: {node: {availability: 1}, link: {availability: 1}}
risks: {grid: {power: true, mtbf: 996h, mttr: 4h}}
nodes:
  - {id: HQ, tier: central}
  - {id: M, name: Mast <1>, battery: 4h, risks: [grid], target: 0}
  - {id: Ashdale, battery: 24h, risks: [grid]}
  - {id: Brook, battery: 4h, risks: [grid]}
  - {id: Cove, battery: 24h}
  - {id: Dale}
links:
  - {from: HQ, to: M}
  - {from: M, to: Ashdale}
  - {from: M, to: Brook}
  - {from: HQ, to: Cove, operator: telco, battery: 30min}
  - {from: HQ, to: Dale}
"""


@pytest.fixture
def chain(tmp_path):
    (path := tmp_path / "chain.yaml").write_text(CHAIN)
    return path


def _loops_on_loops(seed):
    """Thin loops that hang on one another, with own links and backups. Most links outlast the nodes."""
    rng = random.Random(seed)
    graph = nx.MultiGraph(risks={}, defaults={"node": {"availability": 0.99}, "link": {"availability": 0.99}})
    graph.add_node("S", tier="central")

    def link(one, other, capacities, **more):
        battery = {"battery": rng.randint(1, 12)} if rng.random() < 0.4 else {}
        graph.add_edge(one, other, id=f"L{len(graph.edges)}", capacity=rng.choice(capacities), **battery, **more)

    for capacities in ([8, 12, 16, 40], [3, 5, 8, 40], [2, 3, 5], [2, 3, 40]):
        head, nodes = rng.choice(list(graph)), [f"N{len(graph) + number}" for number in range(rng.randint(1, 3))]
        for node in nodes:
            graph.add_node(node, demand=rng.choice([0, 1, 2]), battery=rng.randint(4, 20))
        for one, other in nx.utils.pairwise([head, *nodes, *[head] * (rng.random() < 0.8)]):
            link(one, other, capacities)
        if rng.random() < 0.4:
            link(rng.choice(["S", head]), nodes[-1], [1, 2], transit=False, serves=nodes[-1])
    return graph


@pytest.mark.parametrize("seed", range(60))
def test_a_site_lasts_until_the_first_hour_at_which_it_is_not_served(seed):
    graph = power_brute.with_power(traffic_brute.random_network(seed, 14, demands=seed % 3 > 0), seed, blackouts=1)
    _check_every_hour(graph, random.Random(seed).sample([*power_brute.values_by_id(graph), "grid0"], seed % 4 == 0))


@pytest.mark.parametrize("seed", range(30))
def test_overloads_end_service_at_any_depth(seed, monkeypatch):
    monkeypatch.setattr(hold_up_under_load, "_MOST_REPAIRS", [1, 30][seed % 2])
    _check_every_hour(_loops_on_loops(seed), [])


def _check_every_hour(graph, failed):
    elements = power_brute.values_by_id(graph)
    out = {name for name, values in elements.items() if {name, *values.get("risks", ())} & set(failed)}
    flat = power_brute.flat_hours(graph)
    served = {
        hour: power_brute.served_without(graph, out | {name for name in flat if flat[name] <= hour})
        for hour in [-1, *sorted(set(flat.values()))]
    }
    for site in topo.analyze(graph, fail=failed, hold_up=2, time_limit=1).sites:
        hour = next((hour for hour in served if site.id not in served[hour]), math.inf)
        assert site.hold_up_hours == max(hour, 0)
        assert site.meets_hold_up == (hour >= 2)
        if hour in (-1, math.inf):
            assert site.runs_flat_first is None
            continue
        assert flat[site.runs_flat_first] == hour
        assert site.runs_flat_first_kind == ("node" if site.runs_flat_first in graph else "link")
        assert site.runs_flat_first == site.id or flat.get(site.id) != hour


def test_the_element_named_is_the_bottleneck_of_the_widest_path_or_the_site_on_a_tie(chain):
    sites = {site.id: site for site in topo.analyze(topo.load(chain)).sites}
    assert {name: (site.hold_up_hours, site.runs_flat_first) for name, site in sites.items()} == {
        "M": (4, "M"),
        "Ashdale": (4, "M"),
        "Brook": (4, "Brook"),
        "Cove": (0.5, "Cove--HQ:telco"),
        "Dale": (math.inf, None),
    }
    assert all(site.meets_hold_up is None for site in sites.values())


def test_of_several_that_run_flat_together_the_one_with_no_way_round_it_is_named():
    graph = nx.Graph([("HQ", "West"), ("West", "East"), ("HQ", "Far"), ("Far", "East"), ("East", "Site")])
    nx.set_node_attributes(graph, {"West": 8, "Far": 8, "East": 8, "Site": 48}, "battery")
    site = next(site for site in topo.analyze(graph, ["HQ"]).sites if site.id == "Site")
    assert (site.hold_up_hours, site.runs_flat_first) == (8, "East")


def test_of_several_that_run_flat_together_the_one_that_overloads_the_site_is_named():
    graph = nx.MultiGraph(defaults={"node": {"availability": 1}, "link": {"availability": 0.99}})
    graph.add_node("HQ", tier="central")
    graph.add_node("Hub", battery=24)
    graph.add_nodes_from(["Idle", "Spur"], battery=4)
    graph.add_node("Site", demand=8)
    graph.add_edge("HQ", "Hub", id="trunk", capacity=100)
    graph.add_edges_from([("Hub", "Idle"), ("Site", "Spur")], capacity=100)
    graph.add_edge("Hub", "Site", id="leased", capacity=10, battery=4)
    graph.add_edge("Hub", "Site", id="radio", capacity=2)
    site = next(site for site in topo.analyze(graph).sites if site.id == "Site")
    assert (site.hold_up_hours, site.runs_flat_first, site.runs_flat_first_kind) == (4, "leased", "link")


def test_a_file_without_power_has_no_hold_up_unless_it_is_asked():
    graph = topo.load(topo.example("small"))
    assert "hold_up" not in json.dumps(topo.analyze(graph).to_dict())
    asked = topo.analyze(graph, hold_up="24h")
    assert {(site.hold_up_hours, site.meets_hold_up) for site in asked.sites if site.target} == {(math.inf, True)}
    assert "no_power_keys" in map(kind_of, asked.notices)


def test_notices_name_what_runs_for_ever_and_the_batteries_that_no_outage_draws_on(chain):
    notices = {kind_of(notice): notice for notice in topo.analyze(topo.load(chain)).notices}
    assert notices["runs_for_ever"].values["items"] == ["HQ", "Dale"]
    assert notices["idle_batteries"].values["items"] == ["Cove", "HQ – Cove (telco)"]


@pytest.mark.parametrize("command", ["check", "analyze", "weak-points", "allocate", "reliability --all"])
def test_every_command_says_once_that_a_battery_is_idle(run, chain, command):
    assert " ".join(run(*command.split(), chain).stderr.split()).count("changes only hold-up") == 1


@pytest.mark.parametrize(("asked", "status"), [("30min", 0), ("31min", 1), ("soon", 2)])
def test_strict_fails_on_a_short_hold_up(run, chain, asked, status):
    assert run("analyze", chain, "--strict", "--hold-up", asked).exit_code == status


def test_a_site_with_no_target_is_asked_nothing_and_an_endless_hold_up_is_null(run, chain):
    found = json.loads(run("analyze", chain, "--hold-up", "8h", "--json").stdout)
    sites = {site["id"]: site for site in found["sites"]}
    assert found["hold_up_hours"] == 8
    assert "meets_hold_up" not in sites["M"]
    assert (sites["Dale"]["hold_up_hours"], sites["Dale"]["meets_hold_up"]) == (None, True)


def test_the_terminal_the_notebook_and_the_sheet_say_what_runs_flat_first(run, chain, tmp_path):
    shown = " ".join(run("analyze", chain, "--hold-up", "4h", "--export", tmp_path / "sites.csv").stdout.split())
    assert "1 site does not hold up for 4 h." in shown
    assert "Cove is the first to go down, after 30 min, when HQ – Cove (telco) runs flat." in shown
    assert "Ashdale 4 h node Mast <1> ok" in shown
    assert "node Mast &lt;1&gt;" in topo.analyze(topo.load(chain))._repr_html_()
    with open(tmp_path / "sites.csv", encoding="utf-8-sig") as file:
        words = {row["id"]: row["if_power_fails"] for row in csv.DictReader(file)}
    assert words["Ashdale"] == "served for 4 h, until node Mast <1> runs flat"
    assert words["Dale"] == "nothing that it needs runs flat"
