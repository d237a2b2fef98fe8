"""A writer is killed, or runs out of room, at each step of publishing, while a reader polls."""

import errno
import io
import json
import multiprocessing
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from hashlib import sha256
from itertools import count
from threading import Event

import pyarrow.parquet as pq
import pytest

from tests.warehouse.releases.drafts import (
    MARCH,
    in_current,
    provenance,
    release,
    releases_in,
    roll_back,
    snapshot,
)
from warehouse.releases.current import is_current, mend_current
from warehouse.releases.standing import standing_of
from warehouse.storage import local

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs SIGKILL, and Linux's folder exchange")
CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.link", "os.chmod")


def run(folder, value, **options):
    """What the monthly flow does, once it has a draft."""
    releases = releases_in(folder)
    if not standing_of(releases, MARCH, provenance(value)).made_already():
        release(releases, value, **options)
    mend_current(releases)


def back_to_the_first(folder, value):
    releases = releases_in(folder)
    roll_back(releases, releases.open(MARCH, "v001"))


def killed_at(step, work, folder, value, can_exchange):
    """SIGKILL before the step-th change to the disk. A file that is being written is cut in half first."""
    steps, flush, exchange = count(), os.fsync, local.exchange

    def on_event(event, arguments):
        if (event in CHANGES or (event == "open" and arguments[1] == "x")) and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def flush_or_die(descriptor):
        if next(steps) == step:
            if os.path.isfile(descriptor):  # noqa: PTH113
                os.truncate(descriptor, os.fstat(descriptor).st_size // 2)
            os.kill(os.getpid(), signal.SIGKILL)
        flush(descriptor)

    os.fsync, local.OLD_FOLDER_STAYS_S = flush_or_die, 0.01
    local.exchange = exchange if can_exchange else lambda first, second: exchange(first / "absent", second)
    sys.addaudithook(on_event)
    work(folder, value)


def look(results, as_a_whole):
    """As an outside reader, with none of our code. Returns the release that `current/` shows."""
    for folder in (results / "releases").glob("*/*"):
        for file, digest in json.loads((folder / "manifest.json").read_bytes())["files"].items():
            assert sha256((folder / file).read_bytes()).hexdigest() == digest
    shown = []
    for name in ("first", "second", "first"):
        table = pq.read_table(io.BytesIO((results / "current" / f"{name}.parquet").read_bytes()))
        assert table.num_rows == 3
        shown += table["release"].unique().to_pylist()
    assert not as_a_whole or shown[0] != shown[2] or shown[0] == shown[1]
    return shown[0]


@contextmanager
def polled(results, as_a_whole):
    def poll():
        while not stop.wait(0.002):
            look(results, as_a_whole)

    stop = Event()
    with ThreadPoolExecutor(1) as reader:
        polling = reader.submit(poll)
        try:
            yield
        finally:
            stop.set()
        polling.result()


@pytest.mark.parametrize(
    ("work", "can_exchange", "ending"),
    [(run, True, ("v003", 30)), (run, False, ("v003", 30)), (back_to_the_first, True, ("v001", 10))],
)
def test_sigkill_at_every_step(releases, tmp_path, tmp_path_factory, work, can_exchange, ending):
    run(tmp_path, 10)
    run(tmp_path, 20)
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__])
    left_showing = []
    for step in count():
        folder = shutil.copytree(tmp_path, tmp_path_factory.mktemp("killed"), dirs_exist_ok=True)
        with polled(folder / "results", can_exchange):
            writer = processes.Process(target=killed_at, args=(step, work, folder, 30, can_exchange))
            writer.start()
            writer.join()
            left_showing.append(look(folder / "results", can_exchange))
            work(folder, 30)
        assert in_current(folder) == in_current(folder, "second") == {MARCH: ending}
        assert releases_in(folder).history(MARCH).names[-1] == max(ending[0], "v002")
        assert not (folder / "results" / local.STAGING).exists()
        if writer.exitcode != -signal.SIGKILL:
            break
    assert writer.exitcode == 0
    assert set(left_showing[:-1]) == {"v002", ending[0]}, "Kills must fall on both sides of the switch."


def test_a_disk_that_is_full_at_any_write(releases, tmp_path, tmp_path_factory, monkeypatch):
    def flush(descriptor):
        if next(flushes) == step:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    run(tmp_path, 10)
    for step in count():
        folder = shutil.copytree(tmp_path, tmp_path_factory.mktemp("full"), dirs_exist_ok=True)
        flushes, failure = count(), None
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", flush)
            try:
                run(folder, 20)
            except OSError as error:
                failure = str(error)
        if failure is None:
            break
        assert "Make room" in failure, step
        assert not (folder / "results" / local.STAGING).exists()
        look(folder / "results", as_a_whole=True)
        run(folder, 20)
        assert in_current(folder) == {MARCH: ("v002", 20)}
    assert step > 10


def test_a_write_that_the_system_itself_cuts_short(releases, tmp_path):
    import resource

    run(tmp_path, 10)
    before, limits = snapshot(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(OSError, match="no room"):
            run(tmp_path, 20, rows=100_000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert snapshot(tmp_path) == before
    assert is_current(releases)


def test_every_file_and_folder_is_flushed_before_it_is_renamed(releases, tmp_path, monkeypatch):
    def flush(descriptor):
        flushed.add(os.fstat(descriptor).st_ino)

    def checked(rename):
        def check_and_rename(source, target):
            paths = [source, *source.rglob("*")]
            assert {path.stat().st_ino for path in paths} <= flushed
            flushed.clear()
            renamed.append(target.name)
            rename(source, target)

        return check_and_rename

    run(tmp_path, 10)
    flushed, renamed = set(), []
    monkeypatch.setattr(os, "fsync", flush)
    monkeypatch.setattr(os, "replace", checked(os.replace))
    monkeypatch.setattr(local, "exchange", checked(local.exchange))
    run(tmp_path, 20)
    assert renamed == ["v002", "ledger.json", "current", ".current.json"]
