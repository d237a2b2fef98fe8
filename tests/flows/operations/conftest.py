import json
import os
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread
from types import SimpleNamespace

import pytest
from prefect import get_client

from flows import cli
from flows.monthly import monthly
from flows.runtime.alerts import VARIABLE
from tests.flows.operations.tiny import write_tiny


@pytest.fixture(autouse=True)
def no_webhook_of_the_developers(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)


@pytest.fixture
def tiny(tmp_path):
    return write_tiny(tmp_path / "tiny")


@pytest.fixture(scope="session")
def first_run(prefect_server, tmp_path_factory):
    """The tiny workspace after a plain local run. Copy it before changing it."""
    folder = write_tiny(tmp_path_factory.mktemp("first") / "tiny")
    monthly(folder)
    return folder


@pytest.fixture
def client(prefect_server):
    with get_client(sync_client=True) as client:
        yield client


@pytest.fixture
def command(monkeypatch, capsys):
    """The command line in this process, which spares each call the imports."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["railbalance", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            cli.main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ending.value.code, out=out, err=err)

    monkeypatch.setenv("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    return call


@pytest.fixture
def guarded(tmp_path):
    """An environment with no Prefect settings, whose processes must try nothing beyond loopback."""
    log = tmp_path / "sockets.log"
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    path = [str(Path(__file__).with_name("guard")), *filter(None, [os.environ.get("PYTHONPATH")])]
    yield kept | {
        "PYTHONPATH": os.pathsep.join(path),
        "GUARD_LOG": str(log),
        "PREFECT_HOME": str(tmp_path / "home"),
    }
    uses = log.read_text().splitlines()
    assert len({use.split()[0] for use in uses}) > 1, "The guard must have watched each process."
    assert [use for use in uses if use.endswith("refused")] == []


@pytest.fixture
def webhook():
    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(hook.status)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        address = f"http://127.0.0.1:{server.server_port}/hooks/s3cret-token"
        hook = SimpleNamespace(address=address, secret="s3cret-token", messages=[], status=200)
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield hook
        server.shutdown()
