"""An outage log: a table of element, start and end."""

import os
import re
from datetime import datetime
from typing import NamedTuple

from topo.errors import InputError, quote
from topo.formats.choices import Choices
from topo.formats.equipment.moments import YEAR_IN_DOUBT, lead_with_year, moment, naive, order_shown
from topo.formats.tables.columns.cells import name_in
from topo.formats.tables.columns.finding import best_sheet, check_choices, table_of
from topo.formats.tables.columns.headers import Headers
from topo.formats.tables.columns.table import Table
from topo.formats.tables.columns.vocabulary import TIERS, vocabulary, words_of
from topo.formats.tables.sheets.opening import open_sheets
from topo.formats.tables.sheets.sheet import Cell, Fault, cell_at, text_of
from topo.messages import Message, Notice, notice_of, placed
from topo.model.document import MOST_PROBLEMS

_WORDS = vocabulary(
    element=(
        "id|element id|node|site|link|channel|circuit|circuit id|device|name|host|hostname|host name|equipment|asset"
        "|ci|configuration item|location|object|елемент|вузол|канал|обєкт"
    ),
    start=(
        "from|start time|started|started at|began|begin|down|down at|failed|failed at|outage start|problem time"
        "|event time|time|date|opened|opened at|created|початок|від|час відмови"
    ),
    end=(
        "to|end time|ended|ended at|finish|up|up at|restored|restored at|repaired|outage end|recovery time|recovered"
        "|recovered at|resolved|resolved at|cleared|cleared at|closed|closed at|кінець|до|закінчення|відновлено"
        "|час відновлення"
    ),
    operator="carrier|provider|оператор|провайдер",
    tier="level|рівень",
)
_TICKET = re.compile(r"#?\d+|\D*\d{4,}|(?:inc|tt|tkt|ticket|evt|t)\W?\d+", re.IGNORECASE)
_BARE_DATE = re.compile(r"\d+[./-]\d+[./-]\d+(?: 00:00:00)?")
_ZONE = re.compile(r"(?:utc|gmt)(?:[+-][\d:]+)?|local")
# Databases write the first or the last day that they can hold where a time is not known.
_NEVER = datetime(2099, 1, 1)
_UNKNOWN = datetime(1970, 1, 2)


class Entry(NamedTuple):
    """One row. With no start it only says that the element was watched; with no end, that it is still down."""

    where: str
    element: str
    start: datetime | None
    end: datetime | None
    operator: str | None
    tier: str | None


def read_outage_log(
    path: str | os.PathLike[str], choices: Choices, date_order: str | None, notices: list[str]
) -> tuple[list[Entry], str | None]:
    """The rows, and the order of day and month if the log shows or was given one."""
    table = _table(path, choices, notices)
    rows = [
        (f"{table.sheet.where}, row {number}", {key: cell_at(cells, c.position) for key, c in table.columns.items()})
        for number, cells in table.rows
    ]
    times = [(where, row[key]) for where, row in rows for key in ("start", "end")]
    date_order = date_order or _order_shown(times, notices)

    entries, problems = [], []
    for where, row in rows:
        try:
            entries.append(_entry(where, row, date_order))
        except ValueError as error:
            problems.append(placed(where, error.args[0]))
    if len({time.tzinfo is None for entry in entries for time in (entry.start, entry.end) if time}) > 1:
        problems.append(f"{table.sheet.where}: some times have a time zone and some have none. Give all one, or none.")
    entries = [entry._replace(start=naive(entry.start), end=naive(entry.end)) for entry in entries]
    entries = _without_far_ends(entries, notices)
    for where, _, start, end, *_ in entries:
        if start and end and end < start:
            problems.append(f"{where}: it ends ({end}) before it starts ({start}). Mend it.")
    if problems or not entries:
        raise InputError(*problems[:MOST_PROBLEMS] or [f"{table.sheet.where}: the log has no rows."])
    return entries, date_order


def _table(path: str | os.PathLike[str], choices: Choices, notices: list[str]) -> Table:
    headers = Headers(_WORDS, [("element", "start", "end")], choices)
    sheets = open_sheets(path, choices.encoding, headers.score, notices)
    sheet = best_sheet(headers, sheets)
    others = [quote(each.title) + " (hidden)" * each.hidden.sheet for each in sheets if each is not sheet]
    notices += notice_of("sheets_not_used", "Sheets not used: {items:list}.", others)
    table = table_of(headers, sheet)
    check_choices(choices, set(_WORDS.values()), [table])
    _check_element(table)
    _check_zones(table)
    _check_bare_dates(table)
    if table.position_of("severity", "problem") is not None:
        words = "every row counts as an outage, whatever its problem or severity. Remove the others."
        table.remarks.append(Notice("severity_not_used", words))
    notices += table.notices()
    return table


