"""Rows with one key add up. These are the signs that a sheet's rows should not."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import islice

import numpy as np

from data_contracts.errors import InputError
from data_contracts.values.dates import WEEKDAY, read_day
from data_contracts.values.spelling import IS_TOTAL, plain
from data_contracts.values.words import DAY_OF_WEEK_HEADER
from warehouse.intake.loading.fields import Field, SheetFields
from warehouse.intake.loading.spool import ROW, key_of

MOST_TEXTS = 200
ALL = re.compile(r"all( \w+)?|全部|全體", re.IGNORECASE)
WEEKEND = re.compile("sat|sun|[六日天]")
YEAR_HEADER = re.compile(r"(?<![a-z])(year|month)(?![a-z])|年|月", re.IGNORECASE)
YEAR = re.compile(r"(19|20)\d\d")


def check_other_columns(fields: SheetFields, dated: bool) -> dict[str, str]:
    """Look in the columns that are not read, and return the text of each that has but one.

    Only their start is looked at if the sheet is dated, since it may be huge.
    """
    is_one_day = not (dated or fields.get("days") or fields.source.columns.get("date") == ())
    is_one_sided = bool(fields.get("entries")) != bool(fields.get("exits"))
    keep = f"choose the rows to keep with {fields.place.setting}.only"
    texts_by_header = _texts_by_header(fields, None if is_one_day else 1)
    for header, texts in texts_by_header.items():
        totals = [text for text in texts if IS_TOTAL.fullmatch(text) or ALL.fullmatch(text)]
        if 0 < len(totals) < len(texts) < MOST_TEXTS:
            message = f"has rows whose '{header}' is '{totals[0]}', which are added to the others."
            fields.notes.append(("totals_added", f"{message} If they are sums, {keep}."))
        if is_one_sided and len(texts) == 2 and not any(text[0].isdigit() for text in texts):
            message = (
                f"has rows whose '{header}' is '{texts[0]}' or '{texts[1]}', which are all counted one way."
            )
            mend = "If they are entries and exits, map it as `movement`, and their counts as `passengers`."
            fields.notes.append(("column_not_read", f"{message} {mend}"))
        if not is_one_day:
            continue
        if len(dates := _kinds(texts, _date_in)) > 1:
            what = f"It has '{dates[0]}' and '{dates[1]}', whose rows would be added up as one day's."
            mend = (
                f"Name it as `date` in {fields.place.setting}.columns. "
                "If the rows do add up to one typical day, as in a survey, map `date: null`."
            )
            raise InputError(fields.problem(what, mend, fields.place.row, header))
        kind_of = _year_in if YEAR_HEADER.search(header) else _working_day_in
        if (
            len(
                days := _kinds(
                    texts,
                    str if DAY_OF_WEEK_HEADER.fullmatch(header) and texts and texts[0].isdigit() else kind_of,
                )
            )
            > 1
        ):
            message = f"has rows whose '{header}' is '{days[0]}' or '{days[1]}', added up as one day's."
            fields.notes.append(("days_added", f"{message} If each is a day of its own, {keep}."))
    return {header: texts[0] for header, texts in texts_by_header.items() if len(texts) == 1}


def refuse_second_matrix(fields: SheetFields, stations: Field, is_station: Callable[[str], bool]) -> None:
    """Titles between matrices are not read, so nothing would keep their counts apart."""
    if stations.key is None or fields.layout.filters:
        return
    known = stations.where(is_station)
    rows_of: dict[int, list[int]] = defaultdict(list)
    for chunk in fields.spool.chunks():
        rows, places = np.unique(chunk[ROW], return_index=True)
        for row, code in zip(rows.tolist(), chunk[stations.key][places].tolist(), strict=True):
            rows_of[code].append(row)
    repeated = [(code, rows) for code, rows in rows_of.items() if known[code] and len(rows) > 1]
    if 2 * len(repeated) > known.sum():
        code, (first_row, row, *_) = repeated[0]
        what = f"A second matrix seems to start here: '{stations.texts[code]}' is also in row {first_row}."
        mend = "Give each matrix a sheet of its own, or a column such as `hour` or `day_type`."
        raise InputError(fields.problem(what, mend, row, stations.header))


def _texts_by_header(fields: SheetFields, batches: int | None) -> dict[str, list[str]]:
    """The first distinct texts of each column that has a header and no use."""
    sheet, used = fields.sheet, {*fields.layout.indexes, *fields.layout.across}
    free = [index for index, header in enumerate(sheet.header) if header and index not in used]
    found: dict[int, dict[str, None]] = defaultdict(dict)
    for batch in islice(sheet.batches(free), batches) if free else ():
        for index in free:
            if len(found[index]) < MOST_TEXTS:
                found[index] |= dict.fromkeys(batch[key_of(index)].dictionary[:MOST_TEXTS].to_pylist())
    return {sheet.header[index]: list(texts) for index, texts in found.items()}


def _kinds(texts: list[str], kind_of: Callable[[str], str | None]) -> list[str]:
    """A text of each kind, if most texts are of some kind."""
    kinds = {text: kind for text in texts if (kind := kind_of(plain(text)))}
    return list({kind: text for text, kind in kinds.items()}.values()) if 2 * len(kinds) > len(texts) else []


def _date_in(text: str) -> str | None:
    # Seven digits may be a date of the Republic of China, but are more often an id.
    spelling = None if text.isdigit() and not YEAR.match(text) else read_day(text)
    days = spelling and (spelling.day or spelling.by_order)
    return str(days) if days else None


def _working_day_in(text: str) -> str | None:
    return text if WEEKDAY.fullmatch(text) and not WEEKEND.search(text) else None


def _year_in(text: str) -> str | None:
    return text if YEAR.search(text) else None
