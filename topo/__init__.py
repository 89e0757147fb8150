"""Exact network reliability, and the proven cheapest redundancy that reaches a target.

The names in ``__all__`` are the public interface; every submodule is internal. They are imported on
first use, so that ``topo --help`` loads nothing heavy.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Type checkers read the same names from __init__.pyi, and a test holds the two together.
_NAMES = {
    "topo.analysis.terminals.blocks": ("Block", "Explanation"),
    "topo.analysis.equipment.calculators": ("element", "standby", "spares"),
    "topo.analysis.maps.corridors": ("corridors", "Corridors", "Corridor", "SiteBothWays"),
    "topo.analysis.equipment.fitting": ("fit", "Fit"),
    "topo.analysis.maps.merging": ("merge",),
    "topo.analysis.equipment.requirements": ("allocate", "NetworkRequirement"),
    "topo.analysis.sites.availability": ("analyze", "Analysis", "Site"),
    "topo.analysis.equipment.sweeps": ("sweep", "Sweep", "Series"),
    "topo.analysis.terminals.reliability": ("reliability", "reliability_matrix", "Reliability", "ReliabilityMatrix"),
    "topo.analysis.tiers": ("infer_tiers",),
    "topo.analysis.sites.weak_points": ("weak_points", "WeakPoints", "Importance", "MinimalCut", "SharedRisk"),
    "topo.equipment.rates": ("Rates",),
    "topo.equipment.repairable": ("ElementAvailability",),
    "topo.equipment.series": ("SeriesRequirement",),
    "topo.equipment.spares": ("Spares", "GroupSpares"),
    "topo.equipment.standby": ("StandbyAvailability",),
    "topo.errors": ("InputError",),
    "topo.formats.examples": ("example",),
    "topo.formats.loading": ("load",),
    "topo.formats.saving": ("save",),
    "topo.planning.frontier": ("frontier", "Frontier", "FrontierPoint"),
    "topo.planning.plans": ("plan",),
    "topo.planning.records": ("Plan", "Addition", "Unreachable", "UsualRule"),
    "topo.publishing.pictures": ("draw", "draw_blocks"),
    "topo.publishing.report": ("report",),
    "topo.render.pictures.charts": ("chart",),
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'topo' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
