from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from tests.warehouse.reading.samples import (
    HEADER,
    ROWS,
    numbered,
    read,
    refusal,
    sheets_of,
    write_ods,
    write_xlsx,
)
from warehouse.reading.failed_cells import NOT_WORKED_OUT

TYPED_ROWS = [(date.fromisoformat(day), name, int(count)) for day, name, count in ROWS]


def ods_cell(kind, attribute, value):
    return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'


def test_xlsx_under_a_title_and_beside_an_empty_column(tmp_path):
    rows = [(), (None, "Counts"), (), *[(None, *row) for row in (HEADER, *TYPED_ROWS)]]
    path = write_xlsx(tmp_path / "a.xlsx", counts=rows, empty=[])
    assert read(path) == numbered([(None, *row) for row in ROWS], 5)


def test_xls():
    assert read(Path(__file__).with_name("synthetic_counts.xls")) == numbered(first=4)


def test_ods_with_repeated_blank_rows(tmp_path):
    blank = '<table:table-row table:number-rows-repeated="{}"><table:table-cell/></table:table-row>'
    rows = ["".join(ods_cell("string", "string-value", name) for name in HEADER)] + [
        ods_cell("date", "date-value", day)
        + ods_cell("string", "string-value", name)
        + ods_cell("float", "value", count)
        for day, name, count in ROWS
    ]
    xml = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    assert read(write_ods(tmp_path / "a.ods", blank.format(2) + xml + blank.format(10**6))) == numbered(
        first=4
    )


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        (
            [datetime(2025, 3, 1), datetime(2025, 3, 1, 7, 59, 59, 999_000)],
            ["2025-03-01 00:00:00", "2025-03-01 08:00:00"],
        ),
        ([time(0), time(8, 30), timedelta(hours=25, minutes=30)], ["00:00:00", "08:30:00", "25:30:00"]),
        ([7.0, 2.5, 1.234, "1.234", True], ["7", "2.5", "1.2340", "1.234", "TRUE"]),
    ],
)
def test_typed_cells(tmp_path, values, texts):
    path = write_xlsx(tmp_path / "a.xlsx", counts=[["date"], *([value] for value in values)])
    assert [row[2] for row in read(path)] == texts


def test_a_time_of_day_past_midnight(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["A2"] = "date", 25.5 / 24
    workbook.active["A2"].number_format = "hh:mm"
    workbook.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx") == [(2, None, "25:30:00")]


def test_a_failed_formula_is_not_a_blank(tmp_path):
    rows = [HEADER, ("x", "y", "#DIV/0!"), ("x", "y", "=1+1"), (None, None, "=C3")]
    path = write_xlsx(tmp_path / "a.xlsx", sound=[HEADER, *TYPED_ROWS], failed=rows)
    assert [row[-1] for row in read(path)] == ["12", "7", "0", "#DIV/0!", NOT_WORKED_OUT, NOT_WORKED_OUT]


def test_a_failed_formula_in_ods(tmp_path):
    failed = ods_cell("string", "string-value", "").replace(
        "/>", ' calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
    )
    rows = [ods_cell("string", "string-value", "passengers"), failed]
    xml = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    assert read(write_ods(tmp_path / "a.ods", xml)) == [(2, None, "#REF!")]


def test_choosing_sheets(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", Weekday=[HEADER], Saturday=[HEADER])
    assert [sheet.name for sheet in sheets_of(path, sheets=["WEEKDAY", "Holiday"])] == ["Weekday"]
    assert "no sheet 'Saturdy'" in refusal(path, sheets=["Weekday", "Saturdy"])


@pytest.mark.parametrize("column", ["C", "AW", "XFD"])
def test_a_stray_cell_far_from_the_table_is_refused_before_loading(tmp_path, column):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active[f"{column}1000000"] = "x"
    workbook.save(tmp_path / "a.xlsx")
    assert f"column {column} and row 1,000,000" in refusal(tmp_path / "a.xlsx")


def test_so_is_one_in_an_ods_file_but_empty_rows_under_a_table_are_not(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>date</text:p></table:table-cell>'
    gap = '<table:table-cell table:number-columns-repeated="48"/>'
    rows = f"<table:table-row>{cell}</table:table-row>" * 2
    rows += f'<table:table-row table:number-rows-repeated="999997">{gap}</table:table-row>'
    assert sheets_of(write_ods(tmp_path / "a.ods", rows))[0].header == ("date",)
    stray = f"<table:table-row>{gap}{cell}</table:table-row>"
    assert "column AW and row 1,000,000" in refusal(write_ods(tmp_path / "a.ods", rows + stray))
