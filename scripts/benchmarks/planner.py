"""Plans beside a greedy plan, and Fyffe's problem beside RePyability."""

import csv
import time
from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

import topo
from scripts.benchmarks.harness import CORPUS, disagreements, measure, shown, table
from topo.analysis.study import study_of
from topo.planning.problem import problem_of
from topo.planning.search.solvers.greedy import first_plan


def _greedy_cost(graph: nx.Graph) -> float:
    goal = problem_of(study_of(graph, time_limit=600)).goal
    return goal.options.cost(first_plan(goal))


def _plan_rows() -> Iterator[list[object]]:
    known = list(csv.DictReader((CORPUS / "expected" / "plans.csv").read_text().splitlines()))
    graphs = {row["file"].removesuffix(".yaml"): topo.load(CORPUS / "plans" / row["file"]) for row in known}
    optima = {name: float(row["cost"]) for name, row in zip(graphs, known, strict=True) if row["proven"] == "optimum"}
    graphs["Kdl"] = topo.load(CORPUS / "topologies" / "zoo-gml" / "Kdl.gml", 0.999, 0.99)
    for name in ("chain", "risks-1", "nobel-eu"):  # to load or compile every kernel
        topo.plan(graphs[name])
    for name, graph in graphs.items():
        began = time.perf_counter()
        plan = topo.plan(graph)
        spent = shown({"seconds": time.perf_counter() - began})
        if not plan.lower_bound <= optima.get(name, plan.cost) <= plan.cost:
            disagreements.append(f"{name}: the optimum {optima[name]} is outside {plan.lower_bound} to {plan.cost}")
        yield [
            name,
            len(graph),
            f"{plan.cost:g}",
            f"{plan.lower_bound:g}",
            f"{plan.gap:.1%}",
            spent,
            f"{_greedy_cost(graph):g}",
        ]


def _fyffe_rows() -> Iterator[list[object]]:
    path, stages = CORPUS / "plans" / "fyffe.yaml", defaultdict(list)
    for _, stage, values in topo.load(path).edges(data=True):
        stages[stage].append((values["availability"], values["cost"], values["uses"]["weight"]))
    for weight in (191, 175, 159):
        ours, theirs = (
            measure("topo_fyffe", path=str(path), weight=weight),
            measure("repyability_fyffe", stages=stages, weight=weight),
        )
        if abs(ours["value"] - theirs["value"]) > 1e-10:
            disagreements.append(
                f"Fyffe at weight {weight}: topo has {ours['value']}, but RePyability {theirs['value']}"
            )
        yield [
            weight,
            f"{ours['value']:.9f}",
            shown(ours),
            shown(theirs),
            f"{theirs['seconds'] / ours['seconds']:.0f}×",
        ]


def run() -> None:
    table("Plans", ["Problem", "Nodes", "Cost", "Lower bound", "Gap", "Time", "Greedy plan"], _plan_rows())
    table("Fyffe's problem, budget 130", ["Weight limit", "Availability", "topo", "RePyability", "Lead"], _fyffe_rows())
