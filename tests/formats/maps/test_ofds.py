"""The Open Fibre Data Standard, in each of its forms."""

import csv
import io
import json
import zipfile

import openpyxl
import pytest

import topo
from topo.formats import archives
from topo.formats.maps import shapes
from topo.model.keys.routes import route_km

PLACES = {"1": [30.0, -2.0], "2": [30.5, -2.0], "3": [30.5, -2.4]}
NAMES = {"1": "Hub", "2": "Mill", "3": "Quay"}
SPANS = {
    "a": ("1", "2", "operational", [[30.0, -2.0], [30.2, -1.9], [30.5, -2.0]]),
    "b": ("2", "3", "planned", [[30.5, -2.0], [30.5, -2.4]]),
}


def node(name):
    return {"id": name, "name": NAMES[name], "location": {"type": "Point", "coordinates": PLACES[name]}}


def span(name, start, end, status, route, **more):
    given = {"id": name, "start": start, "end": end, "status": status, "networkProviders": [{"id": "o", "name": "Co"}]}
    line = {"route": {"type": "LineString", "coordinates": route}} if route else {}
    return {key: value for key, value in given.items() if value} | line | more


def network(*more_spans, **more):
    spans = [span(name, *rest) for name, rest in SPANS.items()]
    return {"id": "n", "name": "Valley", "nodes": [*map(node, PLACES)], "spans": [*spans, *more_spans]} | more


def features(section):
    shape, listed = {"nodes": "location", "spans": "route"}[section], []
    for item in network()[section]:
        ends = {end: node(item[end]) for end in ("start", "end") if end in item}
        geometry = item.pop(shape)
        properties = item | ends | {"network": {"id": "n", "name": "Valley"}}
        listed.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return listed


def collection(listed):
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def tables(wkt):
    def line(route):
        if wkt:
            return [f"LINESTRING ({', '.join(f'{x} {y}' for x, y in route)})"]
        return [";".join(f"{x},{y}" for x, y in route)]

    cell = "" if wkt else "/coordinates"
    point = "POINT ({} {})" if wkt else "{};{}"
    return {
        "networks": [["id", "name"], ["n", "Valley"]],
        "nodes": [["id", "nodes/0/id", "nodes/0/name", f"nodes/0/location{cell}"]]
        + [["n", name, NAMES[name], point.format(*PLACES[name])] for name in PLACES],
        "spans_networkProviders": [["id", "spans/0/id", "spans/0/networkProviders/0/id"]]
        + [["n", name, "o"] for name in SPANS],
        "spans": [["id", *(f"spans/0/{key}" for key in ("id", "start", "end", "status", f"route{cell}"))]]
        + [["n", name, *rest[:3], *line(rest[3])] for name, rest in SPANS.items()],
        "organisations": [["id", "organisations/0/id", "organisations/0/name"], ["n", "o", "Co"]],
        "links": [["id", "links/0/href", "links/0/rel"], ["n", "schema.json", "describedby"]],
    }


def csv_files(wkt):
    written = {}
    for title, rows in tables(wkt).items():
        csv.writer(text := io.StringIO()).writerows(rows)
        written[f"{title}.csv"] = text.getvalue().encode()
    return written


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(wkt):
    book = openpyxl.Workbook()
    for title, rows in tables(wkt).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(data := io.BytesIO())
    return data.getvalue()


FORMS = {
    "package.json": json.dumps({"networks": [network()]}).encode(),
    "network.json": json.dumps(network()).encode(),
    "spans.geojson": collection(features("spans")),
    "both.geojson": collection(features("nodes") + features("spans")),
    "stream.geojsonl": "\n".join(map(json.dumps, features("spans"))).encode(),
    "old.xlsx": workbook(wkt=False),
    "new.xlsx": workbook(wkt=True),
    "old.zip": zipped(csv_files(wkt=False)),
    "new.zip": zipped({f"csv/{name}": data for name, data in csv_files(wkt=True).items()} | {"__MACOSX/a.csv": b"\0"}),
    "geojson.zip": zipped({f"{section}.geojson": collection(features(section)) for section in ("nodes", "spans")}),
}


