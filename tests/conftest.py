import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tasks.telemetry import switch_off_telemetry

pytest_plugins = ["tests.servers.fixtures"]

switch_off_telemetry()
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

WORKED_LINE = Path(__file__).parent / "cases" / "worked-line"


def writable_copy(source, target):
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    for folder, _, _ in os.walk(target):
        Path(folder).chmod(0o755)
    return target


@pytest.fixture
def worked_line(tmp_path):
    """A copy of the small synthetic workspace whose right answers are in expected/."""
    return writable_copy(WORKED_LINE, tmp_path / "worked-line")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real operators' files, which are not part of the project."""
    folder = Path(os.environ.get("RAILBALANCE_REAL_DATA") or Path(__file__).parents[2] / "shared")
    if not (folder / "cases" / "toronto-line-2").is_dir():
        pytest.skip("needs the real operators' files: set RAILBALANCE_REAL_DATA")
    return folder


@pytest.fixture
def toronto(real_data, tmp_path):
    return writable_copy(real_data / "cases" / "toronto-line-2", tmp_path / "toronto")


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """One Prefect server on loopback for the whole session. Flows, and commands that tests start, use it."""
    from prefect.settings import PREFECT_API_URL
    from prefect.testing.utilities import prefect_test_harness

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        with prefect_test_harness(server_startup_timeout=300):
            patch.setenv("PREFECT_API_URL", PREFECT_API_URL.value())
            yield PREFECT_API_URL.value()
