"""The public files, against the answers of other programs."""

import csv

import numpy as np
import pytest

import topo
from tests.conftest import CORPUS


def expected(name):
    path = CORPUS / "expected" / name
    rows = list(csv.DictReader(path.read_text().splitlines())) if path.exists() else [{"file": "absent"}]
    return [pytest.param(row, id=row.get("file") or row["weight"]) for row in rows]


def counts(graph):
    return graph.number_of_nodes(), graph.number_of_edges()


@pytest.mark.parametrize("row", expected("reliability.csv"))
def test_every_published_value_is_met(corpus, row):
    path = corpus / "topologies" / row["file"]
    links_only, whole = topo.load(path, 1, 0.99), topo.load(path, 0.999, 0.99)
    s, a, b = row["s"], row["a"], row["b"]
    sites = topo.analyze(whole, [s], method="exact").sites
    assert counts(whole) == (int(row["nodes"]), int(row["links"]))

    def answer(graph, terminals):
        return topo.reliability(graph, terminals, method="exact")

    for column, value, tolerance in [
        ("links_only_unreliability_sa", answer(links_only, [s, a]).unreliability, {"rel": 1e-10, "abs": 0}),
        ("links_only_reliability_sab", answer(links_only, [s, a, b]).reliability, {"abs": 1e-12}),
        ("links_only_reliability_all", answer(links_only, None).reliability, {"abs": 1e-12}),
        ("unreliability_sa", answer(whole, [s, a]).unreliability, {"rel": 1e-10, "abs": 0}),
        ("reliability_sab", answer(whole, [s, a, b]).reliability, {"abs": 1e-9}),
        (
            "mean_site_unavailability",
            np.mean([site.unavailability for site in sites]),
            {"rel": 1e-10, "abs": 0},
        ),
    ]:
        assert not row[column] or value == pytest.approx(float(row[column]), **tolerance), column


def test_graphml_and_xml_hold_the_networks_of_their_namesakes(corpus):
    folder = corpus / "topologies"
    twins = [(path, folder / "zoo-gml" / f"{path.stem}.gml") for path in folder.glob("zoo-graphml/*")]
    twins += [(path, path.with_suffix(".txt")) for path in folder.glob("sndlib/*.xml")]
    assert len(twins) == 22
    for path, namesake in twins:
        one, other = topo.load(path), topo.load(namesake)
        assert sorted(map(sorted, one.edges())) == sorted(map(sorted, other.edges())), path
        for node, values in one.nodes.items():
            assert values == pytest.approx(other.nodes[node]), path


@pytest.mark.parametrize(
    ("name", "size"),
    {
        "Abilene": (11, 14),
        "Geant2012": (40, 62),
        "Ntt": (47, 216),
        "Rediris": (19, 32),
        "Surfnet": (50, 73),
        "Uran": (24, 24),
    }.items(),
)
def test_each_line_of_a_yed_drawing_is_a_link(corpus, name, size):
    graph = topo.load(corpus / "topologies" / "zoo-yed" / f"{name}.graphml")
    assert counts(graph) == size
    assert all("x" in values and "lat" not in values for values in graph.nodes.values())


@pytest.mark.parametrize("name", ["zoo-gml/Kdl.gml", "zoo-gml/Cogentco.gml", "sndlib/germany50.txt"])
def test_bounds_hold_the_exact_values_of_real_networks(corpus, name):
    graph = topo.load(corpus / "topologies" / name, 0.9999, 0.999)
    exact = {site.id: site.unavailability for site in topo.analyze(graph, method="exact").sites}
    for site in topo.analyze(graph, method="bounds").sites:
        assert site.unavailability_low <= exact[site.id] <= site.unavailability_high < 1.01 * exact[site.id]


@pytest.mark.parametrize("row", expected("plans.csv"))
def test_each_plan_reaches_its_known_optimum_or_respects_its_bound(corpus, row):
    graph, known = topo.load(corpus / "plans" / row["file"]), row["proven"] == "optimum"
    plan = topo.plan(graph, time_limit=600 if known else 5)
    assert plan.worst_unavailability_before == pytest.approx(float(row["worst_unavailability_before"]), rel=1e-9)
    assert all(site.meets_target for site in topo.analyze(plan.apply(graph)).sites)
    assert plan.lower_bound <= plan.cost >= float(row["cost"])
    if known:
        assert (plan.status, plan.cost) == ("optimal", float(row["cost"]))


@pytest.mark.parametrize("row", expected("fyffe.csv"))
def test_fyffes_problem_at_each_weight(corpus, row):
    plan = topo.plan(topo.load(corpus / "plans" / "fyffe.yaml"), budget=130, limits={"weight": int(row["weight"])})
    assert plan.status == "optimal"
    assert plan.worst_after == pytest.approx(float(row["best_availability"]), abs=6e-10)
    assert plan.cost <= 130 and plan.uses["weight"] <= int(row["weight"])
