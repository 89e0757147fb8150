"""The networks and sample files that come with topo."""

from pathlib import Path

from topo.errors import InputError, did_you_mean, listing, quote
from topo.formats.choices import path_of
from topo.formats.registry import by_ending


def bundled() -> dict[str, Path]:
    """Each example's file, by its name."""
    package = Path(__file__).parent.parent
    # A wheel holds the folder inside the package, and a checkout beside it.
    folder = package / "networks" if (package / "networks").is_dir() else package.parent / "networks"
    return {path.stem: path for path in sorted(folder.iterdir()) if by_ending(path.suffix)}


def example(name: str) -> Path:
    """The path of a bundled file, to be read and not changed.

    Parameters
    ----------
    name : str
        Such as ``"small"``, ``"national"`` or ``"outages"``, with or without its ending.

    Returns
    -------
    pathlib.Path
        The file inside the installed package.

    Raises
    ------
    InputError
        If there is no such example. The message lists those that there are.

    Examples
    --------
    >>> example("national").name
    'national.yaml'
    """
    name, files = path_of("name", name), bundled()
    if Path(name).stem not in files:
        raise InputError(
            f"{quote(name)} is not an example.{did_you_mean(name, files)} There are: {listing(files, 20)}."
        )
    return files[Path(name).stem]
