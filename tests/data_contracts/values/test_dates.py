from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import to_excel

from data_contracts.values.dates import Moment, date_in_name, parse_moments
from data_contracts.values.spelling import Ambiguous

DAYS = st.dates(date(2012, 1, 1), date(2032, 12, 31))
INSTANTS = st.datetimes(datetime(2012, 1, 1), datetime(2032, 12, 31)).map(lambda t: t.replace(microsecond=0))
UNMISTAKABLE = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y年%m月%d日", "%d-%b-%y", "%d %B %Y", "%A, %B %d, %Y"]
ORDERED = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%m-%d-%y", "%y/%m/%d"]


def read(texts, date_format=None, zone="Asia/Taipei"):
    return parse_moments(texts, date_format, zone)


def moment_of(instant):
    return Moment(instant.date(), instant.hour * 3600 + instant.minute * 60 + instant.second)


@given(INSTANTS, st.sampled_from(UNMISTAKABLE), st.sampled_from([" %H:%M:%S", "T%H:%M:%S", " %I:%M:%S %p"]))
def test_unmistakable_spellings(instant, day_pattern, time_pattern):
    texts = [instant.strftime(day_pattern), instant.strftime(day_pattern + time_pattern)]
    assert read(texts) == [Moment(instant.date(), None), moment_of(instant)]


@given(INSTANTS, st.sampled_from(["%Y-%m-%d %H:%M:%S.%f", "%d %b %Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S+08:00"]))
def test_timestamps_of_one_minute_keep_their_seconds(instant, pattern):
    instants = [instant + timedelta(seconds=step) for step in (0, -7, 3, 59, 61)]
    assert read([instant.strftime(pattern) for instant in instants]) == list(map(moment_of, instants))


@given(DAYS, st.lists(st.integers(0, 900), min_size=1, max_size=8), st.sampled_from(ORDERED))
def test_a_column_is_read_rightly_or_asks_for_the_format(first, steps, pattern):
    days = [first + timedelta(step) for step in steps]
    texts = [day.strftime(pattern) for day in days]
    try:
        moments = read(texts)
    except Ambiguous as doubt:
        moments = read(texts, {"date_format": pattern}[doubt.setting])
    assert [moment.day for moment in moments] == days


@given(DAYS, st.sampled_from(ORDERED))
def test_a_whole_month_settles_itself(day, pattern):
    days = [day.replace(day=number) for number in range(1, 29)]
    assert [moment.day for moment in read([day.strftime(pattern) for day in days])] == days


@given(DAYS, st.sampled_from(["{}/{}/{}", "{}.{:02}.{:02}", "{}{:02}{:02}", "民國{}年{}月{}日"]))
def test_republic_of_china_years(day, spelling):
    assert read([spelling.format(day.year - 1911, day.month, day.day)]) == [Moment(day, None)]


@given(INSTANTS)
def test_excel_serials_as_openpyxl_writes_them(instant):
    assert read([repr(to_excel(instant)), "45000.5"])[0] == moment_of(instant)


@given(
    INSTANTS, st.integers(-24, 28), st.sampled_from(["America/Toronto", "Asia/Taipei"]), st.sampled_from("T ")
)
def test_offsets_and_unix_times_become_local(instant, half_hours, zone, gap):
    instant = instant.replace(tzinfo=UTC)
    texts = [
        instant.astimezone(timezone(timedelta(minutes=30 * half_hours))).isoformat(gap),
        f"{instant.timestamp():.0f}",
    ]
    assert read(texts, zone=zone) == [moment_of(instant.astimezone(ZoneInfo(zone)))] * 2


@given(st.lists(st.text("0123456789/-.: T+年月", max_size=20), max_size=3), st.sampled_from(ORDERED))
def test_any_text_is_a_moment_or_nothing(texts, pattern):
    moments = read(texts, pattern)
    assert len(moments) == len(texts)
    assert all(moment is None or 1899 <= moment.day.year <= 2200 for moment in moments)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("2025-03-01 25:30", 91_800),
        ("2025-03-01 07", 25_200),
        ("2025030107", 25_200),
        ("1140301083000", 30_600),
        ("2025/3/1 下午 03:05:00", 54_300),
        ("2025-03-01T07:00-08:00", 82_800),
        ("Sat, 01 Mar 2025 00:30:00 GMT", 30_600),
        ("March 1st, 2025", None),
        ("２０２５／３／１(六)", None),
        ("45717", None),
    ],
)
def test_spellings_of_one_day(text, seconds):
    assert read([text]) == [Moment(date(2025, 3, 1), seconds)]


