import duckdb
import openpyxl
import pandas as pd
import pytest
import yaml

from data_contracts.settings.loading import load_settings
from tasks.ingest import read_workspace
from tests.tasks.intake.workspaces import LOG, OD, demand, read, reasons, warnings


def test_the_worked_line_equals_plain_means_of_its_file(worked_line):
    inbox = read(worked_line, None)
    rows = pd.read_csv(worked_line / "inbox/ridership/2025-03.csv", parse_dates=["date"])
    rows["day_type"] = rows["date"].dt.day_of_week.map({5: "saturday", 6: "sunday"}).fillna("weekday")
    rows["passengers"] /= rows.groupby("day_type")["date"].transform("nunique")
    keys = ["day_type", "hour", "origin", "destination"]
    assert demand(inbox, *keys) == pytest.approx(
        rows.groupby(keys)["passengers"].sum().loc[lambda x: x > 0].to_dict()
    )
    assert (inbox.month, len(inbox.incidents), len(inbox.window_months)) == ("2025-03", 224, 12)
    assert inbox.findings == ()
    assert inbox.daily_ridership["passengers"].sum() == 1_444_454


def test_only_changed_files_are_read_again_and_removed_ones_are_forgotten(space):
    space.ridership(f"{OD}2025-03-04,8,Ash,Birch,30\n", "more.csv")
    assert len(space.read().files_loaded) == 3
    again = space.read()
    assert (again.files_loaded, demand(again, "hour")) == ((), {8: 20})
    changed = space.ridership(f"{OD}2025-03-04,8,Ash,Birch,50\n", "more.csv").read()
    assert (changed.files_loaded, demand(changed, "hour")) == (("inbox/ridership/more.csv",), {8: 30})
    (space.folder / "inbox/ridership/more.csv").unlink()
    assert demand(space.read(), "hour") == {8: 10}


def test_a_setting_that_affects_reading_reads_its_files_again(space):
    space.read()
    assert space.inputs(incidents={"min_duration_min": 3}).read().files_loaded == ()
    space.settings["holidays"] = ["2025-03-03"]
    inbox = space.read()
    assert (inbox.files_loaded, demand(inbox, "day_type")) == (("inbox/ridership/od.csv",), {"sunday": 10})


@pytest.mark.parametrize("harm", ["delete", "garbage", "cut", "overwrite", "other version"])
def test_the_warehouse_is_rebuilt(space, harm):
    before, path = space.read(), space.folder / "warehouse.duckdb"
    content = path.read_bytes()
    if harm == "delete":
        path.unlink()
    elif harm == "other version":
        with duckdb.connect(path) as connection:
            connection.execute("UPDATE warehouse_format SET version = 'old'; DELETE FROM plain_od_rows")
    else:
        half = len(content) // 2
        path.write_bytes(
            {"garbage": b"x" * 99, "cut": content[:half], "overwrite": content[:half] + b"x" * half}[harm]
        )
    after = space.read()
    assert len(after.files_loaded) == 2
    pd.testing.assert_frame_equal(after.demand, before.demand)


def test_sums_and_order_do_not_depend_on_the_order_of_rows_or_files(space):
    rows = [
        f"2025-03-{day:02},8,{start},Cedar,{0.1 * day**3:.1f}\n"
        for day in range(3, 8)
        for start in ("Birch", "Ash")
    ]
    first = space.ridership(OD + "".join(rows)).read()
    second = space.ridership(OD + "".join(rows[:4:-1])).ridership(OD + "".join(rows[:5]), "z.csv").read()
    pd.testing.assert_frame_equal(first.demand, second.demand, check_exact=True)


def test_an_empty_folder_of_ridership_is_refused(space):
    (space.folder / "inbox/ridership/od.csv").unlink()
    space.ridership("a", ".hidden.csv").ridership("a", "~$lock.xlsx")
    assert "inbox/ridership/: The folder is empty" in str(space.error())


def test_a_class_table_needs_no_log(space):
    (space.folder / "inbox/incidents/log.csv").unlink()
    table = "cause,rate_per_train_hour,mean_duration_min,share_at_stations\ndoor,0.01,5,1\n"
    inbox = space.write("lines/red/incident_classes.csv", table).read()
    assert (inbox.window_months, len(inbox.incidents)) == ((), 0)


def test_a_log_with_only_a_header_is_a_warning_and_keeps_the_whole_window(space):
    inbox = space.log(LOG).read()
    assert "log.csv has a header and no rows" in warnings(inbox, "no_rows")
    assert (len(inbox.window_months), len(inbox.incidents)) == (12, 0)


