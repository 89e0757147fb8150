"""What reaches the terminal: results on standard output; notices, progress and errors on standard error."""

import json
import logging
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

from topo.render.tables import Table, View
from topo.render.text import plain

_QUIET_SECONDS = 1.5
_PIPED_SECONDS_BETWEEN = 5.0
_ERASE_LINE = "\r\x1b[K"


def _styled(stream: Any) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _width() -> int:
    return max(40, shutil.get_terminal_size().columns)


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        plain(text), _width(), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _to_standard_error(line: str) -> None:
    _progress.erase()
    click.echo(_wrapped(line, "  ") if sys.stderr.isatty() else plain(line), err=True)


def complain(*problems: str) -> None:
    """Print errors."""
    for problem in problems:
        _to_standard_error(f"Error: {problem}")


def notify(notices: Iterable[str]) -> None:
    """Print notices."""
    for notice in notices:
        _to_standard_error(f"Notice: {notice}")


def show_json(result: Mapping[str, Any] | list[Any]) -> None:
    """Print a result as JSON."""
    _progress.erase()
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def show(view: View) -> None:
    """Print a view: its first sentence in bold on a terminal, and a blank line around each table."""
    _progress.erase()
    for position, part in enumerate(view):
        if position and (isinstance(part, Table) or isinstance(view[position - 1], Table)):
            click.echo()
        if isinstance(part, Table):
            _show_table(part)
        else:
            click.echo(
                click.style(_wrapped(part), bold=True)
                if not position and _styled(sys.stdout)
                else _wrapped(part)
            )


def _show_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    if table.title:
        click.echo(_wrapped(table.title))
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in table.headers:
        figures = header.startswith(">")
        grid.add_column(
            Text(plain(header.removeprefix(">"))), justify="right" if figures else "left", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*(Text(plain(cell)) for cell in row))
    console = Console(width=_width(), force_terminal=_styled(sys.stdout), highlight=False)
    with console.capture() as drawn:
        console.print(grid)
    click.echo("\n".join(line.rstrip() for line in drawn.get().splitlines()))


class _Progress(logging.Handler):
    """Shows the library's log: warnings as they come, and progress once the work has proved long."""

    def __init__(self) -> None:
        super().__init__()
        self.next_time = 0.0
        self.showing = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            _to_standard_error(record.getMessage())
        elif (now := time.monotonic()) >= self.next_time:
            if _styled(sys.stderr):
                click.echo(_ERASE_LINE + plain(record.getMessage())[: _width() - 1], err=True, nl=False)
                self.showing, self.next_time = True, now + 0.1
            else:
                _to_standard_error(record.getMessage())
                self.next_time = now + _PIPED_SECONDS_BETWEEN

    def erase(self) -> None:
        if self.showing:
            click.echo(_ERASE_LINE, err=True, nl=False)
            self.showing = False


_progress = _Progress()


@contextmanager
def show_progress() -> Iterator[None]:
    """Show what the library logs while a command runs."""
    logger = logging.getLogger("topo")
    level = logger.level
    _progress.next_time = time.monotonic() + _QUIET_SECONDS
    logger.setLevel(logging.INFO)
    logger.addHandler(_progress)
    try:
        yield
    finally:
        _progress.erase()
        logger.removeHandler(_progress)
        logger.setLevel(level)
