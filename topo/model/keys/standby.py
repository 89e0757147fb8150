"""The ``standby`` block of an element: its own consistency, and the group that it describes."""

from collections.abc import Mapping
from typing import Any

from topo.equipment.distributions import distribution, overrun
from topo.equipment.standby import StandbyGroup


def fault(block: Mapping[str, Any]) -> str | None:
    """Why a parsed block makes no sense, if it does not."""
    timed = {"switch_time", "switch_allowed", "switch_distribution"}.intersection(block)
    if timed and "switch_failure" in block:
        return f"switch_failure and {min(timed)} conflict. Give the chance, or the times."
    if timed and not {"switch_time", "switch_allowed"} <= timed:
        return "switch_time and switch_allowed go together. Give both, or switch_failure."
    return None


def group_of(block: Mapping[str, Any], rate_per_hour: float, mttr_hours: float, spares: int) -> StandbyGroup:
    """The group with this many spares."""
    given = {key: block[key] for key in ("main", "load", "crews", "glitch_ratio", "switch_failure") if key in block}
    if "switch_time" in block:
        law = distribution(block.get("switch_distribution", "exponential"))
        given["switch_failure"] = overrun(law, block["switch_time"], block["switch_allowed"])
    repair = distribution(block.get("repair", "exponential"))
    return StandbyGroup(rate_per_hour, mttr_hours, spares=spares, repair=repair, **given)
