"""Plans beside a greedy plan, and Fyffe's problem beside RePyability."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

import topo
from scripts.benchmarks import problems
from scripts.benchmarks.harness import disagreements, measure, shown, table
from scripts.benchmarks.problems import PLANS, Problem
from scripts.benchmarks.versions import Run, Version, cells_beside, headers_beside
from topo.analysis.request import request_of
from topo.analysis.study import study_of
from topo.planning.problem import problem_of
from topo.planning.search.solvers.greedy import first_plan


def _greedy_cost(graph: nx.Graph) -> float:
    goal = problem_of(study_of(graph, request_of({"time_limit": 600}))).goal
    return goal.options.cost(first_plan(goal))


def _plan_row(problem: Problem, earlier: Version | None) -> list[object]:
    def planned(version: Version) -> Run:
        return measure("topo_plan", 600, version.folder, path=str(problem.path), options=problem.options)

    graph = topo.load(problem.path)
    cells = cells_beside(earlier, planned, lambda run: [problem.outcome(run["value"]), shown(run)])
    return [problem.name, len(graph), f"{_greedy_cost(graph):,g}", *cells]


def _fyffe_rows() -> Iterator[list[object]]:
    path, stages = PLANS / "fyffe.yaml", defaultdict(list)
    for _, stage, values in topo.load(path).edges(data=True):
        stages[stage].append((values["availability"], values["cost"], values["uses"]["weight"]))
    for problem in problems.fyffe():
        weight = problem.options["limits"]["weight"]
        ours = measure("topo_plan", path=str(path), options=problem.options)
        theirs = measure("repyability_fyffe", stages=stages, weight=weight)
        reached = ours["value"]["worst_after"]
        if abs(reached - theirs["value"]) > 1e-10:
            disagreements.append(f"{problem.name}: topo has {reached}, but RePyability {theirs['value']}")
        yield [weight, f"{reached:.9f}", shown(ours), shown(theirs), f"{theirs['seconds'] / ours['seconds']:.0f}×"]


def run(earlier: Version | None) -> None:
    headers = ["Problem", "Nodes", "Greedy plan", *headers_beside(earlier, ["Result", "Time"])]
    with tempfile.TemporaryDirectory() as folder:
        table("Plans", headers, (_plan_row(problem, earlier) for problem in problems.plain(Path(folder))))
    table("Fyffe's problem, budget 130", ["Weight limit", "Availability", "topo", "RePyability", "Lead"], _fyffe_rows())
