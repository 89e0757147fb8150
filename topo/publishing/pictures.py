"""The diagram of a network, and the block diagram of some terminals."""

from dataclasses import replace

import networkx as nx
from matplotlib.axes import Axes

from topo.analysis.references import References
from topo.analysis.request import Request, request_of
from topo.analysis.study import Study, study_of
from topo.analysis.terminals.reliability import Reliability, reliability_of, study_of_terminals
from topo.docstrings import with_shared_parameters
from topo.errors import InputError
from topo.messages import Message, Wording, flag
from topo.model.element import when_of
from topo.planning.records import Plan
from topo.publishing.findings import states_of
from topo.render.pictures import figures
from topo.render.pictures.block_diagram import paint_blocks
from topo.render.pictures.composing import compose
from topo.render.pictures.diagram import paint
from topo.render.pictures.scene import Scene

_MOST_BLOCKS = 300
_EXPLAIN = Wording("`topo.reliability(explain=True)`", f"`topo reliability {flag('explain')}`")


@with_shared_parameters
def draw(
    graph: nx.Graph,
    ax: Axes | None = None,
    *,
    plan: Plan | None = None,
    sources: References | None = None,
    target: float | str | None = None,
    demand: float | str | None = None,
    layout: str = "auto",
    focus: object = None,
    diverse: bool = False,
    hold_up: float | str | None = None,
    at: float | str | None = None,
    mission: float | str | None = None,
) -> Axes:
    """Draw a network with each site's availability, and with a ``plan`` its additions.

    Parameters
    ----------
    plan : Plan, optional
        A plan for this graph. Its sources, target, demand, hold-up and time are then the defaults.
    layout : str
        ``auto``, ``geographic``, ``drawing``, ``tiered``, ``radial`` or ``graph``. The nodes must have what it needs.
    focus : id or name, optional
        Draw only this region or site, and its routes.
    diverse : bool
        Make diversity part of the verdict, as it is under a plan that asked for it.

    Returns
    -------
    matplotlib.axes.Axes
        Where it was drawn.

    Examples
    --------
    >>> import topo
    >>> draw(topo.load(topo.example("chain"))).get_title(loc="left")
    'Three-node chain'
    """
    scene = scene_of(graph, plan, request_of(locals()), layout, focus)
    return paint(scene, figures.axes_or_new(ax), "python")


def scene_of(graph: nx.Graph, plan: Plan | None, request: Request, layout: str = "auto", focus: object = None) -> Scene:
    """Analyse a graph, before and after its plan if there is one, and place what is to be drawn."""
    study = study_of(graph, request if plan is None else _as_in_plan(request, plan))
    return compose(*states_of(study, plan), plan, layout=layout, focus=focus)


def _as_in_plan(request: Request, plan: Plan) -> Request:
    """The request with the plan's time and failures, and with its other terms where none are given."""
    if not isinstance(plan, Plan):
        raise InputError("plan: give what topo.plan returned for this graph.")
    return replace(
        request,
        sources=request.sources or plan.sources,
        target=plan.target if request.target is None else request.target,
        # Between terminals, a plan's demand is a flow, and says nothing of the sites.
        demand=plan.demand if request.demand is None and plan.terminals is None else request.demand,
        hold_up_hours=plan.hold_up_hours if request.hold_up_hours is None else request.hold_up_hours,
        fail=plan.failed or (),
        when=when_of(
            request.when.at_hours if plan.at_hours is None else plan.at_hours,
            request.when.mission_hours if plan.mission_hours is None else plan.mission_hours,
        ),
    )


@with_shared_parameters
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
    terminals : ids or names
        The nodes that must be joined.

    Returns
    -------
    matplotlib.axes.Axes
        Where it was drawn.

    Examples
    --------
    >>> import topo
    >>> draw_blocks(topo.load(topo.example("chain")), ["Centre", "District"]).get_title(loc="left")
    'Block diagram: Centre, District'
    """
    return paint_blocks(blocks_of(study_of_terminals(graph, locals())), figures.axes_or_new(ax), "python")


def blocks_of(study: Study) -> Reliability:
    """The terminals' reliability with its blocks, if they can be drawn."""
    if study.request.demand:
        raise InputError(Message("a block diagram shows routes, not what they carry. Leave out {option.demand}."))
    found = reliability_of(study, explain=True)
    assert found.explanation is not None
    if not found.explanation.blocks:
        raise InputError("no working route joins the terminals, so there is no block diagram. Build a link.")
    if found.explanation.formula is None:
        problem = (
            "between these terminals the network is not series-parallel: a mesh of {nodes:count node} remains."
            " Draw a site's routes with {option.focus}, or see the steps with {explain}."
        )
        raise InputError(Message(problem, nodes=found.explanation.nodes_left, explain=_EXPLAIN))
    if len(found.explanation.blocks) > _MOST_BLOCKS:
        problem = "the diagram would have over {most} blocks. See the steps with {explain}."
        raise InputError(Message(problem, most=_MOST_BLOCKS, explain=_EXPLAIN))
    return found
