"""Which regional node each district belongs to."""

import numpy as np

from topo.analysis.structure import unbuilt
from topo.analysis.study import Study
from topo.engine.centrality import spread
from topo.engine.routes import UNREACHED, routes_of
from topo.messages import notice_of


def regionals_of(study: Study, notices: list[str]) -> dict[int, int]:
    """Each district's parent, else the nearest regional node by hops, the first in the file among equals.

    A node that is not built is nobody's regional node.
    """
    network = study.network
    nodes = network.attributes[: network.node_count]
    districts = [site for site in study.sites.tolist() if nodes[site].get("tier") == "district"]
    if not districts:
        return {}
    missing = unbuilt(network)
    regional = [node for node, values in enumerate(nodes) if values.get("tier") == "regional"]
    built = np.array([node for node in regional if not missing[node]], dtype=np.int64)
    nearest = spread(routes_of(study.system), missing, built)[1].tolist()
    found, orphans = {}, []
    for site in districts:
        parent = network.node(nodes[site]["parent"]) if "parent" in nodes[site] else None
        if parent is not None and missing[parent]:
            orphans.append(network.ids[site])
            parent = None
        found[site] = nearest[site] if parent is None else parent
    sentence = "Their parent is not built, so the nearest regional node stands in for: {items:list}."
    notices += notice_of("unbuilt_parent", sentence, orphans)
    alone = [network.ids[site] for site in districts if regional and found[site] == UNREACHED]
    sentence = "With no regional node in reach, the three-terminal value is the availability: {items:list}."
    notices += notice_of("no_regional_node", sentence, alone)
    return {site: node for site, node in found.items() if node not in (UNREACHED, site)}
