"""The diagram of a network, and the block diagram of some terminals."""

import networkx as nx
from matplotlib.axes import Axes

from topo.analysis.references import References
from topo.analysis.study import EVERY_NODE, Study, study_of
from topo.analysis.terminals.reliability import Reliability, reliability_of
from topo.errors import InputError, counted
from topo.model.keys.quantities import switch
from topo.planning.records import Plan
from topo.publishing.findings import states_of
from topo.render.pictures import figures
from topo.render.pictures.block_diagram import paint_blocks
from topo.render.pictures.composing import compose
from topo.render.pictures.diagram import paint
from topo.render.pictures.scene import Scene

_MOST_BLOCKS = 300


def draw(
    graph: nx.Graph,
    ax: Axes | None = None,
    *,
    plan: Plan | None = None,
    sources: References | None = None,
    target: float | str | None = None,
    layout: str = "auto",
    focus: object = None,
    diverse: bool = False,
    at: float | str | None = None,
    mission: float | str | None = None,
) -> Axes:
    """Draw a network with each site's availability, and with a ``plan`` its additions.

    Parameters
    ----------
    graph : networkx.Graph
        Any networkx graph whose attributes use the model's keys. It is not changed.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.
    plan : Plan, optional
        A plan for this graph. Its sources, target and time are then the defaults.
    sources : ids or names, optional
        The nodes that feed the rest. Default: the graph's ``sources``, else its central nodes, else the most
        central one, with a notice.
    target : float or str, optional
        What each site needs, such as ``0.995`` or ``"99.5%"``. Default: the graph's, else 0.995. A node's own
        target is kept.
    layout : str
        ``auto``, ``geographic``, ``drawing``, ``tiered``, ``radial`` or ``graph``.
    focus : id or name, optional
        Draw only this region or site, and its routes.
    diverse : bool
        Make diversity part of the verdict, as it is under a plan that asked for it.
    at, mission : float or str, optional
        Ask about this time after start, or about readiness for a mission this long, and not about the steady
        state. Hours, or a duration such as ``"30 min"``.

    Returns
    -------
    matplotlib.axes.Axes
        Where it was drawn.

    Raises
    ------
    InputError
        Where the graph or an argument is not valid, or the nodes lack what the layout needs.

    Examples
    --------
    >>> import topo
    >>> draw(topo.load(topo.example("chain"))).get_title(loc="left")
    'Three-node chain'
    """
    scene = scene_of(
        graph, plan, sources=sources, target=target, layout=layout, focus=focus, at=at, mission=mission, diverse=diverse
    )
    return paint(scene, figures.axes_or_new(ax))


def scene_of(
    graph: nx.Graph,
    plan: Plan | None = None,
    sources: References | None = None,
    target: float | str | None = None,
    layout: str = "auto",
    focus: object = None,
    *,
    at: float | str | None = None,
    mission: float | str | None = None,
    diverse: bool = False,
) -> Scene:
    """Analyse a graph, before and after its plan if there is one, and place what is to be drawn."""
    if plan is None:
        study = study_of(graph, sources=sources, target=target, at=at, mission=mission)
    elif isinstance(plan, Plan):
        study = study_of(
            graph,
            sources=sources or plan.sources,
            target=plan.target if target is None else target,
            fail=plan.failed,
            at=at if plan.at_hours is None else plan.at_hours,
            mission=mission if plan.mission_hours is None else plan.mission_hours,
        )
    else:
        raise InputError("plan: give what topo.plan returned for this graph.")
    return scene_of_study(study, plan, layout=layout, focus=focus, diverse=switch("diverse", diverse))


def scene_of_study(study: Study, plan: Plan | None, *, layout: str, focus: object, diverse: bool) -> Scene:
    before, after = states_of(study, plan, diverse)
    return compose(before, after, plan, layout=layout, focus=focus)


def draw_blocks(
    graph: nx.Graph,
    terminals: References,
    ax: Axes | None = None,
    *,
    at: float | str | None = None,
    mission: float | str | None = None,
) -> Axes:
    """Draw the block diagram of a terminal pair or triple. A mesh that is not series-parallel is an error.

    Parameters
    ----------
    graph : networkx.Graph
        Any networkx graph whose attributes use the model's keys. It is not changed.
    terminals : ids or names
        The nodes that must be joined.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.
    at, mission : float or str, optional
        Ask about this time after start, or about readiness for a mission this long, and not about the steady
        state. Hours, or a duration such as ``"30 min"``.

    Returns
    -------
    matplotlib.axes.Axes
        Where it was drawn.

    Raises
    ------
    InputError
        Where the graph or an argument is not valid, or the network is not series-parallel between the terminals.

    Examples
    --------
    >>> import topo
    >>> draw_blocks(topo.load(topo.example("chain")), ["Centre", "District"]).get_title(loc="left")
    'Block diagram: Centre, District'
    """
    study = study_of(graph, terminals=EVERY_NODE if terminals is None else terminals, at=at, mission=mission)
    return paint_blocks(blocks_of(study), figures.axes_or_new(ax))


def blocks_of(study: Study) -> Reliability:
    """The terminals' reliability with its blocks, if they can be drawn."""
    found = reliability_of(study, explain=True)
    assert found.explanation is not None
    if not found.explanation.blocks:
        raise InputError("no working route joins the terminals, so there is no block diagram. Build a link.")
    if found.explanation.formula is None:
        raise InputError(
            "between these terminals the network is not series-parallel:"
            f" a mesh of {counted(found.explanation.nodes_left, 'node')}"
            " remains. Draw a site's routes with --focus, or see the steps with `topo reliability --explain`."
        )
    if len(found.explanation.blocks) > _MOST_BLOCKS:
        raise InputError(
            f"the diagram would have over {_MOST_BLOCKS} blocks. See the steps with `topo reliability --explain`."
        )
    return found
