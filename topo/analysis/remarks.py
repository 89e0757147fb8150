"""The notices that several questions give about a network."""

from collections import defaultdict
from collections.abc import Sequence

from topo.analysis.names import names_of
from topo.analysis.structure import unbuilt
from topo.engine.structure import Structure
from topo.engine.system import System
from topo.equipment.standby import warnings
from topo.errors import listing
from topo.messages import Notice, placed
from topo.model.element import STEADY, When
from topo.model.network import Network

_MOST_PARTS = 5
_STANDBY_MODEL = Notice(
    "standby_model", "Standby groups follow the standby model, an approximation while repair is fast."
)
_STANDBY_AS_ONE_UNIT = Notice(
    "standby_as_one_unit", "For a time or a mission, a standby group is taken as one unit with the group's mean times."
)


def own_targets(network: Network, target: float | None) -> list[str]:
    """A notice where a target was asked for, but some sites keep their own."""
    if target is None:
        return []
    targets = network.targets(target).tolist()
    kept = [node for node, own in enumerate(targets) if own not in (0, target)]
    sentence = "These keep the target that the file gives them: {sites:list}."
    return [Notice("own_targets", sentence, sites=names_of(network, kept))] if kept else []


def unreachable_parts(network: Network, system: System) -> list[str]:
    """A notice for each part of the network that no source can reach."""
    as_built = Structure(system, unbuilt(network))
    lost = ~as_built.served
    notices: list[str] = []
    while lost.any():
        part = lost.copy()
        if len(notices) < _MOST_PARTS:
            part &= as_built.part_of(int(lost.argmax()))
        names = names_of(network, part.nonzero()[0].tolist())
        what = "a part of {nodes:count node}" if len(notices) < _MOST_PARTS else "these either"
        notices.append(Notice("unreachable_part", "No source can reach " + what + ": {nodes:list}.", nodes=names))
        lost &= ~part
    return notices


def standby_groups(network: Network, when: When, units: Sequence[int] | None = None) -> list[str]:
    """The warnings of the standby groups, each once with the elements that it is about."""
    about = defaultdict(list)
    for variable, element in enumerate(network.elements):
        if element.standby is None:
            continue
        group = element.group(element.units if units is None else units[variable])
        if group is None:
            continue
        said = [_STANDBY_MODEL] * bool(group.spares) + [_STANDBY_AS_ONE_UNIT] * (when != STEADY)
        for warning in [*said, *warnings(group)]:
            about[warning].append(variable)
    warned = list({variable for variables in about.values() for variable in variables})
    names = dict(zip(warned, names_of(network, warned), strict=True))
    return [placed(listing(map(names.get, variables)), warning) for warning, variables in about.items()]
