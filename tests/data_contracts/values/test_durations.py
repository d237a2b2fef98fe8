import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_contracts.values.durations import parse_minutes
from data_contracts.values.spelling import Ambiguous

SPELLINGS = [
    "{}:{:02}:{:02}",
    "{}h {}m {}s",
    "PT{}H{}M{}S",
    "{}小時{}分{}秒",
    "{} hours {} minutes {} seconds",
]


@given(st.integers(0, 400_000), st.sampled_from(SPELLINGS))
def test_hours_minutes_and_seconds(seconds, spelling):
    text = spelling.format(seconds // 3600, seconds // 60 % 60, seconds % 60)
    assert parse_minutes([text]) == [pytest.approx(seconds / 60)]


@given(st.integers(0, 99_999), st.sampled_from(["", " min", "m", " Minutes", "分鐘"]), st.sampled_from(".,"))
def test_decimal_minutes(tenths, unit, mark):
    assert parse_minutes([f"{tenths // 10}{mark}{tenths % 10}{unit}"], None, ";") == [tenths / 10]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("1.5 h", 90), ("90 s", 1.5), ("1 day, 0:05:00", 1445), ("P1DT0H5M0S", 1445), ("-3", -3)]
    + [(text, None) for text in ("5:30", "5-10", "about 5", "min", "pt", "")],
)
def test_values(text, minutes):
    assert parse_minutes([text]) == [minutes]


def test_a_doubt_names_the_text_as_given():
    with pytest.raises(Ambiguous) as caught:
        parse_minutes(["1.250 min"], None, ";")
    assert caught.value.value == "1.250 min"


@pytest.mark.parametrize(
    ("header", "text", "minutes"),
    [
        ("delay_seconds", "90", 1.5),
        ("DurationSec", "90", 1.5),
        ("延誤(秒)", "90", 1.5),
        ("Duration (s)", "5 min", 5),
        ("Duration [h]", "1.5", 90),
        ("Duration (hour)", "1.5", 90),
        ("Hour(s) lost", "1.5", 90),
        ("Delay in hour(s)", "1.5", 90),
        ("Delay in minute(s)", "90", 90),
        ("Min Delay", "90", 90),
        ("Delays", "90", 90),
        ("Delay (hh:mm)", "1:05", 65),
        ("Delay (mm:ss)", "1:30", 1.5),
        ("Delay", "1:30", None),
        ("duration_ms", "90000", 1.5),
        ("DelayMillis", "90000", 1.5),
        ("Delay (milli seconds)", "90000", 1.5),
        ("Duration (days)", "0.020833333", 30),
        ("Delay (mm:ss)", "21:30:00", 21.5),
        ("Delay (mm:ss)", "00:21:00", 21),
        ("Delay (hh:mm:ss)", "21:30:00", 1290),
    ],
)
def test_the_header_may_give_the_unit(header, text, minutes):
    assert parse_minutes([text], header=header) == [minutes]


@pytest.mark.parametrize(
    ("unit", "text", "minutes"),
    [("minutes", "90", 90), ("days", "0.5", 720), ("h:mm", "1:30", 90), ("mm:ss", "1:30", 1.5)],
)
def test_a_stated_unit_wins_over_the_header(unit, text, minutes):
    assert parse_minutes([text], header="delay_seconds", unit=unit) == [minutes]
