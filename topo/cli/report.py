"""``topo report``."""

from typing import Any

import click

from topo.cli import options
from topo.cli.console import notify, show, show_json, wrote
from topo.cli.reading import Reading, about, reading_options


@click.command("report")
@options.file
@options.output("The HTML file to write.", required=True)
@options.sources
@options.target
@options.suggest_links
@options.when
@options.limits
@reading_options
@options.as_json
def command(file: str, output: str, reading: Reading, as_json: bool, **question: Any) -> None:
    """One HTML file: verdict, diagram, weak points and plan.

    The time limit holds for the plan; the cost curve takes up to a third as long again.

    \b
    Example:
      topo report small.yaml -o report.html
    """
    reading.protect([file], output, (".html", ".htm"))
    from topo.render.report import gather, write_page
    from topo.render.views.plans import headline
    from topo.render.views.sites import verdict

    graph = reading.load(file, question["sources"])
    with about(file):
        findings = gather(graph, **question)
    notify(findings.notices)
    write_page(findings, output)
    if as_json:
        show_json({"output": output, "notices": findings.notices, "plan": findings.plan.to_dict()})
    else:
        show([" ".join(verdict(findings.scene.before)), headline(findings.plan)])
    wrote(output)
