import datetime
import random

import pytest

import topo
from topo.formats.equipment.moments import moment, naive

PERIOD = {"start": datetime.date(2025, 1, 1), "end": "2026-01-01"}


def fit(tmp_path, text, **options):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return topo.fit(tmp_path / "log.csv", **PERIOD | options)


@pytest.mark.parametrize(
    ("shape", "order"),
    [
        ("%Y-%m-%d %H:%M", None),
        ("%Y/%m/%d %I:%M:%S %p", None),
        ("%Y%m%dT%H%M%S", None),
        ("%Y-%m-%dT%H:%M:%S.000Z", None),
        ("%a %d/%m/%Y %H:%M", "dmy"),
        ("%A, %m/%d/%y %I:%M%p", "mdy"),
        ("%d.%m.%Y %H.%M", "dmy"),
        ("%d.%m.%Y, %H:%M", "dmy"),
        ("%d-%b-%y %H:%M", None),
        ("%B %d, %Y at %H:%M", None),
        ("%a, %d %b %Y %H:%M:%S GMT", None),
        ("%a %b %d %H:%M:%S UTC %Y", None),
        ("%d/%b/%Y:%H:%M:%S +0000", None),
    ],
)
def test_what_strftime_writes_is_read(shape, order):
    rng = random.Random(shape)
    for _ in range(200):
        time = datetime.datetime(2020, 1, 1) + datetime.timedelta(minutes=rng.randrange(5_000_000))
        assert naive(moment(time.strftime(shape), order)) == time


@pytest.mark.parametrize(
    ("text", "in_utc"),
    [
        ("2025-03-31 14:00 UTC+3", "2025-03-31 11:00"),
        ("2025-03-31 14:00 GMT-5", "2025-03-31 19:00"),
        ("2025-03-31 14:00 (UTC+05:30)", "2025-03-31 08:30"),
        ("2025-03-31T14:00-05:00", "2025-03-31 19:00"),
        ("2025-03-31 14:00:00-05", "2025-03-31 19:00"),
        ("2025-03-31 14:00 -0500", "2025-03-31 19:00"),
        ("2025-12-31 24:00", "2026-01-01 00:00"),
        ("31 березня 2025 р. 9:05", "2025-03-31 09:05"),
        ("Mar 3rd 2025 12 a.m.", "2025-03-03 00:00"),
    ],
)
def test_offsets_and_midnight(text, in_utc):
    assert naive(moment(text, None)) == datetime.datetime.fromisoformat(in_utc)


@pytest.mark.parametrize(
    "text",
    [
        *(f"2025-03-31 {time}" for time in ("14-05", "14", "1405", "24:01", "14:60", "13:00 PM", "10:00-12:00")),
        *(f"2025-03-31 14:05 {rest}" for rest in ("EST", "+25:00", "or so")),
        *["Mon 2025-04-01", "Thu 03/04/2025", "25-03-31 10:00", "14:05", "March 31", "2025-02-30", "45747.25"],
    ],
)
def test_what_cannot_be_vouched_for_is_refused(text):
    with pytest.raises(ValueError, match=text.replace("+", ".")):
        moment(text, None)


def test_a_date_behind_a_weekday_shows_the_order(tmp_path):
    log = "site,start,end\na,Thu 03/04/2025 22:00,Fri 04/04/2025 02:00\na,Mon 14/04/2025 10:00,14/04/2025 11:00\n"
    assert fit(tmp_path, log).rates[0].down_hours == 5


TIMES = "2025-02-01 10:00,2025-02-01 12:00", "2025-03-01 10:00,2025-03-01 14:00"


@pytest.mark.parametrize("header", ["ID,Host,Time,Recovery time", "Name,Device,Opened,Resolved", "id,site,from,to"])
def test_a_ticket_is_not_the_element(tmp_path, header):
    (rates,) = fit(tmp_path, f"{header}\n1,Hub,{TIMES[0]}\n2,Hub,{TIMES[1]}\n").rates
    assert (rates.id, rates.failures, rates.down_hours) == ("Hub", 2, 6)


def test_a_ticket_beside_an_unknown_column_is_refused(tmp_path):
    log = f"id,thing,start,end\nINC001,Hub,{TIMES[0]}\nINC002,Hub,{TIMES[1]}\n"
    with pytest.raises(topo.InputError, match="ticket number"):
        fit(tmp_path, log)
    assert len(fit(tmp_path, log, columns={"element": 2}).rates) == 1


def test_open_tickets_merge_and_one_that_takes_in_closed_ones_is_named(tmp_path):
    log = "site,start,end\na,2025-12-31 00:00,\na,2025-12-31 12:00,\n"
    (rates,) = fit(tmp_path, log).rates
    assert (rates.failures, rates.down_hours) == (1, 24)
    assert "has no end" not in " ".join(fit(tmp_path, log + "a,2025-12-30 06:00,2025-12-30 07:00\n").notices)
    found = fit(tmp_path, log + "a,2025-12-31 06:00,2025-12-31 07:00\n")
    assert (found.rates[0].failures, found.rates[0].down_hours, found.rates[0].mttr_hours) == (1, 24, None)
    assert 'row 2: this outage of "a" has no end, so it takes in 1 later outage' in " ".join(found.notices)


@pytest.mark.parametrize(
    ("row", "options", "advice"),
    [
        ("a,05/04/2025,04/05/2025", {"date_order": "mdy"}, "--date-order"),
        ("a,31/03/2025,", {"date_order": "mdy"}, "--date-order"),
        ("a,2025-03-31,", {"end": "2024-01-01"}, "--end"),
    ],
)
def test_an_error_never_advises_what_was_just_given(tmp_path, row, options, advice):
    with pytest.raises(topo.InputError) as raised:
        fit(tmp_path, f"site,start,end\n{row}\n", **options)
    assert advice not in str(raised.value)


def test_two_digit_years_that_may_come_first_need_the_order(tmp_path):
    with pytest.raises(topo.InputError, match="year first or last"):
        fit(tmp_path, "element,start,end\na,25/06/20 23:00,25/06/21 01:00\n")
    assert fit(tmp_path, "element,start,end\na,20.06.25 23:00,21.06.25 01:00\n").rates[0].down_hours == 2


def test_a_databases_last_day_is_no_end_and_its_first_no_start(tmp_path):
    found = fit(tmp_path, "element,start,end\na,2025-12-31 12:00,9999-12-31 00:00\nb,2026-01-01 00:00,\n", end=None)
    assert found.rates[0].down_hours == 12 and "still lasts" in " ".join(found.notices)
    with pytest.raises(topo.InputError, match="not known"):
        fit(tmp_path, "element,start,end\na,1970-01-01 00:00,2025-02-01 00:00\n")


@pytest.mark.parametrize("columns", [None, {"start": "start date", "end": "end date"}])
def test_a_date_and_its_time_in_two_columns_are_refused(tmp_path, columns):
    text = "element,start date,start time,end date,end time\na,2025-05-01,09:00,2025-05-02,10:00\n"
    with pytest.raises(topo.InputError, match="Join the date"):
        fit(tmp_path, text, columns=columns)


def test_headers_in_two_zones_are_refused(tmp_path):
    with pytest.raises(topo.InputError, match="different time zones"):
        fit(tmp_path, "element,start (UTC),end (GMT+1)\na,2025-05-01 09:00,2025-05-01 11:00\n", columns={"end": 3})
