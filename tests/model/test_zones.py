"""Areas, and what they cover, against points sampled along each line, ray casting and the haversine."""

import subprocess
import sys
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import topo
from topo.errors import InputError
from topo.geography.areas import shape_of
from topo.model.keys.areas import area, area_text
from topo.model.resolving import network_of

EARTH_KM = 6371.0088
SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]
HOLE = [[1, 1], [3, 1], [3, 3], [1, 3]]
RATED = {"mtbf": 990, "mttr": 10}


def graph_of(nodes, links=(), **risks):
    """A node is its place, or its attributes."""
    graph = nx.MultiGraph(risks={name: RATED | risk for name, risk in risks.items()})
    graph.graph["defaults"] = {"node": {"availability": 1}, "link": {"availability": 1}}
    for name, node in nodes.items():
        graph.add_node(name, **(node if isinstance(node, dict) else {"lon": node[0], "lat": node[1]}))
    graph.add_edges_from(links)
    return graph


def members(network, zone="zone"):
    return {network.ids[element] for element, risk in network.exposures.tolist() if network.ids[risk] == zone}


def haversine_km(points, lon, lat):
    east, north = np.radians(points[:, 0] - lon), np.radians(points[:, 1])
    half = np.sin((north - np.radians(lat)) / 2) ** 2 + np.cos(north) * np.cos(np.radians(lat)) * np.sin(east / 2) ** 2
    return 2 * EARTH_KM * np.arcsin(np.sqrt(half))


def sampled(line):
    """Points along each step's great circle, by the navigator's formula for an intermediate point."""
    points, shares = [np.array(line, dtype=float)], np.linspace(0, 1, 1500)
    for start, end in pairwise(line):
        angle = haversine_km(np.array([start]), *end)[0] / EARTH_KM
        weights = np.sin(np.outer((1 - shares, shares), angle)).reshape(2, -1).T
        east, north = np.radians([start, end]).T
        x, y, z = (
            weights @ axis for axis in (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
        )
        points.append(np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))))))
    return np.vstack(points)


def ray_cast(points, rings, middle):
    """Whether each point is inside an odd number of rings, whose longitudes run on unbroken about the middle."""
    x, y = (points[:, 0] - middle + 180) % 360 - 180 + middle, points[:, 1]
    inside = np.zeros(len(points), dtype=bool)
    for ring in rings:
        for (x1, y1), (x2, y2) in pairwise([*ring, ring[0]]):
            inside ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return inside


def wrapped(points):
    return [[(lon + 180) % 360 - 180, lat] for lon, lat in np.array(points).tolist()]


def star(rng, centre, size, least, most):
    turns = (np.arange(12) + rng.uniform(0, 0.6, 12)) * np.pi / 6
    return centre + size * rng.uniform(least, most, (12, 1)) * np.column_stack((np.cos(turns), np.sin(turns)))


