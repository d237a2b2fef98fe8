"""A Prefect server on loopback, in a process that ends when ours does, even if ours is killed."""

import gc
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from threading import Thread
from typing import IO

from filelock import FileLock

HOST = "127.0.0.1"
START_S = 300  # The first start also builds the server's database.
STOP_S = 20
POLL_S = 0.05
YOUNG_OBJECTS = 50_000  # Between two collections. With Python's 700, a run spends much of its time on them.


@dataclass(frozen=True)
class LocalServer:
    process: subprocess.Popen[str]
    port: int
    log: IO[str]

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.port}"

    @property
    def api_url(self) -> str:
        return f"{self.address}/api"

    def answers(self) -> bool:
        connection = HTTPConnection(HOST, self.port, timeout=START_S)
        try:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()

    def failure(self, what: str) -> ConnectionError:
        self.log.seek(0)
        return ConnectionError("\n".join([what, *self.log.read().splitlines()[-5:]]))


@contextmanager
def local_server(
    home: Path, port: int, environment: Mapping[str, str], meanwhile: Callable[[], object] = lambda: None
) -> Iterator[LocalServer]:
    """`home` holds its database. Port 0 is any free one. `meanwhile` is called while it starts."""
    home.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env={**os.environ, "PREFECT_HOME": str(home), **environment},
            # Ctrl-C must reach the runs first, so that the server can still record how they ended.
            start_new_session=True,
        ) as process,
    ):
        try:
            # Two servers that build one database at once would both fail.
            with FileLock(home / ".starting.lock"):
                server = LocalServer(process, int((process.stdout and process.stdout.readline()) or 0), log)
                meanwhile()
                _wait_until_up(server)
            yield server
        finally:
            try:
                process.communicate(timeout=STOP_S)
            except subprocess.TimeoutExpired:
                process.kill()


def _wait_until_up(server: LocalServer) -> None:
    deadline = time.monotonic() + START_S
    while not (server.port and server.answers()):
        if server.process.poll() is not None or time.monotonic() > deadline:
            raise server.failure("The Prefect server did not start.")
        time.sleep(POLL_S)


@contextmanager
def uncollected() -> Iterator[None]:
    """Keep the garbage collector from scanning what large imports make, during them and ever after."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        gc.enable()


def _serve(port: int) -> None:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        sys.exit(f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Give another with --port.")
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nobody reads the pipe from here on.
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"http://{HOST}:{port}/api"

    with uncollected():
        import uvicorn
        from prefect.server.api.server import create_app

        config = uvicorn.Config(create_app(final=True), log_level="error", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)

    def stop_with_the_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    Thread(target=stop_with_the_parent, daemon=True).start()
    server.run([listener])
    # The server has closed its database. Taking its modules apart would only keep the command waiting.
    sys.stderr.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
