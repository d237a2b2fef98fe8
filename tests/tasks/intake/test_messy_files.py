"""The worked line's data, saved in awkward or faulty ways, gives the clean figures or a stop that helps."""

import json
import shutil
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import pytest

from data_contracts.errors import InputError
from tests.conftest import WORKED_LINE, writable_copy
from tests.running import set_settings
from tests.tasks.intake.workspaces import demand, read, reasons

MESSY = WORKED_LINE.parent / "messy-files"
MONTH = "2025-03"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """The worked line as it stands (`od`), and with its trips as entries and exits in long form (`gates`)."""
    folder = writable_copy(WORKED_LINE, tmp_path_factory.mktemp("clean") / "line")
    od, path = read(folder, MONTH), folder / "inbox/ridership/2025-03.csv"
    trips = pd.read_csv(path)
    ends = {
        count: trips.rename(columns={end: "station"}).groupby(["date", "hour", "station"])["passengers"].sum()
        for count, end in (("entries", "origin"), ("exits", "destination"))
    }
    pd.DataFrame(ends).fillna(0).to_csv(path)
    return {"od": od, "gates": read(folder, MONTH)}


def same_as(name):
    def check(inbox, clean):
        columns = [column for column in inbox.incidents if not column.startswith("source_")]
        assert (len(inbox.incidents), round(inbox.incidents["duration_min"].sum(), 2)) == (224, 3226)
        pd.testing.assert_frame_equal(inbox.incidents[columns], clean[name].incidents[columns], atol=1e-4)
        pd.testing.assert_frame_equal(inbox.demand, clean[name].demand)

    return check


def mean_days(inbox, clean):
    totals = {"weekday": 64_008, "saturday": 15_086, "sunday": 4_988}
    assert demand(inbox, "day_type") == pytest.approx(totals, abs=0.5)


OD, GATES = same_as("od"), same_as("gates")


class Case(NamedTuple):
    right: Callable | None = OD
    """Checks what is read in the end. None if nothing can be read."""
    stop: tuple[str, ...] = ()
    """Words of the error that comes first, if one does."""
    settings: dict | None = None
    """What that error says to set, by dotted key."""


def without_the_spike(inbox, clean):
    """The true count, 2,546, is lost, and the mean of the other 20 weekdays stands in for it."""
    assert reasons(inbox, "ridership") == {"used": 10_158, "over the limit": 1}
    assert demand(inbox, "day_type", "hour") == pytest.approx(demand(clean["od"], "day_type", "hour"), abs=1)


def without_first_reading(inbox, clean):
    """Nothing comes before the first reading, so 06:00 is the mean of the other Saturdays."""
    found, expected = (demand(each, "day_type", "hour") for each in (inbox, clean["gates"]))
    assert found.pop(("saturday", 6)) == pytest.approx(expected.pop(("saturday", 6)), rel=0.02)
    assert found == pytest.approx(expected)


def peak_of_the_first_days(inbox, clean):
    trips = pd.read_csv(WORKED_LINE / "inbox/ridership/2025-03.csv", parse_dates=["date"])
    peak = trips.query("hour == 8 and date < '2025-03-17' and date.dt.day_of_week < 5")
    expected = demand(clean["od"], "hour", "day_type")[7, "weekday"], peak["passengers"].sum() / 10
    assert [demand(inbox, "hour", "day_type")[hour, "weekday"] for hour in (7, 8)] == pytest.approx(expected)


CASES = {
    "blank-duration": Case(),
    "cumulative-registers": Case(
        without_first_reading,
        ("only rise",),
        {"inputs.ridership.cumulative": True, "inputs.ridership.time_marks": "start"},
    ),
    "duration-day-fraction-csv": Case(OD, ("that is 9 minutes",), {"inputs.incidents.duration_unit": "days"}),
    "date-in-file-name": Case(),
    "days-added-day-of-week": Case(mean_days),
    "duration-mmss-xlsx": Case(),
    "duration-ms-header": Case(),
    "entry-exit-one-column": Case(GATES),
    "file-per-fare-type": Case(OD, ('`parts: "fare"`',), {"inputs.ridership.parts": "fare"}),
    "file-per-gateline": Case(GATES, ('`parts: "gateline"`',), {"inputs.ridership.parts": "gateline"}),
    "footer-notes": Case(),
    "pivot-blank-labels-csv": Case(GATES),
    "spelling-bracket-time": Case(GATES),
    "spelling-korean-hour": Case(),
    "spelling-zone-name": Case(),
    "time-dummy-date-2000": Case(),
    "utc-without-offset": Case(),
    "wide-hours-seoul": Case(GATES),
    "incident-revised-duration": Case(),
    "incident-row-per-train": Case(),
    "line-alias-no-warning": Case(
        OD, ("75 rows name the line 'BLU'",), {"lines.blue.also_known_as": ["BLU"]}
    ),
    "repeat-whole-export": Case(OD, ("10,159 rows",), {"inputs.ridership.drop_repeated_rows": True}),
    "short-cut-copy": Case(None, ("row 823: The last row is cut short", "only days 1-3")),
    "short-hour-lost": Case(
        peak_of_the_first_days, ("days 17-31", "08:00"), {"inputs.checks.missing_hours": "warn"}
    ),
    "spike-999999": Case(without_the_spike, ("row 3727", "999,999"), {"inputs.ridership.max_count": 5614}),
    "numeric-codes-suggested": Case(None, ("7030", "4020")),
}


@pytest.mark.parametrize("name", CASES)
def test_a_messy_file_is_read_rightly_or_stops_the_run(name, worked_line, clean):
    case = CASES[name]
    for path in json.loads((MESSY / name / "case.json").read_text("utf-8"))["remove"]:
        (worked_line / path).unlink()
    shutil.copytree(MESSY / name, worked_line, dirs_exist_ok=True)
    if case.stop:
        with pytest.raises(InputError) as caught:
            read(worked_line, MONTH)
        keys = [key.split(".")[-1] for key in case.settings or ()]
        assert [words for words in (*case.stop, *keys) if words not in str(caught.value)] == []
        set_settings(worked_line, case.settings or {})
    if case.right:
        case.right(read(worked_line, MONTH), clean)
