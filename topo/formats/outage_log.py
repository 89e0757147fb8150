"""An outage log: a table of element, start and end."""

import os
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from dateutil import parser

from topo.errors import InputError, listing, quote
from topo.formats.flat import BLANKS, unshielded
from topo.formats.tables.columns import Headers, check_choices
from topo.formats.tables.opening import open_sheets
from topo.formats.tables.sheet import Cell, text_of
from topo.formats.tables.vocabulary import TIERS, vocabulary, words_of

DATE_ORDERS = ("dmy", "mdy")

_WORDS = vocabulary(
    element="id|element id|node|site|link|channel|circuit|device|name|елемент|вузол|канал|обєкт",
    start="from|start time|started|began|begin|down|down at|failed|failed at|outage start|початок|від|час відмови",
    end=(
        "to|end time|ended|finish|up|up at|restored|restored at|repaired|outage end|кінець|до|закінчення"
        "|відновлено|час відновлення"
    ),
    operator="carrier|provider|оператор|провайдер",
    tier="level|рівень",
)
_STILL_OPEN = BLANKS | {"open", "ongoing", "триває"}
_NUMERIC_DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d)")
_YEAR_FIRST = re.compile(r"\d{4}[./-]\d{1,2}[./-]\d{1,2}(?!\d)|\d{8}T")
_MOST_PROBLEMS = 100


class Entry(NamedTuple):
    """One row. With no start it only says that the element was watched; with no end, that it is still down."""

    where: str
    element: str
    start: datetime | None
    end: datetime | None
    operator: str | None
    tier: str | None


def read_outage_log(
    path: str | os.PathLike[str],
    encoding: str | None,
    columns: Mapping[str, str],
    date_order: str | None,
    notices: list[str],
) -> tuple[list[Entry], str | None]:
    """The rows, and the order of day and month if the log shows or was given one."""
    headers = Headers(_WORDS, [("element", "start", "end")], columns)
    sheets = open_sheets(path, encoding, headers.score, notices)
    if not sheets:
        raise InputError(f"{path}: the workbook is empty.")
    sheet = max(sheets, key=lambda each: headers.best(each)[0])
    if others := [quote(each.title) for each in sheets if each is not sheet]:
        notices.append(f"Sheets not used: {listing(others)}.")
    table = headers.table(sheet)
    check_choices(columns, set(_WORDS.values()), [table])
    notices += table.notices()
    rows = [
        (
            f"{sheet.where}, row {number}",
            {key: cells[c.position] for key, c in table.columns.items() if c.position < len(cells)},
        )
        for number, cells in table.rows
    ]
    times = [(where, row.get(key, "")) for where, row in rows for key in ("start", "end")]
    date_order = date_order or _order_shown(times, notices)

    entries, problems, zoned = [], [], set()
    for where, row in rows:
        try:
            start, end = (moment(row.get(key, ""), date_order) for key in ("start", "end"))
            zoned |= {each.tzinfo is not None for each in (start, end) if each}
            element, operator, tier = (unshielded(text_of(row.get(key, ""))) for key in ("element", "operator", "tier"))
            entry = Entry(
                where,
                element,
                naive(start),
                naive(end),
                operator or None,
                TIERS.get("".join(words_of(tier)), tier or None),
            )
            if not element or (end and not start):
                raise ValueError(f"it has no {'start' if element else 'element'}. Add it.")
            if entry.start and entry.end and entry.end < entry.start:
                raise ValueError(
                    f"it ends ({entry.end}) before it starts ({entry.start}). Mend it, or check --date-order."
                )
            entries.append(entry)
        except ValueError as error:
            problems.append(f"{where}: {error}")
    if len(zoned) > 1:
        problems.append(f"{sheet.where}: some times have a time zone and some have none. Give all one, or none.")
    if problems or not entries:
        raise InputError(*problems[:_MOST_PROBLEMS] or [f"{sheet.where}: the log has no rows."])
    return entries, date_order


def _order_shown(times: list[tuple[str, Cell]], notices: list[str]) -> str | None:
    """The order that some date proves, by a number over 12."""
    proofs: dict[str, str] = {}
    for where, cell in times:
        if isinstance(cell, str) and (date := _NUMERIC_DATE.match(cell)) and max(int(date[1]), int(date[2])) > 12:
            proofs.setdefault("dmy" if int(date[1]) > 12 else "mdy", f"{quote(date[0])} ({where})")
    if len(proofs) > 1:
        raise InputError(
            f"{proofs['dmy']} has the day first, but {proofs['mdy']} the month. Mend one, and give --date-order."
        )
    for order, proof in proofs.items():
        notices.append(f"Dates are read {'day' if order == 'dmy' else 'month'} first, as {proof} shows.")
        return order
    return None


def moment(cell: Cell, date_order: str | None) -> datetime | None:
    """A date with or without a time; None for an empty cell."""
    if isinstance(cell, datetime):
        return cell
    text = text_of(cell).strip()
    if text.casefold() in _STILL_OPEN:
        return None
    numeric = _NUMERIC_DATE.match(text)
    if (
        numeric
        and date_order is None
        and int(numeric[1]) != int(numeric[2])
        and max(int(numeric[1]), int(numeric[2])) <= 12
    ):
        raise ValueError(f"{quote(text)} may have the day or the month first. Say which with --date-order dmy or mdy.")
    try:
        if isinstance(cell, float | timedelta) or not (
            numeric or _YEAR_FIRST.match(text) or re.search("[A-Za-z]{3}", text)
        ):
            raise ValueError(text)
        # Parsed against two different defaults, a date that lacks its day, month or year comes out two ways.
        one, other = (
            parser.parse(
                text,
                default=default,
                dayfirst=bool(numeric) and date_order != "mdy",
                tzinfos=_refuse_named_zone,
            )
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        if one != other or (numeric and date_order and one.day != int(numeric[1 if date_order == "dmy" else 2])):
            raise ValueError(text)
        naive(one)
    except (ValueError, ArithmeticError):
        raise ValueError(f"{quote(text)} is not a date and time. Write one such as 2025-03-31 14:05.") from None
    return one


def _refuse_named_zone(name: str | None, offset: int | None) -> int | None:
    """A name such as EST means different offsets in different countries."""
    if name and offset is None:
        raise ValueError(name)
    return offset


def naive(time: datetime | None) -> datetime | None:
    """A time with a zone, in UTC."""
    return time.astimezone(UTC).replace(tzinfo=None) if time and time.tzinfo else time
