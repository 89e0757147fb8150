"""The public problems with many risks, many sites or two limits, against their known answers."""

import csv
import json
import shlex

import pytest

import topo
from tests.test_corpus import expected


@pytest.mark.parametrize("row", expected("hard-plans.csv"))
def test_each_hard_plan_is_proven_at_its_known_optimum(corpus, run, row):
    path = corpus / "plans" / "hard" / row["file"]
    plan = json.loads(run("plan", path, *shlex.split(row["options"]), "--time-limit", 600, "--json").stdout)
    assert plan["status"] == "optimal"
    if row["cost"]:
        assert plan["cost"] == float(row["cost"]) and plan["worst_after"] >= 0.995
    else:
        assert plan["worst_after"] == pytest.approx(float(row["worst_after"]), abs=6e-11)


def test_bounds_under_many_risks_agree_with_another_programs(corpus):
    rows = list(csv.DictReader((corpus / "expected" / "risk-bounds.csv").read_text().splitlines()))
    sites = {}
    for file in {row["file"] for row in rows}:
        found = topo.analyze(topo.load(corpus / "plans" / "hard" / file), method="bounds")
        sites |= {(file, site.id): site for site in found.sites}
    for row in rows:
        site = sites[row["file"], row["site"]]
        low, high = site.unavailability_low, site.unavailability_high
        last_digit = 1 + 5e-10  # the file has ten
        assert low <= float(row["unavailability_high"]) * last_digit
        assert float(row["unavailability_low"]) / last_digit <= high <= 1.005 * low


@pytest.mark.parametrize("row", expected("loop-plans.csv"))
def test_each_plan_on_loops_is_proven_at_its_known_optimum(corpus, row):
    graph = topo.load(corpus / "plans" / "loops" / row["file"])
    plan = topo.plan(graph, time_limit=600)
    assert plan.status == "optimal" and plan.cost == float(row["cost"] or plan.cost)
    assert all(site.meets_target for site in topo.analyze(plan.apply(graph)).sites)
