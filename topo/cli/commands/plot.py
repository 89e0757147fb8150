"""``topo plot``."""

from typing import Any

import click

from topo.cli import options
from topo.cli.console import notify, show_json, wrote
from topo.cli.reading import Reading, about, reading_options


@click.command("plot")
@options.file
@options.output("The picture: PNG, SVG or PDF.", required=True)
@click.option("--plan", "with_plan", is_flag=True, help="Plan to the target, and show the additions.")
@click.option(
    "--layout",
    type=click.Choice(["auto", "geographic", "drawing", "tiered", "radial", "graph"]),
    default="auto",
)
@click.option("--focus", metavar="ID", help="Draw one region, or one site's routes.")
@click.option("--blocks", is_flag=True, help="Draw the block diagram of the terminals named with -t.")
@options.terminals
@options.sources
@options.target
@options.suggest_links
@options.diverse
@options.margin
@options.when
@options.limits
@reading_options
@options.as_json
def command(
    file: str,
    output: str,
    with_plan: bool,
    layout: str,
    focus: str | None,
    blocks: bool,
    terminals: tuple[str, ...],
    sources: tuple[str, ...],
    target: float | None,
    suggest_links: bool,
    diverse: bool,
    margin: float | None,
    reading: Reading,
    as_json: bool,
    **question: Any,
) -> None:
    """Draw the network, its plan, or a block diagram.

    \b
    Examples:
      topo plot national.yaml -o national.png --plan
      topo plot small.yaml -o blocks.svg --blocks -t HQ -t Lake
    """
    if blocks != (len(terminals) > 1) or len(terminals) == 1:
        raise click.UsageError("--blocks goes with two or more terminals, each named with -t.")
    if blocks and (focus or sources or diverse):
        raise click.UsageError("--focus, --source and --diverse do not apply to --blocks.")
    if (suggest_links or margin is not None) and not with_plan:
        raise click.UsageError("--suggest-links and --margin go with --plan.")
    reading.protect([file], output, options.PICTURE_SUFFIXES)
    from topo.analysis.study import study_of
    from topo.planning.plans import plan_to_target
    from topo.planning.problem import problem_of
    from topo.planning.records import upgraded
    from topo.publishing.findings import SHARE_FOR_THE_PLAN
    from topo.publishing.pictures import blocks_of, scene_of_study
    from topo.render.pictures.block_diagram import paint_blocks
    from topo.render.pictures.diagram import paint
    from topo.render.pictures.figures import save_picture

    graph, plan = reading.load(file, sources), None
    with about(file):
        study = study_of(graph, sources=sources, terminals=terminals or None, target=target, **question)
        if with_plan:
            for_plan = study.within(SHARE_FOR_THE_PLAN)
            plan = plan_to_target(problem_of(for_plan, suggest_links=suggest_links, diverse=diverse, margin=margin))
            study = study.resumed()
        if blocks:
            found = blocks_of(study.of_graph(upgraded(graph, study.network, plan)) if plan else study)
            notices = [*found.notices]
        else:
            scene = scene_of_study(study, plan, layout=layout, focus=focus, diverse=diverse)
            notices = scene.notices
    notify(notices)
    save_picture((lambda axes: paint_blocks(found, axes)) if blocks else (lambda axes: paint(scene, axes)), output)
    wrote(output)
    if as_json:
        show_json({"output": output, "notices": notices} | ({"plan": plan.to_dict()} if plan else {}))
