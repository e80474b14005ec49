"""Any spelling of a log gives what the plain one does, or a message that names the cause."""

import datetime as dt
import io
from dataclasses import astuple

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer import InputError
from optimizer.fitting.log_columns import meaning_of
from optimizer.fitting.times import duration
from tests.fitting.helpers import FIRST, fitted, log_of

SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%d %I:%M:%S %p",
    "%Y-%m-%dT%H:%M:%S.000000Z",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d/%m/%y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%b %d, %Y %I:%M %p",
    "%a %b %d %H:%M:%S %Y",
    "%a, %d %b %Y %H:%M:%S +0000",
    "%Y%m%d%H%M%S",
    "epoch",
]
ENDS = {
    "Resolved": None,
    "Duration (min)": str,
    "duration_seconds": lambda m: str(60 * m),
    "Duration": lambda m: f"{m // 1440}d {m // 60 % 24}h {m % 60}m",
    "Downtime": lambda m: f"{m // 60:02}:{m % 60:02}:00",
}
ROWS = st.lists(
    st.tuples(
        st.sampled_from(["a", "b", "agg", "agg--a", "x"]),
        st.integers(0, 500_000),
        st.integers(1, 3000),
    ),
    max_size=8,
)


@given(
    ROWS,
    st.sampled_from(SPELLINGS),
    st.sampled_from([*ENDS]),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8-sig", "utf-16"]),
)
def test_every_spelling_gives_the_same_figures(rows, spelling, end, delimiter, encoding):
    def shown(minutes):
        when = (FIRST + dt.timedelta(minutes=minutes)).replace(tzinfo=dt.UTC)
        return f"{when.timestamp():.0f}" if spelling == "epoch" else when.strftime(spelling)

    rows = [("b", 30 * 1440, 60), *rows]  # the 31st tells day from month
    table = [["Outages"], [], ["Host", "Opened", end]] + [
        [f"{name.upper()}.example.net", shown(a), ENDS[end](n) if ENDS[end] else shown(a + n)]
        for name, a, n in rows
    ]
    text = "\r\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in table)
    ours, plain = fitted(text.encode(encoding)), fitted(log_of((e, a, a + n) for e, a, n in rows))
    assert (ours.parts, ours.rows) == (plain.parts, plain.rows)
    assert 2 * ours.rows.total == sum(astuple(ours.rows)) == 2 * len(rows)


@given(st.data())
def test_any_damage_gives_figures_or_a_message(data):
    text = log_of([("a", 0, 60, "down"), ("agg", 9000, None)])
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(
        st.sampled_from([*'",\n:-9²', "1e999", "nan", "+99:00", "9" * 400]) | st.text(max_size=3)
    )
    try:
        assert fitted(
            text[:at] + junk + text[at + data.draw(st.integers(0, 9)) :], since=None
        ).rows.total
    except InputError as error:
        assert all(problem.file for problem in error.problems)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        (
            "Device Hostname,Start,End,Duration\na,2024-03-01T10:00:00Z,2024-03-02T12:00:00Z,02:00:00",
            26,
        ),
        ("host,start,end\na,2024-03-01 10:00+02:00,2024-03-01 10:00 CET", 1),
        ("Site;Date;Start time;End time\na;31.03.2024;23:30;01:00", 1.5),
        ("Site;Start date;Start time;End date;End time\na;30.03.2024;23:30;01.04.2024;01:00", 25.5),
        ("ci,opened,closed,resolved\na,2024-03-01 10:00,2024-03-09 10:00,2024-03-01 12:00", 2),
        ("Host;Time;Dauer (Std)\na;45352.5;1,5", 1.5),
        (
            "number,incident_state,sys_mod_count,opened_at,cmdb_ci,resolved_at\n"
            "INC1,Resolved,10,29/2/2024 01:00,a,29/2/2024 04:00\nINC1,New,9,29/2/2024 01:00,b,?",
            3,
        ),
    ],
)
def test_layouts(text, hours):
    router = fitted(text).parts["router"]
    assert (router.failures, router.mean_repair_hours) == (1, hours)


def test_a_ticket_is_settled_over_all_files_and_may_name_several_elements():
    top = "Number,CI,Opened,Resolved,Updated\n"
    early = top + "T1,a,2024-03-01 10:00,,2024-03-01 10:00"
    late = top + "".join(f"T1,{e},2024-03-01 10:00,2024-03-01 12:00,2024-03-02\n" for e in "ab")
    result = fitted(late, early)
    assert (result.parts["router"].repairs, result.rows.earlier_update) == (2, 1)


def test_a_link_may_have_domains_at_both_ends():
    assert fitted(log_of([("A.example.net--agg.example.net", 0, 9)])).parts["line"].failures == 1


def test_a_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Device", "Date", "Time", "Duration"])
    book.active.append(["a", dt.date(2024, 3, 1), dt.time(10, 30), dt.timedelta(hours=30)])
    book.save(file)
    result = fitted(file.getvalue(), since=None, until=None)
    assert (result.since, result.until) == ("2024-03-01 10:30", "2024-03-02 16:30")


def test_a_zone_knows_when_the_clocks_change():
    logs = (
        "host,start,end\na,2024-03-31 01:00,2024-03-31 04:00",
        "host,start,end\na,2024-03-31 02:04Z,2024-03-31 03:00Z",
    )
    with pytest.raises(InputError, match="--zone"):
        fitted(*logs)
    router = fitted(*logs, zone="Europe/Berlin").parts["router"]
    assert (router.failures, router.mean_repair_hours) == (1, 3)


def test_day_and_month_are_never_guessed():
    text = "host,start,end\na,03/04/2024 10:00,04/04/2024 10:00"
    with pytest.raises(InputError, match=r'log0:2: column "start".*--dates'):
        fitted(text)
    hours = [
        fitted(text, dates=order).parts["router"].mean_repair_hours for order in ("dmy", "mdy")
    ]
    assert hours == [24, 31 * 24]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Where,When\na,2024-01-01", 'seem to be "Where", "When"'),
        ("host,start,duration\na,2024-01-01,90", "no unit"),
        ("host,start,end\na,2024-01-02,2024-01-01", "ends before it starts"),
        ("host,start,end\na,13/01/2024,\na,01/13/2024,", "month first, but line 2"),
        ("host,start,end\na,2024-01-02 10:00 IST,", "no date and time that is known"),
        ("host,start,end\nx,2024-01-02,", "names none of the scenario's elements"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        fitted(text)


@pytest.mark.parametrize(
    ("column", "meaning", "texts"),
    [
        (
            "type",
            "outage",
            "Unplanned outage; Non planned; unscheduled maintenance; Fibre cut; Hardware; Loss of signal; fan failure",
        ),
        ("type", "planned", "Scheduled maintenance; planned outage; Change"),
        ("type", "not an outage", "Degraded; packet loss; high load; Inquiry / Help"),
        ("alarm", "outage", "Unavailable by ICMP ping; Device Down! (SNMP unreachable)"),
        (
            "alarm",
            "not an outage",
            "High ICMP ping loss; Interface Gi1: Link down; a has been restarted",
        ),
    ],
)
def test_wordings(column, meaning, texts):
    assert {meaning_of(((column, text),), False)[0] for text in texts.split("; ")} == {meaning}


def test_zabbix_writes_months_with_a_capital():
    assert (duration("1M 2d 3h"), duration("3H 1M")) == (771 * 3600, 3 * 3600 + 60)
