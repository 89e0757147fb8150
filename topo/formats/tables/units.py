"""The units that a header or a cell may name, as factors to the model's own: hours, kilometres, shares."""

from topo.formats.tables.vocabulary import words_of
from topo.model.quantities import hours_in

PERCENT = 0.01
SHARES = frozenset({"availability", "target", "standby.switch_failure", "standby.load"})
TIMES = frozenset({"mtbf", "mttr", "time", "standby.switch_time", "standby.switch_allowed"})
RATES = frozenset({"failure_rate", "repair_rate"})
PRICES = frozenset({"cost", "cost_per_km"})
KILOMETRES = {"km": 1.0, "км": 1.0, "m": 0.001, "м": 0.001, "mi": 1.609344, "miles": 1.609344}
CURRENCIES = ("$", "€", "£", "₴", "usd", "eur", "gbp", "uah", "pln", "грн")
_FILLERS = frozenset({"in", "в", "у"})
_PER = frozenset({"1", "/", "per", "a", "на", "за"})
_ZONES = frozenset({"utc", "local"})
_TIMESTAMPS = frozenset({"start", "end"})


def measured(key: str) -> str | None:
    """An example header, for a key whose numbers mean nothing without their unit."""
    if key in TIMES:
        return f'"{key} (h)"'
    if key in RATES:
        return f'"{key} (1/h)"'
    return '"length (km)"' if key == "length_km" else None


def is_unit(text: str) -> bool:
    """Whether a text is a unit of any column."""
    keys = ("availability", "mttr", "failure_rate", "length_km", "cost", "lat")
    return text.casefold() in CURRENCIES or any(unit_scale(key, words_of(text)) for key in keys)


def unit_scale(key: str, words: list[str]) -> float | None:
    """The factor that these words stand for in this column, or None if they are no unit of it."""
    words = [word for word in words if word not in _FILLERS]
    unit = "".join(words)
    if key in SHARES:
        return (
            PERCENT
            if unit in ("%", "percent", "pct", "відсотки", "відсотках")
            else 1.0
            if unit in ("fraction", "01")
            else None
        )
    if key == "length_km":
        return KILOMETRES.get(unit)
    if key in PRICES:
        return 1.0 if words and words[-1] in CURRENCIES and set(words[:-1]) <= {"k", "тис"} else None
    if key in ("lat", "lon"):
        return 1.0 if unit in ("deg", "degrees", "град") else None
    if key in _TIMESTAMPS:
        return 1.0 if unit in _ZONES else None
    try:
        if key in RATES and len(words) > 1 and _PER.issuperset(words[:-1]):
            return 1 / hours_in(words[-1])
        return hours_in(unit) if key in TIMES else None
    except ValueError:
        return None
