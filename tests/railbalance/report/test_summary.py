"""The terminal summary."""

import pandas as pd

from railbalance.report.parts import Grid
from railbalance.report.summary import grid_lines, study_lines, summary_text
from railbalance.report.view import ReleaseView
from tests.railbalance.report.releases import day, release_of, settings_of


def summary(*parts, **tables):
    text = summary_text(ReleaseView(settings_of("blue", "red", "green"), release_of(*parts, **tables)))
    return [" ".join(line.split()) for line in text.splitlines() if "SYNTHETIC" not in line]


def test_a_network_leads_with_its_total_and_has_a_row_for_each_line():
    lines = summary(day(300, -200, fleets=(9, 12)), day(0, 40, fleets=(7, 4), line="red"))
    assert lines[2].startswith("The plan for the whole network saves EUR 36,500 a year")
    assert [line for line in lines if "→" in line] == [
        "blue 9 → 12 522,000 → 574,200 50% 50% +26,100",
        "red 7 → 4 522,000 → 511,560 50% 50% +10,440",
        "Whole network 16 1,044,000 → 1,085,760 50% 50% +36,540",
    ]


def test_only_a_proven_plan_is_called_an_optimum():
    assert "One weekday Today Hourly optimum" in summary(day(plan="optimal"))
    unproven = summary(day(plan="optimal", result={"status": "time_limit", "proven": False, "gap": 0.004}))
    assert "One weekday Today Hourly best found" in unproven
    assert "optim" not in " ".join(unproven).lower()


def test_a_warning_that_several_lines_have_stands_once():
    rows = [("gap", None, "March."), ("gap", None, "May."), ("turn", "blue", "A."), ("turn", "red", "B.")]
    quality = [{"kind": "warning", "check_name": a, "line": b, "message": c} for a, b, c in rows]
    assert summary(data_quality=quality)[2:] == [
        "Warning: March.",
        "Warning: May.",
        "Warning (blue): A. (Also on 1 other line: see the report.)",
    ]


def test_columns_line_up_beside_wide_characters():
    assert grid_lines(Grid(["Line", "Trains"], [["板南線", "7"]])) == [
        "  Line     Trains",
        "  板南線        7",
    ]


def test_each_study_gets_one_line():
    studies = pd.DataFrame(
        {
            "study": ["a", "b"],
            "status": ["ok", "failed"],
            "cause": [None, "No file."],
            "answer": ["Yes.\nMore.", None],
        }
    )
    assert study_lines(studies)[1:] == ["  a: Yes.", "  b: FAILED. No file."]
