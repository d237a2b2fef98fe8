"""The fixtures of the servers, which tests/conftest.py offers to every test."""

import pytest

from tests.servers.programs import PASSWORD, Postgres, Sftp
from tests.servers.web import serving


@pytest.fixture(scope="session")
def postgres():
    with Postgres.running() as server:
        yield server


@pytest.fixture
def database(postgres, monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)
    yield postgres.new_database()
    if postgres.process is None:  # The test staged an outage.
        postgres.start()


@pytest.fixture(scope="session")
def sftp():
    with Sftp.running() as server:
        yield server


@pytest.fixture
def web():
    with serving() as server:
        yield server


@pytest.fixture
def other_web():
    with serving() as server:
        yield server
