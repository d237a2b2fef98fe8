"""Files over HTTP, and what lands in the inbox."""

import gzip
import io
import json
import logging
import time
import traceback
import zipfile
from base64 import b64decode
from datetime import UTC, datetime
from email.utils import formatdate

import pandas as pd
import pytest

from data_contracts.errors import InputError, LateError
from tests.servers.web import LONG_AGO, cut_off, dated_file, slow, status
from tests.warehouse.sources.conftest import CORRECTED, GOOD, HEADER
from warehouse.reading import limits
from warehouse.sources import remote
from warehouse.sources.receipts import read_receipts
from warehouse.sources.whole import flaw_of

MARCH = "inbox/ridership/2025-03.csv"
TOKEN = "s3cret/t0ken+="


@pytest.fixture
def monthly(web, pull):
    web.routes["/od/2025-03.csv"] = GOOD
    return lambda **keys: pull(f"{web.url}/od/{{month}}.csv", **keys)


def test_a_file_lands_with_its_origin_and_is_asked_for_conditionally(web, monthly, inbox, tmp_path):
    before = datetime.now(UTC)
    assert monthly().files == {MARCH: "new"}
    receipt = read_receipts(tmp_path / "workspace")[MARCH]
    assert receipt.address == f"{web.url}/od/2025-03.csv"
    assert before <= receipt.pulled_at <= datetime.now(UTC)

    assert monthly().files == {MARCH: "unchanged"}
    assert read_receipts(tmp_path / "workspace")[MARCH] == receipt
    web.routes["/od/2025-03.csv"] = CORRECTED
    assert monthly().files == {MARCH: "replaced"}

    assert [each.status for each in web.asked] == [200, 304, 200]
    assert inbox() == {"ridership/2025-03.csv": CORRECTED}
    assert (tmp_path / "workspace/inbox/ridership/.replaced/2025-03.csv").read_bytes() == GOOD


def test_a_deleted_file_is_pulled_again(monthly, inbox, tmp_path):
    monthly()
    (tmp_path / "workspace" / MARCH).unlink()
    assert monthly().files == {MARCH: "new"}
    assert inbox() == {"ridership/2025-03.csv": GOOD}


def test_a_date_is_a_condition_only_once_its_second_has_passed(web, monthly, inbox):
    not_past = formatdate(time.time() + 600, usegmt=True)
    for content, modified in (
        (GOOD, not_past),
        (CORRECTED, not_past),
        (CORRECTED, LONG_AGO),
        (b"", LONG_AGO),
    ):
        web.routes["/od/2025-03.csv"] = dated_file(content, modified)
        monthly()
    assert [each.status for each in web.asked] == [200, 200, 200, 304]
    assert inbox() == {"ridership/2025-03.csv": CORRECTED}


BAD_ANSWERS = {
    "less than its length": cut_off(CORRECTED, len(HEADER) + 28 * 25),
    "no last chunk": cut_off(CORRECTED, len(HEADER) + 28 * 25, "chunks"),
    "no length, in a row": cut_off(CORRECTED, len(CORRECTED) - 12, "none"),
    "no length, between rows": cut_off(GOOD, len(HEADER) + 28 * 25, "none"),
    "cut at the publisher": status(200, GOOD[:-2]),
    "far shorter": status(200, HEADER + b"2025-03-01,8,Ash,Cedar,1\n"),
    "cut gzip encoding": status(200, gzip.compress(GOOD)[:-40], Content_Encoding="gzip"),
    "html": status(200, b"\xef\xbb\xbf\n <!DOCTYPE html><html>" + b"<p>Down, sorry</p>\n" * 200),
    "html fragment": status(200, b"<h1>Log in</h1>\n" + b"<p>name, password</p>\n" * 200),
    "json": status(200, json.dumps({"error": ["try later"] * 200}, indent=1).encode()),
    "words": status(200, b"Service Unavailable\n" * 100),
    "header alone": status(200, HEADER),
    "nothing": status(200),
    "a part": status(206, CORRECTED),
    "server fault": status(500, CORRECTED),
}


@pytest.mark.parametrize("answer", BAD_ANSWERS.values(), ids=BAD_ANSWERS)
def test_a_bad_answer_never_replaces_a_good_file(web, monthly, inbox, tmp_path, answer):
    monthly()
    web.routes["/od/2025-03.csv"] = answer
    with pytest.raises((ConnectionError, LateError), match=r"/od/2025-03\.csv"):
        monthly()
    assert inbox() == {"ridership/2025-03.csv": GOOD}
    assert [path.name for path in (tmp_path / "workspace/inbox/ridership").iterdir()] == ["2025-03.csv"]


def test_an_answer_with_no_length_must_come_twice_alike(web, monthly, inbox):
    web.routes["/od/2025-03.csv"] = cut_off(GOOD, len(GOOD), "none")
    web.once["/od/2025-03.csv"] = [cut_off(GOOD, len(GOOD) - 2, "none")]
    with pytest.raises(ConnectionError, match="two downloads of it differ"):
        monthly()
    assert inbox() == {}
    monthly()
    assert inbox() == {"ridership/2025-03.csv": GOOD}


