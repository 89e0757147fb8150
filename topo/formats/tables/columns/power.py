"""Columns of batteries: a header that names one offer, and what shows that a cell holds no time."""

import re

from topo.errors import quote
from topo.formats.tables.columns.units import CLOCKS, CURRENCIES, OFFER, unit_scale
from topo.formats.tables.columns.vocabulary import words_of
from topo.model.keys import quantities

NONE = frozenset({"no", "none", "ні", "немає"})
"""What a cell says of a site that has no battery, or no offers. Unlike a blank, it hides the defaults."""

_TIME = re.compile(r"(\d+(?:[.,]\d+)?)[\s-]*([^\W\d_]+)")
_YEAR = re.compile(r"(199|20[0-4])\d(\.0)?")
_BATTERY = re.compile(r"batter(y|ies)|ups|generator|genset|акб|дбж|батаре[яї]|акумулятора?|генератора?")
_OF_AGES = re.compile(r"(batterylife|(generator|genset|генератор)(?!.*(time|autonomy))).*")
_NOT_OF_A_TIME = re.compile(r"[#°$€£₴]")
_PRICE = frozenset({"cost", "price", "offer", "offers", "вартість", "ціна", "пропозиція", *CURRENCIES})
_FILLERS = frozenset({"a", "of", "for", "to", "in", "new", "upgrade", "backup", "на", "до", "в", "у"})
_MONTH_HOURS = quantities.hours_in("month")


def offer_key(header: str) -> str | None:
    """The key of a column that holds the price of one battery.

    >>> offer_key("Battery 24h cost"), offer_key("Price of 3-day generator, €"), offer_key("Battery 100Ah cost")
    ('battery_offers.24h', 'battery_offers.3day', None)
    """
    text = header.strip().casefold()
    if text.startswith(OFFER) and _is_duration(text.removeprefix(OFFER)):
        return text
    time = _TIME.search(text)
    if time is None or not unit_scale("battery", [time[2]]):
        return None
    words = {*words_of(text.replace(time[0], " ", 1)), *_PRICE.intersection(text)}
    things = words - _PRICE - _FILLERS
    is_offer = things and all(map(_BATTERY.fullmatch, things)) and not _PRICE.isdisjoint(words)
    return f"{OFFER}{time[1]}{time[2]}" if is_offer else None


def check_runtime(header: str, value: object, hours: float, has_unit: bool) -> None:
    """Refuse what reads as a duration, but is likelier a battery's year, its age or its watts."""
    word, typed = "".join(words_of(header)), str(value)
    if hours >= _MONTH_HOURS and _OF_AGES.fullmatch(word):
        raise ValueError(f"{quote(typed)} may be a service life or an hour meter. If not, head it Backup time.")
    if hours and word.endswith(CLOCKS) and isinstance(value, str) and typed.replace(".", "").isdigit():
        raise ValueError(f"{quote(typed)} is not hours and minutes. Write such as 4:30.")
    if has_unit:
        return
    time = _TIME.fullmatch(typed)
    in_long_unit = time and not unit_scale("battery", [time[2]])
    if _YEAR.fullmatch(typed) or (in_long_unit and hours >= _MONTH_HOURS):
        raise ValueError(f"{quote(typed)} may be a date, an age or a size. If it is a runtime, give it in h or days.")


def is_of_generator(header: str) -> bool:
    return header.strip().casefold().startswith(("generator", "genset", "генератор"))


def is_count_or_price(header: str, key: str) -> bool:
    """Whether a sign, which is no word of a header, shows that it is not this key: "Battery #", "Battery ($)"."""
    return key in ("battery", "power") and _NOT_OF_A_TIME.search(header) is not None


def _is_duration(text: str) -> bool:
    try:
        quantities.duration(text)
    except ValueError:
        return False
    return True