def _check_element(table: Table) -> None:
    """Refuse a column "id" with a new number in each row: it is more likely the ticket than what failed."""
    column = table.columns["element"]
    ids = [text_of(cell_at(cells, column.position)) for _, cells in table.rows]
    if words_of(column.header) != ["id"] or "element" in table.chosen or len(set(ids)) < len(ids):
        return
    if not all(map(_TICKET.fullmatch, ids)):
        return
    if others := [title for title in table.unused().values() if title]:
        words = (
            "{header:quoted} looks like a ticket number. Name the column of what failed with"
            " {option.columns:element=HEADER}; there are {headers:quoted list}."
        )
        raise InputError(Message(words, table.sheet.where, header=column.header, headers=[*others, column.header]))
    words = "{header:quoted} is taken for what failed, though it looks like a ticket number."
    table.remarks.append(Notice("element_or_ticket", words, header=column.header))


def _check_zones(table: Table) -> None:
    """Refuse headers that name two time zones. A header's zone is not applied, which is harmless if it is one."""
    headers = [table.columns[key].header for key in ("start", "end")]
    zones = {
        zone for header in headers for zone in _ZONE.findall(header.casefold().replace(" ", "").replace("gmt", "utc"))
    }
    if len(zones) > 1:
        raise InputError(
            f"{table.sheet.where}: {' and '.join(map(quote, headers))} are in different time zones. Write the offset"
            " after each time instead."
        )


def _check_bare_dates(table: Table) -> None:
    """Refuse a day in one column with its hours in another, which would be read as midnight."""
    for column in (table.columns["start"], table.columns["end"]):
        hours = ["time" if word == "date" else word for word in words_of(column.header)]
        clock = next((title for title in table.unused().values() if words_of(title) == hours), None)
        days = [text for text in table.texts(column.position) if _BARE_DATE.fullmatch(text)]
        if days and clock:
            raise InputError(
                f"{table.sheet.where}: {quote(column.header)} has the days and {quote(clock)} the hours. Join the date"
                " and the time in one column."
            )
        if any(":" not in day for day in days):
            words = "a date with no time under {header:quoted} is taken as 00:00."
            table.remarks.append(Notice("date_without_time", words, header=column.header))


def _without_far_ends(entries: list[Entry], notices: list[str]) -> list[Entry]:
    """The entries, with an end such as 9999-12-31 taken out: it marks a ticket that is still open."""
    far = {entry for entry in entries if entry.end and entry.end >= _NEVER}
    days = sorted({f"{entry.end:%Y-%m-%d}" for entry in far})
    notices += notice_of("outage_open", "An end on {items:list} is taken to mean that the outage still lasts.", days)
    return [entry._replace(end=None) if entry in far else entry for entry in entries]


def _entry(where: str, row: dict[str, Cell], date_order: str | None) -> Entry:
    start, end = moment(row["start"], date_order), moment(row["end"], date_order)
    element, operator, tier = (_name(row.get(key, ""), key) for key in ("element", "operator", "tier"))
    if not element or (end and not start):
        raise ValueError(f"it has no {'start' if element else 'element'}. Add it.")
    if start and not _UNKNOWN <= start.replace(tzinfo=None) < _NEVER:
        raise ValueError(f"its start, {start:%Y-%m-%d}, stands for a time that is not known. Give the real one.")
    return Entry(where, element, start, end, operator, TIERS.get("".join(words_of(tier or "")), tier))


def _name(cell: Cell, key: str) -> str | None:
    if isinstance(cell, Fault):
        raise ValueError(cell.problem)
    return name_in(text_of(cell), key)


def _order_shown(times: list[tuple[str, Cell]], notices: list[str]) -> str | None:
    """The order of day and month that one of the dates proves, or None if none does."""
    if date := lead_with_year(cell for _, cell in times):
        raise InputError(Message("dates such as {date:quoted} {doubt}", times[0][0], date=date, doubt=YEAR_IN_DOUBT))
    proofs: dict[str, str] = {}
    for where, cell in times:
        if shown := order_shown(cell):
            proofs.setdefault(shown[0], f"{quote(shown[1])} ({where})")
    if len(proofs) > 1:
        raise InputError(f"{proofs['dmy']} has the day first, but {proofs['mdy']} the month. Mend one of them.")
    for order, proof in proofs.items():
        first = "day" if order == "dmy" else "month"
        notices.append(Notice("date_order", "Dates are read {first} first, as {date} shows.", first=first, date=proof))
        return order
    return None
