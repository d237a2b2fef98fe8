"""A real PostgreSQL and a real OpenSSH server on loopback, each in a folder of its own."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg
import pyarrow.parquet as pq
import pytest

# PostgreSQL refuses to run as root, and sshd would then need the system's own set-up.
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
USER = "daemon" if IS_ROOT else getpass.getuser()
AS_USER = {"user": USER, "group": USER, "extra_groups": []} if IS_ROOT else {}
PATIENCE_S = 120
PASSWORD = "p@ss/w0rd:of#the'tests"


def program(name, package):
    """Return the program's path, or skip the test. With RAILBALANCE_REQUIRE_SERVERS, fail it."""
    folders = [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
    if (found := shutil.which(name, path=os.pathsep.join(folders))) is None:
        give_up = pytest.fail if os.environ.get("RAILBALANCE_REQUIRE_SERVERS") else pytest.skip
        give_up(f"needs `{name}`: install {package}")
    return Path(found).resolve()


class Server:
    """A program that listens on one port of loopback, and can be stopped and started again."""

    def __init__(self, folder):
        self.folder, self.process = folder, None
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]

    @classmethod
    @contextmanager
    def running(cls):
        # pytest's own folders are closed to other users.
        with tempfile.TemporaryDirectory(prefix="railbalance-") as name:
            if IS_ROOT:
                shutil.chown(name, USER)
            server = cls(Path(name))
            try:
                server.start()
                yield server
            finally:
                server.stop()

    def call(self, *command):
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder, **AS_USER)

    def start(self):
        log = self.folder / "log"
        with log.open("w") as output:
            self.process = subprocess.Popen(self.command, stderr=output, cwd=self.folder, **AS_USER)
        deadline = time.monotonic() + PATIENCE_S
        while self.ready not in log.read_text():
            assert self.process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)

    def stop(self):
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()
            self.process = None


class Postgres(Server):
    ready, stop_signal = "ready to accept connections", signal.SIGINT

    def __init__(self, folder):
        super().__init__(folder)
        initdb = program("initdb", "PostgreSQL (Debian: postgresql)")
        (folder / "password").write_text(PASSWORD)
        login = ("--username=admin", "--pwfile=password", "--auth=scram-sha-256")
        self.call(initdb, "--no-sync", "--encoding=UTF8", "--locale=C", *login, "data")
        options = ("-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F")
        self.command, self._numbers = [initdb.with_name("postgres"), "-D", "data", *options], count()

    def connect(self, name, user="admin"):
        where = {"host": "127.0.0.1", "port": self.port, "dbname": name}
        return psycopg.connect(**where, user=user, password=PASSWORD, autocommit=True)

    def new_database(self):
        name = f"test_{next(self._numbers)}"
        with self.connect("postgres") as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return Database(self, name)


class Database:
    """An empty database. Its `url` needs DB_PASSWORD in the environment."""

    def __init__(self, server, name):
        self.server, self.name = server, name
        self.url = f"postgresql://admin:${{DB_PASSWORD}}@127.0.0.1:{server.port}/{name}"

    def connect(self):
        connection = self.server.connect(self.name)
        connection.execute("SET search_path = railbalance, public")
        return connection

    def sql(self, statement, *values):
        with self.connect() as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None


class Sftp(Server):
    ready, stop_signal = "Server listening on", signal.SIGTERM

    def __init__(self, folder):
        super().__init__(folder)
        sshd = program("sshd", "OpenSSH's server (Debian: openssh-server)")
        for key in ("host", "client", "stranger"):
            self.call(program("ssh-keygen", "OpenSSH"), "-q", "-t", "ed25519", "-N", "", "-f", key)
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{self.port} {(folder / 'host.pub').read_text()}")
        settings = {
            "ListenAddress": f"127.0.0.1:{self.port}",
            "HostKey": folder / "host",
            "AuthorizedKeysFile": folder / "client.pub",
            "PidFile": "none",
            "StrictModes": "no",
            "PasswordAuthentication": "no",
            "Subsystem": "sftp internal-sftp",
        }
        (folder / "config").write_text("".join(f"{key} {value}\n" for key, value in settings.items()))
        self.command = [sshd, "-D", "-e", "-f", folder / "config"]
        self.url = f"sftp://{USER}@127.0.0.1:{self.port}"
        self.options = {
            "key_filename": str(folder / "client"),
            "known_hosts": str(folder / "known_hosts"),
            "allow_agent": "false",
            "look_for_keys": "false",
        }

    def new_folder(self):
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        folder.chmod(0o755)
        return folder


def assert_equal_to_current(database, workspace):
    """Every value of results/current/ is in the database, and no other row."""
    paths = sorted((workspace / "results/current").glob("*.parquet"))
    assert paths
    with database.connect() as connection:
        for path in paths:
            table = pq.read_table(path)
            columns = ", ".join(f'"{name}"' for name in table.column_names)
            rows = Counter(connection.execute(f'SELECT {columns} FROM "{path.stem}"'))
            assert rows == Counter(zip(*table.to_pydict().values(), strict=True)), path.name