@pytest.fixture
def load(tmp_path):
    def read(content, name="map.json", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return topo.load(tmp_path / name, **options)

    return read


def links(graph):
    return {values["id"]: ({one, other}, values) for one, other, values in graph.edges(data=True)}


def said(graph):
    return " ".join(graph.graph["notices"])


def assert_is_the_valley(graph):
    assert graph.graph["name"] == "Valley"
    assert dict(graph.nodes(data=True)) == {
        name: {"name": NAMES[name], "lon": lon, "lat": lat} for name, (lon, lat) in PLACES.items()
    }
    assert links(graph) == {
        "a": ({"1", "2"}, {"id": "a", "operator": "Co", "route": SPANS["a"][3]}),
        "b": ({"2", "3"}, {"id": "b", "operator": "Co", "route": SPANS["b"][3], "units": 0, "note": "status: planned"}),
    }


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_network(load, name):
    assert_is_the_valley(load(FORMS[name], name))


def test_a_folder_of_tables_is_read(tmp_path):
    for name, data in csv_files(wkt=True).items():
        (tmp_path / name).write_bytes(data)
    assert_is_the_valley(topo.load(tmp_path))
    assert topo.load(tmp_path / "spans.csv", nodes=tmp_path / "nodes.csv").nodes["3"]["name"] == "Quay"


def test_the_nodes_file_adds_what_no_span_reaches(load, tmp_path):
    (tmp_path / "nodes.geojson").write_bytes(collection(features("nodes")))
    spans = collection(features("spans")[:1])
    assert (len(load(spans)), len(load(spans, nodes=tmp_path / "nodes.geojson"))) == (2, 3)
    with pytest.raises(topo.InputError, match="`nodes`"):
        topo.load(tmp_path / "nodes.geojson")


def test_a_repeated_span_is_one_channel_and_the_one_in_service_is_kept(load):
    again = span("c", "3", "2", "operational", SPANS["b"][3][::-1])
    other_way = span("d", "1", "2", "operational", [[30.0, -2.0], [30.5, -2.0]])
    graph = load(network(again, other_way, span("e", "1", "1", "operational", [[30, -2], [30, -2]])))
    assert links(graph).keys() == {"a", "c", "d"}
    assert "repeats: 1 span" in said(graph) and "1 self-loop, at Hub" in said(graph)


def test_a_span_with_no_end_is_snapped_or_named(load):
    near = span("near", "3", None, None, [[30.0003, -2.0], [30.5, -2.4]])
    far = span("far", None, None, None, [[30.01, -2.0], [30.3, -2.3], [30.5, -2.4]])
    graph = load(network(near, far))
    assert links(graph)["near"][0] == {"1", "3"} and "far" not in links(graph)
    assert "1 span, far. Add the nodes" in said(graph)
    assert links(load(network(far), snap="2km"))["far"][0] == {"1", "3"}


def test_spans_that_name_no_ends_at_all_are_a_drawing(load):
    spans = [span("trunk", None, None, None, [PLACES["1"], PLACES["2"], PLACES["3"]])]
    assert sorted(map(sorted, load(network(spans=spans)).edges())) == [["1", "2"], ["2", "3"]]


def test_a_site_may_lie_far_from_its_spans_end(load):
    graph = load(network(span("c", "1", "3", None, [[30.2, -2.2], [30.5, -2.4]])))
    assert links(graph)["c"][0] == {"1", "3"} and "ends over 10 km from its node" in said(graph)


def test_a_decommissioned_span_is_kept_but_can_never_be_built(load):
    graph = load(network(spans=[span("a", "1", "2", "decommissioned", SPANS["a"][3])]))
    assert links(graph)["a"][1].items() >= {"units": 0, "max_units": 0, "note": "status: decommissioned"}.items()


def test_the_owner_is_the_operator_where_no_provider_is_named(load):
    owned = {"id": "c", "start": "1", "end": "3", "fibreLength": 80, "transmissionMediumOwner": {"name": "State"}}
    assert links(load(network(owned)))["c"][1] == {"id": "c", "operator": "State", "length_km": 80}


def test_a_span_in_several_parts_is_one_route(load):
    parts = [[[30.2, -2.2], [30.3, -2.3]], [[30.5, -2.4], [30.3, -2.3]], [[30.0, -2.0], [30.2, -2.2]]]
    broken = span("c", "1", "3", None, None) | {"route": {"type": "MultiLineString", "coordinates": parts}}
    assert links(load(network(broken)))["c"][1]["route"] == [[30, -2], [30.2, -2.2], [30.3, -2.3], [30.5, -2.4]]


def test_two_networks_in_one_package_keep_their_own_nodes(load):
    graph = load({"networks": [network(), network(id="m", name="Hills")]})
    assert (len(graph), graph.number_of_edges()) == (6, 4) and "Hills:1" in graph


def test_a_link_to_another_file_is_named_and_not_followed(load, tmp_path):
    (tmp_path / "more.jsonl").write_text(json.dumps(span("c", "1", "3", None, None)))
    pointer = [{"rel": "tag:opentelecomdata.net,2022:spansFile", "href": "more.jsonl"}]
    graph = load(network(links=pointer))
    assert graph.number_of_edges() == 2 and "does not fetch: more.jsonl" in said(graph)
    with pytest.raises(topo.InputError, match=r"does not fetch: more\.jsonl"):
        load({"networks": [{"id": "n", "links": pointer}]})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (network(span("c", "1", "3", None, [[500000, 9778000], [510000, 9770000]])), "span 3: .* projected"),
        (network(span("c", "1", "3", None, [[-2.0, 30.0], [-2.4, 30.5]])), "span 3 .Hub – Quay.: .* swapped"),
        (network(span("c", "1", "3", None, [[-2.0, 130.0], [-2.4, 130.5]])), "span 3: .* swapped"),
        (network(span("c", "1", "3", None, [[30, -2], ["x", 0]])), "span 3: .* not a longitude"),
        (network(span("c", "1", "3", "dreamt", None)), 'span 3 .*: the status "dreamt"'),
        (network(crs={"name": "urn:ogc:def:crs:EPSG::32736"}), "projected"),
        (network(nodes=[node("1"), node("2") | {"id": "1"}]), "node 2: two nodes"),
        (network(nodes=[{"name": "Hub"}]), 'node 1: this node has no "id"'),
        (network(spans="none"), "not a list"),
        ({"networks": []}, "no points or lines"),
        (FORMS["new.zip"][:-30], "damaged"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place_and_cause(load, content, words):
    with pytest.raises(topo.InputError, match=words):
        load(content, "map.zip" if isinstance(content, bytes) else "map.json")


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (shapes, "MOST_VERTICES", "vertices"),
        (archives, "MOST_BYTES", "bytes unpacked"),
        (archives, "MOST_MEMBERS", "files"),
    ],
)
def test_the_limits_cover_archives_and_vertices(load, monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(topo.InputError, match=f"more than 5 {words}"):
        load(FORMS["new.zip"], "map.zip")


def test_the_public_maps_have_their_known_counts_in_every_form(corpus):
    with open(corpus / "expected" / "maps.csv") as stream:
        rows = list(csv.DictReader(stream))
    for row in rows:
        path = corpus / "maps" / row["file"]
        for form in path.parent.glob(f"{path.stem}[.-]*"):
            if form.name.endswith("-nodes.geojson"):
                continue
            graph = topo.load(form, snap=0)
            km = sum(route_km(route) for _, _, route in graph.edges(data="route"))
            unbuilt = sum(units == 0 for _, _, units in graph.edges(data="units"))
            found = {"nodes": len(graph), "links": graph.number_of_edges(), "not_operational": unbuilt}
            assert found == {key: int(row[key]) for key in found}, form.name
            assert km == pytest.approx(float(row["km"]), abs=0.06), form.name


@pytest.mark.parametrize(("given", "km"), [(0.9, 0.9), (90, 90), (900, 900), (39_000, 39), (90_000, 90)])
def test_a_fibre_length_is_kilometres_unless_only_metres_make_sense(load, given, km):
    graph = load({"networks": [network(span("c", "1", "3", "operational", None, fibreLength=given))]})
    assert links(graph)["c"][1]["length_km"] == km
    assert ("taken as metres" in said(graph)) == (given != km)
