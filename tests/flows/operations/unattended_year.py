"""A year under `railbalance serve`, with real servers and one mishap after another: `make year-test`.

Each month is a scheduled run in a process of its own, so it takes too long for `make test`.
The data is made up.
"""

import os
import re
import signal
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from threading import Event

import psutil
import psycopg
import pytest
from prefect.client.orchestration import SyncPrefectClient
from prefect.states import Scheduled

from data_contracts.calendar import days_of, months_between
from tests.flows.operations.processes import PATIENCE_S, eventually, running
from tests.flows.operations.tiny import labels_in, write_tiny
from tests.running import COMMAND, set_settings
from tests.servers.programs import assert_equal_to_current
from tests.servers.web import csv_of, cut_off, slow, status

pytestmark = pytest.mark.server

MONTHS = months_between("2025-01", "2025-12")
TRIPS = (("Ash", "Cedar"), ("Cedar", "Ash"), ("Birch", "Cedar"), ("Cedar", "Birch"))
INCIDENT_DAYS = (2, 9, 14, 21, 27)
LATE_DAYS = 3
LIVE = "SELECT month, release, count(*) FROM {0} GROUP BY 1, 2"
TABLES = ("dim_release", "demand", "incidents", "service_plan", "plan_costs")
SNAPSHOT = " UNION ALL ".join(f"SELECT '{name}', * FROM ({LIVE.format(name)}) AS live" for name in TABLES)


