from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_contracts.values.spelling import Ambiguous
from data_contracts.values.times import parse_hours, parse_times

PATTERNS = [
    "%H:%M",
    "%H:%M:%S",
    "%H:%M:%S.%f",
    "%I:%M %p",
    "%I:%M:%S%p",
    "%Hh%M",
    "%H時%M分",
    "1899-12-30 %H:%M",
]
MINUTES = st.integers(0, 48 * 60 - 1)


def clock(text):
    hours, minutes = text.split(":")
    return int(hours) * 3600 + int(minutes) * 60


@given(st.integers(0, 1439), st.sampled_from(PATTERNS))
def test_times_as_strftime_writes_them(minutes, pattern):
    text = (datetime(2025, 1, 1) + timedelta(minutes=minutes)).strftime(pattern)
    assert parse_times([text], None) == [minutes * 60]


@given(MINUTES)
def test_times_keep_their_value_as_numbers_and_past_midnight(minutes):
    hour, minute = divmod(minutes, 60)
    for text, time_format in [
        (f"{hour}:{minute:02}", None),
        (repr(minutes / 1440), None),
        (str(hour * 100 + minute), "hmm"),
        (str(hour * 100 + minute), "%H%M"),
        (f"{hour + minute / 100:g}", "%H.%M"),
    ]:
        assert parse_times([text], time_format) == [minutes * 60]


@given(st.lists(st.text("0123456789:.,-+ apm時", max_size=9), max_size=3))
def test_any_text_is_within_two_days_or_nothing(texts):
    assert all(hour is None or 0 <= hour < 48 for hour in parse_hours(texts))
    assert all(time is None or 0 <= time < 48 * 3600 for time in parse_times(texts, "hmm", "Asia/Taipei"))


@pytest.mark.parametrize(
    ("texts", "times"),
    [
        (["12:05 a.m.", "12:05 p.m.", "下午3:05", "上午12:10"], ["0:05", "12:05", "15:05", "0:10"]),
        (["0530", "2359"], ["5:30", "23:59"]),
        (["5", "17"], ["5:00", "17:00"]),
        (["8:30", "8:60", "48:00", "13:00 am", "830"], ["8:30", None, None, None, None]),
    ],
)
def test_values(texts, times):
    assert parse_times(texts, None) == [time and clock(time) for time in times]


@pytest.mark.parametrize("texts", [["530", "1745"], ["8.30", "17.45"]])
def test_bare_numbers_are_not_guessed(texts):
    with pytest.raises(Ambiguous) as caught:
        parse_times(texts, None)
    assert caught.value.setting == "time_format"


def test_a_time_without_a_date_may_have_only_the_local_offset():
    texts = ["08:30:00-05:00", "08:30-0400", "08:30Z", "03:00-05:00"]
    assert parse_times(texts, None, "America/Toronto") == [clock("8:30"), clock("8:30"), None, None]


@pytest.mark.parametrize(
    "text", ["7", "07", "7.0", "7E+00", "0700", "07:00", "7 AM", "7時", "07:00-07:59", "7-8", "0700~0800"]
)
def test_hours(text):
    assert parse_hours([text]) == [7]


def test_what_is_not_one_whole_hour_is_no_hour():
    assert parse_hours(["7.5", "07:30", "7-9", "48", "-1"]) == [None] * 5


def test_a_slot_within_an_hour_is_its_start():
    texts = ["08:00-08:15", "8:45 - 9:00", "23:30~00:00", "08:30-09:30", "07:00-09:00"]
    assert parse_times(texts, None) == [28_800, 31_500, 84_600, None, None]


def test_the_day_that_python_puts_before_every_time_is_passed_over():
    assert parse_times(["1900-01-01 08:05:00", "1900-01-01 01:30:00"], None) == [29_100, 5400]
    assert parse_times(["08:05:00", "1900-01-01 01:30:00"], None) == [29_100, None]


@pytest.mark.parametrize(
    "text",
    [
        "(19:00:00)",
        "19시-20시",
        "19-20시간대",
        "19時台",
        "7-8 PM",
        "7pm-8pm",
        "H19",
        "hour_19",
        "19 Uhr",
        "19h-20h",
        "오후 7시",
        "19:00 hrs",
    ],
)
def test_other_spellings_of_an_hour(text):
    assert parse_hours([text]) == [19]