@pytest.mark.parametrize(
    ("header", "mapping"),
    [
        ("x,y,fare", "{origin: HEADER, destination: HEADER, passengers: HEADER}"),
        ("Ziel,Quelle,Anzahl", "{origin: Quelle, destination: Ziel, passengers: Anzahl}"),
    ],
)
def test_the_mapping_to_paste_takes_no_column_by_its_position(space, header, mapping):
    assert mapping in str(space.ridership(f"date,hour,{header}\n2025-03-03,8,Ash,Birch,10\n").error())


def test_a_missing_column_comes_with_a_mapping_that_works(space):
    space.ridership("date,hour,tap_on,tap_off,n_people\n2025-03-03,8,Ash,Birch,7\n")
    problem = space.error().problems[0]
    assert (problem.file, problem.row, problem.column) == ("inbox/ridership/od.csv", 1, "origin")
    inbox = space.inputs(ridership=yaml.safe_load(problem.mend.split("`")[1])).read()
    assert demand(inbox, "origin", "destination") == {("Ash", "Birch"): 7}


def test_one_negative_count_among_many_is_refused(space):
    space.ridership(OD + "2025-03-03,8,Ash,Birch,1\n" * 500 + "2025-02-03,8,Ash,Birch,-4\n")
    (problem,) = space.error().problems
    assert (problem.file, problem.row, problem.column) == ("inbox/ridership/od.csv", 502, "passengers")


def test_the_share_of_unreadable_rows_holds_for_each_file(space):
    good = "2025-03-03,8,Ash,Birch,1\n"
    inbox = space.ridership(OD + good * 999 + "2025-03-03,8,Ash,Birch,many\n").read()
    assert reasons(inbox, "ridership") == {"used": 999, "unreadable": 1}
    assert inbox.unreadable_rows[["source_row", "column", "value"]].values.tolist() == [
        [1001, "passengers", "many"]
    ]
    error = space.ridership(f"{OD}2025-03-04,8,Ash,Birch,1\nsoon,8,Ash,Birch,1\n", "small.csv").error()
    assert "small.csv, row 3, column 'date': 'soon'" in str(error)


def test_a_sheet_that_repeats_another_is_pointed_out(space):
    book = openpyxl.Workbook()
    for sheet, origin in (
        (book.active, "Ash"),
        (book.create_sheet("West"), "Cedar"),
        (book.create_sheet("All"), "Ash"),
    ):
        sheet.append(OD.strip().split(","))
        sheet.append(["2025-03-04", 8, origin, "Birch", 4])
    book.save(space.folder / "inbox/ridership/book.xlsx")
    (finding,) = (finding for finding in space.read().findings if finding.check == "repeating_sheets")
    assert "sheet 'All', has 1 rows" in finding.message


def test_a_sheet_of_notes_is_a_warning(space):
    book = openpyxl.Workbook()
    book.active.append(LOG.strip().split(","))
    book.active.append(["2025-03-04 09:00", "red", "Ash", "MUX", 4])
    notes = book.create_sheet("Notes")
    notes.append(["Code", "Meaning"])
    notes.append(["MUX", "Other"])
    book.save(space.folder / "inbox/incidents/book.xlsx")
    inbox = space.read()
    assert len(inbox.incidents) == 2
    assert "sheet 'Notes'" in warnings(inbox, "not_a_table")


def test_a_renamed_file_is_read_under_its_new_name(space):
    space.inputs(ridership={"whole_days": True})
    space.ridership("origin,destination,passengers\nAsh,Birch,10\n")
    path = (space.folder / "inbox/ridership/od.csv").rename(space.folder / "inbox/ridership/saturday.csv")
    assert demand(space.read(), "day_type") == {"saturday": pytest.approx(10)}
    path.rename(path.with_stem("sunday"))
    assert demand(space.read(), "day_type") == {"sunday": pytest.approx(10)}


def test_a_table_beside_the_two_folders_is_pointed_out(space):
    for name in ("april.csv", "codes.csv", "README.md", ".DS_Store"):
        space.write(f"inbox/{name}", "code,name\nA,Door\n")
    space.settings["cause_codes"] = {"file": "inbox/codes.csv"}
    space.read()
    (finding,) = read_workspace(space.folder, load_settings(space.folder)).findings
    assert finding.message.startswith("inbox/april.csv is not read.")
