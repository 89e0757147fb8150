"""The commonest shape of a notice."""

from collections.abc import Iterable
from typing import Any

from topo.messages import Notice


def notice_of(kind: str, template: str, items: Iterable[Any], **values: Any) -> list[str]:
    """A notice whose template has these ``items``, in a list; or an empty list where there are none."""
    listed = list(items)
    return [Notice(kind, template, items=listed, **values)] if listed else []