class Year:
    """The publishers' files, the served workspace, and the passengers that each month should show."""

    def __init__(self, folder, web, drop, environment):
        self.folder, self.web, self.drop, self.environment = folder, web, drop, environment
        self.passengers, self.client, self.serve = {}, None, None

    def publish(self, month, passengers=None):
        """Put the month's counts on the web and its log on the SFTP server. Returns the counts."""
        self.passengers[month] = passengers or 800 + 10 * int(month[5:])
        weekdays = [day for day in days_of(month) if day.weekday() < 5]
        trips = [(day, 8, *ends, self.passengers[month]) for day in weekdays for ends in TRIPS]
        counts = csv_of([("date", "hour", "origin", "destination", "passengers"), *trips])
        self.web.routes[f"/{month}.csv"] = counts
        log = [(f"{month}-{day:02d} 08:10", "Birch", "door", 4 + day % 5) for day in INCIDENT_DAYS]
        header = ("occurred_at", "location", "cause", "duration_min")
        (self.drop / f"log-{month}.csv").write_bytes(csv_of([header, *log]))
        return counts

    @contextmanager
    def served(self):
        log = self.folder.parent / f"serve-{datetime.now(UTC):%H%M%S}.log"
        with running(
            "railbalance", "serve", self.folder, "--port", 0, log=log, env=self.environment
        ) as serve:
            eventually(lambda: "Ctrl-C" in log.read_text() or serve.poll() is not None)
            address = re.search(r"The UI is at (http://127.0.0.1:\d+)", log.read_text())[1]
            try:
                with SyncPrefectClient(f"{address}/api") as self.client:
                    self.serve = serve
                    yield
            finally:
                serve.send_signal(signal.SIGTERM)
                serve.wait(PATIENCE_S)

    def lose_power(self):
        """Kill `serve`, its server and its run, with no time to tidy up."""
        family = [psutil.Process(self.serve.pid), *psutil.Process(self.serve.pid).children(recursive=True)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                os.kill(process.pid, signal.SIGKILL)
        self.serve.wait()

    def start(self, month, overdue=timedelta(minutes=2)):
        deployment = self.client.read_deployment_by_name("monthly/monthly")
        due = Scheduled(scheduled_time=datetime.now(UTC) - overdue)
        self.client.create_flow_run_from_deployment(deployment.id, parameters={"month": month}, state=due)

    def states(self, month):
        runs = self.client.read_flow_runs(sort="START_TIME_ASC")
        return [run.state for run in runs if run.parameters.get("month") == month]

    def waits(self, month):
        """Return why the month's run is waiting, once it is."""
        return eventually(
            lambda: [each.message for each in self.states(month) if each.name == "AwaitingFiles"]
        )[0]

    def ends(self, month):
        eventually(lambda: all(state.is_final() for state in self.states(month)))
        return Counter(state.type.value for state in self.states(month))

    def run(self, month):
        self.start(month)
        return self.ends(month)


@contextmanager
def dashboard(database):
    """Read five tables in one statement, over and over. Yields every different answer."""
    done, seen = Event(), set()

    def read():
        while not done.wait(0.2):
            # The tables are not there at first, and the server is down for a while.
            with (
                suppress(psycopg.OperationalError, psycopg.errors.UndefinedTable),
                database.connect() as link,
            ):
                while not done.wait(0.02):
                    seen.add(frozenset(link.execute(SNAPSHOT)))

    with ThreadPoolExecutor() as pool:
        reader = pool.submit(read)
        try:
            yield seen
        finally:
            done.set()
        reader.result()


def live_through_the_year(year, web, database):
    completed = {"COMPLETED": 1}
    with year.served():
        year.publish("2025-01")
        assert year.run("2025-01") == completed

        year.start("2025-02")  # The files are late.
        assert "status 404" in year.waits("2025-02")
        year.publish("2025-02")
        assert year.ends("2025-02") == completed

        counts = year.publish("2025-03")  # The download is cut off, and then the server throttles.
        web.once["/2025-03.csv"] = [cut_off(counts, len(counts) // 2), status(429, Retry_After="1")]
        assert year.run("2025-03") == completed

        counts = year.publish("2025-04")  # The publisher's own copy is truncated, until it is uploaded again.
        web.routes["/2025-04.csv"] = counts[: counts.index(b"2025-04-29") + 15]
        year.start("2025-04")
        assert "ends in the middle of a row" in year.waits("2025-04")
        web.routes["/2025-04.csv"] = counts[: counts.index(b"2025-04-18")]
        eventually(lambda: "missing_days" in year.waits("2025-04"))
        year.publish("2025-04")
        assert year.ends("2025-04") == completed

        year.publish("2025-03", passengers=1000)  # A correction.
        assert year.run("2025-03") == {"COMPLETED": 2}

        counts = year.publish("2025-05")  # The power fails in mid-download.
        web.once["/2025-05.csv"] = [slow(counts, 1)]
        year.start("2025-05")
        eventually(lambda: web.asked[-1].path == "/2025-05.csv")
        year.lose_power()
    with year.served():
        assert year.ends("2025-05") == {"CRASHED": 1, "COMPLETED": 1}

        database.server.stop()  # The database is down for one run.
        year.publish("2025-06")
        assert year.run("2025-06") == completed
        database.server.start()
        assert database.sql("SELECT max(month) FROM dim_release") == [("2025-05",)]
        year.publish("2025-07")
        assert year.run("2025-07") == completed

        year.start("2025-08")  # The files are late, and `serve` is restarted meanwhile.
        year.waits("2025-08")
        year.publish("2025-09")  # A month that waits does not hold up the next.
        assert year.run("2025-09") == completed
        year.waits("2025-08")
    year.publish("2025-08")
    with year.served():
        assert year.ends("2025-08")["COMPLETED"] == 1

        web.routes["/2025-10.csv"] = status(200, b"<html>Down for maintenance</html>")  # It never comes.
        year.start("2025-10", overdue=timedelta(LATE_DAYS - 1))
        year.waits("2025-10")
        set_settings(year.folder, {"operations.late_days": LATE_DAYS - 1})  # In place of a day's wait.
        assert year.ends("2025-10") == {"FAILED": 1}

        for month in ("2025-11", "2025-12"):
            year.publish(month)
            assert year.run(month) == completed


def test_a_year_unattended(tmp_path, web, sftp, webhook, database, guarded):
    folder, drop = write_tiny(tmp_path / "tiny", months=()), sftp.new_folder()
    (folder / "inbox/incidents/log.csv").unlink()
    operations = {
        "sources": [
            {"into": "ridership", "url": web.url + "/{month}.csv", "retries": 1},
            {"into": "incidents", "url": f"{sftp.url}{drop}/log-{{month}}.csv", "options": sftp.options},
        ],
        "late_days": LATE_DAYS,
        "late_retry_hours": 15 / 3600,
        "database": database.url,
        "failure_webhook": webhook.address,
    }
    set_settings(folder, {"operations": operations, "inputs.checks.missing_days": "fail"})
    environment = guarded | {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "DB_PASSWORD": os.environ["DB_PASSWORD"]}
    year = Year(folder, web, drop, environment)

    with dashboard(database) as seen:
        live_through_the_year(year, web, database)

    live = [month for month in MONTHS if month != "2025-10"]
    assert labels_in(folder) == sorted([*(f"{month}/v001" for month in live), "2025-03/v002"])
    assert subprocess.run([COMMAND, "releases", folder, "--verify"], env=environment).returncode == 0
    assert_equal_to_current(database, folder)
    shown = dict(database.sql("SELECT month, sum(passengers) FROM demand GROUP BY 1"))
    assert shown == {month: len(TRIPS) * year.passengers[month] for month in live}
    # The window is three months. October's log never came.
    logged = dict(database.sql("SELECT month, count(*) FROM incidents GROUP BY 1"))
    in_window = dict.fromkeys(live, 3) | {
        "2025-01": 1,
        "2025-02": 2,
        "2025-09": 2,
        "2025-11": 2,
        "2025-12": 2,
    }
    assert logged == {month: len(INCIDENT_DAYS) * count for month, count in in_window.items()}

    alarms = [(each["month"], each["event"]) for each in webhook.messages if each["event"] != "warnings"]
    assert alarms == [("2025-05", "crash"), ("2025-10", "failure")]
    assert [each["month"] for each in webhook.messages if "database is behind" in each["cause"]] == [
        "2025-06"
    ]
    assert [each["month"] for each in webhook.messages].count("2025-10") == 1

    assert len(seen) >= len(live) - 1
    rows_of = {}
    for snapshot in seen:
        releases = [{(month, name) for each, month, name, _ in snapshot if each == table} for table in TABLES]
        assert all(each == releases[0] for each in releases)
        assert len(dict(releases[0])) == len(releases[0])
        assert all(rows_of.setdefault(tuple(part), count) == count for *part, count in snapshot)
