"""A network as the engine sees it."""

from collections.abc import Sequence

import numpy as np

from topo.engine.system import System, Traffic
from topo.model.network import Network


def system_of(network: Network, sources: Sequence[int], traffic: Traffic | None = None) -> System:
    """The structure alone, with no probabilities."""
    return System(
        node_count=network.node_count,
        variable_count=len(network.ids),
        ends=network.ends,
        exposures=network.exposures,
        sources=np.array(sources, dtype=np.int64),
        traffic=traffic,
        first_hidden=network.named_count if network.hidden else None,
    )


def unbuilt(network: Network) -> np.ndarray:
    """The mask of variables with no units."""
    return np.array([element.units == 0 for element in network.elements])
