"""`railbalance run` with no server of the user's."""

import signal
import sqlite3
import sys
from contextlib import closing

import pytest

from tests.flows.operations.tiny import labels_in
from tests.running import published, railbalance

pytestmark = [pytest.mark.server, pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")]


def test_a_killed_run_leaves_no_server_and_the_next_is_quiet_private_and_recorded(tiny, guarded, tmp_path):
    psutil = pytest.importorskip("psutil")

    # Neither the stages nor the wait for the records may depend on the log.
    environment = {name: value for name, value in guarded.items() if name != "DO_NOT_TRACK"}
    environment["PREFECT_LOGGING_LEVEL"] = "ERROR"
    killed = railbalance("run", tiny, env=environment | {"GUARD_KILL_AT_RENAME": "2025-03/v001"})
    assert (killed.returncode, labels_in(tiny)) == (-signal.SIGKILL, [])

    ending = railbalance("run", tiny, env=environment)
    assert ending.returncode == 0, ending.stderr
    stages = ending.stderr.splitlines()
    assert (stages[:2], stages[-1]) == (["Starting Prefect", "Loading the inbox"], "Publishing")
    assert not any(word in ending.stderr.lower() for word in ("error", "warning", "traceback", "|"))
    assert set(published(tiny, "service_plan")["release"]) == {"v001"}

    with closing(sqlite3.connect(tmp_path / "home/prefect.db")) as records:
        run, state = records.execute("SELECT id, state_name FROM flow_run ORDER BY created DESC").fetchone()
        tasks = records.execute(
            "SELECT name, state_name FROM task_run WHERE flow_run_id = ?", [run]
        ).fetchall()
    assert (state, set(dict(tasks).values())) == ("CompletedWithWarnings", {"Completed"})
    assert {"hash the inputs", "capacity of blue", "describe 2025-03/v001"} <= set(dict(tasks))
    for pid in {int(use.split()[0]) for use in (tmp_path / "sockets.log").read_text().splitlines()}:
        assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
