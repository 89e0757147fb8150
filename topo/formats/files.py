"""Files as bytes: read within limits, and written so that nothing is lost."""

import gzip
import io
import os
import secrets
import shutil
import sys
import zlib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from topo.errors import InputError, did_you_mean
from topo.formats.limits import MOST_BYTES, past_limit

STANDARD_INPUT = "-"
SAMPLE = 100_000
"""How much of a text is looked at to tell its format."""
ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves what was there."""
    final = Path(os.path.realpath(path))
    if final.exists() and not final.is_file():
        raise InputError(f"{path}: this is not a regular file. Name a file to write.")
    refuse_read_only(path)
    draft = final.with_name(f".topo-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}). Choose another place.") from None
    finally:
        if draft.exists():
            draft.unlink()


def refuse_read_only(path: str | os.PathLike[str]) -> None:
    """A rename would replace a file that its owner protected, as it asks only for the folder's permission."""
    if os.path.isfile(path) and not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"{path}: the file is read-only. Choose another name, or make it writable.")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's content, or standard input's for ``-``, unpacked if it is gzip."""
    name = shown(path)
    try:
        if os.fspath(path) == STANDARD_INPUT:
            data = _limited(sys.stdin.buffer, name, "bytes")
        else:
            with open(path, "rb") as stream:
                if os.fstat(stream.fileno()).st_size > MOST_BYTES:
                    raise past_limit(name, "bytes", MOST_BYTES)
                data = _limited(stream, name, "bytes")
    except FileNotFoundError:
        folder = Path(path).parent
        near = [str(folder / entry) for entry in os.listdir(folder)] if folder.is_dir() else []
        raise InputError(f"{name}: there is no such file.{did_you_mean(path, near, 'Check the path.', 0.85)}") from None
    except OSError as error:
        raise InputError(f"{name}: cannot read it ({error.strerror}). Check the path and its permissions.") from None
    if data.startswith(_GZIP):
        try:
            data = _limited(gzip.GzipFile(fileobj=io.BytesIO(data)), name, "bytes unpacked")
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name}: the gzip data is damaged ({error}). Get a fresh copy.") from None
    if not data.strip():
        raise InputError(f"{name}: the file is empty.")
    return data


def _limited(stream: Any, name: str, what: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 22):
        chunks.append(chunk)
        if (size := size + len(chunk)) > MOST_BYTES:
            raise past_limit(name, what, MOST_BYTES)
    return b"".join(chunks)


def shown(path: str | os.PathLike[str]) -> str:
    """A path as messages name it."""
    return "standard input" if os.fspath(path) == STANDARD_INPUT else os.fspath(path)


def suffix_of(path: str | os.PathLike[str]) -> str:
    """The ending that tells a format: lower case, and without a last ``.gz``."""
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


def check_output(output: str, inputs: Iterable[str | None], suffixes: Collection[str]) -> None:
    """Refuse, before any work, an output of the wrong kind, in no folder, or that is one of the inputs."""
    final = Path(output)
    if final.suffix.lower() not in suffixes and not (final.is_dir() and "" in suffixes):
        endings = ", ".join(suffix or "none, for a folder" for suffix in suffixes)
        raise InputError(f"{output}: cannot write this kind of file. The endings are {endings}.")
    if not final.absolute().parent.is_dir():
        raise InputError(f"{output}: the folder {final.parent} does not exist. Make it first.")
    refuse_read_only(output)
    written = [final, *(final.glob("*.csv") if final.is_dir() else ())]
    for given in map(Path, filter(None, inputs)):
        read = [given, *given.iterdir()] if given.is_dir() else [given]
        if any(one.exists() and other.exists() and one.samefile(other) for one in written for other in read):
            raise InputError(f"{output}: this would overwrite the input {given}. Choose another name.")
