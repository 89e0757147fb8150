"""The commands that a report shows, written so that a POSIX shell passes on every name as it is."""

import os
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from topo.messages import flag
from topo.planning.records import Plan
from topo.render import text

_STAND_IN = "network.yaml"


def quoted(word: str) -> str:
    r"""One word for a shell. Characters that a page cannot show are written as their bytes.

    >>> print(quoted("Mill"), quoted("O'Hare $1"), quoted("a\tb"))
    Mill 'O'"'"'Hare $1' $'a\011b'
    """
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(each if each.isprintable() and each not in "'\\!" else _octal(each) for each in word) + "'"


def _octal(character: str) -> str:
    try:
        data = os.fsencode(character)
    except UnicodeEncodeError:
        data = character.encode(errors="surrogatepass")
    return "".join(f"\\{byte:03o}" for byte in data)


def _line(command: str, file: str, options: Iterable[str]) -> str:
    file = f"./{file}" if file.startswith("-") and file != "-" else file
    return " ".join(["topo", command, *map(quoted, (file, *options))])


@dataclass(frozen=True)
class Origin:
    """How a report was asked for, in the words of the command line."""

    file: str | None
    """None for a graph that was given in Python."""
    reading: Sequence[str] = ()
    """The options that say how to read the file."""
    analysing: Sequence[str] = ()
    planning: Sequence[str] = ()
    """The other options, as far as ``analyze`` and ``plan`` take them."""
    upgraded: str | None = None
    """Where the upgraded network was saved with the report."""

    def commands(self, plan: Plan) -> list[dict[str, str]]:
        """Before and after the plan: a ``note``, and the ``lines`` to run, of which the last takes ``--fail``."""
        file = self.file or _STAND_IN
        before = {"note": self._where(), "lines": _line("analyze", file, [*self.reading, *self.analysing])}
        if self.upgraded is not None:
            note = "Run it in the folder where the report was made. The upgraded network was saved with the report."
            return [before, {"note": note, "lines": _line("analyze", self.upgraded, self.analysing)}]
        stem = "network" if file == "-" else PurePath(file).stem.lstrip("-")
        upgraded = f"{stem}-upgraded.yaml"
        lines = [
            _line("plan", file, [*self.reading, *self.planning, "-o", upgraded]),
            _line("analyze", upgraded, self.analysing),
        ]
        note = (
            f"{self._where()} The first line plans again and saves the upgraded network. Check that it lists the"
            f" same additions, at a cost of {text.money(plan.cost, plan.currency)}: a second search may end on others."
        )
        if self.file is not None:
            note += f" With {flag('upgraded')} FILE, a report saves its own plan."
        return [before, {"note": note, "lines": "\n".join(lines)}]

    def _where(self) -> str:
        if self.file is None:
            return f'First save the graph, in Python: topo.save(graph, "{_STAND_IN}").'
        if self.file == "-":
            return "The report read standard input, so give the command the same input."
        return "Run it in the folder where the report was made."
