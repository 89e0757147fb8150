"""Writing a file so that nothing is lost."""

import os
import secrets
import shutil
from pathlib import Path

from topo.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves what was there."""
    final = Path(os.path.realpath(path))
    if final.exists() and not final.is_file():
        raise InputError(f"{path}: this is not a regular file. Name a file to write.")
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
