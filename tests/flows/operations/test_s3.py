"""The inbox and the results on an S3 server (moto), on loopback and with dummy credentials."""

import io
import os
import shutil
from uuid import uuid4

import pandas as pd
import pytest

from data_contracts.errors import InputError
from flows.monthly import monthly
from tests.flows.operations.processes import free_port
from tests.flows.operations.tiny import manifest_of
from tests.running import set_settings
from tests.warehouse.releases.drafts import MARCH, release, releases_in, roll_back, settings_with, snapshot
from warehouse.releases.current import is_current, mend_current
from warehouse.storage.inbox_mirror import fetch_inbox
from warehouse.storage.s3 import S3Storage

s3fs = pytest.importorskip("s3fs")
moto_server = pytest.importorskip("moto.server")


@pytest.fixture(scope="module")
def s3():
    server = moto_server.ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in {
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "AWS_MAX_ATTEMPTS": "1",
        }.items():
            patch.setenv(name, value)
        server.start()
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.get_host_and_port()[1]}")
        yield s3fs.S3FileSystem(use_listings_cache=False)
        s3fs.S3FileSystem.clear_instance_cache()
        server.stop()


@pytest.fixture
def bucket(s3):
    s3.mkdir(name := f"bucket-{uuid4()}")
    return f"s3://{name}"


def test_a_bucket_is_a_source(s3, bucket, tiny, command):
    counts = (tiny / "inbox/ridership/2025-03.csv").read_bytes()
    s3.pipe_file(f"{bucket}/od/new.csv", counts)
    set_settings(tiny, {"operations.sources": [{"into": "ridership", "url": f"{bucket}/od/"}]})
    assert [command("pull", tiny).out.split()[0] for _ in range(2)] == ["new", "unchanged"]
    s3.pipe_file(f"{bucket}/od/new.csv", corrected := counts.replace(b"900", b"950"))
    assert command("pull", tiny).out.split() == ["replaced", "inbox/ridership/new.csv"]
    assert (tiny / "inbox/ridership/new.csv").read_bytes() == corrected


def values_in_current(s3, bucket):
    return pd.read_parquet(io.BytesIO(s3.cat_file(f"{bucket}/current/first.parquet")))["value"].tolist()


@pytest.mark.server
def test_a_run_on_s3_gives_the_local_hashes(s3, bucket, tiny, first_run, command):
    s3.put(f"{tiny}/inbox/", f"{bucket}/raw/", recursive=True)
    shutil.rmtree(tiny / "inbox/ridership")
    (tiny / "inbox/incidents/log.csv").write_text("The user's own folder is neither read nor changed.")
    own = snapshot(tiny / "inbox")
    set_settings(tiny, {"operations": {"inbox": f"{bucket}/raw/", "results": f"{bucket}/results"}})

    assert monthly(tiny).location == f"{bucket}/results/releases/2025-03/v001"
    assert (snapshot(tiny / "inbox"), (tiny / "results").exists()) == (own, False)
    assert not monthly(tiny).is_new
    assert command("releases", tiny, "--verify").code == 0
    assert command("check", tiny).out == command("check", first_run).out

    s3.get(f"{bucket}/results/", f"{tiny}/results/", recursive=True)
    for part in ("tables", "inputs", "settings"):
        assert manifest_of(tiny)[part] == manifest_of(first_run)[part]
    set_settings(tiny, {"operations": {}})
    assert "current/ matches" in command("releases", tiny, "--verify").out


def test_the_mirror_follows_the_bucket_and_fetches_only_what_changed(s3, bucket, tmp_path):
    settings, mirror = settings_with(inbox=bucket), tmp_path / ".railbalance/s3/inbox"
    names = ["incidents/2025/a [1].csv", "ridership/b.csv", "ridership/c.csv", "ridership/月.csv"]
    for name in [*names, "ridership/.DS_Store", "ridership-old/d.csv"]:
        s3.pipe_file(f"{bucket}/{name}", b"old")
    assert fetch_inbox(tmp_path, settings) == names
    assert fetch_inbox(tmp_path, settings) == []

    s3.rm_file(f"{bucket}/{names[0]}")
    s3.pipe_file(f"{bucket}/{names[1]}", b"new")
    (mirror / names[2]).write_bytes(b"o")
    assert fetch_inbox(tmp_path, settings) == names[1:3]
    files = {path.name: file[0] for path, file in snapshot(mirror).items()}
    assert files == {"b.csv": b"new", "c.csv": b"old", "月.csv": b"old"}


@pytest.mark.parametrize("writes", range(8))
def test_a_writer_that_is_cut_off_shows_no_partial_release(s3, bucket, tmp_path, monkeypatch, writes):
    def write_or_fail(*arguments):
        if next(allowed, None) is None:
            raise ConnectionError
        write(*arguments)

    releases, allowed, write = releases_in(tmp_path, results=bucket), iter(range(writes)), S3Storage.write
    first = release(releases, 10)
    with monkeypatch.context() as patch:
        patch.setattr(S3Storage, "write", write_or_fail)
        with pytest.raises(ConnectionError):
            release(releases, 20)
    assert releases.live(MARCH).damage() == []
    if releases.live(MARCH) == first:
        release(releases, 20)
    mend_current(releases)
    assert (releases.history(MARCH).names, values_in_current(s3, bucket)) == (("v001", "v002"), [20, 21, 22])


def test_rollback(s3, bucket, tmp_path):
    releases = releases_in(tmp_path, results=bucket)
    first, _ = release(releases, 10), release(releases, 20)
    s3.pipe_file(f"{bucket}/current/stale.parquet", b"")
    roll_back(releases, first)
    assert (values_in_current(s3, bucket), is_current(releases)) == ([10, 11, 12], True)
    assert not s3.exists(f"{bucket}/current/stale.parquet")


def test_a_wrong_address_does_not_pass_for_an_empty_one(s3, bucket, tmp_path):
    with pytest.raises(InputError, match=r"operations\.results: s3://absent cannot be used"):
        releases_in(tmp_path, results="s3://absent").months()
    with pytest.raises(InputError, match=r"operations\.inbox: There is no file under"):
        fetch_inbox(tmp_path, settings_with(inbox=f"{bucket}/typo"))


def test_a_server_that_is_down_is_a_passing_fault(s3, tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setattr(s3fs.S3FileSystem, "cachable", False)
    monkeypatch.setattr(s3fs.S3FileSystem, "retries", 1)
    with pytest.raises(ConnectionError, match="cannot be reached"):
        releases_in(tmp_path, results="s3://bucket").months()
