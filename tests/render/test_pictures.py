import itertools
import math

import networkx as nx
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import topo
from topo.analysis.request import Request
from topo.publishing.pictures import scene_of
from topo.render import text
from topo.render.pictures.figures import bare_axes, picture


def labels_of(axes):
    return [label for label in axes.texts if (label.get_gid() or "").startswith("label")]


def positions(graph, layout="auto", focus=None):
    scene = scene_of(graph, None, Request(), layout, focus)
    return scene.layout, {spot.id: (spot.x, spot.y) for spot in scene.spots}


@pytest.mark.parametrize("own_axes", [False, True])
@pytest.mark.parametrize("name", ["small", "national", "topohub:sndlib/germany50", "topohub:backbone/north_america"])
def test_labels_do_not_overlap(name, own_axes):
    given = Figure(figsize=(7, 6)).add_subplot() if own_axes else bare_axes()
    axes = topo.draw(topo.load(name if ":" in name else topo.example(name)), given)
    renderer = FigureCanvasAgg(axes.figure).get_renderer()
    axes.figure.draw(renderer)
    boxes = [label.get_window_extent(renderer) for label in labels_of(axes)]
    assert axes is given and len(boxes) >= 7
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_picture_states_the_verdict_the_assumptions_and_the_plan(networks):
    graph = topo.load(networks / "chain.yaml")
    axes = topo.draw(graph, bare_axes(), plan=topo.plan(graph))
    words = " ".join(" ".join(each.get_text() for each in (*axes.texts, *axes.get_legend().get_texts())).split())
    for expected in (
        "2 of 2 sites miss",
        "proven cheapest",
        "taken to cost 1",
        "District ×2 0.9039 → 0.9980",
        "added by the plan",
    ):
        assert expected in words


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_a_picture_is_the_same_on_every_run_and_names_stay_text(suffix):
    graph = nx.relabel_nodes(nx.petersen_graph(), {0: "Стрий", 1: r"$\frac$", 2: "<b>&"})
    graph.graph["name"] = "$x^$"
    nx.set_edge_attributes(graph, "$_$", "operator")
    first, second = (picture(lambda axes: topo.draw(graph, axes), suffix) for _ in range(2))
    assert first == second
    assert suffix != ".svg" or all(word in first.decode() for word in ("Стрий", r"$\frac$", "&lt;b&gt;&amp;", "$_$"))


def test_a_map_has_equal_scales_and_places_a_node_with_no_coordinates_near_its_neighbours():
    graph = nx.Graph([("o", "e"), ("o", "n"), ("e", "x"), ("x", "n"), ("e", "leaf")])
    nx.set_node_attributes(
        graph, {"o": {"lat": 59.5, "lon": 179}, "e": {"lat": 59.5, "lon": -179}, "n": {"lat": 60.5, "lon": 179}}
    )
    layout, at = positions(graph)
    assert layout == "geographic"
    assert math.dist(at["o"], at["e"]) == pytest.approx(math.dist(at["o"], at["n"]), rel=0.01)
    assert math.dist(at["x"], at["e"]) == pytest.approx(math.dist(at["x"], at["n"]), rel=0.01)
    assert 0 < math.dist(at["leaf"], at["e"]) < 0.2


@pytest.mark.parametrize(
    ("graph", "layout"),
    [
        (nx.balanced_tree(3, 2), "tiered"),
        (nx.balanced_tree(8, 2), "radial"),
        (nx.grid_2d_graph(4, 4), "graph"),
        (nx.empty_graph(1), "tiered"),
    ],
)
def test_the_layout_suits_the_network(graph, layout):
    chosen, at = positions(graph)
    assert chosen == layout and len(set(at.values())) == len(graph)
    assert labels_of(topo.draw(graph, bare_axes()))


def test_focus_keeps_a_region_and_its_routes(networks):
    assert positions(topo.load(networks / "small.yaml"), focus="West")[1].keys() == {"HQ", "West", "Mill", "Lake"}


def test_a_block_diagram_has_a_box_for_each_unit_and_refuses_a_bridge(networks):
    axes = topo.draw_blocks(topo.load(networks / "small.yaml"), ["HQ", "West"], bare_axes())
    assert len(axes.patches) == 6  # HQ, two channels, two units of West, the duct
    with pytest.raises(topo.InputError, match="not series-parallel"):
        topo.draw_blocks(nx.diamond_graph(), [0, 3], bare_axes())


@pytest.mark.parametrize(
    ("down", "shown"), [(0.0050000001, "0.994999"), (0.005, "0.995000"), (1e-18, "1 - 1e-18"), (3e-7, "0.99999970")]
)
def test_a_shown_availability_is_never_rounded_up(down, shown):
    assert text.availability(down) == shown


def ladder(rungs):
    """Two close rows of sites on a map, so that the worst ones' labels need leaders."""
    graph = nx.ladder_graph(rungs)
    nx.set_node_attributes(graph, {node: {"lon": node % rungs * 4, "lat": node // rungs * 3} for node in graph})
    graph.add_node("North", lon=rungs * 2, lat=50)
    graph.add_edge("North", rungs + rungs // 2)
    return graph


@pytest.mark.parametrize("network", [lambda: ladder(40), lambda: topo.load(topo.example("national"))])
def test_a_leader_crosses_no_other_label(network):
    axes = topo.draw(network(), bare_axes())
    renderer = FigureCanvasAgg(axes.figure).get_renderer()
    axes.figure.draw(renderer)
    leaders = [line for line in axes.lines if line.get_gid() == "leader"]
    assert leaders
    for leader in leaders:
        path = axes.transData.transform_path(leader.get_path())
        crossed = [label for label in labels_of(axes) if path.intersects_bbox(label.get_window_extent(renderer), False)]
        assert [label.get_position() for label in crossed] == [tuple(leader.get_xydata()[1])]


def test_on_a_large_map_every_site_that_has_room_is_named():
    graph = nx.grid_2d_graph(8, 8)
    graph.remove_edges_from([((x, y), (x + 1, y)) for x in range(7) for y in range(1, 8)])
    nx.set_node_attributes(graph, {(x, y): {"lon": x, "lat": y} for x, y in graph})
    assert len(labels_of(topo.draw(nx.convert_node_labels_to_integers(graph), bare_axes()))) == 64


def test_what_a_plan_takes_out_leaves_single_points_in_its_picture():
    ring = nx.cycle_graph(["HQ", "A", "B", "C"])
    ring.graph |= {"sources": ["HQ"], "defaults": {"node": {"availability": 0.9999}, "link": {"availability": 0.999}}}
    assert {spot.id for spot in scene_of(ring, topo.plan(ring, 0.9), Request()).spots if spot.critical} == {"HQ"}
    scene = scene_of(ring, topo.plan(ring, 0.9, fail=["C--HQ"]), Request())
    assert {spot.id for spot in scene.spots if spot.critical} == {"HQ", "A", "B"}
    assert sum(strand.critical for strand in scene.strands) == 3
