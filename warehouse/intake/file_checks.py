"""What holds for the files whatever the month: that there are some, and that their rows can be read."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pandas as pd

from data_contracts.checked_inbox import COUNTER_START, FILTERED_OUT, NOT_DATA, TOTALS_ROW, UNREADABLE
from data_contracts.errors import Finding, InputError, Problem, refuse
from warehouse.intake.loading.inbox import INBOX, INPUTS
from warehouse.intake.queries import frame_of
from warehouse.reading.text_rows import OPEN_QUOTE
from warehouse.store import Connection, sql

SET_ASIDE_REASONS = {1: UNREADABLE, 2: TOTALS_ROW, 3: FILTERED_OUT, 4: NOT_DATA, 5: COUNTER_START}
MOST_UNREADABLE_KEPT = 100_000
EXAMPLES_A_FILE = 5


@dataclass(frozen=True, eq=False)
class CheckedFiles:
    rows_read: dict[str, int]
    set_aside: pd.DataFrame
    """`rows` by `input`, `file` and `reason`."""
    unreadable_rows: pd.DataFrame
    findings: list[Finding]
    has_log: bool


def check_files(
    connection: Connection,
    most_unreadable_share: float,
    needed: str = "ridership",
    folders: Collection[str] = INPUTS,
) -> CheckedFiles:
    """Check the files of these folders of the inbox. The `needed` one must have some."""
    files = frame_of(connection, "file_summary").query("sheets > 0")
    files = files[files["input"].isin(folders)]
    if needed not in set(files["input"]):
        message, hint = "The folder is empty: it holds no table.", f"Put the {needed} files there."
        raise InputError(Problem(message, hint, f"{INBOX}/{needed}/"))
    set_aside = frame_of(connection, "set_aside")
    set_aside["reason"] = set_aside.pop("set_aside").map(SET_ASIDE_REASONS)
    findings = [Finding(*note) for note in connection.execute(sql("notes")).fetchall()]
    problems: list[Problem] = []
    for input_name, file, rows in zip(files["input"], files["file"], files["rows"], strict=True):
        by_reason = set_aside[set_aside["file"] == file].set_index("reason")["rows"]
        # Rows that were filtered out may not water down the share. If no file is over it, no input is.
        bad, judged = by_reason.get(UNREADABLE, 0), rows - by_reason.get(FILTERED_OUT, 0)
        if not rows:
            findings.append(Finding("no_rows", input_name, f"{file} has a header and no rows."))
        elif bad > most_unreadable_share * judged:
            problems += _too_unreadable(connection, file, bad, judged, most_unreadable_share)
        elif bad:
            first = _examples(connection, file, 1)[0]
            message = f"{bad:,} of {judged:,} rows cannot be read, and are left out. The first is {first}"
            findings.append(Finding("unreadable_rows", input_name, message))
    refuse(problems)
    has_movements = "movements" in set(files["input"])
    if (set_aside["reason"] == UNREADABLE).any():
        findings += _cut_rows(connection)
    return CheckedFiles(
        {
            name: int(files.loc[files["input"] == name, "rows"].sum())
            for name in folders
            if name != "movements" or has_movements
        },
        set_aside,
        frame_of(connection, "unreadable_rows", files=list(files["file"]), most=MOST_UNREADABLE_KEPT),
        [finding for finding in findings if finding.table in folders],
        has_log="incidents" in set(files["input"]),
    )


def _cut_rows(connection: Connection) -> Iterator[Finding]:
    """One unreadable row is far under any share, but if it is half a last row, any number may be missing."""
    for input_name, file, sheet, row, problem in connection.execute(sql("cut_rows")).fetchall():
        cells = [int(number) for number in re.findall(r"\d+", problem)] if "header has" in problem else [0, 0]
        # A log's last incident may have no end yet.
        if (
            cells[0] < cells[1]
            or problem == OPEN_QUOTE
            or (problem, input_name) == ("It is blank.", "ridership")
        ):
            what = f"The last row is cut short, as when a copy breaks off. {problem}"
            place = Problem(what, "Copy or export the file again.", file, sheet, row)
            yield Finding("last_row_cut", input_name, str(place))


def _too_unreadable(connection: Connection, file: str, bad: int, rows: int, most: float) -> list[Problem]:
    what = f"{bad:,} of its {rows:,} rows cannot be read, which is more than {most * 100:g}%."
    mend = "Correct rows such as those below, or raise inputs.checks.max_unreadable_share."
    return [Problem(what, mend, file), *_examples(connection, file, EXAMPLES_A_FILE)]


def _examples(connection: Connection, file: str, most: int) -> list[Problem]:
    rows = connection.execute(sql("unreadable_rows"), {"files": [file], "most": most}).fetchall()
    return [
        Problem(f"'{value[:80]}': {problem}" if value else problem, "", file, sheet or "", row, column or "")
        for _, _, sheet, row, column, value, problem in rows
    ]
