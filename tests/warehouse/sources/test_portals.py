"""CKAN and Socrata, against servers that page and fail as their documentation says."""

import csv
import io

import pytest

from data_contracts.errors import InputError, LateError
from tests.servers.web import Ckan, Socrata, as_json, status
from tests.warehouse.sources.conftest import CORRECTED, GOOD

COLUMNS = ["day", "station", "riders"]
ROWS = [
    [f"2025-{2 + index % 3:02d}-{1 + index % 28:02d}T00:00:00.000", f'臺北, "{index}"\nHall', str(index)]
    for index in range(7500)
]
PAGES = "/resource/abcd-1234.csv"


@pytest.fixture
def socrata(web):
    return Socrata(web, "abcd-1234", COLUMNS, list(ROWS), max_rows=1000)


@pytest.fixture
def pull_rows(web, pull, socrata):
    where = "day >= '{start}' AND day < '{end}'"
    return lambda **keys: pull(web.url, socrata="abcd-1234", where=where, **keys)


def test_socrata_is_paged_to_the_last_row_through_throttling(web, socrata, pull_rows, inbox, monkeypatch):
    monkeypatch.setenv("TOKEN", "t0ken")
    web.once[PAGES] = [socrata.page, status(429), status(202)]

    pull_rows(headers={"X-App-Token": "${TOKEN}"})

    landed = list(csv.reader(io.StringIO(inbox()["ridership/2025-03_abcd-1234.csv"].decode(), "")))
    assert landed == [COLUMNS, *ROWS[1::3]]
    offsets = [each.query["$offset"] for each in web.asked if each.path == PAGES]
    assert offsets == ["0", "1000", "1000", "1000", "2000"]
    assert {each.headers["X-App-Token"] for each in web.asked} == {"t0ken"}


def test_socrata_is_read_again_only_after_an_update(web, socrata, pull_rows):
    pull_rows()
    web.asked.clear()
    assert set(pull_rows().files.values()) == {"unchanged"}
    assert len(web.asked) == 1
    socrata.rows[1], socrata.modified = [*ROWS[1][:2], "77"], "Thu, 02 Jan 2025 00:00:00 GMT"
    assert set(pull_rows().files.values()) == {"replaced"}


@pytest.mark.parametrize(
    ("second_page", "message"),
    [
        (status(200, b'"day","station","riders"\n'), "gave 1,000 rows, and the portal counts 2,500"),
        (status(200, b'"day","station","riders"\n"2025-03-01","A","1'), "cut short"),
        (status(200, b"<html>\n<p>Down</p>\n"), "other columns"),
        (status(500), "status 500"),
    ],
)
def test_a_bad_page_lands_nothing(web, socrata, pull_rows, inbox, second_page, message):
    web.once[PAGES] = [socrata.page, second_page]
    with pytest.raises(ConnectionError, match=message):
        pull_rows()
    assert inbox() == {}


def test_pages_of_two_updates_are_not_joined(web, socrata, pull_rows, inbox):
    def after_an_update(handler):
        socrata.rows.reverse()
        socrata.modified = "Thu, 02 Jan 2025 00:00:00 GMT"
        socrata.page(handler)

    web.once[PAGES] = [socrata.page, after_an_update]
    with pytest.raises(ConnectionError, match="updated while"):
        pull_rows()
    assert inbox() == {}


def test_socrata_says_what_is_wrong_with_a_query_and_an_empty_month_is_late(web, pull_rows):
    with pytest.raises(LateError, match="no row for 2025-06"):
        pull_rows(month="2025-06")
    error = {"code": "query.compiler.malformed", "error": True, "message": "No such column: day"}
    web.routes["/resource/abcd-1234.json"] = as_json(error, 400)
    with pytest.raises(InputError, match="No such column: day"):
        pull_rows()


@pytest.fixture
def ckan(web):
    """Laid out as Toronto's delay data: yearly files, a growing DataStore table, its copies, and codes."""
    portal = Ckan(web, "delays")
    portal.upload("r1", "delay-data-2024", "CSV", GOOD)
    portal.store("r2", "Delay Data since 2025", CORRECTED)
    portal.upload("r3", "Delay Data since 2025.csv", "CSV", CORRECTED, is_datastore_cache_file=True)
    portal.upload("r4", "Delay Data since 2025.json", "JSON", b"[]")
    portal.upload("r5", "delay-codes", "CSV", b"code,name\nA,Door\n")
    return portal


