"""Distances as people type and read them. This module is light: commands need it to read their options."""

import math
import re

from topo.errors import quote
from topo.model.keys import quantities

DEFAULT_SNAP_METRES = 100.0
DEFAULT_WITHIN_METRES = 100.0
# Nearness is measured in straight lines through space, which differ from the ground by 1 m at this distance.
MOST_METRES = 100_000.0

_METRES_IN = {
    word: size
    for words, size in {
        "m metre metres meter meters м": 1.0,
        "km kilometre kilometres kilometer kilometers км": 1000.0,
        "ft foot feet": 0.3048,
        "mi mile miles": 1609.344,
    }.items()
    for word in words.split()
}
_AMOUNT_AND_UNIT = re.compile(r"(.*[\d.,])\s*([^\W\d]+)", re.DOTALL)


def metres(value: object) -> float:
    """Metres, from a bare number of metres, ``500m`` or ``5 km``.

    >>> metres("0.5 km"), metres(20)
    (500.0, 20.0)
    """
    if (result := any_metres(value)) > MOST_METRES:
        raise ValueError(f"{quote(value)} is too far to count as near. Give {shown(MOST_METRES)} or less.")
    return result


def any_metres(value: object) -> float:
    """The same, however far."""
    size = 1.0
    numeral = value
    if isinstance(value, str) and (match := _AMOUNT_AND_UNIT.fullmatch(value.strip())):
        if match[2].casefold() not in _METRES_IN:
            raise ValueError(f"{quote(match[2])} is not a unit of distance. Use m, km, ft or mi.")
        numeral, size = match[1], _METRES_IN[match[2].casefold()]
    return quantities.amount(numeral) * size


def width_metres(value: object) -> float:
    """A distance within which routes count as one, which cannot be nothing."""
    if (result := metres(value)) < 1:
        raise ValueError(f"{quote(value)} is under 1 m, and no map is that exact. Give one such as 100m.")
    return result


def shown(distance_metres: float, space: str = " ") -> str:
    """A distance in the unit that suits it.

    >>> shown(40.04), shown(1250)
    ('40 m', '1.25 km')
    """
    if distance_metres < 999.5:
        return f"{round(distance_metres, 1):.3g}{space}m"
    return f"{distance_metres / 1000:.3g}{space}km" if distance_metres < 1e5 else f"{distance_metres / 1000:.0f} km"


def rounded_up(distance_metres: float) -> float:
    """The next whole distance of two digits above this one."""
    step = 10 ** max(0, math.floor(math.log10(max(distance_metres, 1))) - 1)
    return float((distance_metres // step + 1) * step)
