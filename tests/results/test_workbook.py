"""`railbalance export`, read back with another library than the one that wrote it."""

from io import BytesIO

import openpyxl
import pandas as pd
import pytest

from data_contracts.errors import InputError
from data_contracts.results.keys import KEY_NAMES
from flows.cli.export import export
from tests.results.awkward import RED, RENAMED
from tests.running import published, railbalance
from warehouse import workbook


@pytest.fixture(scope="module")
def exported(two_months, tmp_path_factory):
    file = tmp_path_factory.mktemp("export") / "new folder" / "plan.xlsx"
    export(two_months, file)
    return file


@pytest.mark.server
def test_the_sheets_equal_the_latest_release(two_months, exported):
    for name in ("network_plan", "service_plan", "plan_costs", "section_capacity", "fault_tree_tops"):
        table = published(two_months, name).query("month == '2025-03'").reset_index(drop=True)
        table = table.drop(columns=list(KEY_NAMES), errors="ignore").dropna(axis=1, how="all")
        text = dict.fromkeys(table.select_dtypes("str"), "str")
        sheet = pd.read_excel(exported, name, engine="calamine", dtype=text).dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(sheet, table, check_dtype=False, rtol=1e-12)


@pytest.mark.server
def test_names_stay_text_and_the_data_is_marked_synthetic(exported):
    book = openpyxl.load_workbook(BytesIO(exported.read_bytes()), read_only=True)
    cells = [cell for row in book["section_capacity"] for cell in row]
    assert {*RENAMED.values(), RED} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert "SYNTHETIC DATA" in dict(book["about"].values)
    assert ("plan_costs", "train_km", "km/h") in [row[:3] for row in book["columns"].values]


@pytest.mark.server
def test_an_earlier_month_can_be_named(two_months, tmp_path):
    run = railbalance("export", two_months, "--xlsx", tmp_path / "plan.xlsx", "--release", "2025-02")
    assert run.returncode == 0, run.stderr
    assert set(pd.read_excel(tmp_path / "plan.xlsx", "day_plan", engine="calamine")["month"]) == {"2025-02"}


@pytest.mark.server
def test_a_table_too_long_for_a_sheet_is_refused_and_not_cut(two_months, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 100)
    with pytest.raises(InputError, match="a sheet holds 100"):
        export(two_months, tmp_path / "plan.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("plan.xlsx", "no release to export"),
        ("railbalance.yaml", "ends in .xlsx"),
        ("inbox/incidents/log.xlsx", "inbox folder"),
        ("lines/../results/releases/2025-03/v001/plan.xlsx", "results/releases folder"),
    ],
)
def test_what_cannot_be_exported_is_refused(worked_line, file, message):
    with pytest.raises(InputError, match=message):
        export(worked_line, worked_line / file)
