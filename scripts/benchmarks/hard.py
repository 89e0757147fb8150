"""Many shared risks, many sites, tight limits and long loops, as whole commands."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scripts.benchmarks import problems
from scripts.benchmarks.harness import shown, table
from scripts.benchmarks.problems import PLANS, Problem
from scripts.benchmarks.versions import TODAY, Run, Version, cells_beside, headers_beside

_HIERARCHIES = ((2_000, False), (20_000, False), (1_000, True), (10_000, True))


def _warm_up(earlier: Version | None, folder: Path) -> None:
    """Compile every kernel that the rows need."""
    small, hard = str(PLANS / "surfnet.yaml"), PLANS / "hard"
    rings = (PLANS / "loops" / "ring-40.json.gz", problems.hierarchy(folder, 200, in_rings=True).path)
    for version in filter(None, (TODAY, earlier)):
        for method in ("exact", "bounds", "sampled"):
            version.run(["analyze", small, "--method", method, "--time-limit", "2"])
        for path in (small, hard / "leased-60.json.gz", hard / "meshed-1500.json.gz", *rings):
            version.run(["plan", str(path), "--time-limit", "6"])
        version.run(["plan", str(hard / "bridge-2-1.json"), "--budget", "9", "--limit", "w=9", "--time-limit", "5"])


def _certainty(analysis: dict[str, Any]) -> str:
    sites = [site for site in analysis["sites"] if site.get("unavailability_low")]
    widest = max((site["unavailability_high"] / site["unavailability_low"] - 1 for site in sites), default=0)
    return analysis["method"] + (f", {widest:.2%} wide" if widest else "")


def _analysis_row(name: str, earlier: Version | None) -> list[str]:
    command = ["analyze", str(PLANS / "hard" / f"{name}.json.gz")]
    return [
        name,
        *cells_beside(earlier, lambda each: each.ask(command), lambda run: [_certainty(run["value"]), shown(run)]),
    ]


def _plans(title: str, listed: Iterable[Problem], earlier: Version | None) -> None:
    def row(problem: Problem) -> list[str]:
        def cells(run: Run) -> list[str]:
            return [problem.outcome(run["value"]), shown(run), f"{run['peak_bytes'] / 1e6:.0f} MB"]

        return [problem.name, *cells_beside(earlier, lambda version: version.ask(problem.command()), cells)]

    table(title, ["Problem", *headers_beside(earlier, ["Result", "Time", "Peak"])], map(row, listed))


def run(earlier: Version | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        _warm_up(earlier, folder := Path(name))
        rows = (_analysis_row(name, earlier) for name in ("kenya-corridors", "leased-60-built"))
        table("Many shared risks", ["Network", *headers_beside(earlier, ["Result", "Time"])], rows)
        _plans("Hard plans", [*problems.hard(), *problems.diverse()], earlier)
        _plans("Planning a hierarchy", (problems.hierarchy(folder, *kind) for kind in _HIERARCHIES), earlier)


def run_loops(earlier: Version | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        _warm_up(earlier, folder := Path(name))
        _plans("Loops, within 10 s", problems.loops(), earlier)
        _plans("Loops under a budget", problems.loops_under_budgets(folder), earlier)
