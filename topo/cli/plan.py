"""``topo plan``."""

from typing import Any

import click

from topo.cli import options
from topo.cli.console import present, wrote
from topo.cli.reading import Reading, about, reading_options


@click.command("plan")
@options.file
@options.target
@click.option("--budget", type=options.AMOUNT, help="Make the worst site as good as this much money can.")
@click.option(
    "--limit",
    "limits",
    metavar="NAME=X",
    multiple=True,
    callback=options.assignments,
    help="Cap a resource that added units use.",
)
@options.terminals
@options.sources
@options.suggest_links
@click.option("--frontier", is_flag=True, help="Show cost against the worst site's availability.")
@options.output("Save the upgraded network or, with --frontier, the chart.")
@options.all_rows
@options.export
@options.when
@options.limits
@reading_options
@options.as_json
def command(
    file: str,
    budget: float | None,
    frontier: bool,
    output: str | None,
    all_rows: bool,
    export: str | None,
    reading: Reading,
    as_json: bool,
    **question: Any,
) -> None:
    """The cheapest additions that reach the target, with a proof.

    At the time limit, or on Ctrl-C, it gives the best plan so far with its gap. The exit status is 1 if the
    target is not reached.

    \b
    Examples:
      topo plan national.yaml -o upgraded.yaml
      topo plan small.yaml --budget 40
      topo plan small.yaml --frontier -o cost.png
    """
    if len(question["terminals"]) == 1:
        raise click.UsageError("name two or more terminals with -t.")
    if output is not None and output == export:
        raise click.UsageError("-o and --export name the same file. Give each its own.")
    import topo
    from topo.formats.saving import NETWORK_SUFFIXES
    from topo.formats.tables import writing

    reading.protect([file], output, options.PICTURE_SUFFIXES if frontier else NETWORK_SUFFIXES)
    reading.protect([file], export, writing.TABLE_SUFFIXES)
    graph = reading.load(file, question["sources"])
    question["terminals"] = question["terminals"] or None
    with about(file):
        if frontier:
            question["limits"] |= {} if budget is None else {"cost": budget}
            found = topo.frontier(graph, **question)
        else:
            found = topo.plan(graph, budget=budget, **question)
    present(found, as_json, all_rows)
    if export:
        content = found.to_dict()
        lists = {
            key: value
            for key, value in content.items()
            if key in ("points", "additions") or (key == "unreachable" and value)
        }
        totals = [
            {"figure": key, "value": value}
            for key, value in content.items()
            if key not in lists and value not in (None, [], {})
        ]
        writing.export(lists | {"summary": totals}, export, () if frontier else ("id", "cost"))
        wrote(export)
    if output and frontier:
        from topo.render.figures import save_picture

        save_picture(lambda axes: topo.chart(found, axes), output)
        wrote(output)
    elif output and found.status != "unknown":
        topo.save(found.apply(graph), output)
        wrote(output)
    if not frontier and found.status in ("infeasible", "unknown"):
        raise SystemExit(1)
