"""Blackouts, mains and batteries: what they add to an analysis, how that grows, many distinct batteries, and plans."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx

from scripts.benchmarks.harness import disagreements, measure, shown, table
from scripts.benchmarks.problems import Problem
from scripts.benchmarks.traffic import _analysed, _file, _native, _overlap, _peak, _ratio, _written
from scripts.benchmarks.versions import Run

Native = dict[str, Any]

_NAME = "blackouts-170"
_POWER_KEYS = ("mains", "battery", "battery_offers")
_COPIES = 10
_MOST_FOR_POWER, _MOST_FOR_GROWTH, _MOST_BYTES, _WIDEST_GAP = 5, 15, 1e9, 0.02
_OUTAGES = {"mtbf": 2000, "mttr": 6}
_DISTINCT_BATTERIES = (12, 40)
_ROUNDING = 1e-9


def _without_supplies(network: Native) -> Native:
    """A copy of the network, in which no element has mains or a battery."""
    return network | {
        kind: [{key: value for key, value in each.items() if key not in _POWER_KEYS} for each in network[kind]]
        for kind in ("nodes", "links")
    }


def _without_power(network: Native) -> Native:
    """All its risks are blackouts."""
    plain = _without_supplies(network) | {"risks": {}}
    for element in (*plain["nodes"], *plain["links"]):
        element.pop("risks", None)
    return plain


def _repeated(network: Native) -> Native:
    """So many times the sites and blackouts, on the same central nodes."""
    centres = {node["id"]: node for node in network["nodes"] if node["tier"] == "central"}
    whole = network | {"nodes": list(centres.values()), "links": [], "risks": {}}
    for copy in range(_COPIES):

        def renamed(element: Native, *keys: str, copy: int = copy) -> Native:
            own = element | {key: f"{element[key]}/{copy}" for key in keys if element[key] not in centres}
            if "risks" in own:
                own["risks"] = [f"{risk}/{copy}" for risk in own["risks"]]
            return own

        whole["nodes"] += [renamed(node, "id") for node in network["nodes"] if node["id"] not in centres]
        whole["links"] += [renamed(link, "from", "to") for link in network["links"]]
        whole["risks"] |= {f"{risk}/{copy}": values for risk, values in network["risks"].items()}
    return whole


def _verdict(is_met: bool, *runs: Run) -> str:
    return "met" if is_met and all(run["peak_bytes"] < _MOST_BYTES for run in runs) else "missed"


def _analysis_rows(plain_path: Path, large_path: Path) -> Iterator[list[str]]:
    plain, run, large = _analysed(plain_path), _analysed(_file(_NAME)), _analysed(large_path)
    for site, (_, value, _) in large["sites"].items():
        if abs(value - (alone := run["sites"][site.partition("/")[0]][1])) > _ROUNDING * alone:
            disagreements.append(f"{_NAME}, {site}: topo has {value} among the copies, and {alone} alone")
    yield ["without power", shown(plain), plain["method"], _peak(plain), "", "", ""]
    for label, own, base, most, overlap in (
        ("as it is", run, plain, _MOST_FOR_POWER, _overlap(_NAME, run)),
        (f"{_COPIES} times the sites and blackouts", large, run, _MOST_FOR_GROWTH, ""),
    ):
        verdict = _verdict(own["method"] == "exact" and own["seconds"] <= most * base["seconds"], own)
        yield [label, shown(own), own["method"], _peak(own), _ratio(own, base), f"{most}×, {verdict}", overlap]


def _grid(rows: int, columns: int) -> Native:
    """Fed from two opposite corners."""
    shape = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    tiers = {0: "central", len(shape) - 1: "central"}
    return {
        "nodes": [{"id": f"n{node}", "tier": tiers.get(node, "regional"), "availability": 0.9998} for node in shape],
        "links": [{"from": f"n{one}", "to": f"n{other}", "availability": 0.997} for one, other in shape.edges()],
    }


def _under_risks(network: Native, regions: int, batteries: int | None) -> Native:
    """With its sites shared out in order among blackouts, or without ``batteries`` among ordinary risks."""
    rng, under = random.Random(0), _without_supplies(network)
    under["risks"] = {f"grid{region}": _OUTAGES | {"power": bool(batteries)} for region in range(regions)}
    sites = [node for node in under["nodes"] if node["tier"] != "central"]
    for place, site in enumerate(sites):
        site["risks"] = [f"grid{place * regions // len(sites)}"]
        if batteries:
            site["battery"] = rng.randint(1, batteries) / 2
    return under


def _battery_rows(folder: Path) -> Iterator[list[str]]:
    hierarchy = _without_power(_native(_NAME))
    hierarchy["links"] = [link | {"units": 1} for link in hierarchy["links"]]
    cases = {
        f"{_NAME}, all built; one blackout": (hierarchy, 1),
        f"{_NAME}, all built; 12": (hierarchy, 12),
        "grid 8×8; one": (_grid(8, 8), 1),
        "grid 28×6; 12": (_grid(28, 6), 12),
    }
    for name, (network, regions) in cases.items():
        runs = [
            _analysed(_written(folder / "batteries.json", _under_risks(network, regions, batteries)))
            for batteries in (None, *_DISTINCT_BATTERIES)
        ]
        yield [name, *(f"{shown(run)}, {run['method']}" for run in runs), _peak(runs[-1])]


def _with_batteries(network: Native) -> Native:
    """With a blackout over each part between the centres, batteries on offer, and a battery in every third line."""
    rng, sites = random.Random(0), {node["id"]: node for node in network["nodes"] if node["tier"] != "central"}
    joined = nx.Graph((link["from"], link["to"]) for link in network["links"]).subgraph(sites)
    grid_of = {site: f"grid{number}" for number, part in enumerate(nx.connected_components(joined)) for site in part}
    for name, site in sites.items():
        scale = 1 if site["tier"] == "district" else 4
        offers = {"8h": scale * rng.randint(2, 3), "24h": scale * rng.randint(5, 7), "72h": scale * 12}
        site.update(risks=[grid_of[name]], battery=rng.choice([1, 2, 4]), battery_offers=offers)
    for link in network["links"]:
        if rng.random() < 1 / 3:
            grid = grid_of.get(link["to"]) or grid_of[link["from"]]
            link.update(risks=[*link.get("risks", ()), grid], battery=rng.choice([4, 8]))
    blackouts = {grid: {"mtbf": 4000, "mttr": 8, "power": True} for grid in sorted(set(grid_of.values()))}
    return network | {"risks": network.get("risks", {}) | blackouts}


def _plan_rows(large_path: Path, loaded_path: Path) -> Iterator[list[str]]:
    for problem in (
        Problem(_NAME, _file(_NAME), {}),
        Problem(f"{_NAME}, to a hold-up of 24 h", _file(_NAME), {"hold_up": "24h"}),
        Problem(f"{_COPIES} times the sites and blackouts", large_path, {}),
        Problem("dispatch-170, with its capacities and 6 blackouts", loaded_path, {}),
    ):
        run = measure("topo_plan", 600, path=str(problem.path), options=problem.options)
        plan = run["value"]
        is_a_plan = plan["status"] in ("optimal", "feasible")
        cost, bound = (f"{plan[key]:,g}" if is_a_plan else "" for key in ("cost", "lower_bound"))
        verdict = _verdict(is_a_plan and (plan["status"] == "optimal" or plan["gap"] <= _WIDEST_GAP), run)
        yield [problem.name, plan["status"], cost, bound, shown(run), _peak(run), verdict]


def run() -> None:
    # Compiling would raise the peak of memory.
    measure("topo_compile_traffic", 900, analysed=[str(_file(_NAME))], planned=str(_file(_NAME)))
    measure("topo_compile_traffic", 900, analysed=[], planned=str(_file("dispatch-170")))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plain = _written(folder / "plain.json", _without_power(_native(_NAME)))
        large = _written(folder / "large.json", _repeated(_native(_NAME)))
        loaded = _written(folder / "loaded.json", _with_batteries(_native("dispatch-170")))
        headers = [_NAME, "Time", "Method", "Peak", "Times the row above", "At most", "Overlap"]
        table("Every site under blackouts", headers, _analysis_rows(plain, large))
        headers = ["Network; blackouts", "As ordinary risks", *(f"{each} batteries" for each in _DISTINCT_BATTERIES)]
        table("Many distinct batteries", [*headers, "Peak"], _battery_rows(folder))
        headers = ["Problem", "Status", "Cost", "Bound", "Time", "Peak", f"Within {_WIDEST_GAP:.0%}"]
        table("Plans with batteries, in the default limit", headers, _plan_rows(large, loaded))
