"""Whether each of the planner's solvers earns its place: every problem on which it is asked, again without it."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from scripts.benchmarks import problems
from scripts.benchmarks.harness import measure, shown, table
from scripts.benchmarks.problems import Problem
from scripts.benchmarks.versions import Run
from topo.planning.search.solvers import EVERY_MEANS

# Short enough for hundreds of runs, and long enough for nearly all the proofs.
_SECONDS = 10
# Less than this is within the noise of a shared machine.
_SLOWER, _LEAST_SECONDS = 2, 0.1


def _planned(problem: Problem, *without: str) -> Run:
    options = {"time_limit": _SECONDS} | problem.options
    return measure("topo_plan_without", 600, path=str(problem.path), options=options, without=without)


def _loss(full: Run, less: Run) -> tuple[float, float]:
    """How much the gap widens and, where it does not, how many times longer a proof takes."""
    gaps = [1.0 if run["value"]["gap"] is None else run["value"]["gap"] for run in (full, less)]
    is_slower = less["seconds"] > max(_SLOWER * full["seconds"], _LEAST_SECONDS) and not gaps[1]
    return gaps[1] - gaps[0], less["seconds"] / full["seconds"] if is_slower else 0.0


def _row(name: str, runs: list[tuple[Problem, Run]]) -> list[object]:
    pairs = [(problem, full, _planned(problem, name)) for problem, full in runs if name in full["asked"]]
    losses = [_loss(full, less) for _, full, less in pairs]
    problem, *worst = pairs[losses.index(max(losses))]
    return [
        name,
        len(pairs),
        sum(wider > 1e-4 for wider, _ in losses),
        sum(slower > 0 for _, slower in losses),
        problem.name,
        *(f"{problem.outcome(run['value'])}, {shown(run)}" for run in worst),
    ]


def _rows(folder: Path) -> Iterator[list[object]]:
    listed = [*problems.plain(folder), *problems.hard(), *problems.fyffe(), *problems.diverse(), *problems.loops()]
    listed += [each for each in problems.loops_under_budgets(folder) if each.options["budget"] < 1000]
    runs = [(problem, _planned(problem)) for problem in listed]
    for solver in EVERY_MEANS.solvers:
        yield _row(solver.name, runs)


def run() -> None:
    headers = ["Solver", "Problems", "Wider gaps", "Slower proofs", "Greatest loss", "With it", "Without"]
    with tempfile.TemporaryDirectory() as folder:
        table("Each solver off in turn", headers, _rows(Path(folder)))
