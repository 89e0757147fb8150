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
    if blocks and (focus or sources):
        raise click.UsageError("--focus and --source do not apply to --blocks.")
    if suggest_links and not with_plan:
        raise click.UsageError("--suggest-links goes with --plan.")
    reading.protect([file], output, options.PICTURE_SUFFIXES)
    import topo
    from topo.render.block_diagram import blocks_of, paint_blocks
    from topo.render.diagram import paint
    from topo.render.figures import save_picture
    from topo.render.scene import scene_of

    graph, plan = reading.load(file, sources), None
    with about(file):
        if with_plan:
            plan = topo.plan(
                graph,
                target,
                sources=sources,
                terminals=terminals or None,
                suggest_links=suggest_links,
                **question,
            )
        if blocks:
            found = blocks_of(plan.apply(graph) if plan else graph, terminals, **question)
            notices = [*found.notices]
        else:
            scene = scene_of(graph, plan, sources, target, layout, focus, **question)
            notices = scene.notices
    notify(notices)
    save_picture((lambda axes: paint_blocks(found, axes)) if blocks else (lambda axes: paint(scene, axes)), output)
    wrote(output)
    if as_json:
        show_json({"output": output, "notices": notices} | ({"plan": plan.to_dict()} if plan else {}))
