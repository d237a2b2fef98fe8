"""What the parsers share: plain spelling, the words for totals, and the error for two readings."""

import re
import unicodedata
from typing import Literal

TOTAL_WORDS = r"(grand ?|sub-? ?)?totals?|sum|totaal|gesamt|summe"
TOTAL_WORDS += "|合計|總計|小計|總和|合计|总计|小计|합 ?계|소 ?계|총 ?계"
HAS_TOTAL = re.compile(rf"(?<![a-z])({TOTAL_WORDS})(?![a-z])", re.IGNORECASE)
IS_TOTAL = re.compile(rf"\W*({TOTAL_WORDS})\W*", re.IGNORECASE)


DASHES = str.maketrans("−‐‑–—’〜", "-----'~")
OTHER_DIGITS = str.maketrans("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹०१२३४५६७८९๐๑๒๓๔๕๖๗๘๙", "0123456789" * 4)
# NFKC would turn the footnote mark of 12¹ into a digit.
RAISED_DIGITS = str.maketrans(dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉①②③④⑤⑥⑦⑧⑨", "*"))


def plain(text: str) -> str:
    """Lower case, with ordinary digits, dashes and single spaces, without a spreadsheet's ="..." guard."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(RAISED_DIGITS)).translate(DASHES | OTHER_DIGITS)
    text = " ".join(text.lower().split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.removeprefix("'")


def without_brackets(text: str) -> str:
    """Takes off the brackets round a whole date or time, as in (06:00:00)."""
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "{}", "##") else text


def with_lost_zeros(text: str, pattern: str) -> str:
    """Puts back the zeros that a number loses. `strptime` would read 130 as 13:00, and 8.3 as 08:03."""
    if re.fullmatch("(%[dmyYHMS])+", pattern) and text.isdigit():
        return text.zfill(len(pattern) + 2 * ("%Y" in pattern))
    if pattern in ("%H.%M", "%H,%M") and (number := re.fullmatch(r"(\d\d?)(?:[.,](\d))?", text)):
        return f"{number[1]}{pattern[2]}{number[2] or 0}0"
    return text


Setting = Literal["date_format", "decimal_mark", "time_format"]


class Ambiguous(Exception):  # noqa: N818 - reads as `except Ambiguous`
    """`value` is one text, as given, that has two readings. `what` is a sentence that names them."""

    def __init__(self, value: str, what: str, setting: Setting) -> None:
        super().__init__(value, what, setting)
        self.value = value
        self.what = what
        self.setting = setting