@pytest.mark.parametrize(
    "text",
    ["2025-02-30", "2025-02-30 08:00", "31/13/2025", "2025-03", "87年 1月", "2025-03-01 06:00-09:00", "12"],
)
def test_what_is_no_moment(text):
    assert read([text]) == [None]


@pytest.mark.parametrize(
    "texts",
    [["01/03/2025", "02/03/2025"], ["13/03/2025", "03/14/2025"], ["01/02/22", "01/05/23", "01/07/24"]],
)
def test_an_order_that_the_column_cannot_settle(texts):
    with pytest.raises(Ambiguous) as caught:
        read(texts)
    assert caught.value.setting == "date_format"
    assert caught.value.value in texts


def test_a_stated_format_serves_short_numbers_and_leaves_the_other_order_unread():
    assert read(["1032025"], "%d%m%Y") == [Moment(date(2025, 3, 1), None)]
    assert read(["1/3/2025 8:30", "03/14/2025"], "%d/%m/%Y") == [Moment(date(2025, 3, 1), 30_600), None]


def test_days_that_a_spreadsheet_swapped_are_noticed_and_put_back():
    texts = [f"2025-{day:02}-03 08:00" if day <= 12 else f"{day}/03/2025 08:00" for day in range(1, 32)]
    with pytest.raises(Ambiguous, match="swapped day and month"):
        read(texts)
    assert [moment.day for moment in read(texts, "%d/%m/%Y")] == [date(2025, 3, day) for day in range(1, 32)]


def test_a_change_of_spelling_after_the_twelfth_is_no_swap():
    texts = [f"2025-03-{day:02}" if day <= 12 else f"{day}/03/2025" for day in range(1, 32)]
    assert [moment.day for moment in read(texts)] == [date(2025, 3, day) for day in range(1, 32)]


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-13 08:42:00 WET",
        "2025-03-13 09:42 CET",
        "2025-03-13 3:42 AM EST",
        "2025-03-13T08:42:00[Europe/Lisbon]",
        "2025-03-13T08:42:00+00:00[Europe/Lisbon]",
        "Thu Mar 13 08:42:00 WET 2025",
        "Thu, 13 Mar 2025 08:42:00 GMT",
        "13MAR2025:08:42:00",
        "08:42 13/03/2025",
        "(2025-03-13 08:42)",
        "13 de marzo de 2025 08:42",
        "jueves, 13 de marzo de 2025 08:42",
        "13 mars 2025 à 8h42",
        "13. März 2025, 8:42 Uhr",
        "2025년 3월 13일 오전 8시 42분",
        "2025. 3. 13. 오전 8:42",
        "令和7年3月13日(木) 午前8時42分",
        "13/03/2568 08:42",
        "٢٠٢٥-٠٣-١٣ ٠٨:٤٢",
    ],
)
def test_spellings_of_other_countries_and_systems(text):
    assert parse_moments([text], None, "Europe/Lisbon") == [Moment(date(2025, 3, 13), 8 * 3600 + 42 * 60)]


def test_a_zone_name_with_several_meanings_is_read_only_in_its_own_zone():
    text = "2025-03-13 08:00 CST"
    assert parse_moments([text], None, "Asia/Taipei") == [Moment(date(2025, 3, 13), 8 * 3600)]
    assert parse_moments([text], None, "Europe/Lisbon") == [None]


@pytest.mark.parametrize(
    ("name", "is_one_day"),
    [
        *(
            (name, True)
            for name in (
                "od_13.03.2025",
                "L2_2025_03_13_v2",
                "March 13, 2025",
                "114年3月13日",
                "2025/03/13/od",
            )
        ),
        *(
            (name, False)
            for name in (
                "20250301-20250313",
                "2025-03-01 to 13",
                "1-13 Mar 2025",
                "od 2025-03",
                "line 2 March 2025",
            )
        ),
    ],
)
def test_the_date_in_a_name(name, is_one_day):
    found = date_in_name(name)
    assert (found and parse_moments([found], None, "UTC")[0].day) == (
        date(2025, 3, 13) if is_one_day else None
    )
