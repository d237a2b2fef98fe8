import pytest

from data_contracts.settings.operations import OperationsSettings
from data_contracts.settings.workspace import Settings
from warehouse.reading.files import inbox_files
from warehouse.sources import web
from warehouse.sources.landing import pull_source

HEADER = b"date,hour,origin,destination,passengers\n"
GOOD = HEADER + b"".join(b"2025-03-%02d,8,Ash,Cedar,900\n" % day for day in range(1, 32))
CORRECTED = GOOD.replace(b"900", b"950")


@pytest.fixture
def pull(tmp_path, monkeypatch):
    """Pulls one source into the workspace `tmp_path / "workspace"`, with no Prefect."""
    monkeypatch.setattr(web, "FIRST_WAIT_S", 0.01)

    def call(url, month="2025-03", into="ridership", taken=(), **keys):
        operations = OperationsSettings(sources=[{"into": into, "url": url, **keys}])
        settings = Settings.model_construct(operations=operations, history_months=3, timezone="Asia/Taipei")
        return pull_source(tmp_path / "workspace", settings, 0, month, taken)

    return call


@pytest.fixture
def inbox(tmp_path):
    """Returns what the readers would see: each file's bytes, by its path under the inbox."""
    folder = tmp_path / "workspace" / "inbox"
    return lambda: {path.relative_to(folder).as_posix(): path.read_bytes() for path in inbox_files(folder)}
