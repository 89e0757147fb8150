"""Zones and batteries in pictures and exported maps."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from matplotlib.path import Path

import topo
from topo.analysis.request import request_of
from topo.cli.map_export import export_plan
from topo.planning.records import Addition
from topo.publishing.pictures import scene_of
from topo.render.pictures.figures import bare_axes

RATED = {"mtbf": 9990, "mttr": 10}


def network(places, **risks):
    graph = nx.MultiGraph(defaults={"node": {"availability": 0.9999}, "link": {"availability": 0.9999}})
    graph.graph.update(risks={name: RATED | risk for name, risk in risks.items()}, sources=["HQ"])
    for name, (lon, lat) in places.items():
        graph.add_node(name, lon=lon, lat=lat)
    graph.add_edges_from(("HQ", name) for name in places if name != "HQ")
    return graph


def islands():
    outer, hole = [[178, -19], [-178, -19], [-178, -17.5], [178, -17.5]], [[179, -18.5], [-179, -18.5], [180, -17.7]]
    graph = network(
        {"HQ": (177, -17), "West": (179.5, -16.5), "East": (-179.8, -16.8), "Wet": (-178.4, -18), "Dry": (180, -18.2)},
        grid={"power": True, "area": {"lon": 179.9, "lat": -16.6, "radius_km": 70}},
        flood={"name": "$Surge$", "area": [outer, hole]},
        far={"area": {"lon": 0, "lat": -17, "radius_km": 70}},
    )
    graph.nodes["West"].update(battery=8)
    graph.nodes["East"].update(battery=2, battery_offers={24: 7}, mains=RATED)
    return graph


def drawn_inside(scene):
    """For each zone, the nodes that an odd number of its rings enclose."""
    points = np.array([(spot.x, spot.y) for spot in scene.spots])
    counts = {zone.id: sum(Path(ring).contains_points(points) for ring in zone.rings) for zone in scene.zones}
    return {name: {scene.spots[at].id for at in np.flatnonzero(count % 2)} for name, count in counts.items()}


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_zones_are_drawn_whole_round_their_nodes_across_the_180th_meridian():
    scene = scene_of(islands(), None, request_of({}))
    assert [(zone.label, zone.is_blackout, len(zone.rings)) for zone in scene.zones] == [
        ("$Surge$", False, 2),
        ("grid", True, 1),
    ]
    assert drawn_inside(scene) == {"flood": {"Wet"}, "grid": {"West", "East"}}
    assert scene.wide_risks == {"grid", "flood", "far"}


def test_a_zone_west_of_every_node_or_round_a_pole_is_drawn_in_its_place():
    graph = network({"HQ": (10, 50), "A": (12, 50)}, zone={"area": {"lon": 9.8, "lat": 50, "radius_km": 30}})
    assert drawn_inside(scene_of(graph, None, request_of({}))) == {"zone": {"HQ"}}
    places = {"HQ": (15, 75), "A": (-60, 85), "B": (170, 75), "C": (90, 85)}
    scene = scene_of(network(places, cap={"area": [[0, 80], [120, 80], [-120, 80]]}), None, request_of({}))
    assert drawn_inside(scene) == {"cap": {"A", "C"}}
    assert len(scene.zones[0].rings) == 1


def test_a_map_names_its_zones_and_another_layout_says_that_it_has_none():
    axes = topo.draw(islands(), bare_axes())
    assert {"blackout zone", "zone: all in it fails together"} <= set(legend(axes))
    assert {text.get_text() for text in axes.texts if text.get_gid() == "zone-name"} == {"grid", "$Surge$"}
    scene = scene_of(islands(), None, request_of({}), layout="graph")
    assert not scene.zones
    assert "drawn only in the geographic layout" in scene.assumptions[-1]


def battery_plan(graph):
    def addition(name, kind, action, units, cost, needed_by, hours=None):
        before = None if hours is None else 2.0
        return Addition(name, name, kind, action, None, None, 1, units, cost, {}, needed_by, 0.999, None, before, hours)

    additions = (
        addition("East", "node", "duplicate node", 2, 1.0, ("East",)),
        addition("HQ--West", "link", "replace battery", 1, 3.0, ("West",), 12.0),
        addition("East", "node", "replace battery", 1, 7.0, ("East", "Wet"), 24.0),
    )
    return replace(topo.plan(graph, target=0.9), additions=additions, hold_up_hours=12.0)


def test_a_plan_s_batteries_are_drawn_with_the_sites_that_still_run_flat():
    graph = islands()
    axes = topo.draw(graph, bare_axes(), plan=battery_plan(graph))
    assert {"longer battery, by the plan", "does not hold up for 12 h"} <= set(legend(axes))
    assert [len(line.get_xdata()) for line in axes.lines if line.get_gid() == "batteries"] == [2, 1]
    assert [text.get_text()[:7] for text in axes.texts if "battery 24 h" in text.get_text()] == ["East ×2"]


def test_an_exported_plan_keeps_both_additions_of_one_element(tmp_path):
    graph, path = islands(), tmp_path / "plan.geojson"
    export_plan(graph, battery_plan(graph), str(path), {})
    features = [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    assert [each["id"] for each in features if each["kind"] == "zone"] == ["grid", "flood", "far"]
    added = {each["id"]: each for each in features if "action" in each}
    expected = {
        "action": "duplicate node; replace battery",
        "build_order": 1,
        "battery_build_order": 3,
        "units_after": 2,
        "addition_cost": 8,
        "battery_cost": 7,
        "battery_hours_before": 2,
        "battery_hours_after": 24,
        "needed_by": ["East", "Wet"],
    }
    assert {key: added["East"][key] for key in expected} == expected
    assert (added["HQ--West"]["action"], added["HQ--West"]["battery"]) == ("replace battery", 12)
    assert topo.load(path).nodes["East"]["battery"] == 24


@pytest.mark.parametrize(("options", "status"), [([], 0), (["--blocks", "-t", "HQ", "-t", "East"], 2)])
def test_plot_takes_a_hold_up(run, tmp_path, options, status):
    topo.save(islands(), tmp_path / "net.yaml")
    done = run("plot", tmp_path / "net.yaml", "-o", tmp_path / "net.svg", "--hold-up", "4h", *options)
    assert done.exit_code == status
    assert status or "does not hold up for 4 h" in (tmp_path / "net.svg").read_text()