@pytest.mark.parametrize(
    ("centre", "size"),
    [((11, 50), (1, 1)), ((180, -17), (3, 2)), ((-179, 0), (40, 30)), ((170, 84), (80, 5.9)), ((0, -86), (85, 3.9))],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_zone_covers_what_sampling_finds_in_it(centre, size, seed):
    rng, centre, size = np.random.default_rng(seed), np.array(centre), np.array(size)

    def somewhere(count):
        return wrapped(centre + size * rng.uniform(-1, 1, (count, 2)))

    nodes = {f"n{number}": place for number, place in enumerate(somewhere(40))}
    lines, links = {name: [place] for name, place in nodes.items()}, []
    for number, (one, other) in enumerate(pairwise(nodes)):
        lines[f"c{number}"] = [nodes[one], *somewhere(number % 3), nodes[other]]
        links.append((one, other, {"id": f"c{number}"} | ({"route": lines[f"c{number}"]} if number % 3 else {})))
    left, right = centre - size * (0.3, 0), centre + size * (0.7, 0.5)
    parts = [[star(rng, left, size, 0.45, 0.7), star(rng, left, size, 0.2, 0.35)], [star(rng, right, size, 0.1, 0.25)]]
    (lon, lat), radius = somewhere(1)[0], size[1] * rng.uniform(30, 70)
    network = network_of(
        graph_of(
            nodes,
            links,
            polygon={"area": [[wrapped(ring) for ring in part] for part in parts]},
            circle={"area": {"lon": lon, "lat": lat, "radius_km": radius}},
        )
    )
    points = {name: sampled(line) for name, line in lines.items()}
    in_polygon = {name for name in lines if any(ray_cast(points[name], part, centre[0]).any() for part in parts)}
    in_circle = {name for name in lines if haversine_km(points[name], lon, lat).min() <= radius}
    assert members(network, "polygon") == in_polygon
    assert members(network, "circle") == in_circle
    assert 0 < len(in_polygon) < len(lines)
    assert 0 < len(in_circle) < len(lines)


@pytest.mark.parametrize("lat", [0, -45, 80, 89.9, 90, -90])
@pytest.mark.parametrize("radius", [2, 1112, 9000, 10_007.6, 15_000, 30_000])
def test_a_circle_of_any_size_covers_and_is_drawn_round_what_is_near(lat, radius):
    import shapely

    rng, circle = np.random.default_rng(0), {"lon": 179.5, "lat": lat, "radius_km": radius}
    places = np.column_stack((rng.uniform(-180, 180, 200), np.degrees(np.arcsin(rng.uniform(-1, 1, 200)))))
    places = np.vstack((places, [179.5, lat]))
    distances = haversine_km(places, 179.5, lat)
    network = network_of(graph_of(dict(enumerate(places.tolist())), zone={"area": circle}))
    assert members(network) == set(map(str, np.flatnonzero(distances <= radius)))
    is_clear = np.abs(distances - radius) > 0.03 * radius
    drawn = shapely.intersects(shape_of(circle), shapely.points(places))
    assert (drawn == (distances <= radius))[is_clear].all()


@pytest.mark.parametrize(
    ("polygon", "inside", "outside"),
    [
        ([[170, 0], [-170, 0], [-170, 9], [170, 9]], [(175, 5), (-175, 5), (180, 5), (-180, 5)], [(0, 5), (-169, 5)]),
        ([[170, 0], [190, 0], [190, 9], [170, 9]], [(175, 5), (-175, 5)], [(0, 5), (-169, 5)]),
        ([[170, 0], [180, 0], [180, 9], [170, 9]], [(-180, 5), (180, 5)], [(-179.9, 5)]),
        ([[350, 0], [10, 0], [10, 9], [350, 9]], [(-5, 5), (5, 5)], [(180, 5), (11, 5)]),
        ([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 9], [-180, 9], [180, 9], [170, 9]], [(-175, 5)], [(0, 5)]),
        ([[-180, 10], [180, 10], [180, 20], [-180, 20]], [(0, 15), (179, 15)], [(0, 25), (0, 5)]),
        ([[-180, 60], [180, 60], [180, 90], [-180, 90]], [(0, 61), (33, 90)], [(0, 59)]),
        ([[0, 80], [120, 80], [-120, 80]], [(60, 81), (180, 81), (5, 90)], [(60, 79), (0, -85)]),
        ([[0, -80], [120, -80], [-120, -80]], [(60, -81), (5, -90)], [(60, -79), (0, 85)]),
        ([SQUARE, HOLE], [(0.5, 2), (0, 0), (1, 2)], [(2, 2), (5, 2)]),
        ([[SQUARE], [[[2, 2], [6, 2], [6, 6], [2, 6]]]], [(1, 1), (3, 3), (5, 5)], [(5, 1)]),
        ([[0, 0], [2, 0], [1, 2], [3, 2], [2, 0], [4, 0], [4, 4], [0, 4]], [(0.2, 1), (2, 3)], [(2, 1.5)]),
    ],
)
def test_polygons_at_the_edges_of_the_map(polygon, inside, outside):
    network = network_of(graph_of({str(place): place for place in inside + outside}, zone={"area": polygon}))
    assert members(network) == set(map(str, inside))


def test_a_route_counts_in_place_of_the_straight_line():
    round_it = {"id": "round", "route": [[-1, 2], [-1, 5], [5, 5], [5, 2]]}
    links = [("A", "B", {"id": "through"}), ("A", "B", round_it), ("A", "B", {"id": "offer", "units": 0})]
    assert members(network_of(graph_of({"A": (-1, 2), "B": (5, 2)}, links, zone={"area": SQUARE}))) == {
        "through",
        "offer",
    }


def test_glass_needs_no_power():
    junction = {"target": 0, "availability": 1, "lon": 2, "lat": 2}
    nodes = {"site": (1, 1), "splice": junction, "amplifier": junction | {"battery": 4}, "W": (-1, 2), "E": (5, 2)}
    links = [
        ("W", "site", {"id": "glass"}),
        ("W", "site", {"id": "leased", "battery": 4}),
        ("W", "splice", {"id": "offered", "battery_offers": {8: 1}}),
        ("W", "E", {"id": "passing", "battery": 4}),
    ]
    network = network_of(graph_of(nodes, links, grid={"area": SQUARE, "power": True}, flood={"area": SQUARE}))
    assert members(network, "grid") == {"site", "amplifier", "leased", "offered"}
    assert members(network, "flood") == {"site", "splice", "amplifier", "glass", "leased", "offered", "passing"}


def test_an_element_in_a_zone_that_it_lists_counts_once():
    nodes = {"HQ": (-1, 2), "A": {"lon": 2, "lat": 2, "risks": ["zone"]}, "B": {"lon": -2, "lat": 2, "risks": ["zone"]}}
    graph = graph_of(nodes, [("HQ", "A", {"operator": "zone"}), ("HQ", "B")], zone={"area": SQUARE})
    assert len(network_of(graph).exposures) == 3
    assert [site.unavailability for site in topo.analyze(graph, sources=["HQ"]).sites] == pytest.approx([0.01, 0.01])


