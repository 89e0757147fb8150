"""Progress on standard error: one bar in a terminal; when piped, a line now and then, and only in a long run."""

import logging
import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from topo.clock import Pauses, now, pauses, work_for
from topo.render.text import plain

_QUIET_SECONDS = 1.5
_PIPED_SECONDS_BETWEEN = 10.0
_TICK_SECONDS = 0.2
_BAR_CELLS = 16
_ERASE_LINE = "\r\x1b[K"
_PLANNER = "topo.planning"


class Progress(logging.Handler):
    """Shows the library's log: warnings as they come, and the latest stage once the work has proved long."""

    def __init__(self, print_line: Callable[[str], None]) -> None:
        super().__init__()
        self.print_line = print_line
        self.drawing = threading.RLock()
        self.limit: float | None = None
        """The command's time limit, where it has one for the whole run."""
        self.stage = ""
        self.compiling = ""
        """The kernel being compiled, which a terminal shows in place of the stage."""
        self.planning = False
        self.on_screen = False
        self.began = self.last_line = 0.0

    @contextmanager
    def shown(self, as_bar: bool) -> Iterator[None]:
        """Listen to the library while a command runs."""
        logger = logging.getLogger("topo")
        level = logger.level
        self.limit, self.stage, self.compiling, self.planning = None, "", "", False
        self.began = self.last_line = now()
        done = threading.Event()
        ticker = threading.Thread(target=self._tick, args=(done, as_bar, pauses()), daemon=True)
        logger.setLevel(logging.INFO)
        logger.addHandler(self)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            self.end_stage()
            logger.removeHandler(self)
            logger.setLevel(level)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.print_line(record.getMessage())
        elif hasattr(record, "compiling"):
            self._note_compiling(record.getMessage() if record.compiling else "")
        elif not record.name.startswith("topo.engine"):
            self.stage = record.getMessage()
            self.planning = record.name.startswith(_PLANNER)
        elif not self.planning:  # the planner asks the engine a thousand times, and none of those is a stage
            self.stage = record.getMessage()

    def _note_compiling(self, kernel: str) -> None:
        with self.drawing:
            self.compiling = kernel
            if not kernel and not self.stage:
                self.end_stage()

    def end_stage(self) -> None:
        """Clear the bar for other output. It returns with the next stage."""
        with self.drawing:
            self.stage = ""
            if self.on_screen:
                click.echo(_ERASE_LINE, err=True, nl=False)
                self.on_screen = False

    def _tick(self, done: threading.Event, as_bar: bool, command: Pauses) -> None:
        work_for(command)
        started = time.monotonic()
        while not done.wait(_TICK_SECONDS):
            with self.drawing:
                seconds = time.monotonic() - started
                if as_bar and self.compiling:
                    self._draw(f"{self.compiling} ({seconds:.0f} s so far)")
                elif not self.stage or seconds < _QUIET_SECONDS:
                    continue
                elif as_bar:
                    self._draw(self._bar())
                elif now() >= self.last_line + _PIPED_SECONDS_BETWEEN:
                    click.echo(plain(self.stage), err=True)
                    self.last_line = now()

    def _draw(self, line: str) -> None:
        click.echo(_ERASE_LINE + line[: shutil.get_terminal_size().columns - 1], err=True, nl=False)
        self.on_screen = True

    def _bar(self) -> str:
        line = plain(self.stage)
        if self.limit is not None:
            spent = min(now() - self.began, self.limit)
            full = round(_BAR_CELLS * spent / self.limit)
            cells = "━─" if (sys.stderr.encoding or "").lower().startswith("utf") else "#-"
            bar = cells[0] * full + cells[1] * (_BAR_CELLS - full)
            line = f"{bar} {math.ceil(self.limit - spent)} s left  {line}"
        return line
