"""A real SFTP server, and a folder of this machine. tests/flows/operations/test_s3.py pulls from S3."""

import os
import sys

import pytest

from data_contracts.errors import InputError, LateError
from tests.warehouse.sources.conftest import CORRECTED, GOOD
from warehouse.sources.remote import Request


@pytest.fixture
def drop(sftp):
    folder = sftp.new_folder()
    (folder / "2025-03.csv").write_bytes(GOOD)
    os.utime(folder / "2025-03.csv", (1e9, 1e9))
    return folder


@pytest.fixture
def fetch(sftp, drop, pull):
    return lambda name="{month}.csv", month="2025-03", **options: pull(
        f"{sftp.url}{drop}/{name}", month, options=sftp.options | options
    )


def test_sftp_downloads_a_file_only_when_it_has_changed(sftp, drop, fetch, inbox, monkeypatch):
    assert fetch().files == {"inbox/ridership/2025-03.csv": "new"}
    with monkeypatch.context() as patch:
        patch.delattr(Request, "write")
        assert set(fetch().files.values()) == {"unchanged"}
    for content in (CORRECTED, GOOD.replace(b"900", b"111")):  # Of one size, and likely in one second.
        (drop / "2025-03.csv").write_bytes(content)
        fetch()
        assert inbox() == {"ridership/2025-03.csv": content}
    with pytest.raises(LateError, match=f"no file at sftp://127.0.0.1:{sftp.port}{drop}/2025-04.csv"):
        fetch(month="2025-04")


def test_a_pattern_and_a_folder_pass_over_unfinished_uploads(drop, fetch, inbox):
    (drop / "old").mkdir()
    for name in ("old/[a] 臺北.csv", "b.csv.filepart", ".c.csv", "README.md", "..\\..\\d.csv"):
        (drop / name).write_bytes(GOOD)
    fetch("*.csv")
    assert list(inbox()) == ["ridership/2025-03.csv"]
    fetch("")
    assert list(inbox()) == ["ridership/2025-03.csv", "ridership/old/[a] 臺北.csv"]


def test_a_file_that_is_still_uploading_does_not_land(drop, fetch, inbox, monkeypatch):
    write = Request.write

    def while_it_grows(*arguments):
        size_bytes = write(*arguments)
        (drop / "2025-03.csv").write_bytes(GOOD + b"2025-03-31,9,Ash,Cedar,5\n")
        return size_bytes

    monkeypatch.setattr(Request, "write", while_it_grows)
    with pytest.raises(ConnectionError, match="may still be uploading"):
        fetch()
    assert inbox() == {}


def test_sftp_trusts_only_a_known_host(sftp, fetch, tmp_path):
    known = tmp_path / "known_hosts"
    with pytest.raises(InputError, match=r"host key .* is not known \(SHA256:"):
        fetch(known_hosts=str(known))
    known.write_text(f"[127.0.0.1]:{sftp.port} {(sftp.folder / 'stranger.pub').read_text()}")
    with pytest.raises(InputError, match="is not the known one"):
        fetch(known_hosts=str(known))


def test_a_refused_login_or_folder_is_not_taken_for_a_late_file(sftp, drop, fetch):
    (drop / "closed").mkdir(mode=0o000)
    for name, options in (("{month}.csv", {"key_filename": str(sftp.folder / "stranger")}), ("closed/*", {})):
        with pytest.raises(InputError, match="credentials and their rights"):
            fetch(name, **options)


def test_a_server_that_is_down_may_come_back(sftp, fetch):
    sftp.stop()
    try:
        with pytest.raises(ConnectionError, match="cannot be read"):
            fetch()
    finally:
        sftp.start()


def test_a_local_folder_is_a_source(pull, inbox, tmp_path):
    (tmp_path / "share/2025-03").mkdir(parents=True)
    (tmp_path / "share/2025-03/od.csv").write_bytes(GOOD)
    pull(f"file://{tmp_path}/share/{{month}}/*.csv")
    assert inbox() == {"ridership/2025-03_od.csv": GOOD}


def test_a_missing_extra_and_an_unknown_kind_are_named(pull, monkeypatch):
    monkeypatch.setitem(sys.modules, "gcsfs", None)
    with pytest.raises(InputError, match="the gcs extra"):
        pull("gs://bucket/od.csv")
    with pytest.raises(InputError, match="A database needs a `query`"):
        pull("postgresql://127.0.0.1/transit")
