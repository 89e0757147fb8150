"""``topo example``."""

import re
from pathlib import Path

import click

from topo.cli import options
from topo.cli.console import show, show_json
from topo.errors import InputError
from topo.formats.examples import bundled, example
from topo.formats.files import write_atomically
from topo.render.tables import TextTable


@click.command("example")
@click.argument("name", required=False)
@options.output("Where to write; - is standard output. Default: this folder.")
@options.as_json
def command(name: str | None, output: str | None, as_json: bool) -> None:
    """Write out a bundled example, or all of them.

    A file that is there already, and differs, is never overwritten.

    \b
    Example:
      topo example national
    """
    files = list(bundled().values()) if name is None else [example(name)]
    if output == "-" and name is not None:
        click.echo(files[0].read_bytes(), nl=False)
        return
    place = Path(output or ".")
    if name is None and not place.is_dir():
        raise InputError(f"{place}: all the examples need a folder that exists. Make it, or name one example.")
    copies = {place / file.name if place.is_dir() else place: file.read_bytes() for file in files}
    if taken := [str(path) for path, data in copies.items() if path.exists() and path.read_bytes() not in (data, b"")]:
        raise InputError(
            *(f"{path}: it is there already, and differs. Move it, or choose a place with -o." for path in taken)
        )
    for path, data in copies.items():
        write_atomically(path, data)
    if as_json:
        show_json({"files": [str(path) for path in copies]})
    else:
        rows = [[str(path), _about(data)] for path, data in copies.items()]
        show([TextTable(["Wrote", "What it is"], rows)])


def _about(data: bytes) -> str:
    """A bundled file's first line, without the marks that make it a comment."""
    return re.sub(r'^(#|<!--|{"description": ") ?| -->$|",$', "", data.decode().partition("\n")[0])
