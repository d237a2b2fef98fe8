"""Numbers, with the decimal mark settled for the whole column."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from data_contracts.values.spelling import Ambiguous, plain

DecimalMark = Literal[".", ","]


def _spelling(mark: str, other_mark: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?P<gap>[{other_mark} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:[{other_mark}]\d\d)+[{other_mark}]\d{{3}}"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{in_threes}|{in_lakhs})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.ASCII
    )


SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
# The reader gives a typed number of this form a fourth decimal, so one without it was text in its cell.
LIKE_THOUSANDS = r"-?[1-9]\d{0,2}\.\d{3}"
TYPED_CELL = re.compile(rf"(?!{LIKE_THOUSANDS}$)-?\d+(?:\.\d+)?(?:e[+-]?\d+)?", re.ASCII)


def parse_numbers(
    texts: Sequence[str], decimal_mark: DecimalMark | None = None, separator: str = ","
) -> list[float | None]:
    """One finite number for each text, or None. `separator` is the file's, and "" for typed cells."""
    spelt = [plain(text) for text in texts]
    with_point = [_read(text, ".") for text in spelt]
    with_comma = [
        number if not separator and TYPED_CELL.fullmatch(text) else _read(text, ",")
        for text, number in zip(spelt, with_point, strict=True)
    ]
    mark = decimal_mark or _settle_mark(texts, with_point, with_comma, separator)
    return with_point if mark == "." else with_comma


def whole_number(text: str) -> str:
    """Write 7.0 or 7E+00 as 7, and leave any other text as it is."""
    number = _read(text, ".") if re.fullmatch(r"\d+\.0+|[\d.]+e[+-]\d\d", text) else None
    return str(int(number)) if number is not None and number.is_integer() else text


def _read(text: str, mark: DecimalMark) -> float | None:
    if not SPELLINGS[mark].fullmatch(text):
        return None
    number = float(text.translate(TO_PYTHON[mark]))
    return number + 0.0 if math.isfinite(number) else None  # adding zero turns -0 into 0


def _settle_mark(
    texts: Sequence[str], with_point: list[float | None], with_comma: list[float | None], separator: str
) -> DecimalMark:
    """The mark that unmistakable texts show. A comma-separated file has a point unless they object."""
    readings = list(zip(texts, with_point, with_comma, strict=True))
    only_point = sum(point is not None and comma is None for _, point, comma in readings)
    only_comma = sum(point is None and comma is not None for _, point, comma in readings)
    mixed = only_point and only_comma
    unmarked = not only_point and not only_comma and separator != ","
    if mixed or unmarked:
        for text, point, comma in readings:
            if point is not None and comma is not None and point != comma:
                raise Ambiguous(text, f"'{text}' may be {point:.15g} or {comma:.15g}.", "decimal_mark")
    if only_point == only_comma:
        return "," if separator == ";" else "."
    return "." if only_point > only_comma else ","