@pytest.fixture
def pull_set(web, pull, ckan):
    return lambda **keys: pull(web.url, **{"ckan": "delays", "resources": "*delay*data*"} | keys)


def test_ckan_gives_each_chosen_table_once(web, pull_set, inbox):
    pull_set()
    assert inbox() == {
        "ridership/Delay Data since 2025.csv": CORRECTED,
        "ridership/delay-data-2024.csv": GOOD,
    }
    assert set(pull_set().files.values()) == {"unchanged"}
    assert [each.status for each in web.asked if "/r1/" in each.path] == [200, 304]


def test_a_resource_that_fits_two_years_lands_once(pull_set, inbox):
    pull_set(month="2025-01", earlier_months=1, resources=["delay-data-{year}", "*since 2025"])
    assert list(inbox()) == ["ridership/Delay Data since 2025.csv", "ridership/delay-data-2024.csv"]


def test_a_renamed_resource_replaces_its_old_copy_and_a_dropped_one_is_named(ckan, pull_set, inbox):
    pull_set()
    ckan.upload("r1", "delay-data-2024 (revised)", "CSV", CORRECTED)
    del ckan.resources["r2"]
    (warning,) = pull_set().warnings
    assert warning.startswith("inbox/ridership/Delay Data since 2025.csv is no longer in delays")
    assert list(inbox()) == ["ridership/Delay Data since 2025.csv", "ridership/delay-data-2024 (revised).csv"]


def test_a_dump_must_have_the_rows_that_the_portal_counts(ckan, pull_set, inbox):
    ckan.totals["r2"] = 140_000
    with pytest.raises(ConnectionError, match="gave 31 rows, and the portal counts 140,000"):
        pull_set(resources="*since*")
    assert inbox() == {}


def test_a_listed_resource_that_is_gone_fails_the_pull(web, pull_set):
    pull_set()
    del web.routes["/dataset/d1/resource/r1/download/data.csv"]
    with pytest.raises(ConnectionError, match=r"status 404\. The source lists it"):
        pull_set()


def test_no_remote_name_leaves_the_folder_or_hides_in_it(ckan, pull_set, inbox, tmp_path):
    names = [
        "../../railbalance.yaml",
        str(tmp_path / "out"),
        "..\\..\\x",
        ".hidden",
        "..",
        "a\0b",
        "長" * 300,
    ]
    ckan.resources.clear()
    for index, name in enumerate([*names, "twin", "Twin"]):
        ckan.upload(f"n{index}", name, "CSV", GOOD)
    pull_set(resources="*")
    assert len(inbox()) == len(names) + 2
    written = {path.parent for path in tmp_path.rglob("*") if path.is_file() and path.name != ".pulled.json"}
    assert written == {tmp_path / "workspace/inbox/ridership"}


def test_the_portals_token_is_not_sent_to_a_resource_elsewhere(web, other_web, ckan, pull_set, monkeypatch):
    monkeypatch.setenv("TOKEN", "t0ken")
    other_web.routes["/od.csv"] = GOOD
    ckan.resources["r1"]["url"] = f"{other_web.url}/od.csv"
    pull_set(headers={"Authorization": "${TOKEN}"})
    assert {each.headers["Authorization"] for each in web.asked} == {"t0ken"}
    assert "Authorization" not in other_web.asked[0].headers


def test_a_resource_cannot_name_a_file_of_this_machine(ckan, pull_set, tmp_path):
    (tmp_path / "own.csv").write_bytes(GOOD)
    ckan.resources["r1"]["url"] = (tmp_path / "own.csv").as_uri()
    with pytest.raises(InputError, match="not a web address"):
        pull_set()


def test_ckans_errors_are_told_even_under_status_200(web, pull_set):
    with pytest.raises(LateError, match=r"package_show for other .* 404 \(Not found\)"):
        pull_set(ckan="other")
    with pytest.raises(LateError, match=r"is named 2026-01\. It has: delay-data-2024\.csv, "):
        pull_set(month="2026-01", resources="{month}")
    error = {"__type": "Authorization Error", "message": "Access denied"}
    web.routes["/api/3/action/package_show"] = as_json({"success": False, "error": error})
    with pytest.raises(InputError, match="Authorization Error: Access denied"):
        pull_set()