def test_a_suggested_link_through_a_zone_is_no_way_round_it():
    nodes = {"HQ": (-1, 2), "A": (5, 2), "B": (-1, 2.1)}
    graph = graph_of(nodes, [("HQ", "A"), ("HQ", "B")], zone={"area": SQUARE})
    graph.graph["defaults"]["link"] = {"availability": 0.9999, "cost": 1}
    plan = topo.plan(graph, sources=["HQ"], target=0.995, suggest_links=True)
    assert [each.id for each in plan.unreachable] == ["A"]


def test_what_has_no_position_gets_a_notice():
    nodes = {"A": (2, 2), "B": (9, 9), "lost": {}, "listed": {"risks": ["zone"]}}
    links = [("A", "lost", {"id": "from inside"}), ("B", "lost", {"id": "unknown"})]
    network = network_of(graph_of(nodes, links, zone={"area": SQUARE}))
    assert members(network) == {"A", "listed", "from inside"}
    assert [notice.values["ids"] for notice in network.notices] == [["lost"], ["unknown"]]
    blackout = network_of(graph_of(nodes, links, zone={"area": SQUARE, "power": True}))
    assert [notice.values["ids"] for notice in blackout.notices if notice.kind == "no_position"] == [["lost"]]


@pytest.mark.parametrize(("lon", "lat", "swapped"), [(50, 11, True), (30, 30, False)])
def test_a_zone_that_covers_nothing_gets_a_notice(lon, lat, swapped):
    (notice,) = network_of(graph_of({"A": (11, 50)}, zone={"area": {"lon": lon, "lat": lat, "radius_km": 9}})).notices
    assert 'Nothing is covered by 1 zone: "zone".' in notice
    assert ("swapped" in notice) == swapped


def test_a_risk_is_a_corridor_or_a_zone():
    with pytest.raises(InputError, match="route and an area"):
        network_of(graph_of({"A": (1, 1)}, zone={"area": SQUARE, "route": SQUARE}))


@pytest.mark.parametrize(
    ("given", "parsed"),
    [
        ("{lon: 11, lat: 50, radius_km: 40}", {"lon": 11, "lat": 50, "radius_km": 40}),
        ([*SQUARE, SQUARE[0]], SQUARE),
        ("SRID=4326;Polygon Z ((0 0 7, 4 0 7, 4 4 7, 0 4 7, 0 0 7))", SQUARE),
        ({"type": "MultiPolygon", "coordinates": [[SQUARE, HOLE]]}, [SQUARE, HOLE]),
        ([[SQUARE, HOLE], [[9, 9], [9, 8], [8.1, 8]]], [[SQUARE, HOLE], [[[9, 9], [9, 8], [8.1, 8]]]]),
        (np.array(SQUARE), SQUARE),
    ],
)
def test_an_area_is_read_in_any_form_and_back_from_its_text(given, parsed):
    assert area(given) == parsed == area(area_text(area(given)))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([[0, 0], [1, 1], [0, 0]], "three corners"),
        ([[0, 0], [1, 1], [2, 2]], "on one line"),
        ([[0, 0], [2, 2], [2, 0], [0, 2]], r"crosses itself near \[1, 1\]"),
        ([[0, 0], [1, 1], [3, 3], [3, -1], [1, 1], [0, 2]], "crosses itself"),
        ([[179, 0], [-177, 2], [-177, 0], [179, 2]], r"crosses itself near \[-179, 1\]"),
        ([HOLE, SQUARE], "hole 1 is not inside"),
        ([SQUARE, SQUARE], "leave nothing"),
        ([[SQUARE], [[[9, 9], [8, 8], [7, 7]]]], "in part 2"),
        ([[50, 100], [51, 100], [51, 101]], "swapped"),
        ([[5e5, 4e6], [6e5, 4e6], [6e5, 5e6]], "projected"),
        ([[0, 0], [1, "north"], [1, 0]], "point 2"),
        ({"lon": 1, "lat": 1, "radius_km": 0}, "radius_km.*above 0"),
        ({"lon": 1, "lat": 1, "radius": 5}, 'Did you mean "radius_km"'),
        ({"lon": 1, "radius_km": 5}, "has no lat"),
        ({"type": "LineString", "coordinates": SQUARE}, "not a polygon"),
        ("POLYGON ((0 0, 1 1", "not a circle or a polygon"),
        (12.5, "expected a circle"),
    ],
)
def test_a_broken_area_is_refused_with_its_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        area(given)


def test_a_network_with_no_area_loads_no_geometry():
    program = (
        "import sys, topo; from topo.model.resolving import network_of;"
        " network_of(topo.load(topo.example('chain'))); sys.exit('shapely' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
