"""The networks and sample files that come with topo."""

from pathlib import Path

from topo.errors import InputError, did_you_mean, listing, quote


def bundled() -> dict[str, Path]:
    """Each example's file, by its name."""
    package = Path(__file__).parent.parent
    # A wheel holds the folder inside the package, and a checkout beside it.
    folder = package / "networks" if (package / "networks").is_dir() else package.parent / "networks"
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix in (".yaml", ".csv")}


def example(name: str) -> Path:
    """The path of a bundled file, to be read and not changed.

    >>> example("national").name
    'national.yaml'
    """
    files = bundled()
    if Path(name).stem not in files:
        raise InputError(
            f"{quote(name)} is not an example.{did_you_mean(name, files)} There are: {listing(files, 20)}."
        )
    return files[Path(name).stem]
