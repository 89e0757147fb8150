"""Maps of zones: reading them beside a network, and writing them with it."""

import json
import zipfile

import pytest
import shapely

import topo
from topo.errors import InputError

NETWORK = """
defaults: {node: {availability: 1}, link: {availability: 1}}
nodes:
  - {id: HQ, tier: central, lon: -1, lat: 2}
  - {id: In, lon: 0.5, lat: 2, battery: 4h}
  - {id: Out, lon: -2, lat: 2}
links: [{from: HQ, to: In}, {from: HQ, to: Out}]
"""
SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]
HOLE = [[1, 1], [1, 3], [3, 3], [3, 1]]
FAR = [[20, 20], [21, 20], [21, 21]]
RATED = {"mtbf": 990, "mttr": 10}


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}


POINT = {"type": "Point", "coordinates": [1, 2]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("net.yaml", NETWORK)


def write(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def read_json(name):
    with open(name, encoding="utf-8") as file:
        return json.load(file)


def zones(*features, name="zones.geojson"):
    listed = [{"type": "Feature", "properties": properties, "geometry": shape} for properties, shape in features]
    return write(name, json.dumps({"type": "FeatureCollection", "features": listed}))


def loaded(*features, risks="", **options):
    graph = topo.load(write("net.yaml", NETWORK + risks), zones=zones(*features), **options)
    return graph.graph["risks"], "\n".join(graph.graph["notices"])


def test_properties_are_read_as_a_table_s_columns():
    properties = {"fid": 1, "id": 7, "Zone name": "North", "MTBF (years)": 2, "Repair time": "1 day", "Blackout": "yes"}
    risks, notices = loaded((properties | {"area": 12.5, "depth": 2}, polygon(SQUARE, HOLE)))
    assert risks == {"North": {"mtbf": 17520, "mttr": 24, "power": True, "area": [SQUARE, HOLE]}}
    assert "not used: area, depth" in notices


@pytest.mark.parametrize(("word", "power"), [(True, True), (1, True), (0, False), (False, False), (None, None)])
def test_power_is_read_as_a_gis_writes_it(word, power):
    assert loaded((RATED | {"name": "z", "power": word}, polygon(SQUARE)))[0]["z"].get("power") is power


def test_parts_collections_and_namesakes_are_one_zone():
    collection = {"type": "GeometryCollection", "geometries": [POINT, polygon(SQUARE), polygon(FAR)]}
    multiple = {"type": "MultiPolygon", "coordinates": [polygon(SQUARE)["coordinates"], polygon(FAR)["coordinates"]]}
    risks, notices = loaded(
        (RATED | {"name": "a"}, collection),
        (RATED | {"name": "b"}, multiple),
        (RATED | {"name": "c"}, polygon(SQUARE)),
        ({"name": "c"}, polygon(FAR)),
        ({"name": "gauge"}, POINT),
    )
    assert risks == dict.fromkeys("abc", RATED | {"area": [[SQUARE], [FAR]]})
    assert 'fail together: "c".' in notices
    assert "Not used: point (1)" in notices


def test_zones_with_no_name_are_numbered_within_their_file():
    floods = zones((RATED, polygon(SQUARE)), (RATED | {"id": 5}, polygon(FAR)), name="floods.geojson")
    quakes = zones((RATED | {"id": 5}, polygon(SQUARE)), (RATED | {"id": "Q7"}, polygon(FAR)), name="quakes.geojson")
    assert list(topo.load("net.yaml", zones=[floods, quakes]).graph["risks"]) == [
        "floods-1",
        "floods-5",
        "quakes-5",
        "Q7",
    ]


@pytest.mark.parametrize("radius", [{"radius_km": 250}, {"Radius (m)": "250000"}, {"radius": "250 km"}])
def test_a_point_with_a_radius_is_a_circle(radius):
    assert loaded((RATED | {"name": "z"} | radius, POINT))[0]["z"]["area"] == {"lon": 1, "lat": 2, "radius_km": 250}


def test_failure_data_come_from_a_risk_of_that_name():
    defaults = write("defaults.yaml", "risks: {b: {availability: 0.5}, c: {mtbf: 9, mttr: 1}, a: {availability: 0.1}}")
    stated = [{"name": "a"}, {"name": "Lowland", "id": "b"}, {"name": "c"}, {"name": "d", "mttr": 3}]
    stated.append({"name": "e", "availability": 0.9})
    own = "risks: {a: {mtbf: 99, mttr: 1}, c: {power: true}, d: {mtbf: 99, mttr: 1}, e: {mtbf: 99, mttr: 1}}"
    risks, notices = loaded(*((each, polygon(SQUARE)) for each in stated), risks=own, defaults=defaults)
    assert all(risk.pop("area") == SQUARE for risk in risks.values())
    assert risks == {
        "a": {"mtbf": 99, "mttr": 1},
        "b": {"availability": 0.5},
        "c": {"mtbf": 9, "mttr": 1, "power": True},
        "d": {"mtbf": 99, "mttr": 3},
        "e": {"availability": 0.9},
    }
    assert 'had: mttr of "d", mtbf, mttr of "e".' in notices


@pytest.mark.parametrize("table", [False, True])
def test_an_element_may_list_a_zone_of_the_map(table):
    network = write("net.yaml", NETWORK.replace("to: Out}", "to: Out, risks: [z]}"))
    if table:
        network = write("links.csv", "from,to,availability,risks\nHQ,Out,1,z\n")
    graph = topo.load(network, 1, zones=zones((RATED | {"name": "z"}, polygon(FAR))))
    down = {site.id: site.unavailability for site in topo.analyze(graph, sources=["HQ"]).sites}
    assert down["Out"] == pytest.approx(0.01)


def ring_tag(ring):
    points = "\n\t".join(f"{lon},{lat},0" for lon, lat in [*ring, ring[0]])
    return f"<LinearRing><coordinates>\n{points} </coordinates></LinearRing>"


KML = f"""<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Hazards</name>
<Placemark><name>Flood</name><ExtendedData><SchemaData schemaUrl="#a"><SimpleData name="mtbf">990</SimpleData>
<SimpleData name="mttr">10</SimpleData></SchemaData></ExtendedData><MultiGeometry><Point><coordinates>1,1</coordinates>
</Point><Polygon><outerBoundaryIs>{ring_tag(SQUARE)}</outerBoundaryIs><innerBoundaryIs>{ring_tag(HOLE)}
</innerBoundaryIs></Polygon><Polygon><outerBoundaryIs>{ring_tag(FAR)}</outerBoundaryIs></Polygon></MultiGeometry>
</Placemark><Placemark><name>Untitled Polygon</name><description><![CDATA[<table><tr><td>Availability</td>
<td>99%</td></tr></table>]]></description><Polygon><outerBoundaryIs>{ring_tag(FAR)}</outerBoundaryIs></Polygon>
</Placemark></Folder></Document></kml>"""


@pytest.mark.parametrize("name", ["z.kml", "z.kmz"])
def test_kml_as_gdal_and_google_earth_write_it(name):
    write("z.kml", KML)
    with zipfile.ZipFile("z.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    assert topo.load("net.yaml", zones=name).graph["risks"] == {
        "Flood": RATED | {"area": [[SQUARE, HOLE], [FAR]]},
        "z-2": {"availability": 0.99, "area": FAR},
    }


@pytest.mark.parametrize(
    ("properties", "shape", "cause"),
    [
        ({}, polygon(SQUARE), "it has no failure data"),
        ({"mtbf": 5}, polygon(SQUARE), "mtbf needs mttr"),
        ({"mtbf": "often", "mttr": 1}, polygon(SQUARE), "often"),
        (RATED | {"power": "yse"}, polygon(SQUARE), "yse"),
        ({"availability": 0.9, "power": True}, polygon(SQUARE), "needs a repair time"),
        (RATED, polygon([[0, 0], [2, 2], [2, 0], [0, 2]]), "crosses itself near [1, 1]"),
        (RATED, polygon([[0, 0], [2, 2]]), "three corners"),
        (RATED, polygon([[5e5, 4e6], [6e5, 4e6], [6e5, 5e6]]), "projected"),
        (RATED, {"type": "Polygon", "coordinates": [[]]}, "no points"),
        (RATED, {"type": "Polygon", "coordinates": SQUARE}, "not a longitude and a latitude"),
        (RATED, {"type": "MultiPolygon", "coordinates": 3}, "no points"),
        (RATED | {"radius": 40}, POINT, "metres or kilometres"),
        (RATED | {"radius_km": 0}, POINT, "above 0"),
        (RATED | {"radius_km": 1, "name": "sound"}, POINT, "cannot share its name"),
        ({"mtbf": 5, "mttr": 10, "name": "sound"}, polygon(SQUARE), "another mtbf"),
    ],
)
def test_a_bad_zone_is_refused_with_its_place(run, properties, shape, cause):
    file = zones((RATED | {"name": "sound"}, polygon(FAR)), ({"name": "bad"} | properties, shape))
    done = run("check", "net.yaml", "--zones", file)
    said = " ".join(done.output.split())
    assert done.exit_code == 2
    assert "zones.geojson, feature 2: " in said
    assert cause in said


def test_a_file_with_no_zones_is_refused():
    with pytest.raises(InputError, match=r"zones\.geojson: the map has no polygons"):
        topo.load("net.yaml", zones=zones((RATED, POINT)))
    with pytest.raises(InputError, match=r"net\.yaml: this is no map"):
        topo.load("net.yaml", zones="net.yaml")


def test_commands_use_the_zones_save_them_and_never_overwrite_them(run):
    file = zones((RATED | {"name": "z"}, polygon(SQUARE)))
    before = read_json(file)
    sites = json.loads(run("analyze", "net.yaml", "--zones", file, "--json").stdout)["sites"]
    assert {site["id"]: site["unavailability"] for site in sites} == pytest.approx({"In": 0.01, "Out": 0})
    other = write("other.yaml", NETWORK)
    for command in (
        ["convert", "net.yaml"],
        ["plan", "net.yaml", "--target", 0.9, "-o"],
        ["merge", "net.yaml", other, "-o"],
    ):
        assert run(*command, file, "--zones", file).exit_code == 2
        assert run(*command, f"{command[0]}.yaml", "--zones", file).exit_code == 0
        assert topo.load(f"{command[0]}.yaml").graph["risks"] == {"z": RATED | {"area": SQUARE}}
    assert read_json(file) == before


def test_merging_refuses_two_areas_of_one_name():
    one, other = (topo.load("net.yaml", zones=zones((RATED | {"name": "z"}, polygon(ring)))) for ring in (SQUARE, FAR))
    with pytest.raises(InputError, match="its area in b is not that in a"):
        topo.merge({"a": one, "b": other})


AREAS = {
    "plain": SQUARE,
    "clockwise": SQUARE[::-1],
    "holed": [[SQUARE, HOLE], [FAR]],
    "across": [[170, 0], [-170, 0], [-170, 9], [170, 9]],
    "cap": [[0, 80], [120, 80], [-120, 80]],
    "circle": {"lon": 179.9, "lat": 2, "radius_km": 40},
    "polar circle": {"lon": 10, "lat": 89, "radius_km": 400},
}


def with_areas():
    graph = topo.load("net.yaml")
    graph.graph["risks"] = {name: RATED | {"area": area} for name, area in AREAS.items()}
    graph.graph["risks"]["circle"] |= {"power": True, "mttr_spread": 0.5, "name": " <Grid> & co"}
    return graph


@pytest.mark.parametrize("name", ["out.geojson", "out.kml", "out.kmz"])
def test_a_saved_map_gives_its_zones_back_whole(name):
    graph = with_areas()
    topo.save(graph, name)
    assert topo.load(name).graph["risks"] == graph.graph["risks"]
    assert topo.load(name).graph["notices"] == []
    assert topo.load("net.yaml", zones=name).graph["risks"] == graph.graph["risks"]


def test_saved_zones_are_sound_polygons_that_a_flat_map_can_draw():
    topo.save(with_areas(), "out.geojson")
    features = [each for each in read_json("out.geojson")["features"] if each["properties"]["kind"] == "zone"]
    shapes = {each["properties"]["id"]: shapely.geometry.shape(each["geometry"]) for each in features}
    assert list(shapes) == list(AREAS)
    assert all(part.is_valid and part.exterior.is_ccw for each in shapes.values() for part in shapely.get_parts(each))
    assert [shapes[name].area for name in ("clockwise", "holed", "across", "cap")] == [16, 12.5, 180, 3600]
    assert shapes["circle"].area == pytest.approx(3.1416 * (40 / 111.2) ** 2, rel=0.01)


def test_a_zone_that_was_redrawn_in_a_gis_is_read_as_drawn():
    topo.save(with_areas(), "out.geojson")
    content = read_json("out.geojson")
    del content["topo"]
    next(each for each in content["features"] if each["properties"]["id"] == "circle")["geometry"] = polygon(FAR)
    graph = topo.load(write("out.geojson", json.dumps(content)))
    assert {name: risk["area"] for name, risk in graph.graph["risks"].items()} == AREAS | {"circle": FAR}
    assert {notice.kind for notice in graph.graph["notices"]} >= {"zone_redrawn", "zones_in_map"}


def test_names_that_differ_only_by_case_or_spaces_are_one_zone():
    features = ({"name": "West Grid"}, polygon(SQUARE)), ({"name": "WESTGRID"}, polygon(FAR))
    risks, said = loaded(*features, risks="risks: {west grid: {power: true, mtbf: 990, mttr: 10}}")
    assert risks == {"west grid": RATED | {"power": True, "area": [[SQUARE], [FAR]]}}
    assert '"West Grid" as "west grid", "WESTGRID" as "west grid"' in said
    with pytest.raises(InputError, match="could be any of"):
        loaded(features[0], risks="risks: {west grid: {availability: 0.9}, WEST GRID: {availability: 0.9}}")
