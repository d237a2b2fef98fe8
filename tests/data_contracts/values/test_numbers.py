import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_contracts.values.numbers import parse_numbers
from data_contracts.values.spelling import Ambiguous

# The thousands mark and the decimal mark.
STYLES = [("", "."), (",", "."), (" ", "."), ("'", "."), ("", ","), (".", ","), ("\u202f", ",")]
THOUSANDTHS = st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=6)


def written(number, decimals, style):
    return f"{number:,.{decimals}f}".translate({ord(","): style[0], ord("."): style[1]})


@given(THOUSANDTHS, st.integers(0, 3), st.sampled_from(STYLES), st.sampled_from(";\t"))
def test_a_column_is_read_rightly_or_asks_for_the_mark(thousandths, decimals, style, separator):
    numbers = [round(count / 1000, decimals) for count in thousandths]
    texts = [written(number, decimals, style) for number in numbers]
    assert parse_numbers(texts, style[1], separator) == numbers
    try:
        found = parse_numbers(texts, None, separator)
    except Ambiguous as doubt:
        found = parse_numbers(texts, {"decimal_mark": style[1]}[doubt.setting], separator)
    assert found == numbers


@given(st.lists(st.text("0123456789.,-+e '１²n", max_size=8), max_size=4), st.sampled_from(".,"))
def test_any_text_is_a_finite_number_or_nothing(texts, mark):
    numbers = parse_numbers(texts, mark)
    assert len(numbers) == len(texts)
    assert all(number is None or math.isfinite(number) for number in numbers)


@pytest.mark.parametrize(
    ("texts", "separator", "numbers"),
    [
        (["1,234", "12"], ",", [1234, 12]),
        (["1.234", "12"], ",", [1.234, 12]),
        (["1.234", "2,5"], ";", [1234, 2.5]),
        (["1,234", "2.5"], ";", [1234, 2.5]),
        (["1,234", "0,250"], ",", [1.234, 0.25]),
        (["12,34,567", "１２", "−3", '="07"', "1E+03"], ",", [1234567, 12, -3, 7, 1000]),
        (["1.2340", "2,5"], "", [1.234, 2.5]),
        (["nan", "inf", "1e999", "1_000", "12¹", "5%", "1,23,4", "1 2"], ",", [None] * 8),
    ],
)
def test_values(texts, separator, numbers):
    assert parse_numbers(texts, None, separator) == numbers


@pytest.mark.parametrize("separator", [";", "\t", ""])
@pytest.mark.parametrize("text", ["1.234", "1,234"])
def test_a_mark_before_three_digits_is_not_guessed(text, separator):
    with pytest.raises(Ambiguous) as caught:
        parse_numbers(["7", text], None, separator)
    assert (caught.value.value, caught.value.setting) == (text, "decimal_mark")


def test_a_stated_comma_applies_to_text_cells_and_not_to_typed_ones():
    assert parse_numbers(["1.234", "1.2340", "2.5"], ",", "") == [1234, 1.234, 2.5]