def packed(suffix):
    frame, content = pd.read_csv(io.BytesIO(GOOD)), io.BytesIO()
    if suffix == "zip":
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("od.csv", GOOD)
    elif suffix == "gz":
        content.write(gzip.compress(GOOD))
    else:
        (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(content)
    return content.getvalue()


@pytest.mark.parametrize("suffix", ["zip", "gz", "xlsx", "parquet"])
def test_a_packed_file_lands_only_whole(web, pull, inbox, suffix):
    whole = packed(suffix)
    web.routes[f"/od.{suffix}"], web.once[f"/od.{suffix}"] = whole, [whole[:-9]]
    with pytest.raises(ConnectionError, match="damaged or cut short"):
        pull(f"{web.url}/od.{suffix}")
    pull(f"{web.url}/od.{suffix}")
    assert inbox() == {f"ridership/od.{suffix}": whole}


@pytest.mark.parametrize(
    "content",
    [
        GOOD.rstrip(),
        HEADER,
        b"origin,entries,exits\nAsh,1,2\nTotal,1",
        GOOD + b"31 rows selected",
        GOOD + b"Total,27900",
        GOOD + b'2025-03-31,9,Ash,"two\nlines",5',
        b"Title\n\n" + GOOD.replace(b",", b";"),
        GOOD.decode().rstrip().encode("utf-16"),
        GOOD.decode().encode("utf-16-be"),
        "日期\t人次\n3/1\t5".encode("cp950"),
        b"[date],[count]\n1,2\n",
    ],
)
def test_an_untidy_table_is_whole(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    assert flaw_of(tmp_path / "file", "od.csv") is None


def test_no_real_file_is_taken_for_a_bad_download(real_data):
    suffixes = {".csv", ".xlsx", ".xls", ".ods", ".zip", ".gz", ".parquet"}
    paths = [
        path
        for path in real_data.glob("[cd]a*/**/*")
        if path.suffix in suffixes and "lines" not in path.parts
    ]
    assert len(paths) > 30
    assert {path.name: flaw for path in paths if (flaw := flaw_of(path, path.name))} == {}


def test_throttling_is_waited_out(web, monthly, inbox):
    web.once["/od/2025-03.csv"] = [status(429, Retry_After="1"), status(429), status(202)]
    start = time.monotonic()
    monthly()
    assert time.monotonic() - start >= 1
    assert inbox() == {"ridership/2025-03.csv": GOOD}


@pytest.mark.parametrize(("headers", "requests"), [({}, 6), ({"Retry_After": "86400"}, 1)])
def test_throttling_without_end_is_a_fault_that_may_pass(web, monthly, headers, requests):
    web.routes["/od/2025-03.csv"] = status(429, **headers)
    with pytest.raises(ConnectionError, match="status 429"):
        monthly()
    assert len(web.asked) == requests


def test_a_stall_and_a_trickle_both_end(web, monthly, inbox, monkeypatch):
    web.routes["/od/2025-03.csv"] = slow(GOOD, 0.05)
    with pytest.raises(TimeoutError, match=r"raise operations\.sources\.0\.time_limit_s"):
        monthly(time_limit_s=0.5)
    monkeypatch.setattr(remote, "SILENCE_S", 0.2)
    web.routes["/od/2025-03.csv"] = slow(GOOD, 600)
    with pytest.raises(TimeoutError, match="stopped answering"):
        monthly()
    assert inbox() == {}


def test_a_download_stops_at_the_readers_limit(monthly, monkeypatch):
    monkeypatch.setattr(limits, "MOST_FILE_BYTES", 100)
    with pytest.raises(InputError, match="sends more than"):
        monthly()


def test_a_missing_month_is_late_and_a_refused_one_is_not(web, monthly):
    with pytest.raises(LateError, match=r"2025-04\.csv answered with status 404"):
        monthly(month="2025-04")
    web.routes["/od/2025-04.csv"] = status(403)
    with pytest.raises(InputError, match="Check the credentials") as caught:
        monthly(month="2025-04")
    assert not isinstance(caught.value, LateError)


def test_a_month_that_the_source_has_dropped_is_still_used(web, monthly):
    monthly()
    web.routes.clear()
    (warning,) = monthly().warnings
    assert f"uses {MARCH}, pulled before" in warning


def test_a_log_is_pulled_for_its_whole_history(web, monthly, inbox):
    web.routes |= {"/od/2025-01.csv": GOOD, "/od/2024-12.csv": GOOD}
    (warning,) = monthly(into="incidents").warnings
    assert "2025-02 is missing" in warning
    assert monthly(into="incidents", month="2025-01").warnings == []
    assert list(inbox()) == ["incidents/2024-12.csv", "incidents/2025-01.csv", "incidents/2025-03.csv"]
    web.routes["/od/2025-02.csv"] = status(403)
    (warning,) = monthly(into="incidents").warnings
    assert "2025-02 was not pulled" in warning


@pytest.mark.parametrize(
    ("path", "keys", "names"),
    [
        ("/{year}/{mm}/od.csv", {}, ["2024-12_od.csv", "2025-01_od.csv", "2025-02_od.csv"]),
        ("/x.php?from={start}", {}, ["2024-12_x.php.csv", "2025-01_x.php.csv", "2025-02_x.php.csv"]),
        (
            "/{year}/{month_name}.csv",
            {},
            ["2024-12_December.csv", "2025-01_January.csv", "2025-02_February.csv"],
        ),
        ("/od%20{year}.csv", {}, ["od 2024.csv", "od 2025.csv"]),
        ("/{month}", {"save_as": "{year}{mm}.tsv"}, ["202412.tsv", "202501.tsv", "202502.tsv"]),
        ("/..%2F..%2Fod.csv", {}, ["_.._.._od.csv"]),
    ],
)
def test_each_period_has_a_name_of_its_own(web, pull, inbox, path, keys, names):
    class Everything(dict):
        def get(self, path, default):
            return GOOD

    web.routes = Everything()
    pull(web.url + path, "2025-02", earlier_months=2, **keys)
    assert list(inbox()) == [f"ridership/{name}" for name in names]


def test_two_sources_cannot_share_a_name(monthly):
    with pytest.raises(InputError, match="save_as"):
        monthly(taken=[MARCH])


def test_a_file_of_the_users_is_never_replaced(web, monthly, inbox, tmp_path):
    path = tmp_path / "workspace" / MARCH
    path.parent.mkdir(parents=True)
    path.write_bytes(CORRECTED)
    with pytest.raises(InputError, match="put here or edited by hand"):
        monthly()
    path.write_bytes(GOOD)
    assert monthly().files == {MARCH: "unchanged"}

    path.write_bytes(edited := GOOD.replace(b"Ash", b"Birch"))
    assert "was edited" in monthly().warnings[0]
    web.routes["/od/2025-03.csv"] = CORRECTED
    with pytest.raises(InputError, match="put here or edited by hand"):
        monthly()
    assert inbox() == {"ridership/2025-03.csv": edited}


def test_secrets_follow_a_redirect_on_their_own_host_alone(web, other_web, pull, inbox, monkeypatch):
    monkeypatch.setenv("TOKEN", f"{TOKEN}\n")
    web.routes["/a.csv"] = status(302, Location="/b.csv", Set_Cookie="session=1")
    web.routes["/b.csv"] = status(307, Location=f"{other_web.url}/c.csv?signature=abc")
    other_web.routes["/c.csv"] = GOOD

    pull(
        web.url.replace("//", "//ann:${TOKEN}@") + "/a.csv?key=${TOKEN}", headers={"X-App-Token": "${TOKEN}"}
    )

    assert web.asked[0].query == {"key": TOKEN}
    for each in web.asked:
        assert each.headers["X-App-Token"] == TOKEN
        assert b64decode(each.headers["Authorization"].split()[1]).decode() == f"ann:{TOKEN}"
    assert not {"X-App-Token", "Authorization", "Cookie", "Referer"} & set(other_web.asked[0].headers)
    assert inbox() == {"ridership/a.csv": GOOD}


def test_a_redirect_that_carries_the_secret_is_not_followed(web, other_web, pull, monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    web.routes["/a.csv"] = lambda handler: handler.answer(302, Location=other_web.url + handler.path)
    with pytest.raises(InputError, match="another host"):
        pull(web.url + "/a.csv?key=${TOKEN}")
    assert other_web.asked == []


def test_a_redirect_cannot_leave_the_web_or_go_round(web, pull, tmp_path):
    (tmp_path / "own.csv").write_bytes(GOOD)
    for target, message in (
        ((tmp_path / "own.csv").as_uri(), "not a web address"),
        ("/a.csv", "without end"),
    ):
        web.routes["/a.csv"] = status(302, Location=target)
        with pytest.raises(InputError, match=message):
            pull(f"{web.url}/a.csv")


def test_no_secret_reaches_a_log_an_error_or_a_file(web, pull, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("TOKEN", TOKEN)
    caplog.set_level(logging.DEBUG)
    url = web.url + "/${TOKEN}/od.csv?key=${TOKEN}"
    web.routes[f"/{TOKEN}/od.csv"] = GOOD
    pull(url)
    web.routes[f"/{TOKEN}/od.csv"] = status(401, json.dumps({"message": f"Bad key {TOKEN}"}).encode())
    with pytest.raises(InputError, match=r"Bad key \*\*\*") as caught:
        pull(url)
    written = [f"{path} {path.read_text()}" for path in tmp_path.rglob("*") if path.is_file()]
    assert "s3cret" not in " ".join([caplog.text, *traceback.format_exception(caught.value), *written])


def test_a_secret_that_is_not_set_is_named(monthly, web):
    with pytest.raises(InputError, match=r"sources\.0: The environment variable NO_SUCH_TOKEN is not set"):
        monthly(headers={"Authorization": "Bearer ${NO_SUCH_TOKEN}"})
    assert web.asked == []
