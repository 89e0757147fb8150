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
from topo.render.views import view_of

ROWS_SHOWN = 20
_LONGEST_WORD = 24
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


def present(result: Any, as_json: bool, all_rows: bool = False) -> None:
    """Print a result's notices, and then the result."""
    notify(getattr(result, "notices", ()))
    if as_json:
        show_json(result.to_dict())
    else:
        show(view_of(result, None if all_rows else ROWS_SHOWN))


def wrote(path: object) -> None:
    """Say that a file was written."""
    _to_standard_error(f"Wrote {path}.")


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
                click.style(_wrapped(part), bold=True) if not position and _styled(sys.stdout) else _wrapped(part)
            )


def _show_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    if table.title:
        click.echo(_wrapped(table.title))
    headers = [plain(header.removeprefix(">")) for header in table.headers]
    rows = [[plain(cell) for cell in row] for row in table.rows]
    figures = [header.startswith(">") for header in table.headers]
    widths = _column_widths(headers, rows, figures)
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for header, is_figure, width in zip(headers, figures, widths, strict=True):
        grid.add_column(Text(header), justify="right" if is_figure else "left", overflow="fold", width=width)
    for row in rows:
        grid.add_row(*map(Text, row))
    console = Console(width=sum(widths) + 2 * len(widths), force_terminal=_styled(sys.stdout), highlight=False)
    with console.capture() as drawn:
        console.print(grid)
    click.echo("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def _column_widths(headers: list[str], rows: list[list[str]], figures: list[bool]) -> list[int]:
    """To fit the terminal, first wrap the headers, then the widest text. A figure or a word is never broken."""
    from rich.cells import cell_len

    def widest(texts: Iterable[str]) -> int:
        return max([1, *map(cell_len, texts)])

    columns = [[row[place] for row in rows] for place in range(len(headers))]
    widths = [widest([header, *cells]) for header, cells in zip(headers, columns, strict=True)]
    unwrapped = [widest([*header.split(), *cells]) for header, cells in zip(headers, columns, strict=True)]
    wrapped = [
        whole if is_figure else min(_LONGEST_WORD, widest(word for cell in (header, *cells) for word in cell.split()))
        for header, cells, is_figure, whole in zip(headers, columns, figures, unwrapped, strict=True)
    ]
    for least in (unwrapped, wrapped):
        widths = [min(width, max(floor, _width())) for width, floor in zip(widths, least, strict=True)]
        while sum(widths) + 2 * (len(widths) - 1) > _width() and (
            room := [place for place, floor in enumerate(least) if widths[place] > floor]
        ):
            widths[max(room, key=widths.__getitem__)] -= 1
    return widths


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
    _progress.next_time = time.monotonic() + (_QUIET_SECONDS if sys.stderr.isatty() else _PIPED_SECONDS_BETWEEN)
    logger.setLevel(logging.INFO)
    logger.addHandler(_progress)
    try:
        yield
    finally:
        _progress.erase()
        logger.removeHandler(_progress)
        logger.setLevel(level)
